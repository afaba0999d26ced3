//@ revisions: ends panics muted
//@[ends] outcome: unsupported
//@[ends] message: the foreign function `frobnicate`
//@[panics] flags: -Zmiri-panic-on-unsupported
//@[panics] stderr: unsupported operation: the foreign function `frobnicate`
//@[muted] flags: -Zmiri-panic-on-unsupported -Zmiri-mute-stdout-stderr
extern "C" {
    fn frobnicate(text: *const u8);
}

fn main() {
    let caught = std::panic::catch_unwind(|| {
        // No cleanup follows a call that cannot unwind, and that must not count as a leak.
        let text = String::from("owned");
        unsafe { frobnicate(text.as_ptr()) };
    });
    println!("{}", caught.is_err());
}
