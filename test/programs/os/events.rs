//@ only-target: linux
//@ revisions: ok deadlock race short_buffer
//@[deadlock] args: deadlock
//@[deadlock] kind: deadlock
//@[deadlock] message: to read from a pipe
//@[race] args: race
//@[race] kind: data-race
//@[short_buffer] args: short_buffer
//@[short_buffer] kind: out-of-bounds
#![feature(rustc_private)]
extern crate libc;

use libc::*;
use std::io::{ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};
use std::{io, net::Shutdown, thread};

static mut NOTE: u8 = 0;

fn pipes() {
    let (mut reader, mut writer) = io::pipe().unwrap();
    // More than a pipe holds, so the writer has to wait.
    let sender = thread::spawn(move || {
        unsafe { NOTE = 1 };
        writer.write_all(&vec![7; 300_000]).unwrap();
    });
    let mut all = Vec::new();
    reader.read_to_end(&mut all).unwrap();
    assert!(all == vec![7; 300_000] && unsafe { NOTE } == 1);
    sender.join().unwrap();

    let (_, mut writer) = io::pipe().unwrap();
    assert_eq!(writer.write(b"x").unwrap_err().kind(), ErrorKind::BrokenPipe);
}

fn pairs() {
    let (mut left, mut right) = UnixStream::pair().unwrap();
    right.set_read_timeout(Some(Duration::from_secs(3))).unwrap();
    let start = Instant::now();
    assert_eq!(right.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    assert_eq!(start.elapsed().as_secs(), 3);
    left.write_all(b"last").unwrap();
    left.shutdown(Shutdown::Write).unwrap();
    assert_eq!(io::read_to_string(&right).unwrap(), "last");
    left.set_nonblocking(true).unwrap();
    assert_eq!(left.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    right.write_all(b"!").unwrap();
    assert_eq!(left.read(&mut [0]).unwrap(), 1);
}

unsafe fn watch(epoll: c_int, fd: c_int, flags: c_int) {
    assert_eq!(epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &mut epoll_event { events: flags as u32, u64: fd as u64 }), 0);
}

unsafe fn ready(epoll: c_int, milliseconds: c_int) -> Vec<c_int> {
    let mut events = [epoll_event { events: 0, u64: 0 }; 4];
    let count = epoll_wait(epoll, events.as_mut_ptr(), 4, milliseconds);
    events[..count as usize].iter().map(|event| event.u64 as c_int).collect()
}

unsafe fn add(counter: c_int, amount: u64) {
    assert_eq!(write(counter, (&raw const amount).cast(), 8), 8);
}

unsafe fn take(counter: c_int) -> Option<u64> {
    let mut value = 0u64;
    (read(counter, (&raw mut value).cast(), 8) == 8).then_some(value)
}

unsafe fn waiting() {
    let epoll = epoll_create1(0);
    let [edge, level, once] = [0, EFD_SEMAPHORE, 0].map(|flags| eventfd(0, flags | EFD_NONBLOCK));
    watch(epoll, edge, EPOLLIN | EPOLLET);
    watch(epoll, level, EPOLLIN);
    watch(epoll, once, EPOLLIN | EPOLLONESHOT);
    assert_eq!(ready(epoll, 1000), []);
    [edge, level, once].iter().for_each(|&counter| add(counter, 2));
    assert_eq!(ready(epoll, -1), [edge, level, once]);
    add(once, 1);
    assert_eq!(ready(epoll, 0), [level]);
    assert_eq!([take(level), take(level), take(level), take(edge)], [Some(1), Some(1), None, Some(2)]);

    let sender = thread::spawn(move || {
        thread::sleep(Duration::from_secs(1));
        NOTE = 2;
        add(edge, 1);
        thread::sleep(Duration::from_secs(1));
        add(level, 1);
    });
    assert_eq!((ready(epoll, -1), NOTE), (vec![edge], 2));
    let mut entries = [level, 99].map(|fd| pollfd { fd, events: POLLIN, revents: 0 });
    assert_eq!((poll(entries.as_mut_ptr(), 2, -1), entries[1].revents), (1, POLLNVAL));
    assert_eq!((poll(entries.as_mut_ptr(), 1, -1), entries[0].revents), (1, POLLIN));
    sender.join().unwrap();
    close(level);
    assert_eq!(ready(epoll, 0), []);
}

/// The write is over before anyone asks, and still comes before what follows the answer.
unsafe fn asking_late(by_poll: bool) {
    let (epoll, counter) = (epoll_create1(0), eventfd(0, 0));
    let sender = thread::spawn(move || {
        NOTE = 3;
        add(counter, 1);
    });
    thread::sleep(Duration::from_secs(1));
    if by_poll {
        assert_eq!(poll(&mut pollfd { fd: counter, events: POLLIN, revents: 0 }, 1, -1), 1);
    } else {
        watch(epoll, counter, EPOLLIN);
        assert_eq!(ready(epoll, -1), [counter]);
    }
    NOTE = 4;
    sender.join().unwrap();
}

fn main() {
    let (mut reader, mut writer) = io::pipe().unwrap();
    match std::env::args().nth(1).as_deref() {
        Some("deadlock") => drop(reader.read(&mut [0])), //~[deadlock] HERE
        Some("race") => {
            let _sender = thread::spawn(move || {
                writer.write_all(b"x").unwrap();
                unsafe { NOTE = 1 };
                thread::park();
            });
            thread::sleep(Duration::from_secs(1));
            reader.read_exact(&mut [0]).unwrap();
            unsafe { NOTE = 2 }; //~[race] HERE
        }
        Some("short_buffer") => {
            writer.write_all(b"x").unwrap();
            unsafe { read(reader.as_raw_fd(), [0u8; 2].as_mut_ptr().cast(), 3) }; //~[short_buffer] HERE
        }
        _ => {
            pipes();
            pairs();
            unsafe {
                waiting();
                asking_late(true);
                asking_late(false);
            }
        }
    }
}
