//! Does one thing that mirscope cannot run, by its argument.
#![feature(rustc_private)]
#![allow(dropping_copy_types)]
extern crate libc;

use std::process::Command;
use std::ptr::{null, null_mut};

extern "C" {
    fn frobnicate();
    fn qsort();
}

fn main() {
    unsafe {
        match std::env::args().nth(1).unwrap().as_str() {
            "status" => drop(Command::new("true").status()),
            "output" => drop(Command::new("true").output()),
            "fork" => drop(libc::fork()),
            "sigaction" => drop(libc::sigaction(libc::SIGINT, null(), null_mut())),
            "sigemptyset" => drop(libc::sigemptyset(&mut std::mem::zeroed())),
            "raise" => drop(libc::raise(0)),
            "dlopen" => drop(libc::dlopen(c"libm.so.6".as_ptr(), libc::RTLD_NOW)),
            "mmap" => drop(libc::mmap(null_mut(), 1, libc::PROT_READ, libc::MAP_PRIVATE, 0, 0)),
            "raw-socket" => drop(libc::socket(libc::AF_NETLINK, libc::SOCK_RAW, 0)),
            "syscall" => drop(libc::syscall(libc::SYS_getpriority, 0, 0)),
            "syscall-activity" => drop(libc::syscall(libc::SYS_io_uring_setup, 0, 0)),
            "syscall-number" => drop(libc::syscall(9999)),
            "libc" => drop(libc::getsid(0)),
            "libc-crate" => drop(libc::ttyname(0)),
            "declared-libc" => qsort(),
            "std" => drop(std::os::unix::fs::chroot("none")),
            "foreign" => frobnicate(),
            "file" => drop(std::fs::read_to_string("none")),
            "asm" => std::arch::asm!("brk 0"),
            #[cfg(target_arch = "x86_64")]
            "instruction" => std::arch::x86_64::_mm_clflush(&0),
            other => panic!("no case `{other}`"),
        }
    }
}
