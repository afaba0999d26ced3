//! `cpuid` and `xgetbv` announce the enabled features and no others, and `rdtsc` follows the clock.
//@ only-target: x86_64
//@ revisions: plain v3 v4 no_xsave
//@[v3] flags: -Ctarget-cpu=x86-64-v3 -Ctarget-feature=+aes,+sha,+adx,+xsavec
//@[v4] flags: -Ctarget-cpu=x86-64-v4
//@[no_xsave] args: xgetbv
//@[no_xsave] kind: abi
//@[no_xsave] message: needs the target feature `xsave`
use std::arch::asm;
use std::arch::x86_64::{__cpuid, __cpuid_count, _rdtsc, _xgetbv};
use std::time::Duration;

macro_rules! agree {
    ($word:expr, $($feature:tt $bit:literal)*) => {
        let word = $word;
        $(assert_eq!(word >> $bit & 1 == 1, is_x86_feature_detected!($feature), $feature);)*
    };
}

fn main() {
    let first = __cpuid(0);
    assert_eq!([first.ebx, first.edx, first.ecx].map(u32::to_le_bytes).as_flattened(), b"mirscope CPU");
    assert!(first.eax >= 0xd && __cpuid(0x8000_0000).eax > 0x8000_0000);
    agree!(__cpuid(1).edx, "tsc" 4 "mmx" 23 "fxsr" 24 "sse" 25 "sse2" 26);
    agree!(__cpuid(1).ecx, "sse3" 0 "pclmulqdq" 1 "ssse3" 9 "fma" 12 "cmpxchg16b" 13 "sse4.1" 19 "sse4.2" 20);
    agree!(__cpuid(1).ecx, "movbe" 22 "popcnt" 23 "aes" 25 "xsave" 26 "xsave" 27 "avx" 28 "f16c" 29 "rdrand" 30);
    agree!(__cpuid(7).ebx, "bmi1" 3 "avx2" 5 "bmi2" 8 "avx512f" 16 "adx" 19 "sha" 29 "avx512bw" 30 "avx512vl" 31);
    agree!(__cpuid_count(0xd, 1).eax, "xsaveopt" 0 "xsavec" 1);
    agree!(__cpuid(0x8000_0001).ecx, "lzcnt" 5 "sse4a" 6);
    assert_eq!(__cpuid_count(7, 2).ebx, 0);

    unsafe {
        let (mut low, mut high): (u32, u32);
        if is_x86_feature_detected!("xsave") || std::env::args().len() > 1 {
            asm!("xgetbv", in("ecx") 0, out("eax") low, out("edx") high); //~[no_xsave] HERE
            agree!(low, "sse" 1 "avx" 2 "avx512f" 5 "avx512f" 7);
            assert_eq!((_xgetbv(0), high), (low.into(), 0));
        }

        let start = _rdtsc();
        std::thread::sleep(Duration::from_secs(10));
        asm!("lfence", "rdtsc", out("eax") low, out("edx") high);
        let later = u64::from(high) << 32 | u64::from(low);
        assert_eq!((later - start) / 1_000_000_000, 10);
        // This loop changes nothing in the program, but it is not endless.
        while _rdtsc() < later + 5_000_000_000 {}
    }
}
