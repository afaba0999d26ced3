//! From Rust 1.99 on, every typed copy retags, and a box is unique whatever its allocator.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins through_a_pointer returned_into_a_shared_block box_with_an_allocator swapped
//@ min-rust: 1.99
#![allow(warnings)]
#![feature(allocator_api)]
use std::alloc::System;
use std::hint::black_box;

//@[through_a_pointer] args: through_a_pointer
//@[through_a_pointer] kind: aliasing
unsafe fn through_a_pointer(bad: bool) {
    let mut total = 0;
    let place = &raw mut total;
    let (mut from, mut to) = ((&*place,), (&1,));
    let (from, to) = (&raw mut from, &raw mut to);
    if bad { *place = 2 }
    *to = *from; //~[through_a_pointer] HERE
}

//@[returned_into_a_shared_block] args: returned_into_a_shared_block
//@[returned_into_a_shared_block] kind: aliasing
unsafe fn returned_into_a_shared_block(bad: bool) {
    fn stale<'a>(bad: bool, place: *mut i32) -> &'a i32 {
        struct Write(*mut i32, bool);
        impl Drop for Write { fn drop(&mut self) { if self.1 { unsafe { *self.0 = 2 } } } }
        let _late = Write(place, bad);
        unsafe { &*place }
    }
    let mut total = 1;
    let place = &raw mut total;
    let _held = if black_box(true) { stale(bad, place) } else { stale(false, place) }; //~[returned_into_a_shared_block] HERE
}

//@[box_with_an_allocator] args: box_with_an_allocator
//@[box_with_an_allocator] kind: aliasing
unsafe fn box_with_an_allocator(bad: bool) {
    let mut boxed = Box::new_in(1, System);
    let raw = &raw mut *boxed;
    if !bad { *raw = 2 }
    let moved = boxed;
    if bad { *raw = 2 }
    black_box(*moved); //~[box_with_an_allocator] HERE
}

//@[swapped] args: swapped
//@[swapped] kind: aliasing
unsafe fn swapped(bad: bool) {
    let (mut first, mut second) = (1, 2);
    let (mut left, mut right) = (&mut first, &mut second);
    let raw = &raw mut *left;
    if !bad { *raw = 3 }
    std::mem::swap(&mut left, &mut right);
    if bad { *raw = 3 } //~[swapped] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { through_a_pointer(chosen == "through_a_pointer") };
    unsafe { returned_into_a_shared_block(chosen == "returned_into_a_shared_block") };
    unsafe { box_with_an_allocator(chosen == "box_with_an_allocator") };
    unsafe { swapped(chosen == "swapped") };
}
