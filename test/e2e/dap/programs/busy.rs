use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{mpsc, Arc, Mutex};
use std::thread;

static SEEN: AtomicUsize = AtomicUsize::new(0);

fn work(id: usize, log: &Mutex<Vec<String>>, out: mpsc::Sender<Box<usize>>) {
    let mut zeros = vec![0u8; 100_000];
    for round in 0..4 {
        let seen = SEEN.fetch_add(1, Ordering::Relaxed);
        zeros[round * 20_000] = seen as u8;
        let text = format!("{id}:{seen}");
        log.lock().unwrap().push(text);
        out.send(Box::new(SEEN.load(Ordering::Relaxed))).unwrap();
    }
}

fn main() {
    let log = Arc::new(Mutex::new(Vec::new()));
    let (out, from) = mpsc::channel();
    let workers: Vec<_> = (0..2)
        .map(|id| {
            let (log, out) = (log.clone(), out.clone());
            thread::spawn(move || work(id, &log, out))
        })
        .collect();
    drop(out);
    let mut counts = HashMap::new();
    let mut sorted = BTreeMap::new();
    for boxed in from {
        let unplaced = &raw const boxed;
        *counts.entry(*boxed).or_insert(0) += 1;
        sorted.insert(*boxed, (*boxed as f64).sin());
        println!("{:p} {}", &*boxed, unplaced.is_null());
    }
    let caught = std::panic::catch_unwind(|| counts[&usize::MAX]).is_err();
    workers.into_iter().for_each(|worker| worker.join().unwrap());
    println!("{caught} {counts:?} {sorted:?} {:?} {:p}", log.lock().unwrap(), &counts);
}
