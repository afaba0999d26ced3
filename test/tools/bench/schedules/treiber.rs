// Treiber's stack. Popped nodes are freed once all threads have ended.
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering, Ordering::*};
use std::sync::Arc;
use std::thread;

const PUSH: Ordering = if cfg!(weak_push) { Relaxed } else { Release };
const POP: Ordering = if cfg!(weak_pop) { Relaxed } else { Acquire };

struct Node {
    value: u32,
    next: *mut Node,
}

struct Stack(AtomicPtr<Node>);

impl Stack {
    fn push(&self, value: u32) {
        let node = Box::into_raw(Box::new(Node { value, next: ptr::null_mut() }));
        loop {
            let head = self.0.load(Relaxed);
            unsafe { (*node).next = head };
            if self.0.compare_exchange_weak(head, node, PUSH, Relaxed).is_ok() {
                return;
            }
        }
    }

    fn pop(&self) -> Option<Popped> {
        loop {
            let head = self.0.load(POP);
            if head.is_null() {
                return None;
            }
            let next = unsafe { (*head).next };
            if self.0.compare_exchange_weak(head, next, Relaxed, Relaxed).is_ok() {
                return Some(Popped(head));
            }
        }
    }
}

struct Popped(*mut Node);
unsafe impl Send for Popped {}

fn main() {
    let stack = Arc::new(Stack(AtomicPtr::new(ptr::null_mut())));
    let threads = [1, 2, 4].map(|value| {
        let stack = stack.clone();
        thread::spawn(move || {
            stack.push(value);
            stack.pop()
        })
    });
    let popped = threads.map(|thread| thread.join().unwrap().expect("each thread has pushed first"));
    assert_eq!(popped.map(|node| unsafe { Box::from_raw(node.0) }.value).iter().sum::<u32>(), 7);
}
