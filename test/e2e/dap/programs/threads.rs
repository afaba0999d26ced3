use std::sync::{Arc, Mutex};
use std::thread;

static mut TOTAL: u32 = 0;

fn main() {
    let gate = Arc::new(Mutex::new(0));
    let key = gate.lock().unwrap();
    let shared = gate.clone();
    let worker = thread::Builder::new().name("worker".into()).spawn(move || {
        let seen = *shared.lock().unwrap();
        unsafe { TOTAL += seen + 1 };
    });
    thread::sleep(std::time::Duration::from_secs(1));
    drop(key);
    unsafe { TOTAL = 10 };
    worker.unwrap().join().unwrap();
}
