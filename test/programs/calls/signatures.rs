//! Calls whose two sides disagree.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins signedness count result convention unwinding data_as_code
#![allow(warnings, invalid_reference_casting, invalid_null_arguments, deref_nullptr)]
use std::mem::transmute;
use std::num::NonZeroU32;

fn double(value: u32) -> u32 { value * 2 } //~[signedness,count,result] HERE
extern "C-unwind" fn throws(really: bool) { if really { panic!() } }

//@[signedness] args: signedness
//@[signedness] kind: abi
unsafe fn signedness(bad: bool) {
    if bad { transmute::<fn(u32) -> u32, fn(i32) -> u32>(double)(1); }
    assert_eq!(transmute::<fn(u32) -> u32, fn(char) -> Option<NonZeroU32>>(double)('\0'), None);
}

//@[count] args: count
//@[count] kind: abi
unsafe fn count(bad: bool) {
    if bad { transmute::<fn(u32) -> u32, fn(u32, u8) -> u32>(double)(1, 2); }
    assert_eq!(transmute::<fn(u32) -> u32, fn(NonZeroU32) -> u32>(double)(NonZeroU32::MIN), 2);
}

//@[result] args: result
//@[result] kind: abi
unsafe fn result(bad: bool) {
    if bad { transmute::<fn(u32) -> u32, fn(u32) -> f32>(double)(1); }
}

//@[convention] args: convention
//@[convention] kind: abi
unsafe fn convention(bad: bool) {
    if bad { transmute::<fn(u32) -> u32, extern "C" fn(u32) -> u32>(double)(1); } //~[convention] HERE
}

//@[unwinding] args: unwinding
//@[unwinding] kind: abi
unsafe fn unwinding(bad: bool) {
    transmute::<extern "C-unwind" fn(bool), extern "C" fn(bool)>(throws)(bad); //~[unwinding] HERE
}

//@[data_as_code] args: data_as_code
//@[data_as_code] kind: invalid-value
unsafe fn data_as_code(bad: bool) {
    let code = if bad { &raw const *"data" as *const () } else { double as *const () };
    transmute::<*const (), fn(u32) -> u32>(code)(1); //~[data_as_code] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { signedness(chosen == "signedness") };
    unsafe { count(chosen == "count") };
    unsafe { result(chosen == "result") };
    unsafe { convention(chosen == "convention") };
    unsafe { unwinding(chosen == "unwinding") };
    unsafe { data_as_code(chosen == "data_as_code") };
}
