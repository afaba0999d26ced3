//! Large buffers and many threads: `mirscope run sizes.rs -- PATTERN SIZE`.
use std::thread;

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let n: usize = args[2].parse().unwrap();
    let total: usize = match args[1].as_str() {
        "elements" => {
            let mut bytes = vec![0u8; n];
            for at in 1..n {
                bytes[at] = bytes[at - 1].wrapping_add(at as u8);
            }
            bytes[n - 1].into()
        }
        "table" => {
            let mut table = vec![1u8; n];
            for at in 1..n {
                let before = std::hint::black_box(&table[..])[at - 1];
                table[at * 7919 % n] = before.wrapping_add(at as u8);
            }
            table[n - 1].into()
        }
        "zeroed" => {
            let mut bytes = vec![0u8; n];
            bytes[n / 2] = 7;
            (0..8).map(|eighth| usize::from(bytes[n * eighth / 8])).sum()
        }
        "threads" => (0..n).map(|at| thread::spawn(move || at % 7).join().unwrap()).sum(),
        other => panic!("no pattern is called {other}"),
    };
    println!("{total}");
}
