//! An extern static must be declared as it is defined.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins size alignment made_mutable made_immutable function
#![allow(warnings)]
use std::hint::black_box;

mod defined {
    #[unsafe(no_mangle)]
    static LIMIT: u32 = 7;
    #[unsafe(no_mangle)]
    static mut COUNT: u32 = 1;
    #[unsafe(no_mangle)]
    fn action() {}
}

unsafe extern "C" {
    #[link_name = "LIMIT"] static SIGNED: i32;
    #[link_name = "LIMIT"] static WIDE: u64;
    #[link_name = "LIMIT"] static BYTES: [u8; 4];
    #[link_name = "LIMIT"] static mut WRITABLE: u32;
    #[link_name = "COUNT"] static mut COUNTED: u32;
    #[link_name = "COUNT"] static FIXED: u32;
    #[link_name = "action"] static CODE: u8;
}

//@[size] args: size
//@[size] kind: abi
//@[size] message: declared with size 8
unsafe fn size(bad: bool) {
    if bad { black_box(WIDE); } //~[size] HERE
    assert_eq!(SIGNED, 7);
}

//@[alignment] args: alignment
//@[alignment] kind: abi
//@[alignment] message: alignment 1
unsafe fn alignment(bad: bool) {
    if bad { black_box(BYTES); } //~[alignment] HERE
}

//@[made_mutable] args: made_mutable
//@[made_mutable] kind: abi
//@[made_mutable] message: declared as mutable
unsafe fn made_mutable(bad: bool) {
    if bad { black_box(WRITABLE); } //~[made_mutable] HERE
    COUNTED += 1;
}

//@[made_immutable] args: made_immutable
//@[made_immutable] kind: abi
//@[made_immutable] message: declared as immutable
unsafe fn made_immutable(bad: bool) {
    if bad { black_box(FIXED); } //~[made_immutable] HERE
    assert_eq!({ COUNTED }, 2);
}

//@[function] args: function
//@[function] kind: abi
//@[function] message: it is a function
unsafe fn function(bad: bool) {
    if bad { black_box(CODE); } //~[function] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { size(chosen == "size") };
    unsafe { alignment(chosen == "alignment") };
    unsafe { made_mutable(chosen == "made_mutable") };
    unsafe { made_immutable(chosen == "made_immutable") };
    unsafe { function(chosen == "function") };
}
