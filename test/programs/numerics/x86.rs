//! The x86 intrinsics give what a processor does. `test/programs/numerics.test.ts` checks the expected output against one.
//@ only-target: x86_64
//@ flags: -Ctarget-feature=+sse4.2,+avx2,+aes,+sha,+bmi1,+bmi2,+adx,+pclmulqdq,+gfni,+vaes,+vpclmulqdq,+avx512f,+avx512bw,+avx512vl,+avx512vnni,+avx512vbmi
#[macro_use]
#[path = "auxiliary/digest.rs"]
mod digest;
use digest::Source;
use std::arch::x86_64::*;

fn count(s: &mut Source) -> __m128i {
    unsafe { _mm_set_epi64x(s.bits(), [3, 15, 17, 31, 40, 64, 1 << 32][s.next() as usize % 7]) }
}

fn length(s: &mut Source) -> i32 {
    s.next() as i32 % 19
}

/// An unaligned place with room on both sides.
fn at<T>(s: &mut Source) -> *const T {
    static TEXT: [u8; 96] = *b"Sphinx of black quartz, judge my vow; pack my box with five dozen liquor jugs, then rest a while";
    TEXT.as_ptr().wrapping_add(32 + s.next() as usize % 8).cast()
}

unsafe fn floats() {
    check! { 12 times s:
        _mm_min_ss(s.singles(), s.singles());
        _mm_max_ps(s.singles(), s.singles());
        _mm256_min_ps(s.singles(), s.singles());
        _mm_cmplt_ss(s.singles(), s.singles());
        _mm_cmpneq_ps(s.singles(), s.singles());
        _mm_cmpnle_ps(s.singles(), s.singles());
        _mm_cmpord_ps(s.singles(), s.singles());
        _mm_comieq_ss(s.singles(), s.singles());
        _mm_ucomineq_ss(s.singles(), s.singles());
        _mm_comige_ss(s.singles(), s.singles());
        _mm_max_sd(s.doubles(), s.doubles());
        _mm_min_pd(s.doubles(), s.doubles());
        _mm256_max_pd(s.doubles(), s.doubles());
        _mm_cmple_sd(s.doubles(), s.doubles());
        _mm_cmpunord_pd(s.doubles(), s.doubles());
        _mm_comilt_sd(s.doubles(), s.doubles());
        _mm_ucomigt_sd(s.doubles(), s.doubles());
        _mm_ucomile_sd(s.doubles(), s.doubles());
        _mm256_cmp_ps::<8>(s.singles(), s.singles());
        _mm256_cmp_ps::<11>(s.singles(), s.singles());
        _mm256_cmp_ps::<12>(s.singles(), s.singles());
        _mm256_cmp_ps::<15>(s.singles(), s.singles());
        _mm256_cmp_ps::<21>(s.singles(), s.singles());
        _mm256_cmp_pd::<9>(s.doubles(), s.doubles());
        _mm256_cmp_pd::<14>(s.doubles(), s.doubles());
        _mm256_cmp_pd::<29>(s.doubles(), s.doubles());
        _mm_cvtss_si32(s.singles());
        _mm_cvttss_si64(s.singles());
        _mm_cvtps_epi32(s.singles());
        _mm_cvttps_epi32(s.singles());
        _mm256_cvtps_epi32(s.singles());
        _mm256_cvttps_epi32(s.singles());
        _mm_ceil_ps(s.singles());
        _mm_cvtsd_si64(s.doubles());
        _mm_cvttsd_si32(s.doubles());
        _mm_cvtpd_epi32(s.doubles());
        _mm_cvttpd_epi32(s.doubles());
        _mm256_cvtpd_epi32(s.doubles());
        _mm256_cvttpd_epi32(s.doubles());
        _mm_floor_pd(s.doubles());
        _mm256_round_ps::<0>(s.singles());
        _mm256_round_ps::<11>(s.singles());
        _mm256_round_pd::<4>(s.doubles());
        _mm_floor_ss(s.singles(), s.singles());
        _mm_ceil_sd(s.doubles(), s.doubles());
        _mm_insert_ps::<0x9a>(s.singles(), s.singles());
        _mm_cvtsd_ss(s.singles(), _mm_cvtepi32_pd(s.bits()));
        _mm_dp_ps::<0xf5>(_mm_cvtepi32_ps(s.bits()), _mm_cvtepi32_ps(s.bits()));
        _mm_dp_pd::<0x32>(_mm_cvtepi32_pd(s.bits()), _mm_cvtepi32_pd(s.bits()));
        _mm256_dp_ps::<0x7e>(_mm256_cvtepi32_ps(s.bits()), _mm256_cvtepi32_ps(s.bits()));
    }
}

