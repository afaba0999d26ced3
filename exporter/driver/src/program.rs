//! An export from start to end: the roots, the fixpoint over what they need, and the tables.

use rustc_abi::{Endian, ExternAbi};
use rustc_hir::def::DefKind;
use rustc_hir::def_id::{DefId, LOCAL_CRATE};
use rustc_hir::intravisit::{self, Visitor};
use rustc_hir::{self as hir, LangItem};
use rustc_middle::hir::nested_filter;
use rustc_middle::ty::print::with_no_trimmed_paths;
use rustc_middle::ty::{Instance, Ty, TyCtxt};
use rustc_session::config::{CrateType, EntryFnType};
use rustc_span::Span;

use crate::exporter::{Exporter, is_from_sysroot};
use crate::named::resolve;
use crate::output::{Document, Item};
use crate::symbols::{Linker, link_name, linker_visible};
use crate::text::{Name, Quoted, list, put};

pub enum Entry {
    Main { main: DefId, start: DefId, sigpipe: u8 },
    MiriStart(DefId),
}

/// Stops the compiler with an error if the crate is not a program.
pub fn entry(tcx: TyCtxt<'_>) -> Entry {
    if !tcx.crate_types().contains(&CrateType::Executable) {
        tcx.dcx().fatal("only a binary or a test harness can be checked, and this crate is a library");
    }
    if let Some((main, EntryFnType::Main { sigpipe })) = tcx.entry_fn(()) {
        let Some(start) = tcx.lang_items().start_fn() else {
            tcx.dcx().fatal("`main` needs the standard library; without it, use `#![no_main]` and `miri_start`");
        };
        return Entry::Main { main, start, sigpipe };
    }
    const SIGNATURE: &str = "`#[unsafe(no_mangle)] fn miri_start(argc: isize, argv: *const *const u8) -> isize`";
    let is_start = |&item: &DefId| !tcx.is_static(item) && link_name(tcx, item) == "miri_start";
    let Some(start) = linker_visible(tcx, LOCAL_CRATE).find(is_start) else {
        tcx.dcx().fatal(format!("the program has nowhere to start: it needs `fn main`, or {SIGNATURE}"));
    };
    let signature = tcx.instantiate_bound_regions_with_erased(tcx.fn_sig(start).skip_binder());
    let argv = Ty::new_imm_ptr(tcx, Ty::new_imm_ptr(tcx, tcx.types.u8));
    if signature.inputs_and_output[..] != [tcx.types.isize, argv, tcx.types.isize] || signature.abi != ExternAbi::Rust {
        tcx.dcx().span_fatal(tcx.def_span(start), format!("`miri_start` must be declared as {SIGNATURE}"));
    }
    Entry::MiriStart(start)
}

pub fn export(tcx: TyCtxt<'_>, entry: Entry) -> Document {
    with_no_trimmed_paths!(Exporter::new(tcx).document(entry))
}

