//! With `--keep-going` each independent fault is told once, however often it happens.
//@ flags: --keep-going
//@ kind: aliasing aliasing aliasing
fn main() {
    for _ in 0..3 {
        let mut count = 0;
        let raw = &raw mut count;
        let shared = unsafe { &*raw };
        unsafe { *raw = 1 };
        let _seen = *shared; //~ HERE
    }
    let mut name = *b"ab";
    let early = name.as_mut_ptr();
    name[0] = b'c';
    unsafe { *early = b'd' }; //~ HERE
    let limit = 5;
    unsafe { *(&raw const limit).cast_mut() = 6 }; //~ HERE
}
