//! The AArch64 intrinsics, against scalar code and published check values.
//@ flags: --target aarch64-apple-darwin
//@ flags: -Ctarget-feature=+neon,+crc,+aes,+sha2
use std::arch::aarch64::*;
use std::array::from_fn;
use std::mem::transmute;

/// The first round of the example in appendix B of FIPS 197, and its inverse.
unsafe fn aes() {
    let block = |value: u128| transmute::<_, uint8x16_t>(value.to_be_bytes());
    let value = |block: uint8x16_t| u128::from_be_bytes(transmute(block));
    let (input, key) = (0x3243f6a8885a308d313198a2e0370734, 0x2b7e151628aed2a6abf7158809cf4f3c);
    let mixed = vaesmcq_u8(vaeseq_u8(block(input), block(key)));
    assert_eq!(value(mixed), 0x046681e5e0cb199a48f8d37a2806264c);
    assert_eq!(value(vaesdq_u8(vaesimcq_u8(mixed), block(0))), input ^ key);
    assert_eq!(vmull_p64(1 << 63 | 1, 3), 3 << 63 | 3);
}

/// The digests of "abc".
unsafe fn sha() {
    let (vector, words) = (|words: [u32; 4]| transmute::<_, uint32x4_t>(words), |vector: uint32x4_t| transmute::<_, [u32; 4]>(vector));
    let message = [[0x6162_6380, 0, 0, 0], [0; 4], [0; 4], [0, 0, 0, 24]].map(vector);

    let start = vector([0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476]);
    let (mut abcd, mut e, mut w) = (start, 0xc3d2_e1f0, message);
    for step in 0..20 {
        let sums = vaddq_u32(w[0], vdupq_n_u32([0x5a82_7999, 0x6ed9_eba1, 0x8f1b_bcdc, 0xca62_c1d6][step / 5]));
        let rounds = [vsha1cq_u32, vsha1pq_u32, vsha1mq_u32, vsha1pq_u32][step / 5];
        (abcd, e) = (rounds(abcd, e, sums), vsha1h_u32(words(abcd)[0]));
        w = [w[1], w[2], w[3], vsha1su1q_u32(vsha1su0q_u32(w[0], w[1], w[2]), w[3])];
    }
    assert_eq!(words(vaddq_u32(abcd, start)), [0xa999_3e36, 0x4706_816a, 0xba3e_2571, 0x7850_c26c]);

    // SHA-256's constants are the fractions of the roots of the first primes.
    let primes: Vec<u32> = (2..312).filter(|n| (2..18).all(|d| d >= *n || n % d != 0)).collect();
    let fractions = |at: usize, root: fn(f64) -> f64| vector(from_fn(|i| (root(primes[at + i] as f64).fract() * 4294967296.0) as u32));
    let start = fractions(0, f64::sqrt);
    let (mut abcd, mut efgh, mut w) = (start, fractions(4, f64::sqrt), message);
    for step in 0..16 {
        let sums = vaddq_u32(w[0], fractions(4 * step, f64::cbrt));
        (abcd, efgh) = (vsha256hq_u32(abcd, efgh, sums), vsha256h2q_u32(efgh, abcd, sums));
        w = [w[1], w[2], w[3], vsha256su1q_u32(vsha256su0q_u32(w[0], w[1]), w[2], w[3])];
    }
    assert_eq!(words(vaddq_u32(abcd, start)), [0xba78_16bf, 0x8f01_cfea, 0x4141_40de, 0x5dae_2223]);
}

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
        let found = |otherwise| from_fn(|at| *bytes.get(bytes[at] as usize / 4).unwrap_or(&otherwise));
        let (table, indices) = (uint8x16x2_t(a, b), vshrq_n_u8::<2>(a));
        assert_eq!(transmute::<_, [u8; 16]>(vqtbl2q_u8(table, indices)), found(0));
        assert_eq!(transmute::<_, [u8; 16]>(vqtbx2q_u8(vdupq_n_u8(9), table, indices)), found(9));
        let [x, y]: [int16x4_t; 2] = transmute([[i16::MIN, 3, -3, 100], [i16::MIN, 0x4000, 0x4000, i16::MAX]]);
        assert_eq!(transmute::<_, [[i16; 4]; 2]>([vqdmulh_s16(x, y), vqrdmulh_s16(x, y)]), [[i16::MAX, 1, -2, 99], [i16::MAX, 2, -1, 100]]);
        aes();
        sha();

        assert_eq!(!__crc32b(__crc32d(!0, u64::from_le_bytes(*b"12345678")), b'9'), 0xcbf4_3926);
        let first = __crc32ch(__crc32cw(!0, u32::from_le_bytes(*b"1234")), u16::from_le_bytes(*b"56"));
        assert_eq!(!b"789".iter().fold(first, |sum, &byte| __crc32cb(sum, byte)), 0xe306_9283);
    }
}
