//! With implicit writes, passing a `&mut` or a box counts as writing to it.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins sibling frozen boxed
//@ flags: --tree-borrows -Zmiri-tree-borrows-implicit-writes
#![allow(warnings)]
use std::hint::black_box;

fn unique(_: &mut u8) {} //~[frozen] HERE
fn shared(_: &u8) {}
fn owned(boxed: Box<u8>) -> Box<u8> { boxed }

//@[sibling] args: sibling
//@[sibling] kind: aliasing
unsafe fn sibling(bad: bool) {
    let mut total = 0;
    let base = &raw mut total;
    let other = &*base;
    if bad { unique(&mut *base) } else { shared(&*base) }
    black_box(*other); //~[sibling] HERE
}

//@[frozen] args: frozen
//@[frozen] kind: aliasing
//@[frozen] message: implicit write
unsafe fn frozen(bad: bool) {
    let mut total = 0;
    let base = &raw mut total;
    let borrowed = &mut *base;
    *borrowed = 1;
    if bad { black_box(*base); }
    unique(borrowed);
}

//@[boxed] args: boxed
//@[boxed] kind: aliasing
unsafe fn boxed(bad: bool) {
    let raw = Box::into_raw(Box::new(1));
    let other = &*raw;
    if !bad { black_box(*other); }
    let back = owned(Box::from_raw(raw));
    if bad { black_box(*other); } //~[boxed] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { sibling(chosen == "sibling") };
    unsafe { frozen(chosen == "frozen") };
    unsafe { boxed(chosen == "boxed") };
}
