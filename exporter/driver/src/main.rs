//! A rustc without a code generator. With `MIRSCOPE_EXPORT=FILE` it writes the whole program there as IR
//! (docs/ir.md); without, it writes the metadata that later exports read their dependencies' MIR from.
//! `MIRSCOPE_PRECOMPILED=FILE` names a precompiled part to start from (precompiled.rs).
#![feature(cfg_version, rustc_private)]

extern crate rustc_abi;
extern crate rustc_ast;
extern crate rustc_codegen_ssa;
extern crate rustc_const_eval;
extern crate rustc_data_structures;
extern crate rustc_driver;
extern crate rustc_errors;
extern crate rustc_expand;
extern crate rustc_hir;
extern crate rustc_interface;
extern crate rustc_middle;
extern crate rustc_parse;
extern crate rustc_serialize;
extern crate rustc_session;
extern crate rustc_span;
extern crate rustc_symbol_mangling;
extern crate rustc_target;

mod abi;
mod assembly;
mod backend;
mod body;
mod calls;
mod compat;
mod constants;
mod exporter;
mod formatters;
mod functions;
mod globals;
mod growth;
mod harness;
mod items;
mod keys;
mod layouts;
mod named;
mod named_constants;
mod output;
mod panics;
mod poison;
mod precompiled;
mod program;
mod retags;
mod spans;
mod symbols;
mod test_runner;
mod text;
mod types;
mod values;
mod vtables;

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process::ExitCode;

use rustc_driver::{Callbacks, Compilation};
use rustc_interface::interface::{Compiler, Config};
use rustc_middle::ty::TyCtxt;
use rustc_session::EarlyDiagCtxt;
use rustc_session::config::{CrateType, ErrorOutputType};

/// MIR must keep every operation that could be undefined, and needs none of rustc's own run-time checks for them.
const ALWAYS: &[&str] = &[
    "--cfg=miri",
    "-Zalways-encode-mir",
    "-Zextra-const-ub-checks",
    "-Zmir-preserve-ub",
    "-Zmir-opt-level=0",
    "-Zmir-enable-passes=-CheckAlignment,-CheckNull,-CheckEnums",
];

struct Driver {
    export: Option<PathBuf>,
    own_test_runner: bool,
    precompiles: bool,
    extras: program::Extras,
}

impl Callbacks for Driver {
    fn config(&mut self, config: &mut Config) {
        config.make_codegen_backend = Some(Box::new(backend::without_codegen));
        config.override_queries = Some(|_, providers| symbols::provide(providers));

        if self.export.is_some() {
            // An export leaves before rustc would save its incremental state.
            config.opts.incremental = None;
        }
    }

    fn after_crate_root_parsing(&mut self, compiler: &Compiler, krate: &mut rustc_ast::Crate) -> Compilation {
        if self.own_test_runner {
            test_runner::link(&compiler.sess, krate);
        }
        Compilation::Continue
    }

    fn after_analysis(&mut self, _: &Compiler, tcx: TyCtxt<'_>) -> Compilation {
        tcx.dcx().emit_stashed_diagnostics();
        tcx.dcx().abort_if_errors();
        if let Some(path) = &self.export {
            let entry = program::entry(tcx);
            let written = if self.precompiles {
                output::replace(path, |partial| program::precompile(tcx, entry).write(tcx, partial))
            } else {
                let precompiled =
                    path_in("MIRSCOPE_PRECOMPILED").and_then(|path| precompiled::Precompiled::read(tcx, &path));
                let document = program::export(tcx, entry, precompiled.unwrap_or_default(), &self.extras);
                output::write(path, &ManuallyDrop::new(document))
            };
            if let Err(error) = &written {
                eprintln!("error: cannot write `{}`: {error}", path.display());
            }
            // Returning would let rustc fail over errors in code that may never run.
            std::process::exit(i32::from(written.is_err()));
        }
        if tcx.crate_types().contains(&CrateType::Executable) {
            // A `compile_fail` doc test may rely on an error that only monomorphisation finds.
            let _ = tcx.collect_and_partition_mono_items(());
            return Compilation::Stop;
        }
        Compilation::Continue
    }
}

fn path_in(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// glibc grows a thread's heap by a page at a time, with a system call for each. rustc's own binary has another allocator.
fn grow_heap_in_large_steps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn mallopt(parameter: i32, value: i32) -> i32;
        }
        const M_TOP_PAD: i32 = -2;
        const M_MMAP_THRESHOLD: i32 = -3;
        mallopt(M_TOP_PAD, 16 << 20);
        // Setting any parameter stops glibc from raising this one by itself.
        mallopt(M_MMAP_THRESHOLD, 4 << 20);
    }
}

fn main() -> ExitCode {
    grow_heap_in_large_steps();
    rustc_driver::catch_with_exit_code(|| {
        let mut arguments = rustc_driver::args::raw_args(&EarlyDiagCtxt::new(ErrorOutputType::default()));
        arguments.splice(1..1, ALWAYS.iter().chain(compat::FLAGS).map(ToString::to_string));
        let mut take = |flag| arguments.extract_if(.., |argument| argument == flag).count() > 0;
        let (own_test_runner, precompiles, panic_points) =
            (take(test_runner::FLAG), take(precompiled::FLAG), take(panics::FLAG));
        let views = arguments.extract_if(.., |argument| argument.starts_with(formatters::FLAG)).last();
        let types_with_views = views.map(|flag| flag[formatters::FLAG.len()..].split(',').map(String::from).collect());
        let extras = program::Extras { types_with_views, panic_points };
        rustc_driver::run_compiler(
            &arguments,
            &mut Driver { export: path_in("MIRSCOPE_EXPORT"), own_test_runner, precompiles, extras },
        );
    })
}
