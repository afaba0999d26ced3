//@ ignore-target: windows
//@ flags: -Zmiri-disable-isolation -Zmiri-num-cpus=3 -Zmiri-env-set=TZ=Asia/Kathmandu
//@ revisions: ok stale_variable unterminated null_copy zero_realloc wrong_free part_unmapped signedness signal unfound null_length past_pages protected no_room past_mapping short_buffer
//@[stale_variable] args: stale_variable
//@[stale_variable] kind: use-after-free
//@[unterminated] args: unterminated
//@[unterminated] kind: out-of-bounds
//@[null_copy] args: null_copy
//@[null_copy] kind: dangling
//@[zero_realloc] args: zero_realloc
//@[zero_realloc] kind: precondition
//@[wrong_free] args: wrong_free
//@[wrong_free] kind: bad-free
//@[part_unmapped] args: part_unmapped
//@[part_unmapped] kind: bad-free
//@[signedness] args: signedness
//@[signedness] kind: abi
//@[signedness] message: takes `i32` as argument 1, not `u32`
//@[signal] args: signal
//@[signal] outcome: unsupported
//@[signal] message: catching signals (`signal`)
//@[unfound] args: unfound
//@[unfound] kind: out-of-bounds
//@[null_length] args: null_length
//@[null_length] kind: dangling
//@[past_pages] args: past_pages
//@[past_pages] kind: out-of-bounds
//@[past_pages] message: `madvise`
//@[protected] args: protected
//@[protected] outcome: unsupported
//@[protected] message: changing the protection of memory
//@[no_room] args: no_room
//@[no_room] kind: precondition
//@[past_mapping] args: past_mapping
//@[past_mapping] kind: out-of-bounds
//@[past_mapping] message: `mprotect`
//@[short_buffer] args: short_buffer
//@[short_buffer] kind: out-of-bounds
#![feature(rustc_private)]
extern crate libc;

use libc::*;
use std::ffi::CStr;
use std::ptr::{null, null_mut};

extern "C" {
    #[link_name = "dup"]
    fn dup_unsigned(fd: u32) -> c_int;
}

// Miri has no `strchr`, so a program that runs there may have its own.
mod own {
    #[no_mangle]
    extern "C" fn strchr(_: *const libc::c_char, _: libc::c_int) -> *mut libc::c_char {
        std::ptr::dangling_mut()
    }
}

unsafe fn map(size: usize) -> *mut c_void {
    mmap(null_mut(), size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0)
}

