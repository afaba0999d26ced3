//@ only-target: linux
//@ only-host: linux
//@ flags: -Zmiri-disable-isolation
#![feature(rustc_private)]
extern crate libc;
#[path = "auxiliary/checks.rs"]
mod checks;

use checks::*;
use libc::*;
use std::ffi::CStr;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{self as unix, MetadataExt};
use std::time::{Duration, UNIX_EPOCH};
use std::{env, fs, mem::zeroed, ptr};

unsafe fn renaming() {
    let rename = |from: &CStr, to: &CStr, flags| renameat2(AT_FDCWD, from.as_ptr(), AT_FDCWD, to.as_ptr(), flags);
    fs::write("a", "first").unwrap();
    fs::write("b", "second").unwrap();
    assert_eq!(error(rename(c"a", c"b", RENAME_NOREPLACE)), EEXIST);
    assert_eq!(error(rename(c"a", c"c", RENAME_EXCHANGE)), ENOENT);
    assert_eq!(error(rename(c"a", c"b", RENAME_EXCHANGE | RENAME_NOREPLACE)), EINVAL);
    assert_eq!(rename(c"a", c"b", RENAME_EXCHANGE), 0);
    assert_eq!(syscall(SYS_renameat2, AT_FDCWD, c"a".as_ptr(), AT_FDCWD, c"c".as_ptr(), RENAME_NOREPLACE), 0);
    assert!(!fs::exists("a").unwrap() && fs::read("b").unwrap() == b"first");
    assert_eq!((rename(c"c", c"b", 0), fs::read_to_string("b").unwrap()), (0, "second".into()));
}

unsafe fn names(listing: *mut DIR) -> Vec<String> {
    let next = || ptr::NonNull::new(readdir(listing)).map(|entry| (&raw const (*entry.as_ptr()).d_name).cast());
    let mut all: Vec<_> =
        std::iter::from_fn(next).map(|name| CStr::from_ptr(name).to_str().unwrap().to_owned()).collect();
    all.sort();
    all
}

unsafe fn from_a_directory() {
    assert_eq!(mkdirat(AT_FDCWD, c"old".as_ptr(), 0o700), 0);
    let folder = open(c"old".as_ptr(), O_RDONLY | O_DIRECTORY);
    // The descriptor follows the directory.
    fs::rename("old", "d").unwrap();
    let file = openat(folder, c"f".as_ptr(), O_WRONLY | O_CREAT | O_SYNC, 0o600);
    assert_eq!((fallocate(file, 0, 0, 9), fs::metadata("d/f").unwrap().len()), (0, 9));
    assert_eq!(error(openat(file, c"x".as_ptr(), O_RDONLY)), ENOTDIR);
    assert_eq!(error(openat(99, c"x".as_ptr(), O_RDONLY)), EBADF);
    assert_eq!(error(openat(folder, c"".as_ptr(), O_RDONLY)), ENOENT);

    assert_eq!(symlinkat(c"f".as_ptr(), folder, c"link".as_ptr()), 0);
    let (mut status, mut target): (stat, [u8; 4]) = zeroed();
    assert_eq!((readlinkat(folder, c"link".as_ptr(), target.as_mut_ptr().cast(), 4), target[0]), (1, b'f'));
    assert_eq!(error(readlinkat(folder, c"link".as_ptr(), target.as_mut_ptr().cast(), 0)), EINVAL);
    assert_eq!(linkat(folder, c"link".as_ptr(), folder, c"g".as_ptr(), AT_SYMLINK_FOLLOW), 0);
    assert_eq!(renameat(folder, c"g".as_ptr(), AT_FDCWD, c"h".as_ptr()), 0);
    assert_eq!(fchmodat(folder, c"link".as_ptr(), 0o640, 0), 0);
    assert_eq!(
        (fstatat(folder, c"link".as_ptr(), &mut status, 0), status.st_nlink, status.st_mode),
        (0, 2, S_IFREG | 0o640)
    );
    assert_eq!(
        (fstatat(folder, c"link".as_ptr(), &mut status, AT_SYMLINK_NOFOLLOW), status.st_mode & S_IFMT),
        (0, S_IFLNK)
    );
    assert_eq!((faccessat(folder, c"f".as_ptr(), R_OK, 0), error(access(c"d/f".as_ptr(), X_OK))), (0, EACCES));

    let listing = fdopendir(folder);
    assert_eq!((dirfd(listing), names(listing)), (folder, [".", "..", "f", "link"].map(String::from).to_vec()));
    assert_eq!(error(unlinkat(folder, c"f".as_ptr(), AT_REMOVEDIR)), ENOTDIR);
    assert_eq!(unlinkat(folder, c"link".as_ptr(), 0), 0);
    rewinddir(listing);
    assert_eq!(names(listing), [".", "..", "f"]);
    assert!(fdopendir(file).is_null() && error(-1) == ENOTDIR);
    assert!(fchdir(folder) == 0 && env::current_dir().unwrap().ends_with("d"));
    assert_eq!((closedir(listing), error(close(folder))), (0, EBADF));
}

unsafe fn open_files() {
    let mut template = *b"tXXXXXX\0";
    assert_eq!(close(mkstemp(template.as_mut_ptr().cast())), 0);
    fs::remove_file(str::from_utf8(&template[..7]).unwrap()).unwrap();
    assert_eq!(close(creat(c"e".as_ptr(), 0o600)), 0);
    assert_eq!((truncate(c"e".as_ptr(), 3), error(truncate(c"e".as_ptr(), -1))), (0, EINVAL));
    let file = fs::File::open("e").unwrap();
    let fd = file.as_raw_fd();
    assert_eq!((lseek(fd, 0, SEEK_END), error(lseek(fd, 3, SEEK_DATA)), error(lseek(fd, 0, 9))), (3, ENXIO, EINVAL));
    let advice = [(0, POSIX_FADV_RANDOM), (-1, POSIX_FADV_RANDOM), (0, 99)];
    assert_eq!(advice.map(|(length, kind)| posix_fadvise(fd, 0, length, kind)), [0, EINVAL, EINVAL]);
    assert_eq!(
        (readahead(fd, 0, 1), posix_fallocate(fd, 0, 1), error(pwrite(fd, ptr::null(), 0, 0))),
        (0, EBADF, EBADF)
    );

    let (early, late) = (UNIX_EPOCH - Duration::from_secs(5), UNIX_EPOCH + Duration::new(1_700_000_000, 123_457_000));
    file.set_times(fs::FileTimes::new().set_accessed(early)).unwrap();
    file.set_modified(late).unwrap();
    let status = file.metadata().unwrap();
    assert_eq!((status.accessed().unwrap(), status.modified().unwrap()), (early, late));
    assert!(
        utimensat(AT_FDCWD, c"e".as_ptr(), ptr::null(), 0) == 0 && file.metadata().unwrap().modified().unwrap() > late
    );
    unix::chown("e", Some(getuid()), None).unwrap();
    unix::fchown(&file, None, Some(getgid())).unwrap();
    assert_eq!((file.metadata().unwrap().uid(), code(unix::lchown("none", None, None))), (status.uid(), ENOENT));
}

fn main() {
    let _scratch = Scratch::enter();
    unsafe {
        renaming();
        from_a_directory();
        open_files();
    }
}