unsafe fn integers() {
    check! { 6 times s:
        _mm_madd_epi16(s.bits(), s.bits());
        _mm256_madd_epi16(s.bits(), s.bits());
        _mm512_madd_epi16(s.bits(), s.bits());
        _mm_sad_epu8(s.bits(), s.bits());
        _mm256_sad_epu8(s.bits(), s.bits());
        _mm512_sad_epu8(s.bits(), s.bits());
        _mm_shuffle_epi8(s.bits(), s.bits());
        _mm256_shuffle_epi8(s.bits(), s.bits());
        _mm512_shuffle_epi8(s.bits(), s.bits());
        _mm_maddubs_epi16(s.bits(), s.bits());
        _mm256_maddubs_epi16(s.bits(), s.bits());
        _mm512_maddubs_epi16(s.bits(), s.bits());
        _mm_packs_epi16(s.bits(), s.bits());
        _mm256_packs_epi16(s.bits(), s.bits());
        _mm512_packs_epi16(s.bits(), s.bits());
        _mm_packus_epi16(s.bits(), s.bits());
        _mm256_packus_epi16(s.bits(), s.bits());
        _mm512_packus_epi16(s.bits(), s.bits());
        _mm_packs_epi32(s.bits(), s.bits());
        _mm256_packs_epi32(s.bits(), s.bits());
        _mm512_packs_epi32(s.bits(), s.bits());
        _mm_packus_epi32(s.bits(), s.bits());
        _mm256_packus_epi32(s.bits(), s.bits());
        _mm512_packus_epi32(s.bits(), s.bits());
        _mm_hadds_epi16(s.bits(), s.bits());
        _mm256_hadds_epi16(s.bits(), s.bits());
        _mm_hsubs_epi16(s.bits(), s.bits());
        _mm256_hsubs_epi16(s.bits(), s.bits());
        _mm_mulhrs_epi16(s.bits(), s.bits());
        _mm256_mulhrs_epi16(s.bits(), s.bits());
        _mm_sign_epi8(s.bits(), s.bits());
        _mm256_sign_epi8(s.bits(), s.bits());
        _mm_sign_epi16(s.bits(), s.bits());
        _mm256_sign_epi16(s.bits(), s.bits());
        _mm_sign_epi32(s.bits(), s.bits());
        _mm256_sign_epi32(s.bits(), s.bits());
        _mm_sll_epi16(s.bits(), count(s));
        _mm256_sll_epi32(s.bits(), count(s));
        _mm_sll_epi64(s.bits(), count(s));
        _mm256_srl_epi16(s.bits(), count(s));
        _mm_srl_epi32(s.bits(), count(s));
        _mm256_srl_epi64(s.bits(), count(s));
        _mm_sra_epi16(s.bits(), count(s));
        _mm256_sra_epi32(s.bits(), count(s));
        _mm_mpsadbw_epu8::<6>(s.bits(), s.bits());
        _mm256_mpsadbw_epu8::<0x2b>(s.bits(), s.bits());
        _mm_minpos_epu16(s.bits());
        _mm_testnzc_si128(s.bits(), s.bits());
        _mm256_testnzc_si256(s.bits(), s.bits());
        _mm_testnzc_ps(s.bits(), s.bits());
        _mm_testnzc_pd(s.bits(), _mm_set1_pd(-1.0));
        _mm256_testz_pd(s.bits(), s.bits());
        _mm256_testc_pd(s.bits(), s.bits());
        _mm256_testz_ps(s.bits(), s.bits());
        _mm256_testc_ps(s.bits(), s.bits());
        _mm_permutevar_ps(s.bits(), s.bits());
        _mm256_permutevar_ps(s.bits(), s.bits());
        _mm_permutevar_pd(s.bits(), s.bits());
        _mm256_permutevar_pd(s.bits(), s.bits());
        _mm256_permutevar8x32_epi32(s.bits(), s.bits());
        _mm256_permutevar8x32_ps(s.bits(), s.bits());
        _mm512_permutexvar_epi32(s.bits(), s.bits());
        _mm512_permutexvar_ps(s.bits(), s.bits());
        _mm256_permutexvar_epi64(s.bits(), s.bits());
        _mm512_permutexvar_pd(s.bits(), s.bits());
        _mm_permutexvar_epi16(s.bits(), s.bits());
        _mm512_permutexvar_epi8(s.bits(), s.bits());
        _mm512_ternarylogic_epi32::<0xd8>(s.bits(), s.bits(), s.bits());
        _mm_ternarylogic_epi64::<0x96>(s.bits(), s.bits(), s.bits());
        _mm512_dpbusd_epi32(s.bits(), s.bits(), s.bits());
        _mm_dpbusds_epi32(s.bits(), s.bits(), s.bits());
        _mm256_dpwssd_epi32(s.bits(), s.bits(), s.bits());
        _mm_dpwssds_epi32(s.bits(), s.bits(), s.bits());
    }
}

