//@ only-target: linux
//@ flags: -Zmiri-disable-isolation
// With the default flags, a count is short only where it could be on Linux, and an edge follows where one would.
#![feature(rustc_private)]
extern crate libc;
#[path = "auxiliary/checks.rs"]
mod checks;

use checks::*;
use libc::*;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::thread;

const ROUNDS: usize = 24;

fn connected() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    client.set_nodelay(true).unwrap();
    (client, listener.accept().unwrap().0)
}

struct Edges(RawFd);

impl Edges {
    fn of(watched: &impl AsRawFd, events: c_int) -> Self {
        let (epoll, mut event) =
            (unsafe { epoll_create1(0) }, epoll_event { events: (events | EPOLLET) as u32, u64: 0 });
        assert_eq!(unsafe { epoll_ctl(epoll, EPOLL_CTL_ADD, watched.as_raw_fd(), &mut event) }, 0);
        Self(epoll)
    }

    #[track_caller]
    fn next(&self) -> c_int {
        let mut event = epoll_event { events: 0, u64: 0 };
        assert_eq!(unsafe { epoll_wait(self.0, &mut event, 1, 30_000) }, 1, "no edge came");
        event.events as c_int
    }
}

fn set_nonblocking(of: &impl AsRawFd) {
    assert_eq!(unsafe { fcntl(of.as_raw_fd(), F_SETFL, O_NONBLOCK) }, 0);
}

/// Takes a short count for a full or empty buffer, as an async runtime does.
fn streams_by_edges(mut writer: impl Write + AsRawFd + Send + 'static, mut reader: impl Read + AsRawFd) {
    const TOTAL: usize = 12 << 20;
    set_nonblocking(&writer);
    set_nonblocking(&reader);
    let (writable, readable) = (Edges::of(&writer, EPOLLOUT), Edges::of(&reader, EPOLLIN));
    writable.next();
    for _ in 0..ROUNDS {
        assert_eq!(writer.write(b"hello").unwrap(), 5);
        readable.next();
        assert_eq!(reader.read(&mut [0; 6]).unwrap(), 5);
    }

    let count = |result: io::Result<usize>| {
        result.unwrap_or_else(|error| {
            assert_eq!(error.kind(), ErrorKind::WouldBlock);
            0
        })
    };
    let sender = thread::spawn(move || {
        let (bytes, mut sent) = (vec![0; TOTAL], 0);
        loop {
            sent += count(writer.write(&bytes[sent..]));
            if sent == TOTAL {
                return writer;
            }
            writable.next();
        }
    });
    let (mut buffer, mut received) = (vec![0; 100_000], 0);
    while received < TOTAL {
        let size = count(reader.read(&mut buffer));
        received += size;
        if size < buffer.len() && received < TOTAL {
            readable.next();
        }
    }
    sender.join().unwrap();
}

fn what_was_seen_is_read() {
    let (mut client, mut server) = connected();
    for _ in 0..ROUNDS {
        assert_eq!(unsafe { send(client.as_raw_fd(), b"hello".as_ptr().cast(), 5, MSG_DONTWAIT) }, 5);
        assert_eq!((server.peek(&mut [0; 5]).unwrap(), server.read(&mut [0; 5]).unwrap()), (5, 5));
        client.write_all(b"in all").unwrap();
        assert_eq!(unsafe { recv(server.as_raw_fd(), [0u8; 6].as_mut_ptr().cast(), 6, MSG_WAITALL) }, 6);
    }
}

fn small_writes_to_a_pipe_stay_whole() {
    let (mut reader, mut writer) = io::pipe().unwrap();
    set_nonblocking(&writer);
    let mut held = 0;
    while let Ok(size) = writer.write(&[0; 4000]) {
        assert_eq!(size, 4000);
        held += size;
    }
    let mut entry = pollfd { fd: writer.as_raw_fd(), events: POLLOUT, revents: 0 };
    assert_eq!(unsafe { poll(&mut entry, 1, 0) }, 0);
    let mut unread: c_int = 0;
    assert_eq!((unsafe { ioctl(reader.as_raw_fd(), FIONREAD, &raw mut unread) }, unread as usize), (0, held));
    assert_eq!(reader.read(&mut vec![0; held + 1]).unwrap(), held);
}

fn a_write_that_waits_takes_all(mut writer: impl Write, mut reader: impl Read + Send + 'static) {
    let receiver = thread::spawn(move || reader.read_exact(&mut vec![0; 1 << 20]).unwrap());
    assert_eq!(writer.write(&vec![0; 1 << 20]).unwrap(), 1 << 20);
    receiver.join().unwrap();
}

fn endings() {
    let (reader, writer) = io::pipe().unwrap();
    let edges = Edges::of(&reader, EPOLLIN | EPOLLRDHUP);
    drop(writer);
    assert_eq!(edges.next(), EPOLLHUP);
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    assert_eq!(Edges::of(&writer, EPOLLOUT | EPOLLRDHUP).next(), EPOLLOUT | EPOLLERR);

    let (mut left, right) = UnixStream::pair().unwrap();
    left.write_all(b"unread").unwrap();
    drop(right);
    assert_eq!((code(left.read(&mut [0])), left.read(&mut [0]).unwrap()), (ECONNRESET, 0));

    let (mut client, server) = connected();
    let at_once = linger { l_onoff: 1, l_linger: 0 };
    assert_eq!(unsafe { setsockopt(server.as_raw_fd(), SOL_SOCKET, SO_LINGER, (&raw const at_once).cast(), 8) }, 0);
    drop(server);
    assert_eq!((code(client.read(&mut [0])), client.read(&mut [0]).unwrap()), (ECONNRESET, 0));
    assert!(client.take_error().unwrap().is_none());
    assert_eq!(code(client.write(b"late")), EPIPE);
}

fn main() {
    let (client, server) = connected();
    streams_by_edges(client, server);
    let (left, right) = UnixStream::pair().unwrap();
    streams_by_edges(left, right);
    let (reader, writer) = io::pipe().unwrap();
    streams_by_edges(writer, reader);
    what_was_seen_is_read();
    small_writes_to_a_pipe_stay_whole();
    let (left, right) = UnixStream::pair().unwrap();
    a_write_that_waits_takes_all(left, right);
    let (reader, writer) = io::pipe().unwrap();
    a_write_that_waits_takes_all(writer, reader);
    endings();
}
