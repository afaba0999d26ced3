//! A template without instructions leaves each register as it was.
//@ only-target: x86_64
//@ revisions: fine unset narrow freed shared misaligned
//@[fine] args: fine
//@[unset] args: unset
//@[unset] kind: uninit
//@[narrow] args: narrow
//@[narrow] kind: uninit
//@[freed] args: freed
//@[freed] kind: use-after-free
//@[shared] args: shared
//@[shared] kind: aliasing
//@[misaligned] args: misaligned
//@[misaligned] kind: misaligned
use std::arch::asm;
use std::arch::x86_64::__m128i;
use std::mem::{MaybeUninit, transmute};

fn hide<T>(mut pointer: *mut T) -> *mut T {
    unsafe { asm!("/* {0} */", inout(reg) pointer, options(nostack, preserves_flags)) };
    pointer
}

#[repr(C, packed)]
struct Packed(u8, u32);

unsafe fn values() {
    asm!("");
    asm!("# a comment; with {0}", "", "// and {1}", in(reg) 1_u64, const -5, clobber_abi("C"));
    asm!("nop", "NOP; nop # three");
    let (mut small, mut float, mut vector) = (-3_i8, 1.5_f32, transmute::<u128, __m128i>(7 << 100));
    asm!("/* {} {} {} */", inout(reg_byte) small, inout(xmm_reg) float, inout(xmm_reg) vector);
    assert_eq!((small, float, transmute::<__m128i, u128>(vector)), (-3, 1.5, 7 << 100));
    let mut nothing = MaybeUninit::<u64>::uninit();
    asm!("/* {} */", inout(reg) nothing);
    let mut packed = Packed(0, 0);
    asm!("/* {} */", inout(reg) -1_i32 => packed.1);
    assert_eq!({ packed.1 }, u32::MAX);
    let mut function = hide as fn(*mut u8) -> *mut u8;
    asm!("/* {} */", inout(reg) function);
    assert!(function(std::ptr::null_mut()).is_null());

    // A pointer that comes back as an integer has been exposed.
    let (address, pointer): (usize, *const u8);
    asm!("/* {} */", inout(reg) &raw const packed.0 => address);
    asm!("/* {} */", inout(reg) address => pointer);
    assert_eq!(*pointer, 0);
}

fn main() {
    let mode = std::env::args().nth(1).unwrap();
    unsafe {
        values();

        let (set, unset): (u32, u32);
        asm!("", in("eax") 5, lateout("eax") set, out("ecx") unset);
        let chosen = if mode == "unset" { &raw const unset } else { &raw const set };
        assert_eq!(chosen.read(), 5); //~[unset] HERE

        let (low, all): (u16, u64);
        asm!("", in("ax") 5_u16, lateout("ax") low);
        asm!("", in("ax") 5_u16, lateout("rax") all);
        assert_eq!(low, 5);
        if mode == "narrow" {
            let _copy = all; //~[narrow] HERE
        }

        let mut block = Box::new(1);
        let hidden = hide(&raw mut *block);
        if mode == "freed" {
            drop(block);
        }
        *hidden = 2; //~[freed] HERE

        let mut words = [0_u32; 2];
        let place = if mode == "shared" { words.as_ptr().cast_mut() } else { words.as_mut_ptr() };
        let place = place.byte_add(usize::from(mode == "misaligned"));
        asm!("/* {:e} */", inout(reg) 9 => *place); //~[shared,misaligned] HERE
        assert_eq!(words[0], 9);
    }
}
