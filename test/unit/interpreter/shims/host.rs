use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant, SystemTime};
use std::{env, fs, thread};

/// The way to the fault depends on all kinds of answers.
fn effects() {
    fs::File::options().create(true).append(true).open("log").unwrap().write_all(b"once").unwrap();
    println!("said once");
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let sender = thread::spawn(move || {
        thread::sleep(Duration::from_millis(5));
        client.write_all(&fs::read("log").unwrap()).unwrap();
    });
    let mut heard = Vec::new();
    listener.accept().unwrap().0.read_to_end(&mut heard).unwrap();
    sender.join().unwrap();
    let _boxes = vec![Box::new(0); RandomState::new().hash_one(SystemTime::now()) as usize % 50];
    let stale = heard.as_ptr();
    drop(heard);
    unsafe { stale.read() };
}

fn attempts() {
    let errors = [
        fs::read("a").err(),
        fs::write("a", "").err(),
        fs::metadata(".").err(),
        fs::read_dir(".").err(),
        fs::create_dir("d").err(),
        fs::remove_dir("d").err(),
        fs::remove_file("a").err(),
        fs::rename("a", "b").err(),
        fs::hard_link("a", "b").err(),
        fs::read_link("a").err(),
        fs::canonicalize(".").err(),
        env::current_dir().err(),
        env::set_current_dir(".").err(),
        TcpListener::bind("127.0.0.1:0").err(),
    ];
    assert!(errors.iter().all(|error| error.as_ref().unwrap().kind() == ErrorKind::PermissionDenied));
    let start = Instant::now();
    thread::sleep(Duration::from_secs(3600));
    assert!(start.elapsed().as_secs() == 3600 && std::process::id() == 1000 && !io::stdout().is_terminal());
    _ = RandomState::new();
}

fn main() {
    match &*env::args().nth(1).unwrap() {
        "effects" => effects(),
        "attempts" => attempts(),
        "random" => println!("{}", RandomState::new().hash_one(0)),
        mode => {
            thread::spawn(|| {
                thread::sleep(Duration::from_millis(200));
                println!("meanwhile");
            });
            match mode {
                "sleep" => thread::sleep(Duration::from_secs(3600)),
                _ => println!("got {}", io::stdin().lines().next().unwrap().unwrap()),
            }
            std::process::exit(0);
        }
    }
}
