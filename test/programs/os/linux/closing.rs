//! A call that waits keeps its file description open.
//@ only-target: linux
//@ min-rust: 1.99
#![feature(rustc_private)]
extern crate libc;

use std::io::{ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::{thread, time::Duration};

fn main() {
    let (near, mut far) = UnixStream::pair().unwrap();
    let fd = near.as_raw_fd();
    let reader = thread::spawn(move || unsafe { libc::read(fd, [0u8; 4].as_mut_ptr().cast(), 4) });
    thread::sleep(Duration::from_millis(500));
    drop(near);
    far.set_nonblocking(true).unwrap();
    assert_eq!(far.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    far.write_all(b"ab").unwrap();
    let mut entry = libc::pollfd { fd: far.as_raw_fd(), events: 0, revents: 0 };
    // A real reader takes a moment to wake.
    assert_eq!(unsafe { libc::poll(&mut entry, 1, if cfg!(miri) { 0 } else { -1 }) }, 1);
    assert_eq!(entry.revents, libc::POLLHUP);
    assert_eq!(reader.join().unwrap(), 2);
    assert_eq!(far.read(&mut [0]).unwrap(), 0);

    // Older kernels ignore the ninth byte.
    if cfg!(miri) {
        let counter = unsafe { OwnedFd::from_raw_fd(libc::eventfd(0, 0)) };
        let written = [8, 9].map(|size| unsafe { libc::write(counter.as_raw_fd(), [0u8; 9].as_ptr().cast(), size) });
        assert_eq!(written, [8, -1]);
    }
}
