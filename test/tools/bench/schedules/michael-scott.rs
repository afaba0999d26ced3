// Michael and Scott's queue, with two producers and a consumer. Nodes are freed once all threads have ended.
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering, Ordering::*};
use std::thread;

const LINK: Ordering = if cfg!(weak_link) { Relaxed } else { Release };
const NEXT: Ordering = if cfg!(weak_next) { Relaxed } else { Acquire };
const TAIL: Ordering = if cfg!(weak_tail) { Relaxed } else { Acquire };

struct Node {
    value: u32,
    next: AtomicPtr<Node>,
}

fn node(value: u32) -> *mut Node {
    Box::into_raw(Box::new(Node { value, next: AtomicPtr::new(ptr::null_mut()) }))
}

struct Queue {
    head: AtomicPtr<Node>,
    tail: AtomicPtr<Node>,
}

impl Queue {
    fn enqueue(&self, value: u32) {
        let node = node(value);
        loop {
            let tail = self.tail.load(TAIL);
            let link = unsafe { &(*tail).next };
            let next = link.load(Acquire);
            if !next.is_null() {
                let _ = self.tail.compare_exchange(tail, next, Release, Relaxed);
            } else if link.compare_exchange(next, node, LINK, Relaxed).is_ok() {
                let _ = self.tail.compare_exchange(tail, node, Release, Relaxed);
                return;
            }
        }
    }

    fn dequeue(&self) -> Option<u32> {
        loop {
            let head = self.head.load(Acquire);
            let tail = self.tail.load(Acquire);
            let next = unsafe { (*head).next.load(NEXT) };
            if next.is_null() {
                return None;
            }
            if head == tail {
                let _ = self.tail.compare_exchange(tail, next, Release, Relaxed);
                continue;
            }
            let value = unsafe { (*next).value };
            if self.head.compare_exchange(head, next, Release, Relaxed).is_ok() {
                return Some(value);
            }
        }
    }
}

fn main() {
    let first = node(0);
    let queue = Queue { head: AtomicPtr::new(first), tail: AtomicPtr::new(first) };
    let mut sum = thread::scope(|scope| {
        scope.spawn(|| queue.enqueue(1));
        scope.spawn(|| queue.enqueue(2));
        scope.spawn(|| queue.dequeue().unwrap_or(0) + queue.dequeue().unwrap_or(0)).join().unwrap()
    });
    while let Some(value) = queue.dequeue() {
        sum += value;
    }
    assert_eq!(sum, 3);
    let mut rest = first;
    while !rest.is_null() {
        rest = unsafe { Box::from_raw(rest) }.next.into_inner();
    }
}
