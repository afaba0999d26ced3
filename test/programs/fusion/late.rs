// Each bug comes in the last round of a loop that has long been fused. `ok` stops each loop one round before.
//@ revisions: ok stale invalidated protected bounds freed uninit invalid misaligned wrong_size race overflow tree
//@[stale] args: stale
//@[stale] kind: aliasing
//@[invalidated] args: invalidated
//@[invalidated] kind: aliasing
//@[invalidated] message: `old`
//@[tree] args: invalidated
//@[tree] flags: --tree-borrows
//@[tree] kind: aliasing
//@[protected] args: protected
//@[protected] kind: aliasing
//@[bounds] args: bounds
//@[bounds] kind: out-of-bounds
//@[freed] args: freed
//@[freed] kind: use-after-free
//@[uninit] args: uninit
//@[uninit] kind: uninit
//@[invalid] args: invalid
//@[invalid] kind: invalid-value
//@[misaligned] args: misaligned
//@[misaligned] kind: misaligned
//@[wrong_size] args: wrong_size
//@[wrong_size] kind: bad-free
//@[race] args: race
//@[race] flags: -Zmiri-preemption-rate=0
//@[race] kind: data-race
//@[overflow] args: overflow
//@[overflow] exit: 101
//@[overflow] stderr: attempt to add with overflow
use std::alloc::{Layout, alloc, dealloc};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const LAST: usize = 6000;

/// 1 in the last round, without a branch that the tracer could leave out.
fn last(round: usize) -> usize {
    round / LAST
}

fn stale(rounds: usize) {
    let mut number = 0u32;
    let old = &raw mut *&mut number;
    let both = [&raw mut *&mut number, old];
    for round in 0..rounds {
        unsafe { *both[last(round)] = 1 }; //~[stale] HERE
    }
}

fn invalidated(rounds: usize) {
    let mut pair = [0u32; 2];
    let base = pair.as_mut_ptr();
    let old = unsafe { &mut *base };
    for round in 0..rounds {
        unsafe { *base.add(1 - last(round)) = 1 };
        *old += 1; //~[invalidated,tree] HERE
    }
}

fn bump(a: &mut u32, b: &mut u32) { //~[protected] HERE
    *a += 1;
    *b += 1;
}

fn protected(rounds: usize) {
    let mut pair = [0u32; 2];
    let base = pair.as_mut_ptr();
    for round in 0..rounds {
        unsafe { bump(&mut *base, &mut *base.add(1 - last(round))) };
    }
}

fn bounds(rounds: usize) {
    let numbers = vec![0u8; LAST];
    for round in 0..rounds {
        let _ = unsafe { *numbers.as_ptr().add(round) } + 0; //~[bounds] HERE
    }
}

fn freed(rounds: usize) {
    let kept = 1u8;
    let boxed = Box::new(2u8);
    let both = [&raw const kept, &raw const *boxed];
    drop(boxed);
    for round in 0..rounds {
        let _ = unsafe { *both[last(round)] } + 0; //~[freed] HERE
    }
}

fn uninit(rounds: usize) {
    let pair = [MaybeUninit::new(1u32), MaybeUninit::uninit()];
    for round in 0..rounds {
        let _ = unsafe { *pair.as_ptr().add(last(round)).cast::<u32>() } + 0; //~[uninit] HERE
    }
}

fn invalid(rounds: usize) {
    for round in 0..rounds {
        let _truth: bool = unsafe { std::mem::transmute(1 + last(round) as u8) }; //~[invalid] HERE
    }
}

fn misaligned(rounds: usize) {
    let pair = [0u32; 2];
    for round in 0..rounds {
        let _ = unsafe { *pair.as_ptr().byte_add(last(round)) } + 0; //~[misaligned] HERE
    }
}

fn wrong_size(rounds: usize) {
    unsafe fn give_back(block: *mut u8, size: usize) {
        unsafe { dealloc(block, Layout::from_size_align_unchecked(size, 1)) } //~[wrong_size] HERE
    }
    for round in 0..rounds {
        unsafe { give_back(alloc(Layout::new::<[u8; 4]>()), 4 - last(round)) };
    }
}

fn race(rounds: usize) {
    static mut PAIR: [u32; 2] = [0; 2];
    static DONE: AtomicBool = AtomicBool::new(false);
    let other = std::thread::spawn(|| {
        unsafe { PAIR[1] = 1 };
        DONE.store(true, Relaxed);
    });
    while !DONE.load(Relaxed) {
        std::thread::yield_now();
    }
    for round in 0..rounds {
        let _ = unsafe { PAIR[last(round)] } + 0; //~[race] HERE
    }
    other.join().unwrap();
}

fn overflow(rounds: usize) {
    let mut sum = u32::MAX - LAST as u32;
    for _ in 0..rounds {
        sum += 1;
    }
    assert_eq!(sum, u32::MAX);
}

fn main() {
    let loops: [(&str, fn(usize)); 11] = [
        ("stale", stale),
        ("invalidated", invalidated),
        ("protected", protected),
        ("bounds", bounds),
        ("freed", freed),
        ("uninit", uninit),
        ("invalid", invalid),
        ("misaligned", misaligned),
        ("wrong_size", wrong_size),
        ("overflow", overflow),
        ("race", race),
    ];
    let chosen = std::env::args().nth(1);
    for (name, run) in loops {
        match &chosen {
            None => run(LAST),
            Some(chosen) if chosen == name => run(LAST + 1),
            Some(_) => {}
        }
    }
}
