//! Atomics inside functions that can be fused. The argument picks a way of handing data over.
use std::cell::Cell;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI8, AtomicPtr, AtomicUsize, fence};
use std::thread;

static COUNTS: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];
static SMALL: AtomicI8 = AtomicI8::new(0);
static NUMBERS: [usize; 3] = [5, 6, 7];
static CHOSEN: AtomicPtr<usize> = AtomicPtr::new(NUMBERS.as_ptr().cast_mut());

thread_local!(static ROUNDS: Cell<usize> = const { Cell::new(0) });

fn peek(counts: &[AtomicUsize], at: usize) -> usize {
    counts[at].load(Relaxed) + 3 * counts[(at + 1) % 3].load(Acquire)
}

fn bump(count: &AtomicUsize) -> usize {
    let seen = count.load(Relaxed);
    count.compare_exchange_weak(seen, seen + 1, AcqRel, Relaxed).unwrap_or(1000)
}

fn linger(rounds: usize) -> usize {
    for _ in 0..rounds {
        std::hint::spin_loop();
    }
    std::hint::spin_loop();
    SMALL.load(Relaxed) as usize
}

fn stir(round: usize) -> usize {
    let small = SMALL.fetch_sub(100, Relaxed);
    fence(SeqCst);
    ROUNDS.set(ROUNDS.get() + 1);
    small as usize ^ COUNTS[round % 3].fetch_xor(round, SeqCst) ^ ROUNDS.get()
}

fn choose(at: usize) -> usize {
    unsafe { *CHOSEN.swap((&raw const NUMBERS[at]).cast_mut(), Relaxed) }
}

fn chosen() -> usize {
    unsafe { *CHOSEN.load(Relaxed) }
}

/// Its result depends on every value that was read.
fn mingle() -> usize {
    (0..40).fold(0usize, |sum, round| {
        let at = round % 3;
        let read = [peek(&COUNTS, at), bump(&COUNTS[at]), stir(round), chosen(), choose(at), linger(at * 3)];
        read.iter().fold(sum, |sum, value| sum.wrapping_mul(31).wrapping_add(*value))
    })
}

static READY: AtomicBool = AtomicBool::new(false);
static mut DATA: usize = 0;

fn write_then_release() {
    unsafe { DATA = 1 };
    READY.store(true, Release);
}

fn release_then_write() {
    READY.store(true, Release);
    unsafe { DATA = 1 };
}

fn write_on_both_sides() {
    unsafe { DATA = 1 };
    READY.store(true, Release);
    unsafe { DATA = 2 };
}

fn write_then_relaxed() {
    unsafe { DATA = 1 };
    READY.store(true, Relaxed);
}

fn acquire_then_read() -> usize {
    READY.swap(false, Acquire) as usize + unsafe { DATA }
}

fn read_then_acquire() -> usize {
    (unsafe { DATA }) + READY.swap(false, Acquire) as usize
}

fn hand_over(give: fn(), take: fn() -> usize) {
    // The first calls make the statics, which fused code cannot.
    give();
    take();
    let giver = thread::spawn(move || {
        give();
        thread::park();
    });
    thread::sleep(std::time::Duration::from_secs(1));
    println!("{}", take());
    giver.thread().unpark();
    giver.join().unwrap();
}

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "ordered" => hand_over(write_then_release, acquire_then_read),
        "late" => hand_over(release_then_write, acquire_then_read),
        "twice" => hand_over(write_on_both_sides, acquire_then_read),
        "relaxed" => hand_over(write_then_relaxed, acquire_then_read),
        "early" => hand_over(write_then_release, read_then_acquire),
        _ => {
            let others = [thread::spawn(mingle), thread::spawn(mingle)];
            println!("{} {:?}", mingle(), others.map(|other| other.join().unwrap()));
        }
    }
}
