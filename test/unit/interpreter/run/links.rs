//! Each case races, and passes with a second argument, which selects the orderings that its finding asks for.
use std::sync::atomic::Ordering::{self, *};
use std::sync::atomic::{AtomicU32, fence};
use std::sync::{Arc, Mutex};
use std::thread;

static mut DATA: u32 = 0;
static FLAG: AtomicU32 = AtomicU32::new(0);
static NEXT: AtomicU32 = AtomicU32::new(0);
static LOCK: Mutex<bool> = Mutex::new(false);

fn write() {
    unsafe { DATA = 1 };
}

fn read() {
    std::hint::black_box(unsafe { DATA });
}

fn until(ready: impl Fn() -> bool) {
    while !ready() {
        thread::yield_now();
    }
}

fn publish() {
    write();
    FLAG.store(1, Release);
}

fn consume() {
    until(|| FLAG.load(Acquire) == 1);
    read();
}

/// Lets the other threads finish, and orders nothing.
fn pause() {
    thread::sleep(std::time::Duration::from_secs(1));
}

fn together(threads: &[&(dyn Fn() + Sync)]) {
    thread::scope(|scope| {
        for thread in threads {
            scope.spawn(thread);
        }
    });
}

fn passes_on(order: Ordering) -> u32 {
    FLAG.load(order)
}

fn chooses(order: Ordering, fixed: bool) -> u32 {
    NEXT.load(order);
    if fixed {
        return FLAG.load(Acquire);
    }
    FLAG.load(Relaxed) // chooses
}

struct Counted(*mut (AtomicU32, u32));
unsafe impl Sync for Counted {}

impl Counted {
    fn share(decrement: impl Fn(&AtomicU32) -> bool + Sync) {
        let counted = &Counted(Box::into_raw(Box::new((AtomicU32::new(3), 7))));
        let owner = || unsafe {
            std::hint::black_box((*counted.0).1);
            if decrement(&(*counted.0).0) {
                (*counted.0).1 = 0;
            }
        };
        together(&[&owner, &owner, &owner]);
        drop(unsafe { Box::from_raw(counted.0) });
    }
}

fn main() {
    let case = std::env::args().nth(1).unwrap();
    let fixed = std::env::args().len() > 2;
    let or = |weak, strong| if fixed { strong } else { weak };
    let weak_consumer = || {
        until(|| FLAG.load(or(Relaxed, Acquire)) == 1); // load
        read();
    };
    let weak_producer = || {
        write();
        FLAG.store(1, or(Relaxed, Release)); // store
    };
    let weak_relay = || {
        until(|| FLAG.load(or(Relaxed, Acquire)) == 1); // relay load
        NEXT.store(1, or(Relaxed, Release)); // relay store
    };
    let last = || {
        until(|| NEXT.load(Acquire) == 1);
        read();
    };
    let fenced_consumer = || {
        until(|| FLAG.load(Relaxed) == 1);
        fence(Acquire);
        read();
    };
    match case.as_str() {
        "load" => together(&[&publish, &weak_consumer]),
        "store" => together(&[&weak_producer, &consume]),
        "both" => together(&[&weak_producer, &weak_consumer]),
        "success" => together(&[&publish, &|| {
            until(|| FLAG.compare_exchange(1, 2, or(Release, AcqRel), Relaxed).is_ok()); // success
            read();
        }]),
        "failure" => together(&[&publish, &|| {
            until(|| FLAG.compare_exchange(0, 0, Acquire, or(Relaxed, Acquire)).is_err()); // failure
            read();
        }]),
        "sequence" => together(&[
            &weak_producer,
            &|| until(|| FLAG.compare_exchange(1, 2, Relaxed, Relaxed).is_ok()),
            &|| {
                until(|| FLAG.load(Acquire) == 2);
                read();
            },
        ]),
        "store_to_fence" => together(&[&weak_producer, &fenced_consumer]),
        "fence_to_load" => together(&[&weak_consumer, &|| {
            write();
            fence(Release);
            FLAG.store(1, Relaxed);
        }]),
        "fence_before" => together(&[&fenced_consumer, &|| {
            write();
            fence(or(Acquire, AcqRel)); // fence before
            FLAG.store(1, Relaxed);
        }]),
        "fence_after" => together(&[&publish, &|| {
            until(|| FLAG.load(Relaxed) == 1);
            fence(or(Release, AcqRel)); // fence after
            read();
        }]),
        "relay" => together(&[&publish, &weak_relay, &last]),
        "long_relay" => together(&[&weak_producer, &weak_relay, &last]),
        "lock" => together(&[
            &publish,
            &|| {
                until(|| FLAG.load(or(Relaxed, Acquire)) == 1); // before lock
                *LOCK.lock().unwrap() = true;
            },
            &|| {
                until(|| *LOCK.lock().unwrap());
                read();
            },
        ]),
        "count" => Counted::share(|count| count.fetch_sub(1, or(Relaxed, AcqRel)) == 1), // count
        "count_fence" => Counted::share(|count| {
            let is_last = count.fetch_sub(1, or(Relaxed, Release)) == 1; // count with fence
            fence(Acquire);
            is_last
        }),
        "latest" => together(&[&publish, &|| {
            until(|| FLAG.load(Relaxed) == 1);
            FLAG.load(or(Relaxed, Acquire)); // latest
            read();
        }]),
        "passed_on" => together(&[&publish, &|| {
            until(|| passes_on(or(Relaxed, Acquire)) == 1); // passed on
            read();
        }]),
        "chooses" => together(&[&publish, &|| {
            until(|| chooses(SeqCst, fixed) == 1);
            read();
        }]),
        "late" => {
            (0..400_000u32).for_each(|round| _ = std::hint::black_box(round));
            together(&[&publish, &weak_consumer]);
        }
        // The load orders one of the two writes, and the read still races with the other.
        "second_race" => {
            let half = |index| unsafe { (&raw mut DATA).cast::<u16>().add(index).write(1) };
            let low = || {
                half(0);
                FLAG.store(1, Release);
            };
            let reader = || {
                pause();
                weak_consumer();
            };
            if fixed {
                together(&[&|| half(1)]);
                together(&[&low, &reader]);
            } else {
                together(&[&|| half(1), &low, &reader]);
            }
        }
        // The rest have no missing link. Their twins join the first thread before the second starts.
        _ => {
            let shared = Mutex::new(Some(Arc::new(())));
            let weak = Arc::downgrade(shared.lock().unwrap().as_ref().unwrap());
            let first = || match case.as_str() {
                "written_after" => {
                    FLAG.store(1, Relaxed);
                    write();
                }
                "written_again" => {
                    weak_producer();
                    write();
                }
                "overwritten" => publish(),
                "in_std" => {
                    write();
                    shared.lock().unwrap().take();
                }
                _ => write(),
            };
            let second = || {
                pause();
                match case.as_str() {
                    "written_after" | "written_again" => until(|| FLAG.load(Relaxed) == 1),
                    "overwritten" => {
                        FLAG.store(2, Relaxed);
                        FLAG.load(Relaxed);
                    }
                    "in_std" => until(|| weak.strong_count() == 0),
                    _ => {}
                }
                read();
            };
            if fixed {
                together(&[&first]);
                together(&[&second]);
            } else {
                together(&[&first, &second]);
            }
        }
    }
}
