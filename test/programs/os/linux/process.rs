//@ only-target: linux
//@ revisions: isolated host
//@[host] flags: -Zmiri-disable-isolation
//@[host] args: host
#![feature(rustc_private)]
extern crate libc;
#[path = "auxiliary/checks.rs"]
mod checks;

use checks::*;
use libc::*;
use std::os::unix::thread::JoinHandleExt;
use std::time::{Duration, Instant};
use std::{ffi::CStr, io, mem::zeroed, ptr, thread};

extern "C" {
    fn getpagesize() -> c_int;
}

unsafe fn now(clock: clockid_t) -> Duration {
    let mut time: timespec = zeroed();
    assert_eq!(clock_gettime(clock, &mut time), 0);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

unsafe fn clocks() {
    let mut time: timespec = zeroed();
    for clock in [CLOCK_BOOTTIME, CLOCK_MONOTONIC_RAW, CLOCK_PROCESS_CPUTIME_ID, CLOCK_THREAD_CPUTIME_ID] {
        let start = now(clock);
        while now(clock) < start + Duration::from_millis(2) {}
        assert_eq!((clock_getres(clock, &mut time), time.tv_sec), (0, 0));
    }
    assert_eq!(clock_getres(CLOCK_REALTIME, ptr::null_mut()), 0);
    assert_eq!([error(clock_gettime(99, &mut time)), error(clock_getres(99, &mut time))], [EINVAL; 2]);

    let (start, used) = (now(CLOCK_BOOTTIME), now(CLOCK_PROCESS_CPUTIME_ID));
    let pause = timespec { tv_sec: 0, tv_nsec: 400_000_000 };
    assert_eq!(clock_nanosleep(CLOCK_BOOTTIME, 0, &pause, ptr::null_mut()), 0);
    assert!(now(CLOCK_BOOTTIME) - start >= Duration::from_millis(400));
    assert!(now(CLOCK_PROCESS_CPUTIME_ID) - used < Duration::from_millis(300));
    for (clock, expected) in [(99, EINVAL), (CLOCK_THREAD_CPUTIME_ID, EINVAL), (CLOCK_MONOTONIC_RAW, EOPNOTSUPP)] {
        assert_eq!(clock_nanosleep(clock, 0, &pause, ptr::null_mut()), expected);
    }
    let start = Instant::now();
    assert!(usleep(2000) == 0 && start.elapsed() >= Duration::from_millis(2) && sleep(0) == 0);

    let mut usage: rusage = zeroed();
    assert_eq!(getrusage(RUSAGE_SELF, &mut usage), 0);
    assert!([usage.ru_utime, usage.ru_stime].iter().any(|time| time.tv_sec > 0 || time.tv_usec > 0));
    assert_eq!(error(getrusage(9, &mut usage)), EINVAL);

    let mut date: tm = zeroed();
    gmtime_r(&951_782_400, &mut date);
    assert_eq!((date.tm_year, date.tm_mon, date.tm_mday, date.tm_wday, date.tm_isdst), (100, 1, 29, 2, 0));
}

unsafe fn limits() {
    let (mut old, mut limit): (rlimit, rlimit64) = zeroed();
    assert_eq!((getrlimit(RLIMIT_CPU, &mut old), old.rlim_max), (0, RLIM_INFINITY));
    assert_eq!(error(getrlimit(99, &mut old)), EINVAL);
    assert_eq!(getrlimit(RLIMIT_NOFILE, &mut old), 0);
    assert_eq!(old.rlim_cur as c_long, sysconf(_SC_OPEN_MAX));
    assert_eq!(error(setrlimit(RLIMIT_NOFILE, &rlimit { rlim_cur: 9, rlim_max: 8 })), EINVAL);
    assert_eq!(error(setrlimit(RLIMIT_NOFILE, &rlimit { rlim_cur: 9, rlim_max: RLIM_INFINITY })), EPERM);

    let next = dup(2);
    assert_eq!(setrlimit(RLIMIT_NOFILE, &rlimit { rlim_cur: next as rlim_t + 1, ..old }), 0);
    assert_eq!((prlimit64(0, RLIMIT_NOFILE, ptr::null(), &mut limit), limit.rlim_cur), (0, next as u64 + 1));
    assert_eq!((error(dup(2)), error(dup2(2, next + 1))), (EMFILE, EBADF));
    close(next);
    assert_eq!((code(io::pipe()), dup(2)), (EMFILE, next));
    assert_eq!(setrlimit(RLIMIT_NOFILE, &old), 0);
}

unsafe fn descriptors() {
    let mut ends = [0; 2];
    assert_eq!(pipe(ends.as_mut_ptr()), 0);
    let [reader, writer] = ends;
    assert_eq!((dup3(reader, 40, O_CLOEXEC), dup2(40, 41)), (40, 41));
    assert_eq!([reader, 40, 41].map(|fd| fcntl(fd, F_GETFD)), [0, FD_CLOEXEC, 0]);
    assert_eq!((fcntl(40, F_SETFD, 0), fcntl(40, F_GETFD)), (0, 0));
    assert_eq!([error(dup3(40, 40, 0)), error(dup3(40, 42, 1)), error(dup3(99, 42, 0))], [EINVAL, EINVAL, EBADF]);

    let (mut status, mut size, mut event): (stat, winsize, epoll_event) = zeroed();
    assert_eq!((fstat(reader, &mut status), status.st_mode & S_IFMT), (0, S_IFIFO));
    assert_eq!((fchmod(reader, 0o400), fstat(reader, &mut status), status.st_mode), (0, 0, S_IFIFO | 0o400));
    assert_eq!(error(ioctl(writer, TIOCGWINSZ, &raw mut size)), ENOTTY);
    assert_eq!(error(read(writer, ptr::null_mut(), 0)), EBADF);
    assert_eq!(error(read(eventfd(1, 0), ptr::null_mut(), 0)), EINVAL);
    let epoll = epoll_create(1);
    assert_eq!(error(read(epoll, [0u8].as_mut_ptr().cast(), 1)), EINVAL);
    assert_eq!(error(epoll_ctl(epoll, EPOLL_CTL_ADD, epoll, &mut event)), EINVAL);
    assert_eq!([error(epoll_wait(reader, &mut event, 1, 0)), error(epoll_create(0))], [EINVAL; 2]);

    for (fd, advice, allocation, syncing, ahead) in
        [(99, EBADF, EBADF, EBADF, EBADF), (writer, ESPIPE, ESPIPE, EINVAL, EBADF)]
    {
        assert_eq!(posix_fadvise(fd, 0, 0, POSIX_FADV_NORMAL), advice);
        assert_eq!((posix_fallocate(fd, 0, 1), error(fallocate(fd, 0, 0, 1))), (allocation, allocation));
        assert_eq!([error(fsync(fd)), error(fdatasync(fd)), error(ftruncate(fd, 0))], [syncing; 3]);
        assert_eq!((error(sync_file_range(fd, 0, 0, 0)), error(readahead(fd, 0, 1))), (advice, ahead));
    }
    assert_eq!(mmap(ptr::null_mut(), 1, PROT_READ, MAP_PRIVATE, 99, 0), MAP_FAILED);
    assert_eq!(error(-1), EBADF);

    assert_eq!(syscall(SYS_write, writer as c_long, b"raw".as_ptr(), 3), 3);
    assert_eq!(syscall(SYS_read, reader, [0u8; 4].as_mut_ptr(), 4usize), 3);
    assert_eq!((syscall(SYS_close, writer), error(syscall(SYS_close, writer))), (0, EBADF));
}

unsafe fn facts() {
    assert_eq!(syscall(SYS_getpid), std::process::id() as c_long);
    assert_ne!(thread::spawn(|| syscall(SYS_gettid)).join().unwrap(), syscall(SYS_gettid));
    assert!(getgid() == getegid() && getppid() != getpid());
    let page = getpagesize() as usize;
    assert_eq!([getauxval(AT_PAGESZ) as usize, sysconf(_SC_PAGESIZE) as usize], [page; 2]);
    let (mut name, mut system): ([c_char; 65], utsname) = zeroed();
    assert_eq!((gethostname(name.as_mut_ptr(), 65), uname(&mut system)), (0, 0));
    assert_eq!(CStr::from_ptr(name.as_ptr()), CStr::from_ptr(system.nodename.as_ptr()));
    assert_eq!(CStr::from_ptr(strerror(EBADF)), c"Bad file descriptor");
    assert_eq!(error(getrandom(name.as_mut_ptr().cast(), 1, 0x100)), EINVAL);

    let mut set: cpu_set_t = zeroed();
    let main = gettid();
    assert_eq!(thread::spawn(move || sched_getaffinity(main, size_of_val(&set), &mut set)).join().unwrap(), 0);
    assert_eq!(error(sched_getaffinity(pid_t::MAX, size_of_val(&set), &mut set)), ESRCH);
    let ended = thread::spawn(thread::park);
    assert_eq!(pthread_getname_np(ended.as_pthread_t(), name.as_mut_ptr(), 65), 0);
    ended.thread().unpark();
    while pthread_getname_np(ended.as_pthread_t(), name.as_mut_ptr(), 65) == 0 {
        thread::yield_now();
    }
    ended.join().unwrap();

    let block = mmap(ptr::null_mut(), page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
    *block.cast() = 7u8;
    assert_eq!((madvise(block, page, MADV_WILLNEED), *block.cast::<u8>()), (0, 7));
    assert_eq!((madvise(block, page, MADV_DONTNEED), *block.cast::<u8>()), (0, 0));
    assert_eq!((error(madvise(block.byte_add(1), 1, MADV_NORMAL)), munmap(block, page)), (EINVAL, 0));
}

fn main() {
    unsafe {
        clocks();
        limits();
        descriptors();
        facts();
        if std::env::args().nth(1).is_some() {
            assert!(now(CLOCK_TAI).as_secs().abs_diff(time(ptr::null_mut()) as u64) < 600);
        }
    }
}
