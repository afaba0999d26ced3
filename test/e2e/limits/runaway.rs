// Most modes take without end, after a quiet start that lets the slices of the run grow long.
#![allow(unconditional_recursion)]
use std::hint::black_box;
use std::io::{stderr, stdout, Write};
use std::ptr::null;

extern "C" {
    fn pthread_create(id: *mut u64, attributes: *const u8, start: Start, argument: *const u8) -> i32;
    fn nanosleep(duration: *const [i64; 2], left: *const u8) -> i32;
}

type Start = extern "C" fn(*const u8) -> *const u8;

extern "C" fn doze(argument: *const u8) -> *const u8 {
    unsafe { nanosleep(&[1_000_000, 0], null()) };
    argument
}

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
        "large" => hoard(|| vec![1u8; 20 << 20]),
        "threads" => hoard(|| unsafe { pthread_create(&mut 0, null(), doze, null()) }),
        "flood" => {
            let block = vec![b'\n'; 1 << 20];
            (0..1600).for_each(|_| stdout().write_all(&block).unwrap());
        }
        "chatter" => {
            let line = [b'\n'; 1 << 16];
            (0..400).for_each(|_| stdout().write_all(&line).unwrap());
            stderr().write_all(b"last words\n").unwrap();
        }
        "untouched" => _ = black_box(vec![0u8; 350 << 20]),
        _ => {}
    }
}
