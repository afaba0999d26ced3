//! num-bigint: multiplies, divides and prints numbers of a few hundred digits.
use num_bigint::BigUint;

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(100, |a| a.parse().unwrap());
    let modulus = (BigUint::from(1u8) << 521u32) - 1u8;
    let mut value = BigUint::from(0x1234_5678_9abc_def1u64);
    let mut digits = 0;
    for i in 0..n {
        value = (&value * &value + i) % &modulus;
        digits += value.to_string().bytes().filter(|&digit| digit == b'7').count();
    }
    println!("{digits} {value:x}");
}
