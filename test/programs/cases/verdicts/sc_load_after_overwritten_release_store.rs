// After the report in Miri's issue 5104.
// A closer that saw OPEN and then stored CLOSED puts CLOSED after OPEN in modification order. If it also missed the
// visitor's flag, its SeqCst store precedes the visitor's SeqCst load, which therefore cannot return OPEN.
use std::sync::atomic::{AtomicU8, Ordering::*};
use std::thread;
const OPEN: u8 = 1;
const CLOSED: u8 = 2;
fn visitor_was_shut_in() -> bool {
    let (door, inside) = (AtomicU8::new(9), AtomicU8::new(9));
    door.store(0, Relaxed);
    inside.store(0, Relaxed);
    thread::scope(|s| {
        s.spawn(|| door.store(OPEN, Release));
        let closer = s.spawn(|| {
            let was_open = door.load(Relaxed) == OPEN;
            door.store(CLOSED, SeqCst);
            was_open & (inside.load(SeqCst) == 0)
        });
        let visitor = s.spawn(|| {
            inside.store(1, SeqCst);
            door.load(SeqCst) == OPEN
        });
        closer.join().unwrap() & visitor.join().unwrap()
    })
}
fn main() {
    let forbidden = (0..40).filter(|_| visitor_was_shut_in()).count();
    assert_eq!(forbidden, 0, "an outcome that C++20 forbids");
    println!("never shut in");
}
