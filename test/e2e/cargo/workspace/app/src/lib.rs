#![cfg(test)]

use std::sync::atomic::{AtomicBool, Ordering};

static USED: AtomicBool = AtomicBool::new(false);

#[test]
fn fresh_first() {
    assert!(!USED.swap(true, Ordering::Relaxed));
}

#[test]
fn fresh_second() {
    assert!(!USED.swap(true, Ordering::Relaxed));
}

#[test]
fn dangles() {
    println!("printed before the finding");
    let freed = { let owner = Box::new(1); &raw const *owner };
    assert_eq!(unsafe { *freed }, 1);
}

#[test]
fn leaks() {
    Box::leak(Box::new(1));
}

#[test]
#[should_panic(expected = "boom")]
fn panics() {
    panic!("boom");
}

#[test]
#[cfg_attr(miri, ignore = "too slow")]
fn slow() {
    panic!("the slow test ran");
}
