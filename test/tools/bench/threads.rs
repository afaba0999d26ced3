//! Patterns of threads whose cost must stay near linear: `mirscope run threads.rs -- PATTERN N`.
use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::thread;

/// Code that shares nothing, with a release now and then.
fn ordinary(n: usize) -> usize {
    let (mut counts, mut values, tally) = (HashMap::new(), vec![1usize; 4096], Arc::new(0));
    for i in 0..n {
        *counts.entry(i * 7919 % 1000).or_insert(0usize) += values[i * 31 % 4096];
        values[i * 17 % 4096] += format!("{i}").len();
        if i % 16 == 0 {
            drop(tally.clone());
        }
    }
    counts.values().sum()
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let n: usize = args[2].parse().unwrap();
    let total = match args[1].as_str() {
        "joined" => (0..n).map(|i| thread::spawn(move || i).join().unwrap()).sum(),
        "joined-late" => {
            let handles: Vec<_> = (0..n).map(|i| thread::spawn(move || i)).collect();
            handles.into_iter().map(|handle| handle.join().unwrap()).sum()
        }
        "detached" => {
            let (sender, receiver) = mpsc::channel();
            let one = |i| {
                let sender = sender.clone();
                thread::spawn(move || sender.send(i).unwrap());
                receiver.recv().unwrap()
            };
            let total = (0..n).map(one).sum();
            thread::sleep(std::time::Duration::from_secs(10));
            total
        }
        "scoped" => {
            let count = AtomicUsize::new(0);
            for _ in 0..n {
                thread::scope(|scope| drop(scope.spawn(|| count.fetch_add(1, Ordering::Relaxed))));
            }
            count.into_inner()
        }
        "all-alive" => {
            let (barrier, sum, mut slots) = (Barrier::new(n), Mutex::new(0), vec![0; n]);
            thread::scope(|scope| {
                for slot in &mut slots {
                    scope.spawn(|| {
                        barrier.wait();
                        *slot = n;
                        *sum.lock().unwrap() += 1;
                    });
                }
            });
            slots.iter().sum::<usize>() + sum.into_inner().unwrap()
        }
        "never-threaded" => ordinary(n),
        "after-a-scope" => {
            thread::scope(|scope| drop(scope.spawn(|| ())));
            ordinary(n)
        }
        "on-a-thread" => thread::spawn(move || ordinary(n)).join().unwrap(),
        "on-two-threads" => {
            let other = thread::spawn(move || ordinary(n / 2));
            ordinary(n / 2) + other.join().unwrap()
        }
        other => panic!("there is no pattern `{other}`"),
    };
    println!("{total}");
}
