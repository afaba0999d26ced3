//! A box with an allocator of its own is unique, unless a flag exempts it.
//@ min-rust: 1.99
//@ revisions: unique relaxed
//@ flags: --tree-borrows
//@[relaxed] flags: -Zmiri-tree-borrows-relax-custom-allocator-uniqueness
//@[unique] kind: aliasing
#![feature(allocator_api)]
use std::alloc::System;

fn write_both(mut boxed: Box<u8, System>, raw: *mut u8) {
    *boxed = 2;
    unsafe { *raw = 3 }; //~[unique] HERE
}

fn main() {
    let mut boxed = Box::new_in(1, System);
    let raw = &raw mut *boxed;
    write_both(boxed, raw);
}
