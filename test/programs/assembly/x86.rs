//! The x86 instructions that compute, in the forms that the libm and cmov crates use.
//@ only-target: x86_64
//@ flags: -Ctarget-feature=+fma
//@ revisions: fine undefined
//@[undefined] args: undefined
//@[undefined] kind: uninit
use std::arch::asm;

unsafe fn floats() {
    let (mut single, mut double, mut negative) = (2_f32, 2_f64, -1_f64);
    asm!("sqrtss {x}, {x}", x = inout(xmm_reg) single);
    asm!("sqrtsd {0}, {0}", "sqrtsd {1}, {1}", inout(xmm_reg) double, inout(xmm_reg) negative);
    assert_eq!((single, double, negative.is_nan()), (2_f32.sqrt(), 2_f64.sqrt(), true));
    let mut x = 0.1_f64;
    asm!("vfmadd213sd {}, {}, {}", inout(xmm_reg) x, in(xmm_reg) 10_f64, in(xmm_reg) -1_f64);
    assert_eq!(x, f64::EPSILON / 4.0);
}

unsafe fn moves(condition: u8) {
    let (mut narrow, mut wide) = (1_u16, u64::MAX);
    asm!("test {0}, {0}", "cmovz {1:e}, {2:e}", in(reg_byte) condition, inlateout(reg) narrow, in(reg) 2_u16);
    assert_eq!(narrow, if condition == 0 { 2 } else { 1 });
    // A move of 32 bits clears the upper half even if its condition fails.
    asm!("test {0}, {0}", "cmovnz {1:e}, {2:e}", in(reg_byte) condition, inlateout(reg) wide, in(reg) 2_u64);
    assert_eq!(wide, if condition == 0 { u32::MAX.into() } else { 2 });
    let (a, b) = (3, 4);
    let mut pointer = &raw const a;
    asm!("test {0}, {0}", "cmovnz {1}, {2}", in(reg_byte) condition, inlateout(reg) pointer, in(reg) &raw const b);
    assert_eq!(*pointer, if condition == 0 { 3 } else { 4 });
    let mut equal = 0_u16;
    asm!(
        "xor {0:x}, {1:x}",
        "cmovz {2:e}, {3:e}",
        inout(reg) u16::from(condition) => _,
        in(reg) 0x80_u16,
        inlateout(reg) equal,
        in(reg) 1_u16,
    );
    assert_eq!(equal == 1, condition == 0x80);
}

fn main() {
    unsafe {
        floats();
        [0, 1, 0x80].into_iter().for_each(|condition| moves(condition));
        let (mut single, mut double) = (0x0102_0384_i32, 0x0102_0304_0506_0708_u64);
        asm!("bswap {0:e}", "bswap {1}", inout(reg) single, inout(reg) double);
        assert_eq!((single, double), (0x0102_0384_i32.swap_bytes(), 0x0807_0605_0403_0201));

        // The bits of a register above a narrow input are undefined.
        let mut chosen = 1_u32;
        if std::env::args().len() > 1 {
            asm!("test {0:e}, {0:e}", "cmovz {1:e}, {2:e}", in(reg) 0_u16, inout(reg) chosen, in(reg) 2);
        } else {
            asm!("test {0:x}, {0:x}", "cmovz {1:e}, {2:e}", in(reg) 0_u16, inout(reg) chosen, in(reg) 2);
        }
        let result = chosen; //~[undefined] HERE
        assert_eq!(result, 2);
    }
}
