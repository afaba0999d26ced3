#![allow(unused)]
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

struct Stack<T>(Vec<T>);

impl<T> Stack<T> {
    fn new() -> Self {
        Self(Vec::new())
    }
    fn push(&mut self, item: T) -> usize {
        self.0.push(item);
        self.0.len()
    }
    fn len(&self) -> usize {
        self.0.len()
    }
    fn peek(&self) -> Option<&T> {
        self.0.last()
    }
    fn at(&self, index: usize) -> &T {
        &self.0[index]
    }
    unsafe fn at_unchecked(&self, index: usize) -> &T {
        unsafe { &*self.0.as_ptr().add(index) }
    }
    fn name(&self) -> &'static str {
        "its own"
    }
}

trait Named {
    fn name(&self) -> &'static str;
    fn pause(&self) -> Duration;
}

impl Named for Stack<i32> {
    fn name(&self) -> &'static str {
        "the trait's"
    }
    fn pause(&self) -> Duration {
        Duration::from_millis(self.len() as u64)
    }
}

enum Turn {
    Left,
    By(u8, bool),
}

struct Point {
    x: i8,
    y: f32,
}

fn degrees(turn: Turn, from: &Point, scale: (u8, char)) -> f32 {
    from.y + f32::from(from.x) + f32::from(scale.0) * if let Turn::By(angle, true) = turn { angle.into() } else { 90.0 }
}

fn sum(numbers: &[i32]) -> i32 {
    numbers.iter().sum()
}

fn shout(text: &str) -> String {
    println!("shouting {text}");
    text.to_ascii_uppercase()
}

fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

fn ticket() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn allocate_forever(enough: bool) {
    while !enough {
        std::mem::forget(vec![1u8; 1 << 24]);
    }
}

fn never_called() {}

fn main() {
    let mut stack = Stack::new();
    stack.push(4);
    stack.push(9);
    let mut letters = Box::new(Stack::new());
    letters.push('a');
    let (word, small) = (String::from("hi"), 3u8);
    let object: &dyn Named = &stack;
    let used = (stack.len(), stack.peek(), stack.at(0), letters.peek(), stack.name(), unsafe { stack.at_unchecked(0) });
    let used = (sum(&stack.0), larger(1, 2), larger(small, 2), word.starts_with("h"), allocate_forever(true));
    degrees(Turn::Left, &Point { x: 0, y: 0.0 }, (0, ' ')); // stop
    println!("{} {} {}", shout(&word), ticket(), stack.len());
}
