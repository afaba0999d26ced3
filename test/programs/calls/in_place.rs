//! A moved argument and a return place belong to the callee until it returns.
//@ revisions: argument result twins
//@[argument] args: argument
//@[argument] kind: aliasing
//@[result] args: result
//@[result] kind: aliasing
#![feature(custom_mir, core_intrinsics)]
#![allow(warnings)]
use std::intrinsics::mir::*;

struct Parcel(u32);

fn takes(_parcel: Parcel, old_home: *mut Parcel, bad: bool) {
    if bad {
        unsafe { (*old_home).0 = 1 }; //~[argument] HERE
    }
}

fn gives(new_home: *mut Parcel, bad: bool) -> Parcel {
    if bad {
        unsafe { (*new_home).0 = 1 }; //~[result] HERE
    }
    Parcel(2)
}

#[custom_mir(dialect = "runtime", phase = "optimized")]
fn both(bad_argument: bool, bad_result: bool) {
    mir! {
        let parcel: Parcel;
        let home: *mut Parcel;
        {
            parcel = Parcel(0);
            home = &raw mut parcel;
            Call(RET = takes(Move(parcel), home, bad_argument), ReturnTo(second), UnwindContinue())
        }
        second = {
            home = &raw mut parcel;
            Call(parcel = gives(home, bad_result), ReturnTo(done), UnwindContinue())
        }
        done = { Return() }
    }
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    both(chosen == "argument", chosen == "result");
}
