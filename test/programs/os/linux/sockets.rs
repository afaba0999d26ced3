//@ only-target: linux
//@ only-host: linux
//@ flags: -Zmiri-disable-isolation
#![feature(rustc_private)]
extern crate libc;
#[path = "auxiliary/checks.rs"]
mod checks;

use checks::*;
use libc::*;
use std::io::{self, ErrorKind, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs, UdpSocket};
use std::os::fd::AsRawFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{SocketAddr, UnixDatagram, UnixListener, UnixStream};
use std::{ffi::CStr, fs, mem::zeroed, ptr, thread, time::Duration};

static mut NOTE: u8 = 0;

fn udp() {
    let [left, right, third] = [0; 3].map(|_| UdpSocket::bind("127.0.0.1:0").unwrap());
    let [from, to, other] = [&left, &right, &third].map(|socket| socket.local_addr().unwrap());
    assert_eq!(
        [code(UdpSocket::bind(to)), code(left.send(b"x")), code(left.peer_addr())],
        [EADDRINUSE, EDESTADDRREQ, ENOTCONN]
    );
    assert_eq!(code(left.send_to(&[0; 65_508], to)), EMSGSIZE);
    let mut buffer = [0; 8];
    for _ in 0..12 {
        assert_eq!((left.send_to(b"whole", to).unwrap(), left.send_to(b"", to).unwrap()), (5, 0));
        assert_eq!(right.peek_from(&mut buffer).unwrap(), (5, from));
        // The rest of a datagram that does not fit is lost.
        assert_eq!((right.recv(&mut buffer[..2]).unwrap(), right.recv_from(&mut buffer).unwrap()), (2, (0, from)));
    }
    right.set_read_timeout(Some(Duration::from_millis(5))).unwrap();
    assert_eq!(right.recv(&mut buffer).unwrap_err().kind(), ErrorKind::WouldBlock);

    left.connect(to).unwrap();
    left.connect(other).unwrap();
    left.send(b"again").unwrap();
    assert_eq!((third.recv_from(&mut buffer).unwrap(), left.peer_addr().unwrap()), ((5, from), other));
    drop(third);
    left.send(b"lost").unwrap();
    assert_eq!(code(left.recv(&mut buffer)), ECONNREFUSED);
    assert!(left.take_error().unwrap().is_none());
}

fn unix_streams() {
    let listener = UnixListener::bind("s").unwrap();
    assert!(fs::metadata("s").unwrap().file_type().is_socket());
    fs::write("plain", "").unwrap();
    assert_eq!(code(UnixListener::bind("s")), EADDRINUSE);
    assert_eq!(["none", "plain"].map(|path| code(UnixStream::connect(path))), [ENOENT, ECONNREFUSED]);
    assert_eq!(code(UnixDatagram::unbound().unwrap().connect("s")), EPROTOTYPE);
    let client = thread::spawn(|| {
        unsafe { NOTE = 1 };
        let mut stream = UnixStream::connect("./s").unwrap();
        assert_eq!(stream.peer_addr().unwrap().as_pathname(), Some("s".as_ref()));
        stream.write_all(b"hello").unwrap();
    });
    let (stream, peer) = listener.accept().unwrap();
    assert!(peer.is_unnamed() && unsafe { NOTE } == 1);
    assert_eq!(io::read_to_string(stream).unwrap(), "hello");
    client.join().unwrap();
    drop(listener);
    assert_eq!(code(UnixStream::connect("s")), ECONNREFUSED);

    let name = format!("mirscope\0{}", std::process::id());
    let address = SocketAddr::from_abstract_name(&name).unwrap();
    let _listener = UnixListener::bind_addr(&address).unwrap();
    assert_eq!(code(UnixListener::bind_addr(&address)), EADDRINUSE);
    let peer = UnixStream::connect_addr(&address).unwrap().peer_addr().unwrap();
    assert_eq!(peer.as_abstract_name(), Some(name.as_bytes()));
}

unsafe fn unix_datagrams() {
    let (named, unnamed) = (UnixDatagram::bind("d").unwrap(), UnixDatagram::unbound().unwrap());
    assert_eq!(code(unnamed.send(b"x")), ENOTCONN);
    unnamed.send_to(b"one", "d").unwrap();
    let (size, from) = named.recv_from(&mut [0; 8]).unwrap();
    assert!(size == 3 && from.is_unnamed());

    let (left, right) = UnixDatagram::pair().unwrap();
    let mut bytes = *b"abcdef";
    let mut part = iovec { iov_base: bytes.as_mut_ptr().cast(), iov_len: 6 };
    let mut header: msghdr = zeroed();
    (header.msg_iov, header.msg_iovlen) = (&raw mut part, 1);
    assert_eq!(sendmsg(left.as_raw_fd(), &header, 0), 6);
    (*header.msg_iov).iov_len = 2;
    assert_eq!(recvmsg(right.as_raw_fd(), &mut header, MSG_PEEK | MSG_TRUNC), 6);
    assert_eq!((recvmsg(right.as_raw_fd(), &mut header, 0), header.msg_flags), (2, MSG_TRUNC));
    left.set_nonblocking(true).unwrap();
    while left.send(&[0; 5000]).is_ok() {}
    assert_eq!(code(left.send(b"x")), EAGAIN);
    drop(right);
    assert_eq!(code(left.send(b"x")), ECONNREFUSED);
}

