//! POSIX threads and locks: their right use, and each misuse.
//@ ignore-target: windows
//@ flags: -Zmiri-deterministic-concurrency
//@ revisions: ok relock relock_normal unlock_free unlock_other destroy_locked destroyed moved
//@ revisions: restored
//@[restored] args: restored
//@[restored] kind: sync
//@[restored] message: has been overwritten
//@ revisions: garbage read_queued wait_unlocked upgrade readers_race join_twice join_detached deleted_key
//@ revisions: wrong_start
//@[ok] args: ok
//@[relock] args: relock
//@[relock] kind: sync
//@[relock] message: already holds it
//@[relock_normal] args: relock_normal
//@[relock_normal] kind: deadlock
//@[relock_normal] message: already holds it
//@[unlock_free] args: unlock_free
//@[unlock_free] kind: sync
//@[unlock_free] message: while it is not locked
//@[unlock_other] args: unlock_other
//@[unlock_other] kind: sync
//@[unlock_other] message: does not hold it
//@[destroy_locked] args: destroy_locked
//@[destroy_locked] kind: sync
//@[destroy_locked] message: destroyed while it is locked
//@[destroyed] args: destroyed
//@[destroyed] kind: sync
//@[destroyed] message: after it was destroyed
//@[moved] args: moved
//@[moved] kind: sync
//@[moved] message: moved or copied
//@[garbage] args: garbage
//@[garbage] kind: sync
//@[garbage] message: never initialised
//@[read_queued] args: read_queued
//@[read_queued] kind: sync
//@[read_queued] message: while thread 1 waits for it
//@[wait_unlocked] args: wait_unlocked
//@[wait_unlocked] kind: sync
//@[wait_unlocked] message: does not hold
//@[upgrade] args: upgrade
//@[upgrade] kind: deadlock
//@[upgrade] message: waits to lock a `pthread_rwlock_t`, held by itself
//@[readers_race] args: readers_race
//@[readers_race] kind: data-race
//@[readers_race] message: the write on thread 2
//@[join_twice] args: join_twice
//@[join_twice] kind: sync
//@[join_twice] message: joined already
//@[join_detached] args: join_detached
//@[join_detached] kind: sync
//@[join_detached] message: has been detached
//@[deleted_key] args: deleted_key
//@[deleted_key] kind: sync
//@[deleted_key] message: has been deleted
//@[wrong_start] args: wrong_start
//@[wrong_start] kind: abi
//@[wrong_start] message: argument
#![feature(rustc_private)]
extern crate libc;
use libc::*;
use std::mem::{transmute, zeroed};
use std::ptr::{null, null_mut, without_provenance_mut};
use std::sync::Mutex;
use std::thread;

static mut MUTEX: pthread_mutex_t = PTHREAD_MUTEX_INITIALIZER;
static mut RWLOCK: pthread_rwlock_t = PTHREAD_RWLOCK_INITIALIZER;
static mut CONDITION: pthread_cond_t = PTHREAD_COND_INITIALIZER;
static mut COUNT: u32 = 0;
const M: *mut pthread_mutex_t = &raw mut MUTEX;
const RW: *mut pthread_rwlock_t = &raw mut RWLOCK;
const C: *mut pthread_cond_t = &raw mut CONDITION;

extern "C" fn echo(argument: *mut c_void) -> *mut c_void {
    argument
}

unsafe fn start(function: extern "C" fn(*mut c_void) -> *mut c_void) -> pthread_t {
    let mut id = zeroed();
    pthread_create(&mut id, null(), function, without_provenance_mut(42));
    id
}

unsafe fn make_mutex(kind: c_int) {
    let mut attributes = zeroed();
    pthread_mutexattr_init(&mut attributes);
    assert_eq!(pthread_mutexattr_settype(&mut attributes, kind), 0);
    pthread_mutex_init(M, &attributes);
    pthread_mutexattr_destroy(&mut attributes);
}

unsafe fn count_under(lock: unsafe extern "C" fn(*mut pthread_rwlock_t) -> c_int) {
    let count = move || {
        lock(RW);
        COUNT = 1; //~[readers_race] HERE
        pthread_rwlock_unlock(RW);
    };
    [thread::spawn(count), thread::spawn(count)].map(|handle| handle.join().unwrap());
}

