//! What std builds on threads, on any target.
//@ revisions: random fixed macos windows
//@ flags: -Zmiri-num-cpus=3
//@[fixed] flags: -Zmiri-fixed-schedule
//@[macos] flags: --target aarch64-apple-darwin
//@[windows] flags: --target x86_64-pc-windows-gnu
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Barrier, Condvar, Mutex, OnceLock, RwLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

fn locks() {
    let (count, list, barrier, first) = (Mutex::new(0), RwLock::new(vec![]), Barrier::new(4), OnceLock::new());
    thread::scope(|scope| {
        for worker in 0..4 {
            let (count, list, barrier, first) = (&count, &list, &barrier, &first);
            scope.spawn(move || {
                first.get_or_init(|| Box::new(worker));
                for _ in 0..20 {
                    let mut count = count.lock().unwrap();
                    thread::yield_now();
                    *count += 1;
                }
                list.write().unwrap().push(worker);
                barrier.wait();
                assert_eq!(list.read().unwrap().len(), 4);
            });
        }
    });
    assert_eq!(count.into_inner().unwrap(), 80);
}

fn channels() {
    let (sender, receiver) = mpsc::sync_channel(2);
    let producer = thread::spawn(move || (0..30).for_each(|item| sender.send(Box::new(item)).unwrap()));
    assert!(receiver.iter().map(|item| *item).eq(0..30));
    producer.join().unwrap();
}

/// A day's sleep takes no real time, and sleepers wake in order.
fn time() {
    let (start, hour) = (Instant::now(), Duration::from_secs(3600));
    let woken = Mutex::new(vec![]);
    thread::scope(|scope| {
        for hours in [24, 1, 8] {
            let woken = &woken;
            scope.spawn(move || {
                thread::sleep(hour * hours);
                woken.lock().unwrap().push(hours);
            });
        }
    });
    assert_eq!(*woken.lock().unwrap(), [1, 8, 24]);
    assert!(Condvar::new().wait_timeout(woken.lock().unwrap(), hour).unwrap().1.timed_out());
    thread::park_timeout(hour);
    assert_eq!(start.elapsed().as_secs() / 3600, 26);

    // Time also passes while a thread spins.
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            thread::sleep(Duration::from_millis(20));
            done.store(true, Relaxed);
        });
        while !done.load(Relaxed) {
            std::hint::spin_loop();
        }
    });
}

struct Noisy(&'static str, Arc<Mutex<Vec<&'static str>>>);

impl Drop for Noisy {
    fn drop(&mut self) {
        self.1.lock().unwrap().push(self.0);
        if self.0 == "first" {
            LATE.set(Some(Noisy("made by a destructor", self.1.clone())));
        }
    }
}

thread_local! {
    static EARLY: RefCell<Option<Noisy>> = const { RefCell::new(None) };
    static LATE: RefCell<Option<Noisy>> = const { RefCell::new(None) };
}

fn destructors_and_names() {
    let log = Arc::new(Mutex::new(vec![]));
    let noisy = Noisy("first", log.clone());
    let body = move || {
        EARLY.set(Some(noisy));
        thread::current().name().map(String::from)
    };
    let name = thread::Builder::new().name("a name that is too long for Linux".into()).spawn(body).unwrap().join();
    assert_eq!(name.unwrap().unwrap(), "a name that is too long for Linux");
    assert_eq!(*log.lock().unwrap(), ["first", "made by a destructor"]);
    assert!(EARLY.with_borrow(Option::is_none));
}

fn main() {
    locks();
    channels();
    time();
    destructors_and_names();
    assert!(thread::spawn(|| std::panic::resume_unwind(Box::new(1))).join().is_err());
    assert_eq!(thread::available_parallelism().unwrap().get(), 3);
}
