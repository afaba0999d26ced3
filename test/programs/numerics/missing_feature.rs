//! An instruction may be used only if the target has its feature.
//@ only-target: x86_64
//@ revisions: without with
//@[without] kind: abi
//@[without] message: needs the target feature `bmi2`
//@[with] flags: -Ctarget-feature=+bmi2
#![feature(link_llvm_intrinsics)]
#![allow(internal_features)]

extern "C" {
    #[link_name = "llvm.x86.bmi.pext.32"]
    fn extract(value: u32, mask: u32) -> u32;
}

fn main() {
    assert_eq!(unsafe { extract(0xabcd, 0xf0f0) }, 0xac); //~[without] HERE
}
