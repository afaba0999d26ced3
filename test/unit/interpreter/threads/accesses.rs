//! Runs the atomic accesses that its arguments spell, a thread for each, and prints what they read and the final values.
//! An access is four characters: `l`oad, `s`tore, e`x`change or `f`ence; a variable; an ordering; a value to store.
use std::sync::atomic::Ordering::*;
use std::sync::atomic::{AtomicU8, fence};

// std's threads would add synchronisation of their own.
unsafe extern "Rust" {
    fn miri_thread_spawn(start: fn(*mut ()), argument: *mut ()) -> usize;
    fn miri_thread_join(id: usize) -> bool;
    fn miri_write_to_stdout(bytes: &[u8]);
}

struct Job<'a> {
    accesses: &'a [u8],
    cells: &'a [AtomicU8; 2],
    read: [u8; 4],
}

fn work(job: *mut ()) {
    let job = unsafe { &mut *job.cast::<Job>() };
    let mut at = 0;
    while at < job.accesses.len() {
        let cell = &job.cells[(job.accesses[at + 1] - b'x') as usize];
        let order = [Relaxed, Acquire, Release, AcqRel, SeqCst][(job.accesses[at + 2] - b'0') as usize];
        let value = job.accesses[at + 3];
        match job.accesses[at] {
            b'l' => job.read[at / 4] = cell.load(order),
            b's' => cell.store(value, order),
            b'x' => job.read[at / 4] = cell.swap(value, order),
            _ => fence(order),
        }
        at += 4;
    }
}

fn main() {
    let threads: Vec<String> = std::env::args().skip(2).collect();
    for _ in 0..std::env::args().nth(1).unwrap().parse().unwrap() {
        let mut cells = [AtomicU8::new(b'0'), AtomicU8::new(b'0')];
        let mut jobs: Vec<_> = threads.iter().map(|text| Job { accesses: text.as_bytes(), cells: &cells, read: *b"...." }).collect();
        let (first, count) = (jobs.as_mut_ptr(), jobs.len());
        let mut ids = [0; 4];
        let mut index = 0;
        while index < count {
            ids[index] = unsafe { miri_thread_spawn(work, first.add(index).cast()) };
            index += 1;
        }
        for id in &ids[..count] {
            assert!(unsafe { miri_thread_join(*id) });
        }
        for job in &jobs {
            unsafe { miri_write_to_stdout(&job.read) };
        }
        unsafe { miri_write_to_stdout(&[*cells[0].get_mut(), *cells[1].get_mut(), b'\n']) };
    }
}
