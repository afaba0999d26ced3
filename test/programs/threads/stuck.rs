//! Threads that never end.
//@ revisions: opposite relock readers channel outlives ignored finishes
//@[opposite] args: opposite
//@[opposite] kind: deadlock
//@[relock] args: relock
//@[relock] kind: deadlock
//@[relock] message: held by itself
//@[readers] args: readers
//@[readers] kind: deadlock
//@[readers] message: thread 1 waits to write a `RwLock`, held by the main thread
//@[channel] args: channel
//@[channel] kind: deadlock
//@[channel] message: waits to receive from a channel
//@[outlives] args: outlives
//@[outlives] kind: leak
//@[ignored] args: outlives
//@[ignored] flags: -Zmiri-ignore-leaks
//@[finishes] args: finishes
//@ only-target: linux
use std::sync::{Barrier, Mutex, RwLock, mpsc};
use std::thread;

static LEFT: Mutex<()> = Mutex::new(());
static RIGHT: Mutex<()> = Mutex::new(());
static BOTH_HOLD_ONE: Barrier = Barrier::new(2);
static TABLE: RwLock<()> = RwLock::new(());

fn right_then_left() {
    let _right = RIGHT.lock();
    BOTH_HOLD_ONE.wait();
    let _left = LEFT.lock();
}

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "opposite" => {
            let _left = LEFT.lock();
            thread::Builder::new().name("rival".into()).spawn(right_then_left).unwrap();
            BOTH_HOLD_ONE.wait();
            let _right = RIGHT.lock(); //~[opposite] HERE
        }
        "relock" => {
            let _first = LEFT.lock();
            let _second = LEFT.lock(); //~[relock] HERE
        }
        "readers" => {
            let _reading = TABLE.read();
            thread::spawn(|| drop(TABLE.write())).join().unwrap(); //~[readers] HERE
        }
        "channel" => {
            let (_sender, receiver) = mpsc::channel::<u8>();
            receiver.recv().unwrap(); //~[channel] HERE
        }
        "outlives" => drop(thread::spawn(|| thread::park())), //~[outlives] HERE
        _ => drop(thread::spawn(|| ())),
    }
}
