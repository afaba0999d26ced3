//! Values that their types do not allow.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins bool_of_two surrogate nested zero null_non_null no_such_variant outside_the_niche empty_variant
//@ revisions: null_reference null_function foreign_vtable long_slice crooked_reference moved_after_free
//@ revisions: used_without_validation behind_a_reference inner_reference_is_null
#![allow(warnings, invalid_reference_casting, invalid_null_arguments, deref_nullptr)]
use std::fmt::{Debug, Display};
use std::hint::black_box;
use std::mem::{transmute, transmute_copy};
use std::num::NonZeroU16;
use std::ptr::{self, NonNull};

enum Never {}

//@[bool_of_two] args: bool_of_two
//@[bool_of_two] kind: invalid-value
unsafe fn bool_of_two(bad: bool) {
    let _flag: bool = transmute(1 + bad as u8); //~[bool_of_two] HERE
}

//@[surrogate] args: surrogate
//@[surrogate] kind: invalid-value
unsafe fn surrogate(bad: bool) {
    let _letter: char = transmute(0xd7ff + bad as u32); //~[surrogate] HERE
}

//@[nested] args: nested
//@[nested] kind: invalid-value
//@[nested] message: .flags[1]
unsafe fn nested(bad: bool) {
    #[repr(C)]
    struct Row { id: u8, flags: [bool; 2] }
    let _row: Row = transmute([7, 0, 1 + bad as u8]); //~[nested] HERE
}

//@[zero] args: zero
//@[zero] kind: invalid-value
//@[zero] message: not a valid non-zero `u16`
unsafe fn zero(bad: bool) {
    let _count: NonZeroU16 = transmute(!bad as u16); //~[zero] HERE
}

//@[null_non_null] args: null_non_null
//@[null_non_null] kind: invalid-value
unsafe fn null_non_null(bad: bool) {
    let _pointer: NonNull<u8> = transmute(!bad as usize); //~[null_non_null] HERE
}

//@[no_such_variant] args: no_such_variant
//@[no_such_variant] kind: invalid-value
unsafe fn no_such_variant(bad: bool) {
    enum Step { Up = -1, Down = 1 }
    let _step: Step = transmute(if bad { 0i8 } else { -1 }); //~[no_such_variant] HERE
}

//@[outside_the_niche] args: outside_the_niche
//@[outside_the_niche] kind: invalid-value
unsafe fn outside_the_niche(bad: bool) {
    let _maybe: Option<bool> = transmute(2 + bad as u8); //~[outside_the_niche] HERE
}

//@[empty_variant] args: empty_variant
//@[empty_variant] kind: invalid-value
unsafe fn empty_variant(bad: bool) {
    #[repr(u8)]
    enum Reply { Done, Failed(Never) }
    let _reply: Reply = transmute_copy(&(bad as u8)); //~[empty_variant] HERE
}

//@[null_reference] args: null_reference
//@[null_reference] kind: invalid-value
unsafe fn null_reference(bad: bool) {
    let _unit: &() = transmute(!bad as usize); //~[null_reference] HERE
}

//@[null_function] args: null_function
//@[null_function] kind: invalid-value
unsafe fn null_function(bad: bool) {
    let _function: fn() = transmute(if bad { ptr::null() } else { main as *const () }); //~[null_function] HERE
}

//@[foreign_vtable] args: foreign_vtable
//@[foreign_vtable] kind: invalid-value
unsafe fn foreign_vtable(bad: bool) {
    let (debug, display): (*const dyn Debug, *const dyn Display) = (&1, &1);
    let _object: *const dyn Debug = if bad { transmute(display) } else { debug }; //~[foreign_vtable] HERE
}

//@[long_slice] args: long_slice
//@[long_slice] kind: out-of-bounds
unsafe fn long_slice(bad: bool) {
    let row = [0u8; 2];
    let _slice: &[u8] = transmute(ptr::slice_from_raw_parts(row.as_ptr(), 2 + bad as usize)); //~[long_slice] HERE
}

//@[crooked_reference] args: crooked_reference
//@[crooked_reference] kind: misaligned
unsafe fn crooked_reference(bad: bool) {
    let words = [0u16; 2];
    let _word: &u16 = transmute(words.as_ptr().byte_add(bad as usize)); //~[crooked_reference] HERE
}

//@[moved_after_free] args: moved_after_free
//@[moved_after_free] kind: use-after-free
//@[moved_after_free] flags: -Zmiri-disable-stacked-borrows
unsafe fn moved_after_free(bad: bool) {
    let owner = Box::into_raw(Box::new(1));
    let holder = Some((&*owner, 2));
    if bad { drop(Box::from_raw(owner)) }
    let _copy = holder; //~[moved_after_free] HERE
    drop(Box::from_raw(owner));
}

//@[used_without_validation] args: used_without_validation
//@[used_without_validation] kind: invalid-value
//@[used_without_validation] flags: -Zmiri-disable-validation
unsafe fn used_without_validation(bad: bool) {
    let flag: bool = transmute(1 + bad as u8);
    let copy = black_box([flag]);
    if copy[0] {} //~[used_without_validation] HERE
}

//@[behind_a_reference] args: behind_a_reference
//@[behind_a_reference] kind: invalid-value
//@[behind_a_reference] flags: -Zmiri-recursive-validation
unsafe fn behind_a_reference(bad: bool) {
    let byte = 1 + bad as u8;
    let _flag: &bool = transmute(&byte); //~[behind_a_reference] HERE
}

//@[inner_reference_is_null] args: inner_reference_is_null
//@[inner_reference_is_null] kind: invalid-value
//@[inner_reference_is_null] flags: -Zmiri-recursive-validation
/// One level down, a reference may dangle and a function pointer may lead nowhere, but neither may be null.
unsafe fn inner_reference_is_null(bad: bool) {
    let addresses = [!bad as usize; 2];
    let _pair: &(&u8, fn()) = transmute(&addresses); //~[inner_reference_is_null] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { bool_of_two(chosen == "bool_of_two") };
    unsafe { surrogate(chosen == "surrogate") };
    unsafe { nested(chosen == "nested") };
    unsafe { zero(chosen == "zero") };
    unsafe { null_non_null(chosen == "null_non_null") };
    unsafe { no_such_variant(chosen == "no_such_variant") };
    unsafe { outside_the_niche(chosen == "outside_the_niche") };
    unsafe { empty_variant(chosen == "empty_variant") };
    unsafe { null_reference(chosen == "null_reference") };
    unsafe { null_function(chosen == "null_function") };
    unsafe { foreign_vtable(chosen == "foreign_vtable") };
    unsafe { long_slice(chosen == "long_slice") };
    unsafe { crooked_reference(chosen == "crooked_reference") };
    unsafe { moved_after_free(chosen == "moved_after_free") };
    unsafe { used_without_validation(chosen == "used_without_validation") };
    unsafe { inner_reference_is_null(chosen == "inner_reference_is_null") };
    unsafe { behind_a_reference(chosen == "behind_a_reference") };
}
