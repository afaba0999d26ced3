//@ revisions: ok never_spurious misaligned acquire_constant exchange_constant stale_uninit fresh noted
//@ flags: -Zmiri-disable-stacked-borrows
//@[ok] args: ok
//@[never_spurious] args: never_spurious
//@[never_spurious] flags: -Zmiri-compare-exchange-weak-failure-rate=0
//@[misaligned] args: misaligned
//@[misaligned] kind: misaligned
//@[acquire_constant] args: acquire_constant
//@[acquire_constant] kind: read-only
//@[exchange_constant] args: exchange_constant
//@[exchange_constant] kind: read-only
//@[stale_uninit] args: uninit
//@[stale_uninit] flags: -Zmiri-fixed-schedule
//@[stale_uninit] kind: uninit
//@[fresh] args: uninit
//@[fresh] flags: -Zmiri-fixed-schedule -Zmiri-disable-weak-memory-emulation
//@[noted] args: stale
//@[noted] flags: -Zmiri-fixed-schedule -Zmiri-track-weak-memory-loads
//@[noted] stderr: returns an outdated value
#![feature(core_intrinsics)]
#![allow(internal_features)]
use std::intrinsics::{AtomicOrdering, atomic_load};
use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::*;
use std::sync::atomic::*;
use std::thread;

static CONSTANT: u32 = 7;

fn constant() -> &'static AtomicU32 {
    unsafe { AtomicU32::from_ptr((&raw const CONSTANT).cast_mut()) }
}

fn spurious_failures() -> usize {
    let word = AtomicU32::new(0);
    (0..50).filter(|_| word.compare_exchange_weak(0, 0, SeqCst, SeqCst).is_err()).count()
}

fn values() {
    let byte = AtomicI8::new(127);
    assert_eq!(byte.fetch_add(1, Relaxed), 127);
    assert_eq!(byte.fetch_sub(1, Relaxed), -128);
    assert_eq!(byte.fetch_min(-3, AcqRel), 127);
    assert_eq!(byte.fetch_max(-7, AcqRel), -3);
    assert_eq!(byte.fetch_nand(0x0f, SeqCst), -3);
    assert_eq!(byte.swap(0, Release), !0x0d);

    let wide = AtomicU64::new(u64::MAX);
    assert_eq!(wide.fetch_min(1 << 63, Relaxed), u64::MAX);
    assert_eq!(wide.fetch_max(5, Relaxed), 1 << 63);
    assert_eq!(wide.fetch_or(6, Relaxed), 1 << 63);
    assert_eq!(wide.fetch_xor(1 << 63 | 3, Relaxed), 1 << 63 | 6);
    assert_eq!(wide.fetch_and(4, Relaxed), 5);
    assert_eq!(wide.compare_exchange(5, 9, SeqCst, Relaxed), Err(4));
    assert_eq!(wide.compare_exchange(4, 9, SeqCst, Relaxed), Ok(4));
    assert_eq!(wide.into_inner(), 9);

    // Arithmetic on a pointer keeps its provenance.
    let mut numbers = [10u32, 20, 30];
    let start = numbers.as_mut_ptr();
    let cursor = AtomicPtr::new(start);
    cursor.fetch_ptr_add(2, Relaxed);
    cursor.fetch_byte_sub(4, Relaxed);
    cursor.fetch_or(1, Relaxed);
    assert_eq!(cursor.fetch_and(!1, Relaxed).addr(), start.addr() + 5);
    assert_eq!(unsafe { *cursor.load(Acquire) }, 20);
    // Only addresses are compared.
    let same = std::ptr::without_provenance_mut(start.addr() + 4);
    assert_eq!(unsafe { *cursor.compare_exchange(same, start, SeqCst, SeqCst).unwrap() }, 20);
}

/// Loads what another thread has stored, with nothing to order the two.
fn unordered_loads(mut word: MaybeUninit<u32>) -> Vec<u32> {
    let word = unsafe { AtomicU32::from_ptr(word.as_mut_ptr()) };
    thread::scope(|scope| {
        scope.spawn(|| word.store(1, Relaxed));
        let load = || word.load(Relaxed); //~[stale_uninit] HERE
        let readers: Vec<_> = (0..12).map(|_| scope.spawn(load)).collect();
        readers.into_iter().map(|reader| reader.join().unwrap()).collect()
    })
}

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "misaligned" => {
            let words = [0u64; 2];
            let pair = words.as_ptr().cast::<u32>();
            unsafe { atomic_load::<u64, { AtomicOrdering::Relaxed }>(pair.add(1).cast()) }; //~[misaligned] HERE
        }
        "acquire_constant" => _ = constant().load(Acquire), //~[acquire_constant] HERE
        "exchange_constant" => _ = constant().compare_exchange(1, 2, Relaxed, Relaxed), //~[exchange_constant] HERE
        "never_spurious" => assert_eq!(spurious_failures(), 0),
        "uninit" => assert_eq!(unordered_loads(MaybeUninit::uninit()), [1; 12]),
        "stale" => assert!(unordered_loads(MaybeUninit::new(0)).contains(&0)),
        _ => {
            values();
            assert_eq!(constant().load(Relaxed), 7);
            assert!((25..50).contains(&spurious_failures()));
        }
    }
}
