use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};
use std::sync::{mpsc, Condvar, Mutex, RwLock};
use std::thread;

static READY: AtomicBool = AtomicBool::new(false);
static DATA: AtomicUsize = AtomicUsize::new(0);

#[test]
fn spins() {
    let writer = thread::Builder::new().name("<b>writer".into()).spawn(|| {
        (0..40).for_each(|_| thread::yield_now());
        DATA.fetch_add(7, Relaxed);
        READY.store(true, Release);
    });
    while !READY.load(Acquire) {
        thread::yield_now();
    }
    assert_eq!(DATA.load(SeqCst), 7);
    writer.unwrap().join().unwrap();
    DATA.store(0, SeqCst);
}

#[test]
fn locks() {
    let (total, names, done) = (Mutex::new(0), RwLock::new(0), Condvar::new());
    let (sender, receiver) = mpsc::channel();
    let held = total.lock().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            sender.send(*names.read().unwrap()).unwrap();
            *total.lock().unwrap() += 1;
            done.notify_one();
        });
        println!("{}", receiver.recv().unwrap());
        thread::sleep(std::time::Duration::from_secs(1));
        drop(done.wait_while(held, |total| *total == 0));
        *names.write().unwrap() = 1;
    });
}

#[test]
fn stale() {
    let writer = thread::spawn(|| {
        DATA.store(42, Relaxed);
        READY.store(true, Relaxed);
    });
    if READY.load(Relaxed) {
        assert_eq!(DATA.load(Relaxed), 42);
    }
    writer.join().unwrap();
}

#[test]
fn races() {
    static mut PLAIN: u8 = 0;
    let writer = thread::spawn(|| {
        unsafe { PLAIN = 1 };
        READY.store(true, Relaxed);
    });
    if READY.load(Acquire) {
        unsafe { PLAIN = 2 };
    }
    writer.join().unwrap();
}

#[test]
fn deadlocks() {
    static LOCK: Mutex<()> = Mutex::new(());
    let _held = LOCK.lock();
    thread::spawn(|| drop(LOCK.lock())).join().unwrap();
}

#[test]
fn counts() {
    let count = || (0..1500).for_each(|_| _ = DATA.fetch_add(1, Relaxed));
    let other = thread::spawn(count);
    count();
    other.join().unwrap();
    panic!("at the end");
}

#[test]
fn alone() {
    DATA.store(1, SeqCst);
    panic!("at the end");
}
