//@ flags: --target x86_64-pc-windows-gnu
//@ flags: -Zmiri-deterministic-concurrency
//@ revisions: ok not_begun closed freed_key
//@[ok] args: ok
//@[not_begun] args: not_begun
//@[not_begun] kind: sync
//@[not_begun] message: has not begun
//@[closed] args: closed
//@[closed] kind: sync
//@[closed] message: has been detached
//@[freed_key] args: freed_key
//@[freed_key] kind: sync
//@[freed_key] message: has been deleted
use std::os::windows::io::{AsRawHandle, RawHandle};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

unsafe extern "system" {
    fn InitOnceBeginInitialize(once: *mut usize, flags: u32, pending: *mut i32, context: *mut u8) -> i32;
    fn InitOnceComplete(once: *mut usize, flags: u32, context: *mut u8) -> i32;
    fn WaitForSingleObject(object: RawHandle, milliseconds: u32) -> u32;
    fn CloseHandle(object: RawHandle) -> i32;
    fn FlsAlloc(destructor: Option<extern "system" fn(*mut u8)>) -> u32;
    fn FlsGetValue(key: u32) -> *mut u8;
    fn FlsSetValue(key: u32, value: *mut u8) -> i32;
    fn FlsFree(key: u32) -> i32;
}

const INIT_FAILED: u32 = 4;
const WAIT_TIMEOUT: u32 = 258;
static mut ONCE: usize = 0;
static mut ATTEMPTS: u32 = 0;

/// The first attempt fails, the second succeeds, and later callers only see the result.
fn initialise() -> bool {
    unsafe {
        let mut pending = 0;
        InitOnceBeginInitialize(&raw mut ONCE, 0, &mut pending, null_mut());
        if pending == 0 {
            assert_eq!({ ATTEMPTS }, 2);
            return false;
        }
        thread::yield_now();
        ATTEMPTS += 1;
        InitOnceComplete(&raw mut ONCE, if ATTEMPTS == 1 { INIT_FAILED } else { 0 }, null_mut());
        true
    }
}

/// A value is destroyed when its thread ends or its key is freed. Gives the freed key.
fn fiber_storage() -> u32 {
    static DESTROYED: AtomicUsize = AtomicUsize::new(0);
    extern "system" fn destroy(value: *mut u8) {
        DESTROYED.fetch_add(value.addr(), Relaxed);
    }
    unsafe {
        let key = FlsAlloc(Some(destroy));
        let set = move |value| FlsSetValue(key, std::ptr::without_provenance_mut(value));
        set(1);
        thread::spawn(move || set(10)).join().unwrap();
        assert_eq!((DESTROYED.load(Relaxed), FlsGetValue(key).addr()), (10, 1));
        assert_eq!((FlsFree(key), DESTROYED.load(Relaxed)), (1, 11));
        key
    }
}

fn main() {
    let parked = thread::spawn(thread::park);
    let handle = parked.as_raw_handle();
    match std::env::args().nth(1).unwrap().as_str() {
        "not_begun" => _ = unsafe { InitOnceComplete(&raw mut ONCE, 0, null_mut()) }, //~[not_begun] HERE
        "closed" => _ = unsafe { CloseHandle(handle) },
        "freed_key" => _ = unsafe { FlsGetValue(fiber_storage()) }, //~[freed_key] HERE
        _ => {
            fiber_storage();
            let threads = [(); 3].map(|_| thread::spawn(initialise));
            assert_eq!(threads.map(|thread| thread.join().unwrap()), [true, true, false]);
            assert_eq!(unsafe { WaitForSingleObject(handle, 1000) }, WAIT_TIMEOUT);
        }
    }
    parked.thread().unpark();
    parked.join().unwrap(); //~[closed] HERE
}
