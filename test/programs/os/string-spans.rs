//@ revisions: ok unterminated unterminated_set uninit freed null invalidated race
//@[unterminated] args: unterminated
//@[unterminated] kind: out-of-bounds
//@[unterminated_set] args: unterminated_set
//@[unterminated_set] kind: out-of-bounds
//@[uninit] args: uninit
//@[uninit] kind: uninit
//@[freed] args: freed
//@[freed] kind: use-after-free
//@[null] args: null
//@[null] kind: dangling
//@[invalidated] args: invalidated
//@[invalidated] kind: aliasing
//@[race] args: race
//@[race] flags: -Zmiri-deterministic-concurrency
//@[race] kind: data-race
use std::ffi::{c_char, CStr, CString};
use std::mem::MaybeUninit;

extern "C" {
    fn strspn(text: *const c_char, accept: *const c_char) -> usize;
    fn strcspn(text: *const c_char, reject: *const c_char) -> usize;
}

fn spans(text: &CStr, set: &CStr) -> (usize, usize) {
    unsafe { (strspn(text.as_ptr(), set.as_ptr()), strcspn(text.as_ptr(), set.as_ptr())) }
}

fn correct() {
    assert_eq!(spans(c"abba, b", c"ba"), (4, 0));
    assert_eq!(spans(c"abba, b", c" ,"), (0, 4));
    assert_eq!(spans(c"abc", c"cbaa"), (3, 0));
    assert_eq!(spans(c"abc", c"xyz"), (0, 3));
    assert_eq!(spans(c"abc", c""), (0, 3));
    assert_eq!(spans(c"", c"abc"), (0, 0));
    assert_eq!(spans(c"\xff\x80\x7f", c"\x80\xff"), (2, 0));
    // Nothing after the terminator is read.
    let text = [MaybeUninit::new(b'a'), MaybeUninit::new(0), MaybeUninit::uninit()];
    assert_eq!(unsafe { strspn(text.as_ptr().cast(), text.as_ptr().cast()) }, 1);
}

static mut SHARED: [u8; 2] = *b"a\0";

fn main() {
    let a = c"a".as_ptr();
    unsafe {
        match std::env::args().nth(1).as_deref() {
            Some("unterminated") => _ = strspn(b"aa".as_ptr().cast(), a), //~[unterminated] HERE
            Some("unterminated_set") => _ = strcspn(a, b"ab".as_ptr().cast()), //~[unterminated_set] HERE
            Some("uninit") => {
                let text = [MaybeUninit::new(b'a'), MaybeUninit::uninit(), MaybeUninit::new(0)];
                strspn(text.as_ptr().cast(), a); //~[uninit] HERE
            }
            Some("freed") => {
                let owner = CString::from(c"a");
                let text = owner.as_ptr();
                drop(owner);
                strcspn(text, a); //~[freed] HERE
            }
            Some("null") => _ = strspn(c"".as_ptr(), std::ptr::null()), //~[null] HERE
            Some("invalidated") => {
                let mut bytes = *b"a\0";
                let text = bytes.as_ptr();
                bytes[1] = 0;
                strspn(text.cast(), a); //~[invalidated] HERE
            }
            Some("race") => {
                let writer = std::thread::spawn(|| SHARED[0] = b'b');
                std::thread::yield_now();
                strcspn((&raw const SHARED).cast(), a); //~[race] HERE
                writer.join().unwrap();
            }
            _ => correct(),
        }
    }
}
