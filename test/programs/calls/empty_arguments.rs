//! Arguments without a size count like any other.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins left_out added c_struct byte_array wrapped_array
#![allow(warnings)]
use std::marker::PhantomData;
use std::mem::transmute;

struct Marker;
#[repr(C)]
struct EmptyInC;
#[repr(transparent)]
struct Wrapped<T>(T, PhantomData<u64>);

fn with_context((): (), value: u32) -> u32 { value } //~[left_out,c_struct,byte_array,wrapped_array] HERE
fn plain(value: u32) -> u32 { value } //~[added] HERE

unsafe fn call_with<T>(context: T) {
    assert_eq!(transmute::<fn((), u32) -> u32, fn(T, u32) -> u32>(with_context)(context, 1), 1);
}

//@[left_out] args: left_out
//@[left_out] kind: abi
//@[left_out] message: takes 2 arguments, but is passed 1
unsafe fn left_out(bad: bool) {
    if bad { transmute::<fn((), u32) -> u32, fn(u32) -> u32>(with_context)(1); }
    call_with(Marker);
}

//@[added] args: added
//@[added] kind: abi
//@[added] message: takes 1 argument, but is passed 2
unsafe fn added(bad: bool) {
    if bad { transmute::<fn(u32) -> u32, fn(u32, ()) -> u32>(plain)(1, ()); }
    let closure: fn(u32) -> u32 = |value| value + 1;
    assert_eq!(closure(1), 2);
}

//@[c_struct] args: c_struct
//@[c_struct] min-rust: 1.99
//@[c_struct] kind: abi
unsafe fn c_struct(bad: bool) {
    if bad { call_with(EmptyInC) } else { call_with((EmptyInC,)) }
}

//@[byte_array] args: byte_array
//@[byte_array] min-rust: 1.99
//@[byte_array] kind: abi
unsafe fn byte_array(bad: bool) {
    if bad { call_with([0u8; 0]) } else { call_with([(); 3]) }
}

//@[wrapped_array] args: wrapped_array
//@[wrapped_array] min-rust: 1.99
//@[wrapped_array] kind: abi
unsafe fn wrapped_array(bad: bool) {
    if bad { call_with(Wrapped([0u8; 0], PhantomData)) } else { call_with(Wrapped(Marker, PhantomData)) }
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { left_out(chosen == "left_out") };
    unsafe { added(chosen == "added") };
    unsafe { c_struct(chosen == "c_struct") };
    unsafe { byte_array(chosen == "byte_array") };
    unsafe { wrapped_array(chosen == "wrapped_array") };
}
