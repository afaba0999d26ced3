// A constant that is too long to be spelled out keeps each of its bytes, and its padding stays uninitialised.
//@ revisions: ok padding
//@[padding] args: padding
//@[padding] kind: uninit
const LENGTH: usize = 30_001;

#[repr(C)]
struct Padded([u8; LENGTH], u32);

const fn byte(at: usize) -> u8 {
    (at * at / 7) as u8
}

static LONG: Padded = {
    let (mut bytes, mut at) = ([0; LENGTH], 0);
    while at < LENGTH {
        bytes[at] = byte(at);
        at += 1;
    }
    Padded(bytes, 9)
};

fn main() {
    assert!((0..LENGTH).step_by(97).chain(12_280..12_300).all(|at| LONG.0[at] == byte(at)));
    let last = LENGTH - 1 + std::env::args().skip(1).count();
    let read = unsafe { *(&raw const LONG).cast::<u8>().add(last) }; //~[padding] HERE
    assert_eq!((read, LONG.1), (byte(LENGTH - 1), 9));
}