unsafe fn locks() {
    pthread_mutex_lock(M);
    assert_eq!(pthread_mutex_trylock(M), EBUSY);
    let signaller = thread::spawn(|| {
        pthread_mutex_lock(M);
        COUNT = 5;
        pthread_cond_signal(C);
        pthread_mutex_unlock(M);
    });
    thread::yield_now();
    assert_eq!(pthread_cond_wait(C, M), 0);
    assert_eq!({ COUNT }, 5);
    pthread_mutex_unlock(M);
    signaller.join().unwrap();
    assert_eq!((pthread_cond_destroy(C), pthread_mutex_destroy(M)), (0, 0));

    // Each call comes with a new borrow, which ends the one before.
    let mut local = PTHREAD_MUTEX_INITIALIZER;
    assert_eq!([pthread_mutex_lock(&mut local), pthread_mutex_unlock(&mut local), pthread_mutex_destroy(&mut local)], [0; 3]);

    make_mutex(PTHREAD_MUTEX_ERRORCHECK);
    assert_eq!([pthread_mutex_unlock(M), pthread_mutex_lock(M), pthread_mutex_lock(M)], [EPERM, 0, EDEADLK]);
    make_mutex(PTHREAD_MUTEX_RECURSIVE);
    assert_eq!([pthread_mutex_lock(M), pthread_mutex_trylock(M)], [0, 0]);
    assert_eq!([(); 3].map(|_| pthread_mutex_unlock(M)), [0, 0, EPERM]);

    assert_eq!([pthread_rwlock_rdlock(RW), pthread_rwlock_tryrdlock(RW), pthread_rwlock_trywrlock(RW)], [0, 0, EBUSY]);
    assert_eq!([(); 2].map(|_| pthread_rwlock_unlock(RW)), [0, 0]);
    count_under(pthread_rwlock_wrlock);
}

static mut KEYS: [pthread_key_t; 2] = [0; 2];
static DESTROYED: Mutex<Vec<usize>> = Mutex::new(vec![]);

unsafe extern "C" fn record(value: *mut c_void) {
    DESTROYED.lock().unwrap().push(value.addr());
    if value.addr() == 1 {
        pthread_setspecific(KEYS[0], without_provenance_mut(3));
    }
}

/// A key that its destructor sets again waits until the others have had their turn.
unsafe fn keys() {
    for index in 0..2 {
        pthread_key_create(&raw mut KEYS[index], Some(record));
    }
    let set = || (0..2).for_each(|index| assert_eq!(pthread_setspecific(KEYS[index], without_provenance_mut(index + 1)), 0));
    thread::spawn(set).join().unwrap();
    assert_eq!(*DESTROYED.lock().unwrap(), [1, 2, 3]);
    assert!(pthread_getspecific(KEYS[0]).is_null());
}

#[rustfmt::skip]
unsafe fn case(name: &str) {
    match name {
        "relock" => {
            pthread_mutex_lock(M);
            pthread_mutex_lock(M); //~[relock] HERE
        }
        "relock_normal" => {
            make_mutex(PTHREAD_MUTEX_NORMAL);
            pthread_mutex_lock(M);
            pthread_mutex_lock(M); //~[relock_normal] HERE
        }
        "unlock_free" => _ = pthread_rwlock_unlock(RW), //~[unlock_free] HERE
        "unlock_other" => {
            pthread_mutex_lock(M);
            thread::spawn(|| pthread_mutex_unlock(M)).join().unwrap(); //~[unlock_other] HERE
        }
        "destroy_locked" => {
            pthread_rwlock_rdlock(RW);
            pthread_rwlock_destroy(RW); //~[destroy_locked] HERE
        }
        "destroyed" => {
            pthread_cond_destroy(C);
            pthread_cond_signal(C); //~[destroyed] HERE
        }
        "moved" => {
            pthread_mutex_init(M, null());
            pthread_mutex_lock(&mut M.read()); //~[moved] HERE
        }
        "restored" => {
            pthread_mutex_init(M, null());
            M.write(M.read());
            pthread_mutex_lock(M); //~[restored] HERE
        }
        "garbage" => {
            pthread_mutex_init(M, null());
            M.write_bytes(0xee, 1);
            pthread_mutex_lock(M); //~[garbage] HERE
        }
        "read_queued" => {
            pthread_mutex_lock(M);
            thread::spawn(|| pthread_mutex_lock(M));
            thread::yield_now();
            M.read(); //~[read_queued] HERE
        }
        "wait_unlocked" => _ = pthread_cond_wait(C, M), //~[wait_unlocked] HERE
        "upgrade" => {
            pthread_rwlock_rdlock(RW);
            pthread_rwlock_wrlock(RW); //~[upgrade] HERE
        }
        "readers_race" => count_under(pthread_rwlock_rdlock),
        "join_twice" => {
            let id = start(echo);
            pthread_join(id, null_mut());
            pthread_join(id, null_mut()); //~[join_twice] HERE
        }
        "join_detached" => {
            let id = start(echo);
            pthread_detach(id);
            pthread_join(id, null_mut()); //~[join_detached] HERE
        }
        "deleted_key" => {
            let mut key = 0;
            pthread_key_create(&mut key, None);
            pthread_key_delete(key);
            pthread_getspecific(key); //~[deleted_key] HERE
        }
        "wrong_start" => {
            extern "C" fn nullary() -> *mut c_void { null_mut() } //~[wrong_start] HERE
            pthread_join(start(transmute(nullary as extern "C" fn() -> *mut c_void)), null_mut());
        }
        _ => {
            let mut result = null_mut();
            assert_eq!(pthread_join(start(echo), &mut result), 0);
            assert_eq!(result.addr(), 42);
            locks();
            keys();
        }
    }
}

fn main() {
    unsafe { case(&std::env::args().nth(1).unwrap()) }
}
