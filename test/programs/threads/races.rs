//! Each pair of accesses races when nothing orders them. With `ordered`, the same pairs are joined in turn, and pass.
//@ flags: -Zmiri-deterministic-concurrency
//@ revisions: ordered undetected past write_read read_write write_write one_byte free allocation borrow local
//@ revisions: plain_atomic atomic_plain sizes relaxed broken_sequence late_write early_fence reused_slot
//@[ordered] args: ordered
//@[undetected] args: write_write
//@[undetected] flags: -Zmiri-disable-data-race-detector
//@[past] args: write_write
//@[past] flags: --keep-going
//@[past] kind: data-race
//@[past] message: the earlier write on thread 1
//@[write_read] args: write_read
//@[write_read] kind: data-race
//@[read_write] args: read_write
//@[read_write] kind: data-race
//@[read_write] message: is not ordered after the read on thread 2
//@[write_write] args: write_write
//@[write_write] kind: data-race
//@[one_byte] args: one_byte
//@[one_byte] kind: data-race
//@[one_byte] message: bytes 3..4 of
//@[free] args: free
//@[free] kind: data-race
//@[free] message: the free on thread 2
//@[allocation] args: allocation
//@[allocation] kind: data-race
//@[allocation] message: after the allocation on thread 1
//@[borrow] args: borrow
//@[borrow] kind: data-race
//@[borrow] message: after the borrow of a `u32` on thread 1
//@[local] args: local
//@[local] kind: data-race
//@[local] message: data race on `slot`: the end of scope on thread 1
//@[plain_atomic] args: plain_atomic
//@[plain_atomic] kind: data-race
//@[plain_atomic] message: the atomic read-modify-write on thread 2
//@[atomic_plain] args: atomic_plain
//@[atomic_plain] kind: data-race
//@[atomic_plain] message: after the atomic load on thread 1
//@[sizes] args: sizes
//@[sizes] kind: data-race
//@[sizes] message: the 2-byte atomic load on thread 2 is not ordered after the 4-byte atomic store
//@[relaxed] args: relaxed
//@[relaxed] kind: data-race
//@[broken_sequence] args: broken_sequence
//@[broken_sequence] kind: data-race
//@[late_write] args: late_write
//@[late_write] kind: data-race
//@[early_fence] args: early_fence
//@[early_fence] kind: data-race
//@[reused_slot] args: reused_slot
//@[reused_slot] kind: data-race
//@[reused_slot] message: after the write on thread 3
#![allow(dropping_copy_types, dropping_references)]
use std::alloc::{Layout, alloc, dealloc};
use std::sync::atomic::Ordering::*;
use std::sync::atomic::{AtomicPtr, AtomicU16, AtomicU32, fence};
use std::thread;

struct Anywhere<T>(T);
unsafe impl<T> Send for Anywhere<T> {}

/// Runs each on a thread of its own, one after the other. Only a join orders them.
fn run(ordered: bool, parts: &[&dyn Fn()]) {
    let mut running = vec![];
    for &part in parts {
        let part = Anywhere(part);
        let body = move || { part }.0();
        running.push(unsafe { thread::Builder::new().spawn_unchecked(body) }.unwrap());
        if ordered {
            running.pop().unwrap().join().unwrap();
        }
    }
    running.into_iter().for_each(|handle| handle.join().unwrap());
}

const WORD: Layout = Layout::new::<u32>();

