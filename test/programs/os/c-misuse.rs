//! Each misuse of the C library has a twin: the same call with `bad` false. The revision `twins` makes all of those.
//@ only-target: x86_64-unknown-linux-gnu
//@ revisions: twins overflow narrow class not_pointer missing list_missing list_narrow conversion count long_double file unterminated compared searched parsed joined provenance freed too_many table_end character absolute assertion jump
//@[overflow] args: overflow
//@[overflow] kind: out-of-bounds
//@[narrow] args: narrow
//@[narrow] kind: abi
//@[narrow] message: takes an integer of 8 bytes
//@[class] args: class
//@[class] kind: abi
//@[class] message: takes a float
//@[not_pointer] args: not_pointer
//@[not_pointer] kind: abi
//@[not_pointer] message: takes a pointer
//@[missing] args: missing
//@[missing] kind: abi
//@[missing] message: which is not passed
//@[list_missing] args: list_missing
//@[list_missing] kind: abi
//@[list_missing] message: which is not passed
//@[list_narrow] args: list_narrow
//@[list_narrow] kind: abi
//@[list_narrow] message: is narrower
//@[conversion] args: conversion
//@[conversion] kind: precondition
//@[conversion] message: `%y`
//@[count] args: count
//@[count] outcome: unsupported
//@[count] message: `%n`
//@[long_double] args: long_double
//@[long_double] outcome: unsupported
//@[long_double] message: long double
//@[file] args: file
//@[file] outcome: unsupported
//@[file] message: other than `stdout`
//@[unterminated] args: unterminated
//@[unterminated] kind: out-of-bounds
//@[compared] args: compared
//@[compared] kind: out-of-bounds
//@[searched] args: searched
//@[searched] kind: out-of-bounds
//@[parsed] args: parsed
//@[parsed] kind: out-of-bounds
//@[joined] args: joined
//@[joined] kind: out-of-bounds
//@[provenance] args: provenance
//@[provenance] kind: aliasing
//@[freed] args: freed
//@[freed] kind: use-after-free
//@[too_many] args: too_many
//@[too_many] kind: out-of-bounds
//@[table_end] args: table_end
//@[table_end] kind: out-of-bounds
//@[character] args: character
//@[character] kind: precondition
//@[absolute] args: absolute
//@[absolute] kind: precondition
//@[assertion] args: assertion
//@[assertion] kind: abort
//@[assertion] message: the assertion `n > 0` fails
//@[jump] args: jump
//@[jump] outcome: unsupported
//@[jump] message: `__sigsetjmp`
use std::ffi::{c_char, c_int, c_void, CStr};
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

type Text = *const c_char;

extern "C" {
    static stderr: *mut c_void;
    fn calloc(count: usize, size: usize) -> *mut c_void;
    fn free(block: *mut c_void);
    fn sprintf(to: *mut c_char, format: Text, ...) -> c_int;
    fn vsprintf(to: *mut c_char, format: Text, list: *mut VaList) -> c_int;
    fn fputs(text: Text, file: *mut c_void) -> c_int;
    fn strcmp(a: Text, b: Text) -> c_int;
    fn strchr(text: Text, byte: c_int) -> *mut c_char;
    fn strstr(text: Text, needle: Text) -> Text;
    fn strcat(to: *mut c_char, from: Text) -> Text;
    fn __isoc23_strtol(text: Text, end: *mut Text, base: c_int) -> i64;
    fn qsort(base: *mut c_void, count: usize, size: usize, by: unsafe extern "C" fn(Text, Text) -> c_int);
    fn abs(value: c_int) -> c_int;
    fn isalpha(character: c_int) -> c_int;
    fn __ctype_b_loc() -> *const *const u16;
    fn __assert_fail(expression: Text, file: Text, line: u32, function: Text) -> !;
    fn __sigsetjmp(buffer: *mut c_char, save: c_int) -> c_int;
}

/// System V's, with every register used up.
#[repr(C)]
struct VaList(u32, u32, *const c_void, *const c_void);

static mut DOOMED: *mut c_void = null_mut();

unsafe extern "C" fn freeing(_: Text, _: Text) -> c_int {
    free(DOOMED);
    DOOMED = null_mut();
    1
}

fn main() {
    let mode = std::env::args().nth(1).unwrap_or_default();
    let bad = |name: &str| mode == name;
    let text = |name: &str, wrong: &'static CStr, right: &'static CStr| if bad(name) { wrong } else { right }.as_ptr();
    let mut buffer = [0; 4];
    let to = buffer.as_mut_ptr();
    let unterminated: Text = b"0b1;".as_ptr().cast();
    unsafe {
        sprintf(to, c"%d".as_ptr(), if bad("overflow") { 1000 } else { 999 }); //~[overflow] HERE
        sprintf(to, text("narrow", c"%ld", c"%u"), 1); //~[narrow] HERE
        sprintf(to, text("class", c"%g", c"%lu"), 1i64); //~[class] HERE
        sprintf(to, text("not_pointer", c"%s", c"%zd"), 1usize); //~[not_pointer] HERE
        sprintf(to, text("missing", c"%d%d", c"%d%%"), 1); //~[missing] HERE
        sprintf(to, text("conversion", c"%y", c"%x"), 1); //~[conversion] HERE
        sprintf(to, text("count", c"%n", c"%.0s"), to);
        sprintf(to, text("long_double", c"%Lg", c"%lg"), 1.0);
        fputs(c"".as_ptr(), if bad("file") { to.cast() } else { stderr });

        let slot = [MaybeUninit::new(1), MaybeUninit::uninit()];
        let list = || VaList(48, 176, slot.as_ptr().cast(), null());
        vsprintf(to, text("list_missing", c"%d%d", c"%d"), &mut list()); //~[list_missing] HERE
        vsprintf(to, text("list_narrow", c"%ld", c"%u"), &mut list()); //~[list_narrow] HERE

        sprintf([0; 8].as_mut_ptr(), text("unterminated", c"%s", c"%.4s"), unterminated); //~[unterminated] HERE
        strcmp(unterminated, text("compared", c"0b1;", c"0b1:")); //~[compared] HERE
        strstr(unterminated, text("searched", c"1:", c"1;")); //~[searched] HERE
        let digits = if bad("parsed") { b"0b11" } else { b"0b1;" };
        assert_eq!(__isoc23_strtol(digits.as_ptr().cast(), null_mut(), 0), 1); //~[parsed] HERE
        strcat(to, text("joined", c"abc", c"ab")); //~[joined] HERE
        let found = strchr(if bad("provenance") { &*to } else { to.cast_const() }, b'1' as c_int);
        *found = 0; //~[provenance] HERE

        let array = calloc(3, 4);
        DOOMED = if bad("freed") { array } else { calloc(3, 4) };
        qsort(array, 3, 4, freeing); //~[freed] HERE
        qsort(array, if bad("too_many") { 4 } else { 3 }, 4, freeing); //~[too_many] HERE
        free(array);

        (*__ctype_b_loc()).add(if bad("table_end") { 256 } else { 255 }).read(); //~[table_end] HERE
        isalpha(if bad("character") { 256 } else { 255 }); //~[character] HERE
        abs(if bad("absolute") { c_int::MIN } else { -c_int::MAX }); //~[absolute] HERE
        if bad("assertion") {
            __assert_fail(c"n > 0".as_ptr(), c"list.c".as_ptr(), 12, c"pop".as_ptr()); //~[assertion] HERE
        }
        if bad("jump") {
            __sigsetjmp(to, 0);
        }
    }
}
