//! Each of these exits with 1 only if a thread switch comes between two operations of one function.
#![feature(core_intrinsics)]
#![allow(internal_features)]
use std::intrinsics::{AtomicOrdering::SeqCst, atomic_load, atomic_store};
use std::sync::atomic::{self, AtomicU32};
use std::thread;

static COUNT: AtomicU32 = AtomicU32::new(0);

fn two_intrinsics() {
    unsafe { atomic_store::<u32, { SeqCst }>(COUNT.as_ptr(), atomic_load::<u32, { SeqCst }>(COUNT.as_ptr()) + 1) }
}

fn call_then_intrinsic() {
    unsafe { atomic_store::<u32, { SeqCst }>(COUNT.as_ptr(), COUNT.load(atomic::Ordering::SeqCst) + 1) }
}

unsafe extern "C" {
    fn eventfd(count: u32, flags: i32) -> i32;
    fn read(fd: i32, to: *mut u64, size: usize) -> isize;
    fn write(fd: i32, from: *const u64, size: usize) -> isize;
}

/// Takes the one token, and puts it back with the very next call. Gives whether it was there.
fn borrow_token(fd: i32) -> bool {
    let mut token = 0;
    let token = &raw mut token;
    unsafe { read(fd, token, 8) == 8 && write(fd, token, 8) == 8 }
}

fn on_two_threads(work: impl Fn() -> bool + Sync) -> bool {
    let rounds = || (0..300).all(|_| work());
    thread::scope(|scope| {
        let other = scope.spawn(rounds);
        rounds() & other.join().unwrap()
    })
}

fn main() {
    let counts = |add: fn()| on_two_threads(|| (add(), true).1) && COUNT.load(atomic::Ordering::SeqCst) == 600;
    let undisturbed = match std::env::args().nth(1).unwrap().as_str() {
        "intrinsics" => counts(two_intrinsics),
        "mixed" => counts(call_then_intrinsic),
        "atomic" => counts(|| _ = COUNT.fetch_add(1, atomic::Ordering::SeqCst)),
        _ => {
            const NONBLOCK: i32 = 0o4000;
            let fd = unsafe { eventfd(1, NONBLOCK) };
            on_two_threads(|| borrow_token(fd))
        }
    };
    std::process::exit(!undisturbed as i32);
}
