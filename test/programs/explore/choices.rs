//@ revisions: switch switch_ok stale stale_ok weak weak_ok waiter waiter_ok timeout timeout_ok reuse reuse_ok last last_ok
//@ flags: --explore
//@[switch] args: switch 1
//@[switch] exit: 101
//@[switch_ok] args: switch 0
//@[stale] args: stale 1
//@[stale] exit: 101
//@[stale_ok] args: stale 0
//@[weak] args: weak 1
//@[weak] exit: 101
//@[weak_ok] args: weak 0
//@[waiter] args: waiter 1
//@[waiter] exit: 101
//@[waiter_ok] args: waiter 0
//@[timeout] args: timeout 1
//@[timeout] exit: 101
//@[timeout_ok] args: timeout 0
//@[reuse] args: reuse 1
//@[reuse] exit: 101
//@[reuse_ok] args: reuse 0
//@[last] args: last 1
//@[last] kind: data-race
//@[last_ok] args: last 0
// Each kind of choice, with a failure that needs it and a twin that no schedule fails.
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering::*};
use std::sync::{mpsc, Arc, Condvar, Mutex};
use std::thread::{scope, sleep};
use std::time::Duration;

fn switch(faulty: bool) {
    let count = AtomicU32::new(0);
    let bump = || if faulty { count.store(count.load(SeqCst) + 1, SeqCst) } else { _ = count.fetch_add(1, SeqCst) };
    scope(|s| _ = [s.spawn(bump), s.spawn(bump)]);
    assert_eq!(count.into_inner(), 2);
}

fn stale(faulty: bool) {
    let (data, ready) = (AtomicU32::new(0), AtomicBool::new(false));
    scope(|s| {
        s.spawn(|| (data.store(1, Relaxed), ready.store(true, Release)));
        while !ready.load(if faulty { Relaxed } else { Acquire }) {}
        assert_eq!(data.load(Relaxed), 1);
    });
}

fn weak(faulty: bool) {
    let cell = AtomicU32::new(0);
    scope(|s| {
        s.spawn(|| while cell.compare_exchange_weak(0, 1, SeqCst, SeqCst).is_err() && !faulty {});
    });
    assert_eq!(cell.into_inner(), 1);
}

/// The sleeps are long enough for each thread to be waiting before the next starts.
fn waiter(faulty: bool) {
    let (woken, changed) = (Mutex::new(Vec::new()), Condvar::new());
    scope(|s| {
        for id in 0..2 {
            let (woken, changed) = (&woken, &changed);
            s.spawn(move || changed.wait(woken.lock().unwrap()).unwrap().push(id));
            sleep(Duration::from_secs(1));
        }
        for _ in 0..2 {
            changed.notify_one();
            sleep(Duration::from_secs(1));
        }
    });
    assert!(!faulty || woken.into_inner().unwrap() == [0, 1]);
}

fn timeout(faulty: bool) {
    let (sender, receiver) = mpsc::sync_channel(1);
    scope(|s| {
        s.spawn(|| sender.send(1));
        assert!(receiver.recv_timeout(Duration::from_millis(if faulty { 10 } else { 1000 })).is_ok());
    });
}

/// A compare-exchange takes a new block for the one that it has seen.
fn reuse(faulty: bool) {
    let first = Box::into_raw(Box::new([1u64; 5]));
    let current = AtomicPtr::new(first);
    scope(|s| {
        s.spawn(|| {
            let old = unsafe { Box::from_raw(current.swap(std::ptr::null_mut(), AcqRel)) };
            let kept = (!faulty).then_some(old);
            current.store(Box::into_raw(Box::new([2; 5])), Release);
            drop(kept);
        });
    });
    let is_same = current.compare_exchange(first, current.load(Relaxed), SeqCst, SeqCst).is_ok();
    drop(unsafe { Box::from_raw(current.into_inner()) });
    assert!(!is_same);
}

/// It counts a reference that it does not hold, which is too late if another thread has dropped the last.
fn last(faulty: bool) {
    let owned = Arc::new(1);
    let (pointer, _held) = (Arc::as_ptr(&owned), (!faulty).then(|| owned.clone()));
    let unowned = std::mem::ManuallyDrop::new(unsafe { Arc::from_raw(pointer) });
    scope(|s| {
        s.spawn(move || drop(owned)); //~[last] HERE
        drop(Arc::clone(&unowned));
    });
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let cases: [(&str, fn(bool)); 7] = [
        ("switch", switch),
        ("stale", stale),
        ("weak", weak),
        ("waiter", waiter),
        ("timeout", timeout),
        ("reuse", reuse),
        ("last", last),
    ];
    cases.iter().find(|(name, _)| *name == args[1]).unwrap().1(args[2] == "1");
}