unsafe fn option(of: &impl AsRawFd, level: c_int, name: c_int, given: Option<c_int>) -> c_int {
    if let Some(value) = given {
        assert_eq!(setsockopt(of.as_raw_fd(), level, name, (&raw const value).cast(), 4), 0);
    }
    let (mut value, mut size) = (0, 4);
    assert_eq!(getsockopt(of.as_raw_fd(), level, name, (&raw mut value).cast(), &mut size), 0);
    value
}

unsafe fn tcp() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    assert!(("localhost", address.port()).to_socket_addrs().unwrap().any(|found| found == address));
    let (mut hints, mut list): (addrinfo, _) = (zeroed(), ptr::null_mut());
    hints.ai_flags = AI_NUMERICHOST;
    assert_eq!(getaddrinfo(c"localhost".as_ptr(), ptr::null(), &hints, &mut list), EAI_NONAME);
    assert_eq!(CStr::from_ptr(gai_strerror(EAI_NONAME)), c"Name or service not known");

    let early = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    let (mut name, mut size): (sockaddr_storage, socklen_t) = (zeroed(), size_of::<sockaddr_storage>() as _);
    assert_eq!(getsockname(listener.as_raw_fd(), (&raw mut name).cast(), &mut size), 0);
    assert_eq!(error(connect(early, (&raw const name).cast(), size_of_val(&name) as _)), EINPROGRESS);
    let early: TcpStream = std::os::fd::FromRawFd::from_raw_fd(early);
    assert_eq!(early.local_addr().unwrap(), listener.accept().unwrap().1);

    let client = TcpStream::connect(address).unwrap();
    let facts = [SO_TYPE, SO_DOMAIN, SO_PROTOCOL, SO_ACCEPTCONN].map(|name| option(&listener, SOL_SOCKET, name, None));
    assert_eq!(facts, [SOCK_STREAM, AF_INET, IPPROTO_TCP, 1]);
    assert_eq!(option(&client, SOL_SOCKET, SO_KEEPALIVE, Some(5)), 1);
    assert_eq!(option(&client, SOL_SOCKET, SO_RCVBUF, Some(8192)), 16_384);
    assert_eq!(option(&client, IPPROTO_TCP, TCP_KEEPIDLE, Some(30)), 30);
    let (mut part, mut size) = ([9u8; 4], 2);
    assert_eq!(getsockopt(client.as_raw_fd(), SOL_SOCKET, SO_ERROR, part.as_mut_ptr().cast(), &mut size), 0);
    assert_eq!((part, size), ([0, 0, 9, 9], 2));
    client.set_ttl(9).unwrap();
    assert_eq!((client.ttl().unwrap(), code(client.set_ttl(256))), (9, EINVAL));
    assert_eq!(error(write(socket(AF_INET, SOCK_STREAM, 0), b"x".as_ptr().cast(), 1)), EPIPE);
    assert_eq!(
        [error(listen(99, 1)), error(listen(eventfd(0, 0), 1)), error(shutdown(client.as_raw_fd(), 9))],
        [EBADF, ENOTSOCK, EINVAL]
    );
}

/// Each call takes effect before it returns, so nothing here waits.
fn tcp_to_itself() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let pair = || {
        let client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let server = listener.accept().unwrap().0;
        server.set_nonblocking(true).unwrap();
        (client, server)
    };
    let (mut client, mut server) = pair();
    assert_eq!(code(server.peek(&mut [0])), EAGAIN);
    client.write_all(b"x").unwrap();
    assert_eq!(server.peek(&mut [0; 2]).unwrap(), 1);
    drop(client);
    assert_eq!(io::read_to_string(&server).unwrap(), "x");
    server.write_all(b"lost").unwrap();
    assert_eq!(code(server.write(b"more")), EPIPE);

    let (client, mut server) = pair();
    server.write_all(b"unread").unwrap();
    drop(client);
    assert_eq!(code(server.peek(&mut [0])), ECONNRESET);
}

fn main() {
    let _scratch = Scratch::enter();
    udp();
    unix_streams();
    tcp_to_itself();
    unsafe {
        unix_datagrams();
        tcp();
    }
}
