//@ flags: -Zmiri-disable-isolation -Zmiri-env-set=GREETING=grüß -Zmiri-num-cpus=2
//@ args: plain "two words\" ""
//@ revisions: i686 s390x macos windows msvc
//@[i686] flags: --target i686-unknown-linux-gnu
//@[s390x] flags: --target s390x-unknown-linux-gnu
//@[macos] flags: --target aarch64-apple-darwin
//@[windows] flags: --target x86_64-pc-windows-gnu
//@[msvc] flags: --target x86_64-pc-windows-msvc
//! What std does in another way on each system.
use std::fs::{self, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::time::{Duration, Instant, SystemTime};
use std::{env, thread};

fn main() {
    assert!(env::args().skip(1).eq(["plain", "two words\\", ""]));
    assert_eq!(env::var("GREETING").unwrap(), "grüß");
    env::set_var("GREETING", "");
    assert!(env::vars_os().any(|(name, value)| name == "GREETING" && value.is_empty()));
    assert_eq!(thread::available_parallelism().unwrap().get(), 2);

    let start = Instant::now();
    thread::spawn(|| thread::sleep(Duration::from_millis(5))).join().unwrap();
    assert!(start.elapsed() >= Duration::from_millis(5));
    assert!(start - Duration::from_secs(100_000) < start);
    assert!(SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() > 1_700_000_000);

    for name in ["TMPDIR", "TMP", "TEMP"] {
        env::remove_var(name);
    }
    assert!(env::temp_dir().is_absolute());
    let path = env::current_dir().unwrap().join(format!("{:x}.tmp", RandomState::new().hash_one(0)));
    assert!(path.is_absolute());
    let mut file = OpenOptions::new().read(true).write(true).create_new(true).open(&path).unwrap();
    file.write_all(b"abcdef").unwrap();
    file.set_len(4).unwrap();
    OpenOptions::new().append(true).open(&path).unwrap().write_all(b"!").unwrap();
    let status = fs::metadata(&path).unwrap();
    fs::remove_file(&path).unwrap();
    let mut text = String::new();
    file.seek(SeekFrom::Start(1)).unwrap();
    file.read_to_string(&mut text).unwrap();
    assert!(status.is_file() && status.len() == 5 && text == "bcd!");
    assert!(status.modified().unwrap().elapsed().unwrap_or_default().as_secs() < 600);
    assert_eq!(fs::metadata(&path).unwrap_err().kind(), ErrorKind::NotFound);

    assert!(std::panic::catch_unwind(|| panic!()).is_err());
    println!("done");
}
