//! The code generator that generates nothing, and what it says about the target's features.

use rustc_codegen_ssa::TargetConfig;
use rustc_codegen_ssa::traits::CodegenBackend;
use rustc_interface::util::get_codegen_backend;
use rustc_session::{EarlyDiagCtxt, Session};

use crate::compat;

pub fn without_codegen(session: &Session) -> Box<dyn CodegenBackend> {
    let diagnostics = EarlyDiagCtxt::new(session.opts.error_format);
    let real = get_codegen_backend(&diagnostics, &session.opts.sysroot, None, &session.target);
    if real.name() == "dummy" {
        return compat::backend(Box::new(config_without_llvm));
    }
    real.init(session);
    compat::backend(Box::new(move |session| real.target_config(session)))
}

/// Only LLVM knows what each processor has. These are the targets' default ones and the x86-64 levels; rustc adds
/// the features that they imply.
fn processor_features(processor: &str) -> &'static [&'static str] {
    match processor {
        "x86-64" | "pentium4" => &["fxsr", "sse2"],
        "core2" => &["fxsr", "ssse3", "cmpxchg16b"],
        "penryn" => &["fxsr", "sse4.1", "cmpxchg16b"],
        "x86-64-v2" => &["fxsr", "sse4.2", "cmpxchg16b", "popcnt"],
        "x86-64-v3" => {
            &["fxsr", "avx2", "cmpxchg16b", "popcnt", "bmi1", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"]
        }
        "x86-64-v4" => &[
            "fxsr",
            "avx512bw",
            "avx512cd",
            "avx512dq",
            "avx512vl",
            "cmpxchg16b",
            "popcnt",
            "bmi1",
            "bmi2",
            "lzcnt",
            "movbe",
            "xsave",
        ],
        "apple-m1" => &["neon", "aes", "sha2", "sha3", "crc", "lse", "rdm", "dotprod", "fp16", "fhm"],
        _ => &[],
    }
}

fn config_without_llvm(session: &Session) -> TargetConfig {
    let target = &session.target;
    let processor = processor_features(session.opts.cg.target_cpu.as_deref().unwrap_or(&target.cpu));
    let required = target.abi_required_features().required;
    compat::target_config(session, |feature| {
        required.contains(&feature)
            || processor.contains(&feature)
            || target.features.split(',').any(|listed| listed.strip_prefix('+') == Some(feature))
    })
}
