//@ flags: --explore
//@ kind: deadlock
// The flag is set and the signal sent without the mutex.
use std::sync::{atomic::{AtomicBool, Ordering::SeqCst}, Condvar, Mutex};
static READY: AtomicBool = AtomicBool::new(false);
static M: Mutex<()> = Mutex::new(());
static C: Condvar = Condvar::new();
fn main() {
    let h = std::thread::spawn(|| { READY.store(true, SeqCst); C.notify_one(); });
    let mut n = 0u32; for i in 0..20 { n += i; } let _ = n;
    let mut g = M.lock().unwrap();
    while !READY.load(SeqCst) { g = C.wait(g).unwrap(); } //~ HERE
    drop(g);
    h.join().unwrap();
}
