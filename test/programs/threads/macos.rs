//@ flags: --target aarch64-apple-darwin
//@ flags: -Zmiri-deterministic-concurrency
//@ revisions: ok relock unlock_free
//@[ok] args: ok
//@[relock] args: relock
//@[relock] kind: abort
//@[relock] message: is locked by a thread that holds it
//@[unlock_free] args: unlock_free
//@[unlock_free] kind: abort
//@[unlock_free] message: does not hold it
#![feature(rustc_private)]
extern crate libc;
use libc::*;
use std::ptr::without_provenance_mut;
use std::sync::Mutex;
use std::sync::atomic::AtomicU32;
use std::thread;

static mut UNFAIR: os_unfair_lock = OS_UNFAIR_LOCK_INIT;
const LOCK: *mut os_unfair_lock = &raw mut UNFAIR;
static mut COUNT: u32 = 0;
static WORD: AtomicU32 = AtomicU32::new(0);
static DESTROYED: Mutex<Vec<usize>> = Mutex::new(vec![]);

unsafe extern "C" {
    fn _tlv_atexit(destructor: unsafe extern "C" fn(*mut c_void), argument: *mut c_void);
    fn pthread_cond_timedwait_relative_np(on: *mut pthread_cond_t, with: *mut pthread_mutex_t, time: *const timespec) -> c_int;
}

unsafe extern "C" fn record(value: *mut c_void) {
    DESTROYED.lock().unwrap().push(value.addr());
}

unsafe fn right_use() {
    let count = || {
        os_unfair_lock_lock(LOCK);
        assert!(!os_unfair_lock_trylock(LOCK));
        thread::yield_now();
        COUNT += 1;
        os_unfair_lock_unlock(LOCK);
    };
    [thread::spawn(count), thread::spawn(count)].map(|handle| handle.join().unwrap());
    assert_eq!({ COUNT }, 2);
    assert!(os_unfair_lock_trylock(&mut LOCK.read()));

    let waiters = [(); 2].map(|_| thread::spawn(|| os_sync_wait_on_address(WORD.as_ptr().cast(), 0, 4, 0)));
    thread::yield_now();
    let wake = |size| os_sync_wake_by_address_any(WORD.as_ptr().cast(), size, 0);
    assert_eq!([wake(8), *__error(), wake(4), wake(4), wake(4), *__error()], [-1, EINVAL, 0, 0, -1, ENOENT]);
    assert_eq!(waiters.map(|waiter| waiter.join().unwrap()), [1, 0]);

    let (mut condition, mut mutex, start) = (PTHREAD_COND_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, std::time::Instant::now());
    pthread_mutex_lock(&mut mutex);
    assert_eq!(pthread_cond_timedwait_relative_np(&mut condition, &mut mutex, &timespec { tv_sec: 7, tv_nsec: 0 }), ETIMEDOUT);
    assert_eq!(start.elapsed().as_secs(), 7);

    // The last to be registered runs first, and keys come after them all.
    let register = || {
        let mut key = 0;
        pthread_key_create(&mut key, Some(record));
        pthread_setspecific(key, without_provenance_mut(3));
        _tlv_atexit(record, without_provenance_mut(2));
        _tlv_atexit(record, without_provenance_mut(1));
    };
    thread::spawn(register).join().unwrap();
    assert_eq!(*DESTROYED.lock().unwrap(), [1, 2, 3]);
}

fn main() {
    unsafe {
        match std::env::args().nth(1).unwrap().as_str() {
            "relock" => (0..2).for_each(|_| os_unfair_lock_lock(LOCK)), //~[relock] HERE
            "unlock_free" => os_unfair_lock_unlock(LOCK),               //~[unlock_free] HERE
            _ => right_use(),
        }
    }
}
