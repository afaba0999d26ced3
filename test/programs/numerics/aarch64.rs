//! The AArch64 intrinsics, against scalar code and the published check values of the two CRCs.
//@ only-target: aarch64
//@ flags: -Ctarget-feature=+neon,+crc
use std::arch::aarch64::*;
use std::array::from_fn;
use std::mem::transmute;

fn main() {
    let bytes: [u8; 32] = from_fn(|at| (at as u8).wrapping_mul(77));
    let pair = |at: usize| (bytes[2 * at], bytes[2 * at + 1]);
    unsafe {
        let [a, b]: [uint8x16_t; 2] = transmute(bytes);
        assert_eq!(transmute::<_, [u8; 16]>(vpmaxq_u8(a, b)), from_fn(|at| pair(at).0.max(pair(at).1)));
        assert_eq!(transmute::<_, [u8; 16]>(vpaddq_u8(a, b)), from_fn(|at| pair(at).0.wrapping_add(pair(at).1)));
        assert_eq!(transmute::<_, [u16; 8]>(vpaddlq_u8(a)), from_fn(|at| pair(at).0 as u16 + pair(at).1 as u16));
        assert_eq!(transmute::<_, [i8; 16]>(vpminq_s8(transmute(a), transmute(b)))[1], 154u8 as i8);
        assert_eq!(transmute::<_, [u8; 16]>(vqtbl1q_u8(b, a)), from_fn(|at| *bytes[16..].get(bytes[at] as usize).unwrap_or(&0)));

        assert_eq!(!__crc32b(__crc32d(!0, u64::from_le_bytes(*b"12345678")), b'9'), 0xcbf4_3926);
        let first = __crc32ch(__crc32cw(!0, u32::from_le_bytes(*b"1234")), u16::from_le_bytes(*b"56"));
        assert_eq!(!b"789".iter().fold(first, |sum, &byte| __crc32cb(sum, byte)), 0xe306_9283);
    }
}