#[rustfmt::skip]
unsafe fn case(name: &str, ordered: bool) {
    let mut value = 0u32;
    let p = &raw mut value;
    let flag = AtomicU32::new(0);
    let mailbox = AtomicPtr::<u32>::default();
    let whole = || AtomicU32::from_ptr(p);
    let half = || AtomicU16::from_ptr(p.cast());
    let run = |parts: &[&dyn Fn()]| run(ordered, parts);
    match name {
        "write_read" => run(&[
            &|| *p = 1,
            &|| drop(*p), //~[write_read] HERE
        ]),
        "read_write" => run(&[
            &|| drop(*p),
            &|| drop(*p),
            &|| *p = 1, //~[read_write] HERE
        ]),
        "write_write" => run(&[
            &|| *p = 1,
            &|| *p = 2, //~[write_write] HERE
            //~[past]^ HERE
        ]),
        "one_byte" => run(&[
            &|| *p.cast::<u16>().add(1) = 1,
            &|| *p.cast::<u8>().add(1) = 2,
            &|| *p.cast::<u8>().add(3) = 3, //~[one_byte] HERE
        ]),
        "free" => {
            let block = alloc(WORD);
            run(&[
                &|| *block = 1,
                &|| dealloc(block, WORD), //~[free] HERE
            ])
        }
        "allocation" => {
            run(&[
                &|| mailbox.store(alloc(WORD).cast(), Relaxed),
                &|| *mailbox.load(Relaxed) = 1, //~[allocation] HERE
            ]);
            dealloc(mailbox.into_inner().cast(), WORD);
        }
        "borrow" => run(&[
            &|| drop(&*p),
            &|| *p = 1, //~[borrow] HERE
        ]),
        "local" if !ordered => run(&[
            &|| {
                let mut slot = 0;
                mailbox.store(&raw mut slot, Release);
                thread::yield_now();
            }, //~[local] HERE
            &|| *mailbox.load(Acquire) = 1,
        ]),
        "plain_atomic" => run(&[
            &|| drop(*p),
            &|| drop(whole().fetch_add(1, SeqCst)), //~[plain_atomic] HERE
        ]),
        "atomic_plain" => run(&[
            &|| drop(whole().load(SeqCst)),
            &|| *p = 1, //~[atomic_plain] HERE
        ]),
        "sizes" => run(&[
            &|| whole().store(1, Relaxed),
            &|| drop(half().load(Relaxed)), //~[sizes] HERE
        ]),
        "relaxed" => run(&[
            &|| { *p = 1; flag.store(1, Release) },
            &|| { flag.load(Relaxed); *p = 2 }, //~[relaxed] HERE
        ]),
        // Since C++20 a relaxed store ends a release sequence, even on the thread that began it.
        "broken_sequence" => run(&[
            &|| { *p = 1; flag.store(1, Release); flag.store(2, Relaxed) },
            &|| { flag.load(Acquire); *p = 2 }, //~[broken_sequence] HERE
        ]),
        "late_write" => run(&[
            &|| { flag.store(1, Release); *p = 1 },
            &|| { flag.load(Acquire); *p = 2 }, //~[late_write] HERE
        ]),
        "early_fence" => run(&[
            &|| { *p = 1; flag.store(1, Release) },
            &|| { fence(Acquire); flag.load(Relaxed); *p = 2 }, //~[early_fence] HERE
        ]),
        "reused_slot" => {
            run(&[&|| *p = 1, &|| ()]);
            run(&[
                &|| *p = 2,
                &|| *p = 3, //~[reused_slot] HERE
            ])
        }
        _ => {}
    }
}

/// What is ordered without a join, or needs no order.
#[rustfmt::skip]
unsafe fn harmless() {
    let mut value = 0u32;
    let p = &raw mut value;
    let flag = AtomicU32::new(0);
    let run = |parts: &[&dyn Fn()]| run(false, parts);
    run(&[&|| drop(*p), &|| drop(&*p), &|| drop(AtomicU32::from_ptr(p).load(Relaxed)), &|| drop(AtomicU16::from_ptr(p.cast()).load(Relaxed))]);
    run(&[&|| *p.cast::<u16>() = 1, &|| *p.cast::<u16>().add(1) = 1]);
    run(&[&|| { *p = 1; flag.store(1, Release) }, &|| { flag.load(Acquire); *p = 2 }]);
    run(&[&|| { *p = 1; fence(Release); flag.store(1, Relaxed) }, &|| { flag.load(Relaxed); fence(Acquire); *p = 2 }]);
    run(&[&|| { *p = 1; flag.store(1, Release) }, &|| drop(flag.fetch_add(1, Relaxed)), &|| { flag.load(Acquire); *p = 2 }]);
    run(&[&|| { *p = 1; flag.store(1, Release) }, &|| { flag.compare_exchange(7, 8, Relaxed, Acquire).unwrap_err(); *p = 2 }]);
}

fn main() {
    let name = std::env::args().nth(1).unwrap();
    if name != "ordered" {
        return unsafe { case(&name, false) };
    }
    let names = "write_read read_write write_write one_byte free allocation borrow plain_atomic atomic_plain sizes \
                 relaxed broken_sequence late_write early_fence reused_slot";
    names.split(' ').for_each(|name| unsafe { case(name, true) });
    unsafe { harmless() };
}
