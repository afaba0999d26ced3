// Fused code allocates zeros, makes long uninitialised arrays and compares vectors. The bug comes in the last round.
//@ revisions: ok uninit
//@[uninit] args: uninit
//@[uninit] kind: uninit
#![feature(portable_simd)]
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::simd::{cmp::SimdPartialEq, u8x16};

fn zeros(round: usize) -> Vec<u8> {
    let mut bytes = vec![0u8; 8];
    bytes[1] = round as u8;
    bytes
}

fn copied(round: usize) -> [u8; 2] {
    let bytes = zeros(round);
    [bytes[0], bytes[1]]
}

fn slots(round: usize, fills: bool) -> usize {
    let mut slots = [const { MaybeUninit::<usize>::uninit() }; 40];
    if fills {
        slots[30].write(round);
    }
    unsafe { slots[30].assume_init() } //~[uninit] HERE
}

fn position(bytes: [u8; 16], wanted: u8) -> u32 {
    u8x16::from_array(bytes).simd_eq(u8x16::splat(wanted)).to_bitmask().trailing_zeros()
}

fn main() {
    let last = 3000 - std::env::args().skip(1).count();
    let counting = std::array::from_fn(|at| at as u8);
    for round in 0..3000 {
        assert!(black_box(zeros(round)) == [0, round as u8, 0, 0, 0, 0, 0, 0]);
        assert!(copied(round) == [0, round as u8]);
        assert!(position(black_box(counting), round as u8 % 16) == round as u32 % 16);
        assert!(slots(round, round != last) == round);
    }
}
