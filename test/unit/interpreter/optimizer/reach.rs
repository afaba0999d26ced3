//! Hot code of shapes that must not stay plain. The argument picks one.
use std::cell::Cell;
use std::hint::black_box;
use std::thread;

/// The inner loops are short, and the first is too long to unroll.
fn nested() -> u64 {
    let mut rows = [[1u64; 2]; 16];
    for _ in 0..1500 {
        for at in 1..rows.len() {
            let (before, after) = rows.split_at_mut(at);
            after[0][0] = after[0][0].wrapping_add(before[at - 1][1]).rotate_left(3);
        }
        for row in &mut rows {
            *row = [row[1], row[0]];
        }
    }
    rows[15][0]
}

fn cells(rounds: usize) -> u64 {
    let cells = vec![Cell::new(0u64); 100];
    for round in 0..rounds {
        let cell = cells.get(round % 100).unwrap();
        cell.set(cell.get().wrapping_mul(3).wrapping_add(1));
    }
    cells[7].get()
}

/// Its frames look the same again and again, though the program gets on.
fn alike() -> u64 {
    fn descend(depth: u32) {
        if depth > 0 {
            return descend(depth - 1);
        }
        black_box(cells(1000));
    }
    (0..200).for_each(|_| descend(8));
    0
}

fn pointers() -> u64 {
    let steps: [fn(u64, u64) -> u64; 2] = black_box([u64::wrapping_add, u64::wrapping_mul]);
    (0..40_000).fold(1, |sum, round| steps[round % 2](sum, round as u64))
}

fn main() {
    let result = match std::env::args().nth(1).unwrap().as_str() {
        "nested" => nested(),
        "cells" => cells(40_000),
        "pointers" => pointers(),
        "alike" => alike(),
        _ => [thread::spawn(nested), thread::spawn(nested)].map(|other| other.join().unwrap())[0],
    };
    println!("{result}");
}