impl Exporter<'_> {
    fn document(mut self, entry: Entry) -> Document {
        let linker = Linker::new(self.tcx);
        let mut tables = vec![
            table("target", self.target()),
            table("entry", self.entry(entry)),
            table("crates", self.crates()),
            table("lang", self.lang()),
            table("sections", linker.sections(&mut self)),
            table("tests", self.tests()),
            table("unsafe_blocks", self.unsafe_blocks()),
            table("bodies", self.bodies()),
            table("names", self.named()),
        ];
        // Code brings imports and upcasts, whose definitions and vtables bring more code.
        let symbols = loop {
            self.write_code();
            let symbols = linker.symbols(&mut self);
            self.upcast_targets();
            if self.functions.next().is_none()
                && self.globals.next().is_none()
                && self.vtables.registry.next().is_none()
            {
                break symbols;
            }
        };
        tables.push(table("symbols", symbols));
        self.close_vtables();
        self.write_types();
        let document = Document {
            tables,
            files: self.spans.items(),
            functions: std::mem::take(&mut self.functions.written),
            types: std::mem::take(&mut self.types.written),
            globals: std::mem::take(&mut self.globals.written),
            vtables: std::mem::take(&mut self.vtables.registry.written),
        };
        // The process is about to exit, which is quicker than freeing.
        std::mem::forget(self);
        document
    }

    fn target(&self) -> Vec<String> {
        let session = self.tcx.sess;
        let target = &session.target;
        let mut features: Vec<_> = session.unstable_target_features.iter().map(|feature| feature.as_str()).collect();
        features.sort_unstable();
        let family = target.families.first().map_or("", |family| family);
        let layout = &self.tcx.data_layout;
        vec![
            format!("triple = {}", Quoted(session.opts.target_triple.tuple())),
            format!("arch = {}", Quoted(target.arch.desc())),
            format!("os = {}", Quoted(target.os.desc())),
            format!("env = {}", Quoted(target.env.desc())),
            format!("family = {}", Quoted(family)),
            format!("pointer_size = {}", layout.pointer_size().bytes()),
            format!("align_i64 = {}", layout.i64_align.bytes()),
            format!("align_i128 = {}", layout.i128_align.bytes()),
            format!("align_f64 = {}", layout.f64_align.bytes()),
            format!("align_f128 = {}", layout.f128_align.bytes()),
            format!("endian = {}", if target.endian == Endian::Big { "big" } else { "little" }),
            format!("panic = {}", if session.panic_strategy().unwinds() { "unwind" } else { "abort" }),
            format!("features = [{}]", list(features.into_iter().map(Quoted))),
        ]
    }

    fn entry(&mut self, entry: Entry) -> Vec<String> {
        let tcx = self.tcx;
        match entry {
            Entry::MiriStart(start) => vec![format!("miri_start = {}", self.function(Instance::mono(tcx, start)))],
            Entry::Main { main, start, sigpipe } => {
                let result =
                    tcx.normalize_erasing_late_bound_regions(self.env, tcx.fn_sig(main).skip_binder().output());
                let start = Instance::new_raw(start, tcx.mk_args(&[result.into()]));
                vec![
                    format!("main = {}", self.function(Instance::mono(tcx, main))),
                    format!("start = {}", self.function(start)),
                    format!("sigpipe = {sigpipe}"),
                ]
            }
        }
    }

    fn crates(&self) -> Vec<String> {
        let tcx = self.tcx;
        let row = |krate: &hir::def_id::CrateNum| {
            let origin = match *krate {
                LOCAL_CRATE => "local",
                _ if is_from_sysroot(tcx, *krate) => "std",
                _ => "dependency",
            };
            format!("{} = {origin} {}", krate.as_u32(), Quoted(tcx.crate_name(*krate).as_str()))
        };
        std::iter::once(&LOCAL_CRATE).chain(tcx.crates(())).map(row).collect()
    }

    pub fn lang_function(&mut self, item: LangItem) -> Option<Name> {
        Some(self.function(Instance::mono(self.tcx, self.tcx.lang_items().get(item)?)))
    }

    fn lang(&mut self) -> Vec<String> {
        let tcx = self.tcx;
        let items = [LangItem::Panic, LangItem::PanicNounwind, LangItem::PanicCannotUnwind, LangItem::PanicInCleanup];
        let row = |item: LangItem| Some(format!("{} = {}", item.name(), self.lang_function(item)?));
        let mut rows: Vec<_> = items.into_iter().filter_map(row).collect();
        if tcx.sess.is_test_crate()
            && let Some(runner) = resolve(tcx, &["test", "test_main_static"])
        {
            rows.push(format!("test_main = {}", self.function(Instance::mono(tcx, runner))));
        }
        rows
    }

    /// Whether or not anything instantiates them.
    fn bodies(&mut self) -> Vec<String> {
        let tcx = self.tcx;
        let functions =
            tcx.hir_body_owners().filter(|&owner| matches!(tcx.def_kind(owner), DefKind::Fn | DefKind::AssocFn));
        let written =
            functions.map(|owner| tcx.hir_body_owned_by(owner).value.span).filter(|span| !span.from_expansion());
        self.span_rows(written)
    }

    fn span_rows(&mut self, spans: impl IntoIterator<Item = Span>) -> Vec<String> {
        spans.into_iter().filter_map(|span| Some(self.spans.locate(span)?.text.to_string())).collect()
    }

    fn unsafe_blocks(&mut self) -> Vec<String> {
        let mut finder = UnsafeBlocks { tcx: self.tcx, found: Vec::new() };
        self.tcx.hir_visit_all_item_likes_in_crate(&mut finder);
        self.span_rows(finder.found)
    }
}

fn table(name: &str, rows: Vec<String>) -> Item {
    let mut text = format!("{name} {{\n");
    for row in rows {
        put!(text, "    {row};\n");
    }
    Item { tag: 'h', text: text + "}\n" }
}

struct UnsafeBlocks<'tcx> {
    tcx: TyCtxt<'tcx>,
    found: Vec<Span>,
}

impl<'tcx> Visitor<'tcx> for UnsafeBlocks<'tcx> {
    type NestedFilter = nested_filter::OnlyBodies;

    fn maybe_tcx(&mut self) -> TyCtxt<'tcx> {
        self.tcx
    }

    fn visit_block(&mut self, block: &'tcx hir::Block<'tcx>) {
        if block.rules == hir::BlockCheckMode::UnsafeBlock(hir::UnsafeSource::UserProvided)
            && !block.span.in_external_macro(self.tcx.sess.source_map())
        {
            self.found.push(block.span);
        }
        intravisit::walk_block(self, block);
    }
}
