//! The AArch64 instructions, in the forms that the libm and cmov crates use, and the barriers.
//@ flags: --target aarch64-apple-darwin
//@ revisions: full halves intrinsic loads_only link
//@[full] args: ish ish
//@[halves] args: ishst ishld
//@[intrinsic] args: intrinsic intrinsic
//@[loads_only] args: ishld ishld
//@[loads_only] kind: data-race
//@[link] args: link link
//@[link] outcome: unsupported
//@[link] message: the register `x30`
#![feature(stdarch_arm_barrier)]
use std::arch::aarch64::{__dmb, ISH};
use std::arch::asm;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

unsafe fn floats() {
    let (mut root, mut tie, mut fused) = (2_f32, 2.5_f64, 0.1_f64);
    asm!("fsqrt {x:s}, {x:s}", x = inout(vreg) root);
    asm!("frintn {x:d}, {x:d} ; a comment on this system", x = inout(vreg) tie);
    asm!("fmadd {0:d}, {0:d}, {1:d}, {2:d}", inout(vreg) fused, in(vreg) 10_f64, in(vreg) -1_f64);
    assert_eq!((root, tie, fused), (2_f32.sqrt(), 2.0, f64::EPSILON / 4.0));
}

unsafe fn integers(condition: u8) {
    let (chosen, equal, reversed): (u64, u32, u32);
    asm!("tst {0:w}, 0xff", "csel {1}, {2}, {3}, NE", in(reg) condition, out(reg) chosen, in(reg) 1_u64, in(reg) 2_u64);
    assert_eq!(chosen, if condition == 0 { 2 } else { 1 });
    asm!(
        "eor {0:w}, {1:w}, {2:w}",
        "cmp {0:w}, #0",
        "csel {3:w}, {4:w}, {3:w}, EQ",
        out(reg) _,
        in(reg) u32::from(condition),
        in(reg) 7,
        inlateout(reg) 0 => equal,
        in(reg) 1,
    );
    assert_eq!(equal == 1, condition == 7);
    asm!("rev w0, w1", out("w0") reversed, in("w1") u32::from(condition));
    assert_eq!(reversed, u32::from(condition) << 24);
}

unsafe fn barrier(option: &str) {
    match option {
        "ish" => asm!("dmb ish"),
        "ishst" => asm!("dmb ishst"),
        "ishld" => asm!("dmb ishld"),
        "link" => asm!("nop", in("lr") 0),
        _ => __dmb(ISH),
    }
}

static mut DATA: u32 = 0;
static READY: AtomicBool = AtomicBool::new(false);

fn main() {
    let [_, release, acquire] = std::env::args().collect::<Vec<_>>().try_into().unwrap();
    let writer = std::thread::spawn(move || unsafe {
        DATA = 1;
        barrier(&release);
        READY.store(true, Relaxed);
    });
    unsafe {
        floats();
        integers(0);
        integers(7);
        while !READY.load(Relaxed) {
            asm!("yield", "isb", "isb sy", "nop");
        }
        barrier(&acquire);
        assert_eq!({ DATA }, 1); //~[loads_only] HERE
    }
    writer.join().unwrap();
}
