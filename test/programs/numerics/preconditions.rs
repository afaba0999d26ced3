//! The preconditions of float and SIMD intrinsics.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins fast_operand fast_result too_large too_small vector_cast by_zero division_overflows shift_too_far
//@ revisions: partial_mask missing_lane gather_outside masked_misaligned
#![feature(core_intrinsics, portable_simd)]
#![allow(internal_features)]
use std::intrinsics::{simd::*, *};
use std::simd::prelude::*;

//@[fast_operand] args: fast_operand
//@[fast_operand] kind: precondition
//@[fast_operand] message: its second operand is NaN
unsafe fn fast_operand(bad: bool) {
    fadd_fast(1.0, if bad { f32::NAN } else { 2.0 }); //~[fast_operand] HERE
}

//@[fast_result] args: fast_result
//@[fast_result] kind: precondition
//@[fast_result] message: its result is Infinity
unsafe fn fast_result(bad: bool) {
    fmul_fast(1e308, if bad { 2.0 } else { 1.5 }); //~[fast_result] HERE
}

//@[too_large] args: too_large
//@[too_large] kind: precondition
//@[too_large] message: does not fit
unsafe fn too_large(bad: bool) {
    float_to_int_unchecked::<f64, u8>(if bad { 256.0 } else { 255.9 }); //~[too_large] HERE
}

//@[too_small] args: too_small
//@[too_small] kind: precondition
unsafe fn too_small(bad: bool) {
    float_to_int_unchecked::<f32, u64>(if bad { -1.0 } else { -0.9 }); //~[too_small] HERE
}

//@[vector_cast] args: vector_cast
//@[vector_cast] kind: precondition
//@[vector_cast] message: in lane 1
unsafe fn vector_cast(bad: bool) {
    simd_cast::<_, i32x2>(f32x2::from_array([0.0, if bad { 2147483648.0 } else { -2147483648.0 }])); //~[vector_cast] HERE
}

//@[by_zero] args: by_zero
//@[by_zero] kind: precondition
//@[by_zero] message: in lane 0
unsafe fn by_zero(bad: bool) {
    simd_rem(u8x2::splat(7), u8x2::from_array([!bad as u8, 1])); //~[by_zero] HERE
}

//@[division_overflows] args: division_overflows
//@[division_overflows] kind: precondition
unsafe fn division_overflows(bad: bool) {
    simd_div(i64x2::splat(i64::MIN + !bad as i64), i64x2::splat(-1)); //~[division_overflows] HERE
}

//@[shift_too_far] args: shift_too_far
//@[shift_too_far] kind: precondition
//@[shift_too_far] message: shift by 16
unsafe fn shift_too_far(bad: bool) {
    simd_shr(i16x2::splat(1), i16x2::splat(15 + bad as i16)); //~[shift_too_far] HERE
}

//@[partial_mask] args: partial_mask
//@[partial_mask] kind: precondition
//@[partial_mask] message: lane 1 of a SIMD mask
unsafe fn partial_mask(bad: bool) {
    simd_reduce_any(i32x2::from_array([-1, bad as i32])); //~[partial_mask] HERE
}

//@[missing_lane] args: missing_lane
//@[missing_lane] kind: precondition
//@[missing_lane] message: there are only 4
unsafe fn missing_lane(bad: bool) {
    simd_extract_dyn::<_, u8>(u8x4::splat(0), 3 + bad as u32); //~[missing_lane] HERE
}

//@[gather_outside] args: gather_outside
//@[gather_outside] kind: out-of-bounds
unsafe fn gather_outside(bad: bool) {
    let row = [1u16, 2];
    let places = Simd::splat(row.as_ptr()).wrapping_add(usizex2::from_array([1, 2]));
    simd_gather(u16x2::splat(0), places, i16x2::from_array([-1, -(bad as i16)])); //~[gather_outside] HERE
}

//@[masked_misaligned] args: masked_misaligned
//@[masked_misaligned] kind: misaligned
unsafe fn masked_misaligned(bad: bool) {
    let mut row = [u32x2::splat(0); 2];
    let start = row.as_mut_ptr().cast::<u32>().add(bad as usize);
    simd_masked_store::<_, _, _, { SimdAlign::Vector }>(i32x2::splat(0), start, u32x2::splat(1)); //~[masked_misaligned] HERE
}

fn main() {
    let faulty = std::env::args().nth(1);
    macro_rules! run {
        ($($name:ident)*) => {$(unsafe { $name(faulty.as_deref() == Some(stringify!($name))) };)*};
    }
    run!(fast_operand fast_result too_large too_small vector_cast by_zero division_overflows shift_too_far);
    run!(partial_mask missing_lane gather_outside masked_misaligned);
}
