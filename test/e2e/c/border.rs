//! Calls border.c, and is called by it.
use std::ffi::{c_char, CStr};

#[derive(Debug, PartialEq)]
#[repr(C)]
enum Colour { Red, Green, Blue = 70000 }

#[derive(Debug, PartialEq)]
#[repr(C)]
enum Value { Whole(i32), _Small(u8) }

#[derive(Debug, PartialEq)]
#[repr(C)]
struct Tagged(Value, u8);

#[repr(C)]
struct Pointers<'a>(&'a i32, Callback);

#[repr(C)]
struct Flag(bool);

#[repr(C)]
struct Handle<'a>(&'a mut i32);

type Callback = Option<extern "C" fn(i32) -> i32>;

extern "C" {
    static mut c_count: i32;
    static c_name: *const c_char;
    static mut c_hook: Callback;
    fn same(flag: bool) -> bool;
    fn flip(flag: Flag) -> Flag;
    fn touch(handle: Handle) -> Handle;
    fn after_next(colour: Colour) -> Colour;
    fn narrow(a: i8, b: u16) -> i32;
    fn choose(any: bool) -> Callback;
    fn apply(callback: Callback, n: i32) -> i32;
    fn bump(value: Tagged) -> Tagged;
    fn advance(given: Pointers) -> Pointers;
    fn use_statics() -> i32;
    fn next_in_thread() -> i32;
    #[cfg(target_pointer_width = "64")]
    fn wide(n: i32, value: i128) -> i128;
    fn total(kinds: *const c_char, ...) -> f64;
}

#[no_mangle]
static RUST_TABLE: [i32; 3] = [1, 2, 30];
#[no_mangle]
static mut RUST_COUNT: i32 = 100;

#[no_mangle]
extern "C" fn rust_not(flag: bool) -> bool { !flag }
#[no_mangle]
extern "C" fn rust_next(colour: Colour) -> Colour { if colour == Colour::Red { Colour::Green } else { Colour::Blue } }
#[no_mangle]
extern "C" fn rust_negate(n: i8) -> i8 { -n }
#[no_mangle]
extern "C" fn rust_wide(n: i32, value: i128) -> i128 { value << n }
extern "C" fn less(n: i32) -> i32 { n - 1 }

fn main() {
    unsafe {
        assert!(same(true) && !same(false) && flip(Flag(false)).0);
        assert_eq!(after_next(Colour::Red), Colour::Blue);
        assert_eq!(*touch(Handle(&mut 1)).0, 2);
        assert_eq!(narrow(5, 65535), 65530);
        assert_eq!(bump(Tagged(Value::Whole(1), 7)), Tagged(Value::Whole(2), 7));
        assert_eq!(*advance(Pointers(&5, Some(less))).0, 5);
        #[cfg(target_pointer_width = "64")]
        assert_eq!(wide(70, -3), (-3 << 70) + 1);

        c_hook = Some(less);
        assert!(choose(false).is_none());
        assert_eq!([choose(true).unwrap()(4), apply(choose(true), 5), apply(Some(less), 5), apply(None, 7)], [8, 10, 4, 6]);

        c_count += 1;
        assert_eq!([use_statics(), c_count, RUST_COUNT], [136, 7, 101]);
        assert_eq!(CStr::from_ptr(c_name), c"name");

        let in_another = || std::thread::spawn(|| next_in_thread()).join().unwrap();
        assert_eq!([next_in_thread(), in_another(), next_in_thread()], [10, 10, 11]);

        assert_eq!(total(c"".as_ptr()), 0.0);
        println!("{}", total(c"idlpi".as_ptr(), -1, 0.5, 1_i64 << 40, &raw const RUST_COUNT, 2));
    }
}
