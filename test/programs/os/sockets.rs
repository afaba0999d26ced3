//@ flags: -Zmiri-disable-isolation
//@ ignore-target: windows
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::{thread, time::Duration};

static mut NOTE: u8 = 0;

fn main() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    assert_eq!(TcpListener::bind(address).unwrap_err().kind(), ErrorKind::AddrInUse);
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    listener.set_nonblocking(false).unwrap();

    let server = thread::spawn(move || {
        let (mut stream, peer) = listener.accept().unwrap();
        let mut first = [0];
        assert_eq!((stream.peek(&mut first).unwrap(), first), (1, [9]));
        // What the client did before it sent comes before this.
        assert_eq!(unsafe { NOTE }, 1);
        let mut all = Vec::new();
        stream.read_to_end(&mut all).unwrap();
        write!(stream, "{}", all.len()).unwrap();
        peer
    });

    let mut client = TcpStream::connect_timeout(&address, Duration::from_secs(60)).unwrap();
    assert_eq!(client.peer_addr().unwrap(), address);
    client.set_nodelay(true).unwrap();
    assert!(client.nodelay().unwrap() && client.take_error().unwrap().is_none());
    client.set_read_timeout(Some(Duration::from_millis(10))).unwrap();
    assert_eq!(client.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);
    client.set_read_timeout(None).unwrap();

    unsafe { NOTE = 1 };
    client.write_all(&vec![9; 1 << 20]).unwrap();
    client.shutdown(Shutdown::Write).unwrap();
    assert_eq!(io::read_to_string(&client).unwrap(), "1048576");
    assert_eq!(client.write(b"late").unwrap_err().kind(), ErrorKind::BrokenPipe);
    assert_eq!(server.join().unwrap(), client.local_addr().unwrap());
}
