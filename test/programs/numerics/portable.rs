//! Portable SIMD agrees, lane by lane, with the scalar operations, on a target of either byte order.
#![feature(portable_simd, core_intrinsics)]
#![allow(internal_features)]
use std::array::from_fn;
use std::intrinsics::simd::*;
use std::simd::{prelude::*, Select, StdFloat};

macro_rules! agree {
    ($a:ident, $b:ident: $($vector:expr => $scalar:expr;)*) => {$(
        let expected = from_fn(|lane| {
            #[allow(unused_variables)]
            let ($a, $b) = ($a[lane], $b[lane]);
            $scalar
        });
        assert_eq!($vector.to_array(), expected, stringify!($vector));
    )*};
}

macro_rules! integers {
    ($($int:ident)*) => {$({
        let a = Simd::from_array([$int::MAX, $int::MIN, 100, (-7i8) as $int]);
        let b = Simd::from_array([3, 5, 100, $int::MAX]);
        agree! { a, b:
            a + b => a.wrapping_add(b);
            a - b => a.wrapping_sub(b);
            a * b => a.wrapping_mul(b);
            a / b => a / b;
            a % b => a % b;
            (a & b) ^ (!a | b) => (a & b) ^ (!a | b);
            a << b => a.wrapping_shl(b as u32);
            a >> b => a.wrapping_shr(b as u32);
            a.saturating_add(b) => a.saturating_add(b);
            a.saturating_sub(b) => a.saturating_sub(b);
            a.simd_lt(b) => a < b;
            a.simd_ge(b).select(a, b) => a.max(b);
            a.swap_bytes().reverse_bits() => a.swap_bytes().reverse_bits();
            a.leading_zeros().cast::<u32>() => a.leading_zeros();
            a.trailing_zeros().cast::<u32>() => a.trailing_zeros();
            a.count_ones().cast::<u32>() => a.count_ones();
            a.cast::<f32>() => a as f32;
            a.cast::<i16>() => a as i16;
        }
        let lanes = a.to_array();
        assert_eq!(a.reduce_sum(), lanes.into_iter().fold(0, $int::wrapping_add));
        assert_eq!(b.reduce_product(), b.to_array().into_iter().fold(1, $int::wrapping_mul));
        assert_eq!((a.reduce_min(), a.reduce_max()), ($int::MIN, $int::MAX));
        assert_eq!(a.reduce_xor(), lanes[0] ^ lanes[1] ^ lanes[2] ^ lanes[3]);
    })*};
}

macro_rules! floats {
    ($($float:ident)*) => {$({
        let a = Simd::<$float, 4>::from_array([2.5, -0.3, 1e10, -7.5]);
        let b = Simd::<$float, 4>::from_array([0.1, 3.0, -1e-9, -7.5]);
        agree! { a, b:
            (a + b) * (a - b) / b % -b => (a + b) * (a - b) / b % -b;
            a.abs().sqrt() => a.abs().sqrt();
            a.mul_add(b, a) => a.mul_add(b, a);
            a.floor() + b.ceil() => a.floor() + b.ceil();
            a.round() + b.trunc() => a.round() + b.trunc();
            a.simd_min(b) => a.min(b);
            a.simd_ne(b) => a != b;
            a.cast::<u8>() => a as u8;
        }
        assert_eq!(b.reduce_sum(), b[0] + b[1] + b[2] + b[3]);
        assert_eq!(a.simd_max(Simd::splat($float::NAN)), a);
        assert!((b.exp().ln() - b).abs().reduce_max() < 1e-4);
    })*};
}

fn movement() {
    let a = u16x4::from_array([10, 11, 12, 13]);
    assert_eq!(simd_swizzle!(a, a + a, [7, 0, 5]).to_array(), [26, 10, 22]);
    assert_eq!(unsafe { simd_extract_dyn::<_, u16>(simd_insert_dyn(a, 2, 99u16), 2) }, 99);
    assert_eq!(unsafe { simd_funnel_shl(a, !a, Simd::splat(4)) }.to_array(), [0xaf, 0xbf, 0xcf, 0xdf]);

    let mask = mask8x16::from_array(from_fn(|lane| lane == 0 || lane == 9));
    assert_eq!(mask.to_bitmask(), 0x201);
    assert_eq!(mask8x16::from_bitmask(0x201), mask);
    assert!(mask.any() && !mask.all());
    let bytes: [u8; 2] = unsafe { simd_bitmask(mask.to_simd()) };
    assert_eq!(bytes, if cfg!(target_endian = "big") { [0x80, 0x40] } else { [1, 2] });
    assert_eq!(unsafe { simd_select_bitmask(bytes, i8x16::splat(-1), i8x16::splat(0)) }, mask.to_simd());

    let mut row = [1u32, 2, 3];
    assert_eq!(u32x4::load_or(&row, Simd::splat(9)).to_array(), [1, 2, 3, 9]);
    assert_eq!(u32x4::gather_or_default(&row, Simd::from_array([2, 7, 0, 2])).to_array(), [3, 0, 1, 3]);
    u32x4::from_array([5, 6, 7, 8]).scatter(&mut row, Simd::from_array([1, 1, 9, 0]));
    assert_eq!(row, [8, 6, 3]);
    u32x4::splat(4).store_select(&mut row, Mask::from_array([false, true, false, true]));
    assert_eq!(row, [8, 4, 3]);
}

fn main() {
    integers!(i8 u32 i64);
    floats!(f32 f64);
    movement();
}
