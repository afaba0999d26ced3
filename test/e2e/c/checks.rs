//! Runs the cases that the arguments name after `good` or `bad`. See checks.c.
#![allow(clashing_extern_declarations)]
use std::ffi::{c_char, CString};

#[repr(C)]
struct Ints<const N: usize>([i32; N]);

extern "C" {
    fn run_case(name: *const c_char, bad: i32);
    fn allocate() -> *mut i32;
    fn release(block: *mut i32);
    fn count(bad: i32);
    fn keep(pointer: *mut i32);
    fn write_kept();
    fn write_to(pointer: *const i32);
}

/// Evaluates the expression with the first declaration or the second.
macro_rules! declared {
    ($bad:expr, { $($right:tt)* } $good:expr, { $($wrong:tt)* } $call:expr) => {
        if $bad {
            extern "C" { $($wrong)*; }
            let _value = $call;
        } else {
            extern "C" { $($right)*; }
            let _value = $good;
        }
    };
}

unsafe fn run(name: &str, bad: bool) {
    let mut value = 0;
    match name {
        "rust_block" => release(if bad { Box::into_raw(Box::new(1)) } else { allocate() }),
        "c_block" if bad => drop(Box::from_raw(allocate())), //~ bad-free c_block
        "c_block" => release(allocate()),
        "race" => std::thread::scope(|scope| {
            scope.spawn(|| count(bad as i32));
            scope.spawn(|| count(bad as i32));
        }),
        "stale_pointer" => {
            let reference = &mut value;
            keep(reference);
            if bad {
                *reference = 2;
            }
            write_kept();
        }
        "shared_reference" => write_to(if bad { &value } else { &raw mut value }),
        "size" => declared!(bad,
            { fn takes_int(n: u32) -> u32 } takes_int(1),
            { fn takes_int(n: i64) -> i32 } takes_int(1)),
        "float" => declared!(bad,
            { fn takes_int(n: i32) -> i32 } takes_int(1),
            { fn takes_int(n: f32) -> i32 } takes_int(1.0)),
        "few" => declared!(bad,
            { fn takes_int(n: i32) -> i32 } takes_int(1),
            { fn takes_int() -> i32 } takes_int()),
        "many" => declared!(bad,
            { fn takes_int(n: i32) -> i32 } takes_int(1),
            { fn takes_int(n: i32, m: i32) -> i32 } takes_int(1, 2)),
        "result" => declared!(bad,
            { fn takes_int(n: i32) -> i32 } takes_int(1),
            { fn takes_int(n: i32) -> i64 } takes_int(1)),
        "variadic" => declared!(bad,
            { fn takes_rest(n: i32, ...) -> i32 } takes_rest(1),
            { fn takes_rest(n: i32) -> i32 } takes_rest(1)),
        "not_variadic" => declared!(bad,
            { fn takes_int(n: i32) -> i32 } takes_int(1),
            { fn takes_int(n: i32, ...) -> i32 } takes_int(1)),
        "small_struct" => declared!(bad,
            { fn takes_three(s: Ints<3>) -> i32 } takes_three(Ints([1; 3])),
            { fn takes_three(s: Ints<2>) -> i32 } takes_three(Ints([1; 2]))),
        "large_struct" => declared!(bad,
            { fn takes_three(s: Ints<3>) -> i32 } takes_three(Ints([1; 3])),
            { fn takes_three(s: Ints<4>) -> i32 } takes_three(Ints([1; 4]))),
        "struct_result" => declared!(bad,
            { fn gives_three() -> Ints<3> } gives_three(),
            { fn gives_three() -> Ints<4> } gives_three()),
        "static_size" => declared!(bad,
            { static mut four_bytes: i32 } four_bytes,
            { static mut four_bytes: i64 } four_bytes), //~ abi static_size
        _ => run_case(CString::new(name).unwrap().as_ptr(), bad as i32),
    }
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    for name in &args[1..] {
        unsafe { run(name, args[0] == "bad") };
        println!("{name}");
    }
}
