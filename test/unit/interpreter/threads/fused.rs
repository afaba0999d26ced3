//! Hot code that uses the heap: beside another thread, on a thread of its own, and after all others have ended.
use std::sync::Arc;
use std::thread;

fn boxed(value: usize) -> Box<usize> {
    Box::new(value)
}

/// Its result depends on which addresses were reused.
fn churn() -> usize {
    let (mut sum, count) = (0usize, Arc::new(()));
    for round in 0..60 {
        let block = boxed(round);
        sum = sum.wrapping_mul(31).wrapping_add((&raw const *block).addr());
        drop((block, count.clone()));
    }
    sum
}

static mut SHARED: usize = 0;

fn main() {
    let other = thread::spawn(churn);
    println!("{} {}", churn(), other.join().unwrap());
    println!("{}", thread::spawn(churn).join().unwrap());
    thread::scope(|scope| drop(scope.spawn(churn)));
    println!("{}", churn());
    if std::env::args().nth(1).unwrap() == "race" {
        let late = thread::spawn(|| unsafe {
            thread::sleep(std::time::Duration::from_secs(1));
            SHARED = 1;
        });
        unsafe { SHARED = 2 };
        late.join().unwrap();
    }
}
