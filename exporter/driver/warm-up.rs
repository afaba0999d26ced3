//! What a worker runs while it waits for the compiler, so that V8 has optimised mirscope's own code by the time the
//! user's program starts (runner/workers/warm-up.ts). It should use many kinds of value and statement, each briefly.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BinaryHeap, HashMap, VecDeque};
use std::fmt::{Debug, Write};
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::pin::pin;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Waker};
use std::thread;

#[derive(Clone, Debug, PartialEq, PartialOrd)]
enum Node<'a> {
    Empty,
    Word(&'a str, char),
    Number(f64, i8),
    List(Vec<Node<'a>>),
    Pair(Box<(Node<'a>, [u16; 3])>),
}

#[derive(Default)]
struct Tally {
    seen: Cell<u32>,
    text: RefCell<String>,
    sum: u128,
    by_length: [u64; 8],
}

impl Tally {
    fn visit(&mut self, node: &Node<'_>) {
        self.note(black_box(&self.seen.get()));
        match node {
            Node::Empty => {}
            Node::Word(word, _) => self.by_length[word.len() % 8] += 1,
            Node::Number(number, sign) => {
                self.sum = self.sum.wrapping_mul(u64::MAX.into()) ^ (number * f64::from(*sign)) as u128
            }
            Node::List(nodes) => nodes.iter().for_each(|node| self.visit(node)),
            Node::Pair(pair) => self.visit(&pair.0),
        }
    }

    fn note(&self, value: &dyn Debug) {
        self.seen.set(self.seen.get() + 1);
        write!(self.text.borrow_mut(), "{value:?} ").unwrap();
    }
}

fn collect<T: Clone + Ord + Debug + std::hash::Hash>(values: impl Iterator<Item = T>) -> usize {
    let mut values: Vec<T> = values.collect();
    values.sort();
    let ranks: BTreeMap<T, usize> = values.iter().cloned().zip(0..).collect();
    let mut counts: HashMap<&T, i64> = HashMap::new();
    for value in &values {
        *counts.entry(value).or_default() -= ranks[value] as i64;
    }
    let queue: VecDeque<Rc<T>> = values.iter().cloned().map(Rc::new).collect();
    let heap: BinaryHeap<_> = queue.into_iter().rev().collect();
    counts.len() + format!("{:?}", heap.peek()).len()
}

fn round(text: &str) -> usize {
    let node = |word| match str::parse::<f64>(word) {
        Ok(number) => Node::Number(number, -1),
        Err(_) => word.chars().last().map_or(Node::Empty, |last| Node::Word(word, last)),
    };
    let tree = Node::Pair(Box::new((Node::List(text.split(' ').map(node).collect()), [1, 2, 3])));
    let mut tally = Tally::default();
    tally.visit(&tree.clone());
    tally.note(&tree);
    let spare = MaybeUninit::new(black_box::<fn(&str) -> String>(str::to_uppercase)(text));
    let upper = unsafe { spare.assume_init() };
    let future = pin!(async { async { upper.replace("E", "3").len() }.await });
    assert!(future.poll(&mut Context::from_waker(Waker::noop())).is_ready());
    collect(text.split_whitespace().map(String::from)) + collect(text.bytes().take(12).map(|byte| (byte, byte > 99)))
}

fn main() {
    static TOTAL: AtomicUsize = AtomicUsize::new(0);
    let text = Arc::new(Mutex::new(String::from("seven 1.5 naïve  words 2e3 in a row")));
    let work = move || TOTAL.fetch_add(round(&text.lock().unwrap()), Ordering::AcqRel);
    work();
    thread::spawn(work).join().unwrap();
}
