fn mix(rounds: u64) -> u64 {
    (0..rounds).fold(1, |sum: u64, round| sum.wrapping_mul(31) ^ round)
}

fn main() {
    let mut sum = 0u64;
    for round in 0..8_000 {
        sum += round;
        if round == 7_900 {
            sum += 1; // rare
        }
    }
    let mixed = mix(50_000); // long
    println!("{sum} {mixed}"); // last
}
