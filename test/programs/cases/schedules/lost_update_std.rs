//@ flags: --explore
//@ kind: precondition
// A window between two atomic operations of one function.
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
static C: AtomicU32 = AtomicU32::new(0);
fn bump() { for _ in 0..5 { let v = C.load(SeqCst); C.store(v + 1, SeqCst); } }
fn main() {
    let hs = [std::thread::spawn(bump), std::thread::spawn(bump)];
    for h in hs { h.join().unwrap() }
    if C.load(SeqCst) != 10 { unsafe { std::hint::unreachable_unchecked() } } //~ HERE
}
