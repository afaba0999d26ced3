// Runs the threads that its arguments spell out, and prints what each operation has read, and the last values.
// An operation is four letters: what it does, a cell, an ordering, and a value.
use std::sync::atomic::{fence, AtomicU8, Ordering, Ordering::*};
use std::sync::{Arc, Condvar, Mutex};

static CELLS: [AtomicU8; 2] = [AtomicU8::new(0), AtomicU8::new(0)];
static LOCKED: Mutex<u8> = Mutex::new(0);
static CHANGED: Condvar = Condvar::new();

/// Tells which thread drops the last reference.
struct Last;
thread_local!(static WAS_LAST: std::cell::Cell<u8> = const { std::cell::Cell::new(0) });

impl Drop for Last {
    fn drop(&mut self) {
        WAS_LAST.set(1);
    }
}

fn ordering(letter: u8) -> Ordering {
    [Relaxed, Acquire, Release, AcqRel, SeqCst][usize::from(letter - b'0')]
}

fn run(text: &[u8], mut shared: Option<Arc<Last>>) -> [u8; 4] {
    let mut read = [b'.'; 4];
    let mut index = 0;
    while 4 * index < text.len() {
        let [kind, cell, order, value] = [0, 1, 2, 3].map(|at| text[4 * index + at]);
        let (cell, order, value) = (&CELLS[usize::from(cell - b'x')], ordering(order), value.wrapping_sub(b'0'));
        let got = match kind {
            b'l' | b'b' => Some(cell.load(order)),
            b's' => {
                cell.store(value, order);
                None
            }
            b'x' => Some(cell.swap(value, order)),
            b'f' => {
                fence(order);
                None
            }
            b'c' => Some(cell.compare_exchange(0, value, order, Relaxed).unwrap_or_else(|found| found)),
            b'w' => Some(cell.compare_exchange_weak(0, value, order, Relaxed).unwrap_or_else(|found| found.max(9))),
            b'r' => loop {
                let old = cell.load(Relaxed);
                if cell.compare_exchange_weak(old, old + 1, order, Relaxed).is_ok() {
                    break Some(old);
                }
            },
            b'p' => loop {
                match cell.load(order) {
                    0 => std::hint::spin_loop(),
                    found => break Some(found),
                }
            },
            b'm' => Some(std::mem::replace(&mut *LOCKED.lock().unwrap(), value)),
            b't' => Some(LOCKED.try_lock().map_or(9, |held| *held)),
            b'n' => {
                *LOCKED.lock().unwrap() = value;
                CHANGED.notify_one();
                None
            }
            b'v' => Some(*CHANGED.wait_while(LOCKED.lock().unwrap(), |held| *held == 0).unwrap()),
            b'd' => {
                drop(shared.take());
                Some(WAS_LAST.get())
            }
            b'k' => shared.as_ref().map(|shared| Arc::strong_count(shared) as u8),
            _ => unreachable!(),
        };
        read[index] = got.map_or(b'.', |got| got + b'0');
        // A branch skips the next operation.
        index += if kind == b'b' && got == Some(0) { 2 } else { 1 };
    }
    read
}

fn main() {
    let texts: Vec<&'static [u8]> = std::env::args().skip(1).map(|text| &*text.into_bytes().leak()).collect();
    let counts = |text: &[u8]| text.chunks(4).any(|operation| operation[0] == b'd');
    let last = Arc::new(Last);
    let shares: Vec<_> = texts.iter().map(|text| counts(text).then(|| last.clone())).collect();
    drop(last);
    let threads: Vec<_> =
        texts.into_iter().zip(shares).map(|(text, shared)| std::thread::spawn(move || run(text, shared))).collect();
    let mut outcome = Vec::new();
    for thread in threads {
        outcome.extend(thread.join().unwrap());
    }
    outcome.extend(CELLS.iter().map(|cell| cell.load(Relaxed) + b'0'));
    unsafe { miri_write_to_stdout(&outcome) };
    std::process::exit(0);
}

extern "Rust" {
    fn miri_write_to_stdout(bytes: &[u8]);
}
