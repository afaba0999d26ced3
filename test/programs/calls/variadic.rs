//! What a C-variadic function may read its arguments as.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins negative wider other_pointee empty missing
//@ min-rust: 1.99
#![allow(warnings)]
#![feature(c_variadic)]
use std::ffi::{c_char, c_void};

unsafe extern "C" fn first_u32(mut list: ...) -> u32 { list.next_arg() } //~[negative,wider,empty,missing] HERE
unsafe extern "C" fn first_text(mut list: ...) -> *const c_char { list.next_arg() } //~[other_pointee] HERE

//@[negative] args: negative
//@[negative] kind: abi
//@[negative] message: with the value -1
unsafe fn negative(bad: bool) {
    assert_eq!(first_u32(if bad { -1i32 } else { 5 }), 5);
}

//@[wider] args: wider
//@[wider] kind: abi
//@[wider] message: of type `u64`
unsafe fn wider(bad: bool) {
    if bad { first_u32(5u64) } else { first_u32(5u32, 6u64) };
}

//@[other_pointee] args: other_pointee
//@[other_pointee] kind: abi
unsafe fn other_pointee(bad: bool) {
    if bad { first_text(&raw const *&1u32) } else { first_text(c"text".as_ptr().cast::<c_void>()) };
}

//@[empty] args: empty
//@[empty] kind: abi
unsafe fn empty(bad: bool) {
    if bad { first_u32((), 5u32) } else { first_u32(5u32, ()) };
}

//@[missing] args: missing
//@[missing] kind: abi
//@[missing] message: more variadic arguments
unsafe fn missing(bad: bool) {
    if bad { first_u32() } else { first_u32(1u32) };
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { negative(chosen == "negative") };
    unsafe { wider(chosen == "wider") };
    unsafe { other_pointee(chosen == "other_pointee") };
    unsafe { empty(chosen == "empty") };
    unsafe { missing(chosen == "missing") };
}
