//! Programs whose end depends on where a thread can be preempted.
use std::hint::black_box;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

struct Counted {
    count: AtomicUsize,
    payload: u8,
}

/// Takes some `2 ** (depth + 3)` steps, without a loop or an atomic.
fn compute(depth: u32) -> u32 {
    if depth == 0 { black_box(1) } else { compute(depth - 1) + compute(depth - 1) }
}

/// Its argument is still protected when the other thread may free it.
fn give_up_by_reference(counted: &Counted) {
    black_box(counted.payload);
    counted.count.fetch_sub(1, Release);
    compute(3);
}

fn give_up_by_pointer(counted: *const Counted) {
    unsafe { (*counted).count.fetch_sub(1, Release) };
    compute(3);
}

fn hand_back(by_reference: bool) {
    let counted = Box::into_raw(Box::new(Counted { count: AtomicUsize::new(1), payload: 0 }));
    let address = counted.expose_provenance();
    let other = thread::spawn(move || {
        let counted = std::ptr::with_exposed_provenance::<Counted>(address);
        if by_reference { give_up_by_reference(unsafe { &*counted }) } else { give_up_by_pointer(counted) }
    });
    while unsafe { &(*counted).count }.load(Acquire) != 0 {}
    unsafe { (*counted).payload = 1 };
    other.join().unwrap();
    drop(unsafe { Box::from_raw(counted) });
}

static BUSY: AtomicBool = AtomicBool::new(false);
static DONE: AtomicBool = AtomicBool::new(false);

/// Prints how often the main thread ran while the other computed.
fn watch(depth: u32) {
    let other = thread::spawn(move || {
        BUSY.store(true, Relaxed);
        compute(depth);
        BUSY.store(false, Relaxed);
        DONE.store(true, Relaxed);
    });
    let mut turns = 0;
    while !DONE.load(Relaxed) {
        turns += BUSY.load(Relaxed) as u32;
        thread::yield_now();
    }
    other.join().unwrap();
    println!("{turns}");
}

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "reference" => hand_back(true),
        "pointer" => hand_back(false),
        depth => watch(depth.parse().unwrap()),
    }
}
