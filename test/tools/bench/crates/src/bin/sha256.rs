//! sha2: a chain of SHA-256 digests, each over the one before and a block of data.
use sha2::{Digest, Sha256};

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(100, |a| a.parse().unwrap());
    let block: Vec<u8> = (0..=255).collect();
    let mut digest = Sha256::digest(b"mirscope");
    for _ in 0..n {
        digest = Sha256::new().chain_update(digest).chain_update(&block).finalize();
    }
    println!("{digest:x}");
}
