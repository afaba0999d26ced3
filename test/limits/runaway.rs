// Each mode takes without end, after a quiet start that lets the slices of the run grow long.
#![allow(unconditional_recursion)]
use std::hint::black_box;
use std::io::{stderr, stdout, Write};
use std::thread;

fn recurse(depth: u64) -> u64 {
    black_box(recurse(depth + 1)) + 1
}

fn recurse_with<const BYTES: usize>() {
    let frame = [1u8; BYTES];
    recurse_with::<BYTES>();
    black_box(&frame);
}

fn hoard<T>(mut make: impl FnMut() -> T) {
    let mut all = Vec::new();
    loop {
        all.push(make());
    }
}

fn main() {
    (0..20_000).for_each(|round| _ = black_box(round));
    match &*std::env::args().nth(1).unwrap() {
        "recursion" => _ = recurse(0),
        "frames" => recurse_with::<100_000>(),
        "huge" => _ = black_box(vec![1u8; 1 << 40]),
        "large" => hoard(|| vec![1u8; 100 << 20]),
        "small" => hoard(|| Vec::<u8>::with_capacity(4000)),
        "threads" => hoard(|| thread::spawn(|| loop { thread::park() })),
        "flood" => {
            let block = vec![b'\n'; 1 << 20];
            loop {
                stdout().write_all(&block).unwrap();
            }
        }
        "chatter" => {
            let line = [b'\n'; 1 << 16];
            (0..400).for_each(|_| stdout().write_all(&line).unwrap());
            stderr().write_all(b"last words\n").unwrap();
        }
        "pointers" => {
            let mut all = vec![&0u8];
            loop {
                all.extend_from_within(..);
            }
        }
        _ => {}
    }
}
