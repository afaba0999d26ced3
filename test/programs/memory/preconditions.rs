//! What intrinsics and unchecked operations assume.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins sum product shift by_zero smallest_by_minus_one inexact zero_bits assumption reached overlap
//@ revisions: two_origins negative_distance
#![allow(warnings, invalid_reference_casting, invalid_null_arguments, deref_nullptr)]
#![feature(core_intrinsics)]
use std::hint::black_box;
use std::intrinsics::*;

//@[sum] args: sum
//@[sum] kind: precondition
unsafe fn sum(bad: bool) {
    unchecked_add(black_box(u64::MAX - 1), 1 + bad as u64); //~[sum] HERE
}

//@[product] args: product
//@[product] kind: precondition
unsafe fn product(bad: bool) {
    unchecked_mul(black_box(-128i8), if bad { -1 } else { 1 }); //~[product] HERE
}

//@[shift] args: shift
//@[shift] kind: precondition
unsafe fn shift(bad: bool) {
    unchecked_shl(1u16, black_box(15 + bad as u32)); //~[shift] HERE
}

//@[by_zero] args: by_zero
//@[by_zero] kind: precondition
unsafe fn by_zero(bad: bool) {
    unchecked_div(7u32, black_box(!bad as u32)); //~[by_zero] HERE
}

//@[smallest_by_minus_one] args: smallest_by_minus_one
//@[smallest_by_minus_one] kind: precondition
unsafe fn smallest_by_minus_one(bad: bool) {
    unchecked_rem(black_box(i128::MIN + !bad as i128), -1); //~[smallest_by_minus_one] HERE
}

//@[inexact] args: inexact
//@[inexact] kind: precondition
unsafe fn inexact(bad: bool) {
    exact_div(black_box(12 + bad as u8), 4); //~[inexact] HERE
}

//@[zero_bits] args: zero_bits
//@[zero_bits] kind: precondition
unsafe fn zero_bits(bad: bool) {
    cttz_nonzero(black_box(!bad as u32)); //~[zero_bits] HERE
}

//@[assumption] args: assumption
//@[assumption] kind: precondition
unsafe fn assumption(bad: bool) {
    assume(!bad); //~[assumption] HERE
}

//@[reached] args: reached
//@[reached] kind: precondition
unsafe fn reached(bad: bool) {
    if bad {
        unreachable(); //~[reached] HERE
    }
}

//@[overlap] args: overlap
//@[overlap] kind: precondition
unsafe fn overlap(bad: bool) {
    let mut row = [0u8; 4];
    let start = row.as_mut_ptr();
    copy_nonoverlapping(start, start.add(2 - bad as usize), 2); //~[overlap] HERE
}

//@[two_origins] args: two_origins
//@[two_origins] kind: precondition
unsafe fn two_origins(bad: bool) {
    let (one, two) = ([0u8; 2], [0u8; 2]);
    ptr_offset_from(one.as_ptr(), if bad { two.as_ptr() } else { one.as_ptr().add(1) }); //~[two_origins] HERE
}

//@[negative_distance] args: negative_distance
//@[negative_distance] kind: precondition
unsafe fn negative_distance(bad: bool) {
    let row = [0u8; 3];
    ptr_offset_from_unsigned(row.as_ptr().add(1), row.as_ptr().add(1 + bad as usize)); //~[negative_distance] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { sum(chosen == "sum") };
    unsafe { product(chosen == "product") };
    unsafe { shift(chosen == "shift") };
    unsafe { by_zero(chosen == "by_zero") };
    unsafe { smallest_by_minus_one(chosen == "smallest_by_minus_one") };
    unsafe { inexact(chosen == "inexact") };
    unsafe { zero_bits(chosen == "zero_bits") };
    unsafe { assumption(chosen == "assumption") };
    unsafe { reached(chosen == "reached") };
    unsafe { overlap(chosen == "overlap") };
    unsafe { two_origins(chosen == "two_origins") };
    unsafe { negative_distance(chosen == "negative_distance") };
}