unsafe fn memory() {
    check! { 4 times s:
        _mm_lddqu_si128(at(s));
        _mm256_lddqu_si256(at(s));
        _mm256_mask_i32gather_epi32::<2>(s.bits(), at(s), _mm256_srai_epi32::<28>(s.bits()), s.bits());
        _mm_mask_i32gather_pd::<4>(s.bits(), at(s), _mm_srai_epi32::<29>(s.bits()), s.bits());
        _mm_mask_i64gather_ps::<1>(s.bits(), at(s), _mm_srli_epi64::<60>(s.bits()), s.bits());
        _mm256_i64gather_epi64::<8>(at(s), _mm256_srli_epi64::<62>(s.bits()));
    }
}

unsafe fn strings() {
    check! { 16 times s:
        _mm_cmpistrm::<0x00>(s.text(), s.text());
        _mm_cmpistrm::<0x44>(s.text(), s.text());
        _mm_cmpistrm::<0x39>(s.text(), s.text());
        _mm_cmpistrm::<0x4d>(s.text(), s.text());
        _mm_cmpistri::<0x0c>(s.text(), s.text());
        _mm_cmpistri::<0x46>(s.text(), s.text());
        _mm_cmpistri::<0x18>(s.text(), s.text());
        _mm_cmpistri::<0x35>(s.text(), s.text());
        _mm_cmpistra::<0x09>(s.text(), s.text());
        _mm_cmpistrc::<0x09>(s.text(), s.text());
        _mm_cmpistro::<0x00>(s.text(), s.text());
        _mm_cmpistrs::<0x09>(s.text(), s.text());
        _mm_cmpistrz::<0x09>(s.text(), s.text());
        _mm_cmpestrm::<0x0c>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestrm::<0x07>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestrm::<0x78>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestrm::<0x30>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestri::<0x4c>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestra::<0x0d>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestrc::<0x0d>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestro::<0x0d>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestrs::<0x0d>(s.text(), length(s), s.text(), length(s));
        _mm_cmpestrz::<0x0d>(s.text(), length(s), s.text(), length(s));
    }
}

