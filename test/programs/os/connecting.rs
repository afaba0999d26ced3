//! Connections that go through the host: one from a chosen address, and one that is refused.
//@ only-target: linux
//@ only-host: linux
//@ flags: -Zmiri-disable-isolation
//@ revisions: ok again
//@[again] args: again
//@[again] outcome: unsupported
//@[again] message: again after its connection has failed
#![feature(rustc_private)]
extern crate libc;

use libc::*;
use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::os::fd::{AsRawFd, FromRawFd};

type Call = unsafe extern "C" fn(c_int, *const sockaddr, socklen_t) -> c_int;

fn at(call: Call, stream: &TcpStream, port: u16) -> c_int {
    let sin_addr = in_addr { s_addr: u32::from(Ipv4Addr::LOCALHOST).to_be() };
    let address = sockaddr_in { sin_family: AF_INET as _, sin_port: port.to_be(), sin_addr, sin_zero: [0; 8] };
    unsafe { call(stream.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as _) }
}

fn main() {
    let open = |flags| unsafe { TcpStream::from_raw_fd(socket(AF_INET, SOCK_STREAM | flags, 0)) };
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let mut client = open(0);
    assert_eq!((at(bind, &client, 0), at(connect, &client, port)), (0, 0));
    let (server, peer) = listener.accept().unwrap();
    assert_eq!(peer, client.local_addr().unwrap());
    client.write_all(b"hello").unwrap();
    client.shutdown(Shutdown::Write).unwrap();
    assert_eq!(io::read_to_string(&server).unwrap(), "hello");

    // The connection above keeps other programs from being given the port.
    drop(listener);
    let refused = open(SOCK_NONBLOCK);
    at(connect, &refused, port);
    unsafe { poll(&mut pollfd { fd: refused.as_raw_fd(), events: POLLOUT, revents: 0 }, 1, -1) };
    assert_eq!(refused.take_error().unwrap().unwrap().kind(), ErrorKind::ConnectionRefused);
    if std::env::args().len() > 1 {
        at(connect, &refused, port);
    }
}
