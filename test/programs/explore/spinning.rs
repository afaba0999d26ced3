//@ revisions: each_other in_turn polling polling_ok random sleeper locks
//@ flags: --explore
//@[each_other] args: each-other
//@[each_other] kind: endless-loop
//@[each_other] message: 2 threads spin for ever
//@[in_turn] args: in-turn
//@[polling] args: polling
//@[polling] kind: endless-loop
//@[polling_ok] args: polling-ok
//@[random] args: random
//@[sleeper] args: sleeper
//@[sleeper] exit: 101
//@[locks] args: locks
//@[locks] kind: deadlock
// A loop that changes nothing is a wait, and a finding once no thread can end it.
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::sync::Mutex;
use std::thread::{scope, sleep};
use std::time::Duration;

fn wait_for(flag: &AtomicBool) {
    while !flag.load(Acquire) {} //~[each_other] HERE
}

fn main() {
    let case = std::env::args().nth(1).unwrap();
    let (a, b, done) = (AtomicBool::new(case == "in-turn"), AtomicBool::new(false), Mutex::new(false));
    let other = Mutex::new(());
    scope(|s| {
        if case.starts_with("polling") {
            s.spawn(|| *done.lock().unwrap() = case == "polling-ok");
            while !*done.lock().unwrap() {} //~[polling] HERE
        } else if case == "sleeper" {
            // What follows the wait is explored too.
            s.spawn(|| (sleep(Duration::from_secs(1)), a.store(true, Release), b.store(true, Relaxed)));
            wait_for(&a);
            assert!(b.load(Relaxed));
        } else if case == "locks" {
            s.spawn(|| drop((done.lock(), other.lock())));
            drop((other.lock(), done.lock())); //~[locks] HERE
        } else if case == "random" {
            s.spawn(|| ());
            while !a.load(Acquire) && black_box(1f64).exp() < std::f64::consts::E + 1e-15 {}
        } else {
            s.spawn(|| (wait_for(&a), b.store(true, Release)));
            wait_for(&b);
            a.store(true, Release);
        }
    });
}
