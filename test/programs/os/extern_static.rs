//! A static of the system must be declared with its own layout.
//@ only-target: linux
//@ revisions: narrow right
//@[narrow] outcome: unsupported
//@[narrow] message: is declared with size 2
extern "C" {
    #[cfg(narrow)]
    static environ: u16;
    #[cfg(right)]
    static environ: usize;
}

fn main() {
    std::hint::black_box(unsafe { environ });
}
