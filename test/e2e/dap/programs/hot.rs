fn mix(sum: u64, round: u64) -> u64 {
    sum.wrapping_mul(31) ^ round
}

fn main() {
    let mut sum = 1;
    let mut table = vec![3u64; 4];
    let mut last = 0;
    for round in 0..4000 {
        sum = mix(sum, round).wrapping_add(table[1]);
        last = sum % 4;
    }
    let first = &raw mut table[0];
    let kept = unsafe { &mut *first };
    if sum == 0 || last > 3 {
        unsafe { *first = 1 };
    }
    *kept = sum;
}
