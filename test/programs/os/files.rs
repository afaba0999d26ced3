//@ flags: -Zmiri-disable-isolation
//@ ignore-target: windows
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{ErrorKind, IoSlice, Read, Seek, SeekFrom, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, symlink};
use std::time::{Duration, SystemTime};
use std::{env, ffi::OsStr, hash::BuildHasher, thread};

fn contents() {
    let mut file = OpenOptions::new().read(true).write(true).create_new(true).open("a").unwrap();
    file.write_all(b"0123456789").unwrap();
    assert_eq!(file.seek(SeekFrom::End(-4)).unwrap(), 6);
    let mut twin = file.try_clone().unwrap();
    let mut two = [0; 2];
    twin.read_exact(&mut two).unwrap();
    assert_eq!((&two, file.stream_position().unwrap()), (b"67", 8));
    file.write_all_at(b"xy", 1).unwrap();
    file.read_exact_at(&mut two, 2).unwrap();
    assert_eq!((&two, file.stream_position().unwrap()), (b"y3", 8));
    assert_eq!(file.seek(SeekFrom::Current(-9)).unwrap_err().kind(), ErrorKind::InvalidInput);
    file.set_len(4).unwrap();
    file.sync_all().unwrap();
    file.sync_data().unwrap();

    let mut end = OpenOptions::new().append(true).open("a").unwrap();
    assert_eq!(end.write_vectored(&[IoSlice::new(b""), IoSlice::new(b"!")]).unwrap(), 1);
    assert_eq!(end.stream_position().unwrap(), 5);
    assert_eq!(fs::read("a").unwrap(), b"0xy3!");
    assert!(File::open("a").unwrap().write(b"no").is_err());
    assert_eq!(File::create_new("a").unwrap_err().kind(), ErrorKind::AlreadyExists);
    assert_eq!(File::open("b").unwrap_err().to_string(), "No such file or directory (os error 2)");

    let sizes: Vec<_> = (0..40).map(|_| file.read_at(&mut [0; 4], 0).unwrap()).collect();
    assert!(sizes.contains(&2) && sizes.contains(&4), "some reads are short");
}

fn names() {
    fs::create_dir_all("d/e").unwrap();
    fs::rename("a", "d/a").unwrap();
    symlink("a", "d/link").unwrap();
    fs::hard_link("d/a", "d/same").unwrap();
    fs::set_permissions("d/a", fs::Permissions::from_mode(0o640)).unwrap();
    let status = fs::metadata("d/link").unwrap();
    assert_eq!((status.len(), status.nlink(), status.mode()), (5, 2, 0o100640));
    assert!(SystemTime::now().duration_since(status.modified().unwrap()).unwrap_or_default().as_secs() < 600);
    assert!(fs::symlink_metadata("d/link").unwrap().is_symlink());
    assert_eq!(fs::read_link("d/link").unwrap().as_os_str(), "a");
    assert_eq!(fs::canonicalize("d/e/../link").unwrap(), env::current_dir().unwrap().join("d/a"));

    let mut listed: Vec<_> = fs::read_dir("d").unwrap().map(Result::unwrap).collect();
    listed.sort_by_key(|entry| entry.file_name());
    let listed = listed.iter().map(|entry| (entry.file_name().into_string().unwrap(), entry.file_type().unwrap().is_file()));
    assert!(listed.eq([("a", true), ("e", false), ("link", false), ("same", true)].map(|(name, is)| (name.into(), is))));
    assert_eq!(fs::remove_dir("d").unwrap_err().kind(), ErrorKind::DirectoryNotEmpty);
    assert_eq!(env::set_current_dir("d/a").unwrap_err().kind(), ErrorKind::NotADirectory);

    if cfg!(target_os = "linux") {
        let odd = OsStr::from_bytes(b"d/e/\xff");
        assert_eq!(fs::copy("d/a", odd).unwrap(), 5);
        assert_eq!(fs::read_dir("d/e").unwrap().next().unwrap().unwrap().path(), odd);
    }
}

fn locks() {
    let (first, second) = (File::open("d/a").unwrap(), File::open("d/a").unwrap());
    first.lock().unwrap();
    assert!(matches!(second.try_lock_shared(), Err(TryLockError::WouldBlock)));
    let waiter = thread::spawn(move || second.lock().unwrap());
    thread::sleep(Duration::from_millis(20));
    assert!(!waiter.is_finished());
    first.unlock().unwrap();
    waiter.join().unwrap();
}

fn main() {
    let folder = env::temp_dir().join(format!("mirscope-{:x}", std::hash::RandomState::new().hash_one(0)));
    fs::create_dir(&folder).unwrap();
    env::set_current_dir(&folder).unwrap();
    contents();
    names();
    locks();
    fs::remove_dir_all(&folder).unwrap();
    assert!(!folder.exists());
}
