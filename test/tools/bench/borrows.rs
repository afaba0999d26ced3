//! Patterns of borrowing that take quadratic time in a plain aliasing model: `mirscope run borrows.rs -- PATTERN SIZE`.
use std::cell::Cell;
use std::hint::black_box;

fn lend(outer: &mut u64, depth: usize) {
    let mut own = *outer + 1;
    if depth > 0 {
        lend(&mut own, depth - 1);
    }
    *outer = own;
}

fn pass_down(total: &mut u64, seen: &u64, calls: &Cell<u64>, depth: usize) {
    *total += *seen;
    calls.set(calls.get() + 1);
    if depth > 0 {
        pass_down(total, seen, calls, depth - 1);
    }
    *total += calls.get();
}

fn peel(cells: &mut [u64]) {
    if let [first, rest @ ..] = cells {
        peel(rest);
        *first = rest.first().map_or(0, |next| next + 1);
    }
}

fn step(value: &mut u64) -> &mut u64 {
    *value += 1;
    value
}

fn store(cells: &mut [u64], other: &mut [u64], at: usize) {
    cells[at] = other[at] + 1;
    other[at] = *black_box(&cells[at]);
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let n: usize = args[2].parse().unwrap();
    let mut cells = vec![1u64; n];
    let mut total = 0u64;
    let scattered = (0..n).map(|i| i * 7919 % n);
    match args[1].as_str() {
        "shared" => total = (0..n).map(|_| &total).collect::<Vec<_>>().into_iter().sum(),
        "lend" => lend(&mut total, n),
        "pass_down" => {
            let mut state = (0, 1, Cell::new(0));
            pass_down(&mut state.0, &state.1, &state.2, n);
            total = state.0;
        }
        "peel" => peel(&mut cells),
        "chain" => *(0..n).fold(&mut total, |value, _| step(value)) += 1,
        "split_off" => {
            let mut rest = &mut cells[..];
            while let Some((first, tail)) = rest.split_first_mut() {
                *first = 2;
                rest = tail;
            }
        }
        "scattered" => scattered.for_each(|at| cells[at] += cells[n - 1 - at] & 1),
        "halves" => {
            let (left, right) = cells.split_at_mut(n / 2);
            scattered.for_each(|at| store(left, right, at / 2));
        }
        "push" => (0..n).for_each(|at| cells.push(cells[at] + cells.last().unwrap() % 7)),
        "held" => cells.iter_mut().collect::<Vec<_>>().into_iter().rev().for_each(|cell| *cell = 3),
        "cells" => {
            let shared = Cell::from_mut(&mut cells[..]).as_slice_of_cells();
            scattered.for_each(|at| shared[at].set(shared[n - 1 - at].get() & 3));
        }
        "integers" => (0..n).for_each(|at| unsafe { *(&mut *((cells.as_mut_ptr() as usize + 8 * at) as *mut u64)) += 1 }),
        other => panic!("no pattern is called {other}"),
    }
    println!("{}", total + cells[0] + cells[n - 1]);
}
