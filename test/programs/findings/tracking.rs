//! The notes that the tracking flags and functions ask for.
//@ revisions: tag allocation call function
//@[tag] flags: -Zmiri-track-pointer-tag=1
//@[tag] stderr: tag <1> is created
//@[allocation] flags: -Zmiri-track-alloc-id=1 -Zmiri-track-alloc-accesses
//@[allocation] stderr: is allocated, with
//@[call] flags: -Zmiri-track-call-id=1
//@[call] stderr: call 1 starts
//@[function] stderr: is freed
extern "Rust" {
    fn miri_track_alloc(pointer: *const u8);
}

fn main() {
    let block = Box::new(0u8);
    unsafe { miri_track_alloc(&*block) };
}
