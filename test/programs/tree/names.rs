//! A name from `miri_pointer_name` appears in printed trees and in findings.
//@ flags: --tree-borrows
//@ stderr: | Act | Res |      ├────<
//@ stderr: =left half>
//@ kind: aliasing
//@ message: `both halves` is used after
extern "Rust" {
    fn miri_pointer_name(pointer: *const (), ancestor: u8, name: &[u8]);
    fn miri_get_alloc_id(pointer: *const ()) -> u64;
    fn miri_print_borrow_state(allocation: u64, show_unnamed: bool);
}

fn main() {
    let mut row = [0u8; 2];
    let base = &raw mut row;
    unsafe {
        let (left, whole) = (&raw mut *&mut *base, &raw const *&*base);
        miri_pointer_name(left.cast(), 0, b"left half");
        miri_pointer_name(whole.cast(), 0, b"both halves");
        (*left)[0] = 1;
        miri_print_borrow_state(miri_get_alloc_id(base.cast()), false);
        let _copy = *whole; //~ HERE
    }
}
