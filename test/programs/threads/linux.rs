//@ only-target: linux
//@ flags: -Zmiri-deterministic-concurrency -Zmiri-num-cpus=4
#![feature(rustc_private)]
extern crate libc;
use libc::*;
use std::ffi::CStr;
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use std::sync::atomic::AtomicU32;
use std::thread;
use std::time::Instant;

static WORD: AtomicU32 = AtomicU32::new(0);

/// The result, or the negated error.
unsafe fn futex(operation: c_int, value: u32, timeout: *const timespec, bits: u32) -> c_int {
    match syscall(SYS_futex, WORD.as_ptr(), operation, value, timeout, null::<u32>(), bits) {
        -1 => -*__errno_location(),
        result => result as c_int,
    }
}

unsafe fn futexes() {
    assert_eq!(futex(FUTEX_WAIT, 1, null(), 0), -EAGAIN);
    assert_eq!(futex(FUTEX_WAIT_BITSET, 0, null(), 0), -EINVAL);
    assert_eq!(futex(FUTEX_WAIT, 0, &timespec { tv_sec: 0, tv_nsec: -1 }, 0), -EINVAL);
    let start = Instant::now();
    assert_eq!(futex(FUTEX_WAIT, 0, &timespec { tv_sec: 9, tv_nsec: 0 }, 0), -ETIMEDOUT);
    assert_eq!(start.elapsed().as_secs(), 9);

    let waiters = [1, 2, 2, 2].map(|bits| thread::spawn(move || futex(FUTEX_WAIT_BITSET, 0, null(), bits)));
    thread::yield_now();
    assert_eq!(futex(FUTEX_WAKE_BITSET, 9, null(), 4), 0);
    assert_eq!(futex(FUTEX_WAKE_BITSET, 2, null(), 2), 2);
    assert_eq!(futex(FUTEX_WAKE, 9, null(), 0), 2);
    assert_eq!(waiters.map(|waiter| waiter.join().unwrap()), [0; 4]);
}

unsafe fn timed_wait() {
    let (mut attributes, mut condition, mut mutex, mut time) = (zeroed(), zeroed(), PTHREAD_MUTEX_INITIALIZER, zeroed());
    pthread_condattr_init(&mut attributes);
    pthread_condattr_setclock(&mut attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&mut condition, &attributes);
    clock_gettime(CLOCK_MONOTONIC, &mut time);
    let start = Instant::now();
    time.tv_sec += 5;
    pthread_mutex_lock(&mut mutex);
    assert_eq!(pthread_cond_timedwait(&mut condition, &mut mutex, &time), ETIMEDOUT);
    assert_eq!(pthread_mutex_unlock(&mut mutex), 0);
    time.tv_sec += 5;
    assert_eq!(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, null_mut()), 0);
    assert_eq!(start.elapsed().as_secs_f32().round(), 10.0);
}

unsafe fn static_kinds() {
    let (mut recursive, mut checked) = (PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP, PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP);
    assert_eq!([(); 2].map(|_| pthread_mutex_lock(&mut recursive)), [0, 0]);
    assert_eq!([(); 2].map(|_| pthread_mutex_lock(&mut checked)), [0, EDEADLK]);
}

unsafe fn processors() -> Vec<usize> {
    let mut set = zeroed();
    assert_eq!(sched_getaffinity(0, size_of::<cpu_set_t>(), &mut set), 0);
    (0..16).filter(|&cpu| CPU_ISSET(cpu, &set)).collect()
}

unsafe fn affinity() {
    assert_eq!(processors(), [0, 1, 2, 3]);
    let mut set = zeroed();
    CPU_SET(9, &mut set);
    assert_eq!(sched_setaffinity(0, size_of::<cpu_set_t>(), &set), -1);
    CPU_SET(2, &mut set);
    assert_eq!(sched_setaffinity(0, size_of::<cpu_set_t>(), &set), 0);
    assert_eq!(thread::spawn(|| processors()).join().unwrap(), [2]);
}

unsafe fn names_and_ids() {
    let mut name = [0; 16];
    assert_eq!(pthread_setname_np(pthread_self(), c"sixteen letters!".as_ptr()), ERANGE);
    assert_eq!(prctl(PR_SET_NAME, c"sixteen letters!".as_ptr()), 0);
    assert_eq!(pthread_getname_np(pthread_self(), name.as_mut_ptr(), 16), 0);
    assert_eq!(CStr::from_ptr(name.as_ptr()), c"sixteen letters");
    assert_eq!(gettid(), getpid());
    assert_ne!(thread::spawn(|| gettid()).join().unwrap(), getpid());
}

unsafe extern "Rust" {
    fn miri_thread_spawn(start: fn(*mut ()), argument: *mut ()) -> usize;
    fn miri_thread_join(id: usize) -> bool;
}

fn main() {
    unsafe {
        futexes();
        timed_wait();
        static_kinds();
        affinity();
        names_and_ids();
        let mut answer = 0u8;
        assert!(miri_thread_join(miri_thread_spawn(|out| *out.cast() = 42u8, (&raw mut answer).cast())));
        assert!(answer == 42 && !miri_thread_join(1000));
    }
}
