//@ flags: --explore
//@ kind: precondition
// A free list of indices without a version: ABA hands one slot to two owners.
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
const NIL: usize = 9;
static HEAD: AtomicUsize = AtomicUsize::new(0);
static NEXT: [AtomicUsize; 4] = [AtomicUsize::new(1), AtomicUsize::new(2), AtomicUsize::new(3), AtomicUsize::new(NIL)];
static OWNED: [AtomicBool; 4] = [const { AtomicBool::new(false) }; 4];
fn pop() -> usize {
    loop {
        let h = HEAD.load(SeqCst);
        if h == NIL { return NIL }
        let n = NEXT[h].load(SeqCst);
        if HEAD.compare_exchange(h, n, SeqCst, SeqCst).is_ok() {
            if OWNED[h].swap(true, SeqCst) { unsafe { std::hint::unreachable_unchecked() } } //~ HERE
            return h;
        }
    }
}
fn push(i: usize) {
    if i == NIL { return }
    OWNED[i].store(false, SeqCst);
    loop { let h = HEAD.load(SeqCst); NEXT[i].store(h, SeqCst); if HEAD.compare_exchange(h, i, SeqCst, SeqCst).is_ok() { return } }
}
fn work() { for _ in 0..20 { let a = pop(); let b = pop(); push(a); push(b); } }
fn main() { let h = std::thread::spawn(work); work(); h.join().unwrap(); }
