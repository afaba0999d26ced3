use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, Release};

static mut DATA: u32 = 0;
static READY: AtomicBool = AtomicBool::new(false);

fn main() {
    std::thread::spawn(|| {
        unsafe { DATA = 1 };
        READY.store(true, Release);
    });
    while !READY.load(Relaxed) {
        std::thread::yield_now();
    }
    let data = unsafe { DATA };
    println!("{data}");
}
