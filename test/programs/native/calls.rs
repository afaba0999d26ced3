//@ native-lib: library
//@ ignore-host: windows
//@ revisions: ok invalid read_only freed own_memory callback layout linked crash
//@[ok] stderr: is shared with native code
//@[invalid] args: invalid
//@[invalid] kind: invalid-value
//@[read_only] args: read_only
//@[read_only] kind: read-only
//@[freed] args: freed
//@[freed] kind: dangling
//@[own_memory] args: own_memory
//@[own_memory] outcome: unsupported
//@[own_memory] message: memory that native code has allocated
//@[callback] args: callback
//@[callback] outcome: unsupported
//@[callback] message: calls back into the program
//@[layout] args: layout
//@[layout] outcome: unsupported
//@[layout] message: cannot pass a `(u8, u64, u8)`
//@[linked] args: linked
//@[linked] outcome: unsupported
//@[linked] message: the foreign function `inet_addr`
//@[crash] args: crash
//@[crash] outcome: unsupported
//@[crash] message: was killed by SIGABRT
#![allow(improper_ctypes, clashing_extern_declarations)]
use std::ffi::{CStr, c_char};
use std::{mem::MaybeUninit, ptr::null_mut};

#[repr(C)]
#[derive(Debug, PartialEq)]
struct Point(f32, f32);

#[repr(C)]
struct Record {
    kind: i8,
    at: Point,
    marks: [u16; 3],
    name: *const c_char,
}

#[repr(C)]
struct Node(*mut Node, i32);

#[repr(C, packed)]
struct Skewed(MaybeUninit<u8>, *mut i32);

extern "C" {
    fn mixed(a: i8, b: u64, c: f32, d: f64) -> f64;
    fn flipped(bits: u64) -> u64;
    fn same_byte(byte: u8) -> bool;
    #[link_name = "flipped"]
    fn reordered(tuple: (u8, u64, u8));
    fn moved(record: Record, by: Point) -> Record;
    fn sum(count: i32, ...) -> i64;
    fn reversed(list: *mut Node) -> *mut Node;
    fn point_at(out: *mut Skewed, target: *mut i32);
    fn keep(place: *mut i32);
    fn bump_kept() -> *mut i32;
    fn give_kept() -> *mut i32;
    fn refuse() -> i32;
    fn own_memory() -> *mut i32;
    fn call_unless_null(function: Option<extern "C" fn()>) -> i32;
    fn crash();
    // The library links to it, and does not define it.
    fn inet_addr(text: *const c_char) -> i32;
}

extern "C" fn nothing() {}

unsafe fn correct() {
    assert_eq!(mixed(-3, u64::MAX, 0.5, 0.25), 12.75);
    assert_eq!((flipped(1), same_byte(1), sum(3, 1i64 << 60, -2i64, 3i64)), (!1, true, (1 << 60) + 1));

    let record = moved(Record { kind: -1, at: Point(1.0, 2.0), marks: [4, 5, 6], name: c"four".as_ptr() }, Point(0.5, -2.0));
    assert_eq!((record.kind, record.at, record.marks), (-1, Point(1.5, 0.0), [4, 5, 4]));
    assert_eq!(CStr::from_ptr(record.name), c"our");

    let mut list = reversed((1..=3).fold(null_mut(), |next, value| Box::into_raw(Box::new(Node(next, value)))));
    for expected in 1..=3 {
        let Node(next, value) = *Box::from_raw(list);
        assert_eq!(value, expected);
        list = next;
    }

    let (mut number, mut skewed) = (7, MaybeUninit::<Skewed>::uninit());
    let place = &raw mut number;
    point_at(skewed.as_mut_ptr(), place);
    assert_eq!(*{ skewed.assume_init().1 }, 7);
    keep(place);
    *place = 10;
    assert_eq!((bump_kept(), *place), (place, 11));

    assert_eq!((refuse(), std::io::Error::last_os_error().kind()), (-1, std::io::ErrorKind::NotFound));
    assert_eq!(call_unless_null(None), 1);
}

static FIXED: i32 = 1;

fn main() {
    unsafe {
        match std::env::args().nth(1).as_deref() {
            Some("invalid") => _ = same_byte(2), //~[invalid] HERE
            Some("read_only") => {
                keep((&raw const FIXED).cast_mut());
                bump_kept(); //~[read_only] HERE
            }
            Some("freed") => {
                keep(&mut *Box::new(1));
                *give_kept() = 2; //~[freed] HERE
            }
            Some("own_memory") => *own_memory() = 1,
            Some("callback") => _ = call_unless_null(Some(nothing)),
            Some("layout") => reordered((1, 2, 3)),
            Some("linked") => _ = inet_addr(c"1".as_ptr()),
            Some("crash") => crash(),
            _ => correct(),
        }
    }
}