unsafe fn correct(page: usize) {
    let block = realloc(calloc(3, 1), 40).cast::<c_char>();
    assert_eq!((block.addr() % (2 * size_of::<usize>()), *block.add(2)), (0, 0));
    strcpy(block, c"abcb".as_ptr());
    assert_eq!((strlen(block), strnlen(block, 2)), (4, 2));
    assert_eq!(memchr(block.cast(), b'b' as c_int, 4), block.add(1).cast());
    // A search stops at its match: most of the block is uninitialised, and it has only 40 bytes.
    assert_eq!(memchr(block.cast(), b'c' as c_int, 99), block.add(2).cast());
    #[cfg(target_os = "linux")]
    {
        block.add(38).copy_from(c"x".as_ptr(), 2);
        assert_eq!(memrchr(block.cast(), b'x' as c_int, 40), block.add(38).cast());
        assert_eq!([b'b', b'z'].map(|byte| memrchr(block.cast(), byte as c_int, 5)), [block.add(3).cast(), null_mut()]);
    }
    assert_eq!(strrchr(block, b'b' as c_int), block.add(3));
    assert_eq!(strchr(block, 0), std::ptr::dangling_mut());
    assert!(strcmp(block, c"abc".as_ptr()) > 0 && strncmp(block, c"abcd".as_ptr(), 3) == 0);
    memmove(block.add(1).cast(), block.cast(), 5);
    assert_eq!(CStr::from_ptr(block), c"aabcb");
    free(block.cast());
    assert!(calloc(usize::MAX, 2).is_null());
    assert_eq!(std::io::Error::last_os_error().raw_os_error(), Some(ENOMEM));

    let mapped = map(page + 1);
    assert_eq!((mapped.addr() % page, *mapped.cast::<u8>().add(2 * page - 1)), (0, 0));
    assert_eq!((madvise(mapped, page + 1, MADV_RANDOM), mprotect(mapped, 2 * page, PROT_READ | PROT_WRITE)), (0, 0));
    assert_eq!(mprotect(mapped.add(1), 1, PROT_READ | PROT_WRITE), -1);
    assert_eq!((munmap(mapped.add(1), page), munmap(mapped, page + 1), map(0)), (-1, 0, MAP_FAILED));

    assert_eq!((setenv(c"V".as_ptr(), c"new".as_ptr(), 0), setenv(c"A=B".as_ptr(), c"".as_ptr(), 1)), (0, -1));
    assert_eq!(std::env::vars().find(|(name, _)| name == "V").unwrap().1, "old");
    assert_eq!(sysconf(_SC_NPROCESSORS_ONLN), 3);
    let mut name = [1; 2];
    let cut = if cfg!(target_env = "gnu") { (-1, *b"Mi") } else { (0, *b"M\0") };
    assert_eq!((gethostname(name.as_mut_ptr().cast(), 2), name), cut);
    assert_eq!(CStr::from_ptr(strerror(ECANCELED)), c"Operation canceled");

    // The last second of February in a leap year, at 5:45 ahead of Greenwich.
    let mut time: tm = std::mem::zeroed();
    localtime_r(&1_709_230_499, &mut time);
    assert_eq!((time.tm_year, time.tm_mon, time.tm_mday, time.tm_yday, time.tm_wday), (124, 1, 29, 59, 4));
    assert_eq!((time.tm_hour, time.tm_min, time.tm_sec, CStr::from_ptr(time.tm_zone)), (23, 59, 59, c"+0545"));
}

fn main() {
    unsafe {
        let page = sysconf(_SC_PAGESIZE) as usize;
        std::env::set_var("V", "old");
        match std::env::args().nth(1).as_deref() {
            Some("stale_variable") => {
                let value = getenv(c"V".as_ptr());
                std::env::remove_var("V");
                strlen(value); //~[stale_variable] HERE
            }
            Some("unterminated") => _ = strlen([1; 3].as_ptr()), //~[unterminated] HERE
            Some("null_copy") => _ = memcpy([0u8].as_mut_ptr().cast(), null(), 0), //~[null_copy] HERE
            Some("zero_realloc") => _ = realloc(malloc(1), 0), //~[zero_realloc] HERE
            Some("wrong_free") => free(map(1)), //~[wrong_free] HERE
            Some("part_unmapped") => _ = munmap(map(2 * page), page), //~[part_unmapped] HERE
            Some("signedness") => _ = dup_unsigned(1), //~[signedness] HERE
            Some("signal") => _ = signal(SIGINT, SIG_IGN),
            Some("unfound") => _ = memchr(b"ab".as_ptr().cast(), 0, 3), //~[unfound] HERE
            Some("null_length") => _ = strnlen(null(), 0), //~[null_length] HERE
            Some("past_pages") => _ = madvise(map(page), page + 1, MADV_RANDOM), //~[past_pages] HERE
            Some("protected") => _ = mprotect(map(page), page, PROT_READ),
            Some("no_room") => _ = gethostname([0].as_mut_ptr(), 0), //~[no_room] HERE
            Some("past_mapping") => _ = mprotect(map(page), page + 1, PROT_READ | PROT_WRITE), //~[past_mapping] HERE
            Some("short_buffer") => _ = gethostname([0; 8].as_mut_ptr(), 9), //~[short_buffer] HERE
            _ => correct(page),
        }
    }
}