unsafe fn cryptography() {
    check! { 3 times s:
        _mm_aesenc_si128(s.bits(), s.bits());
        _mm_aesenclast_si128(s.bits(), s.bits());
        _mm_aesdec_si128(s.bits(), s.bits());
        _mm_aesdeclast_si128(s.bits(), s.bits());
        _mm256_aesenc_epi128(s.bits(), s.bits());
        _mm512_aesdec_epi128(s.bits(), s.bits());
        _mm_gf2p8mul_epi8(s.bits(), s.bits());
        _mm_sha1msg1_epu32(s.bits(), s.bits());
        _mm_sha1msg2_epu32(s.bits(), s.bits());
        _mm_sha1nexte_epu32(s.bits(), s.bits());
        _mm_sha256msg1_epu32(s.bits(), s.bits());
        _mm_sha256msg2_epu32(s.bits(), s.bits());
        _mm_aesimc_si128(s.bits());
        _mm_aeskeygenassist_si128::<0x9b>(s.bits());
        _mm_sha1rnds4_epu32::<0>(s.bits(), s.bits());
        _mm_sha1rnds4_epu32::<1>(s.bits(), s.bits());
        _mm_sha1rnds4_epu32::<2>(s.bits(), s.bits());
        _mm_sha1rnds4_epu32::<3>(s.bits(), s.bits());
        _mm_sha256rnds2_epu32(s.bits(), s.bits(), s.bits());
        _mm256_gf2p8affine_epi64_epi8::<0xa5>(s.bits(), s.bits());
        _mm512_gf2p8affineinv_epi64_epi8::<0xa5>(s.bits(), s.bits());
        _mm_clmulepi64_si128::<0x01>(s.bits(), s.bits());
        _mm256_clmulepi64_epi128::<0x01>(s.bits(), s.bits());
        _mm512_clmulepi64_epi128::<0x10>(s.bits(), s.bits());
    }
}

unsafe fn scalars() {
    check! { 8 times s:
        _mm_crc32_u8(s.bits(), s.bits());
        _mm_crc32_u16(s.bits(), s.bits());
        _mm_crc32_u32(s.bits(), s.bits());
        _mm_crc32_u64(s.bits(), s.bits());
        _pdep_u32(s.bits(), s.bits());
        _pdep_u64(s.bits(), s.bits());
        _pext_u32(s.bits(), s.bits());
        _pext_u64(s.bits(), s.bits());
        _bzhi_u32(s.bits(), s.next() as u32 & 0x17f);
        _bzhi_u64(s.bits(), s.next() as u32 & 0x17f);
        _bextr2_u32(s.bits(), s.next() as u32 & 0x1_3f3f);
        _bextr2_u64(s.bits(), s.next() & 0x1_7f7f);
        { let mut out = 0; [_addcarry_u32(s.next() as u8 & 2, s.bits(), s.bits(), &mut out) as u64, out as u64] };
        { let mut out = 0; [_addcarryx_u64(s.next() as u8 & 2, s.bits(), s.bits(), &mut out) as u64, out as u64] };
        { let mut out = 0; [_subborrow_u32(s.next() as u8 & 2, s.bits(), s.bits(), &mut out) as u64, out as u64] };
        { let mut out = 0; [_subborrow_u64(s.next() as u8 & 2, s.bits(), s.bits(), &mut out) as u64, out as u64] };
    }
}

fn main() {
    unsafe {
        floats();
        integers();
        memory();
        strings();
        cryptography();
        scalars();

        // Bit 6 of an index chooses the operand, and bit 7 is ignored.
        let [first, indices, second] = [1u8, 37, 3].map(|step| std::array::from_fn::<_, 64, _>(|at| (at as u8).wrapping_mul(step)));
        let [a, i, b]: [__m512i; 3] = std::mem::transmute([first, indices, second]);
        let expected = indices.map(|index| [first, second][index as usize >> 6 & 1][index as usize & 63]);
        assert_eq!(std::mem::transmute::<_, [u8; 64]>(_mm512_permutex2var_epi8(a, i, b)), expected);
        let pair = _mm_permutex2var_epi64(_mm_set_epi64x(11, 10), _mm_set_epi64x(-3, 2), _mm_set_epi64x(13, 12));
        assert_eq!(std::mem::transmute::<_, [i64; 2]>(pair), [12, 11]);

        // Estimates differ between processors, and have only a bound.
        let [reciprocal, root] = [_mm_rcp_ps(_mm_set1_ps(8.0)), _mm_rsqrt_ss(_mm_set1_ps(64.0))].map(|v| _mm_cvtss_f32(v));
        assert!((reciprocal * 8.0 - 1.0).abs() < 4e-4 && (root * 8.0 - 1.0).abs() < 4e-4);
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::null());
        _mm_pause();
    }
}
