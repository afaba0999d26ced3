//@ only-target: linux
//@ flags: -Zmiri-disable-isolation -Zmiri-no-short-fd-operations
//@ revisions: ok past_end uninit
//@[past_end] args: past_end
//@[past_end] kind: out-of-bounds
//@[uninit] args: uninit
//@[uninit] kind: uninit
#![feature(rustc_private)]
extern crate libc;
#[path = "auxiliary/checks.rs"]
mod checks;

use checks::*;
use libc::*;
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::{UnixDatagram, UnixStream};
use std::{fs, mem::MaybeUninit, ptr};

fn part(bytes: *const u8, size: usize) -> iovec {
    iovec { iov_base: bytes.cast_mut().cast(), iov_len: size }
}

unsafe fn carries_all(writer: RawFd, reader: RawFd) {
    let parts = [part(b"ab".as_ptr(), 2), part(ptr::null(), 0), part(b"cdef".as_ptr(), 4)];
    assert_eq!(writev(writer, parts.as_ptr(), 3), 6);
    let (mut first, mut second) = ([0u8; 1], [b'.'; 7]);
    assert_eq!(readv(reader, [part(first.as_mut_ptr(), 1), part(second.as_mut_ptr(), 7)].as_ptr(), 2), 6);
    assert_eq!((&first, &second), (b"a", b"bcdef.."));
    assert_eq!(writev(writer, parts.as_ptr(), 0), 0);
    assert_eq!(error(writev(writer, parts.as_ptr(), -1)), EINVAL);
    assert_eq!(error(writev(writer, parts.as_ptr(), 1025)), EINVAL);
}

unsafe fn kinds() {
    let (reader, writer) = io::pipe().unwrap();
    carries_all(writer.as_raw_fd(), reader.as_raw_fd());
    assert_eq!(error(writev(reader.as_raw_fd(), ptr::null(), 0)), EBADF);
    assert_eq!(error(preadv(reader.as_raw_fd(), ptr::null(), 0, 0)), ESPIPE);
    assert_eq!(error(readv(99, ptr::null(), 0)), EBADF);
    let (left, right) = UnixStream::pair().unwrap();
    carries_all(left.as_raw_fd(), right.as_raw_fd());
    let (left, right) = UnixDatagram::pair().unwrap();
    carries_all(left.as_raw_fd(), right.as_raw_fd());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (server, _) = listener.accept().unwrap();
    carries_all(client.as_raw_fd(), server.as_raw_fd());
    let (writer, reader) = (fs::File::create("a").unwrap(), fs::File::open("a").unwrap());
    carries_all(writer.as_raw_fd(), reader.as_raw_fd());

    let counter = eventfd(0, 0);
    let (two, three, mut sum) = (2u64.to_ne_bytes(), 3u64.to_ne_bytes(), [0u8; 8]);
    assert_eq!(writev(counter, [part(two.as_ptr(), 8), part(three.as_ptr(), 8)].as_ptr(), 2), 16);
    let start = sum.as_mut_ptr();
    assert_eq!(readv(counter, [part(start, 3), part(start.add(3), 5)].as_ptr(), 2), 8);
    assert_eq!(u64::from_ne_bytes(sum), 5);
    assert_eq!(writev(1, [part(b"both ".as_ptr(), 5), part(b"parts\n".as_ptr(), 6)].as_ptr(), 2), 11);
}

unsafe fn positions() {
    let mut file = fs::File::options().read(true).write(true).create_new(true).open("b").unwrap();
    let fd = file.as_raw_fd();
    assert_eq!(file.write_vectored(&[IoSlice::new(b"01"), IoSlice::new(b"2345")]).unwrap(), 6);
    let parts = [part(b"x".as_ptr(), 1), part(b"yz".as_ptr(), 2)];
    assert_eq!(pwritev(fd, parts.as_ptr(), 2, 1), 3);
    assert_eq!(pwritev2(fd, parts.as_ptr(), 2, -1, 0), 3);
    assert_eq!(error(pwritev(fd, parts.as_ptr(), 2, -1)), EINVAL);
    let (mut first, mut second) = ([0u8; 2], [0u8; 7]);
    assert_eq!(preadv64(fd, [part(first.as_mut_ptr(), 2), part(second.as_mut_ptr(), 7)].as_ptr(), 2, 0), 9);
    assert_eq!((&first, &second), (b"0x", b"yz45xyz"));
    assert_eq!(file.read_vectored(&mut [IoSliceMut::new(&mut first)]).unwrap(), 0);
}

fn main() {
    let unset = MaybeUninit::<[u8; 2]>::uninit();
    match std::env::args().nth(1).as_deref() {
        Some("past_end") => unsafe {
            writev(2, [part(b"a".as_ptr(), 1), part(b"b".as_ptr(), 2)].as_ptr(), 2); //~[past_end] HERE
        },
        Some("uninit") => unsafe {
            writev(2, [part(b"a".as_ptr(), 1), part(unset.as_ptr().cast(), 2)].as_ptr(), 2); //~[uninit] HERE
        },
        _ => unsafe {
            let _scratch = Scratch::enter();
            kinds();
            positions();
        },
    }
}
