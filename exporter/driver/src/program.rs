//! An export from start to end: the roots, the fixpoint over what they need, and the tables.

use std::mem::ManuallyDrop;

use rustc_abi::{Endian, ExternAbi};
use rustc_hir as hir;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::{DefId, LOCAL_CRATE};
use rustc_hir::intravisit::{self, Visitor};
use rustc_middle::hir::nested_filter;
use rustc_middle::ty::print::NoTrimmedGuard;
use rustc_middle::ty::{self, GenericArg, Instance, Ty, TyCtxt};
use rustc_session::config::{CrateType, EntryFnType};
use rustc_span::Span;

use crate::compat::{self, LangItem};
use crate::exporter::{Exporter, is_from_sysroot};
use crate::globals::Global;
use crate::items::{Item, Items, Space};
use crate::named::resolve;
use crate::output::Document;
use crate::poison::Diagnostics;
use crate::precompiled::Precompiled;
use crate::symbols::{Linker, link_name, linker_visible};
use crate::text::{Name, Quoted, list, put};
use crate::types::supertype_key;

#[derive(Clone, Copy)]
pub enum Entry {
    Main { main: DefId, start: DefId, sigpipe: u8 },
    MiriStart(DefId),
}

/// The tables that only some runs need.
#[derive(Default)]
pub struct Extras {
    /// Set when the export is for the debugger.
    pub types_with_views: Option<Vec<String>>,
    pub panic_points: bool,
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
    let declared = tcx.fn_sig(start).skip_binder();
    let signature = tcx.instantiate_bound_regions_with_erased(declared);
    let argv = Ty::new_imm_ptr(tcx, Ty::new_imm_ptr(tcx, tcx.types.u8));
    if signature.inputs_and_output[..] != [tcx.types.isize, argv, tcx.types.isize] || declared.abi() != ExternAbi::Rust
    {
        tcx.dcx().span_fatal(tcx.def_span(start), format!("`miri_start` must be declared as {SIGNATURE}"));
    }
    Entry::MiriStart(start)
}

/// The process is about to exit, which is quicker than freeing.
fn leak<T>(value: T) -> &'static mut T {
    Box::leak(Box::new(value))
}

pub fn export(tcx: TyCtxt<'_>, entry: Entry, precompiled: Precompiled, extras: &Extras) -> Document {
    let _untrimmed = NoTrimmedGuard::new();
    let (linker, diagnostics) = (Linker::new(tcx), Diagnostics::capture(tcx));
    let mut exporter = ManuallyDrop::new(Exporter::new(tcx, leak(precompiled), diagnostics.clone()));
    let mut tables = exporter.write_program(entry, &linker, extras);
    if exporter.upcasts_from_precompiled() {
        let failed_constants = std::mem::take(&mut exporter.failed_constants);
        *exporter = Exporter { failed_constants, ..Exporter::new(tcx, leak(Precompiled::default()), diagnostics) };
        tables = exporter.write_program(entry, &linker, extras);
    }
    let symbols = linker.symbols(&mut exporter);
    let rows = symbols.iter().map(|(symbol, definitions)| format!("{} = {definitions}", Quoted(symbol)));
    tables.push(table("symbols", rows.collect()));
    let mut items = exporter.seal(tables);
    // To whoever calls a foreign item, its definitions are as good as a part of it.
    for (symbol, text) in symbols {
        let definitions = Item { tag: 'h', text }.seal().mentions;
        for import in exporter.imports.get(symbol).into_iter().flatten() {
            items[import.0 as usize][import.1].mentions.extend(&definitions);
        }
    }
    Document { items, inherited: exporter.precompiled.items[Space::Function as usize].len() }
}

/// All that this program needs of the standard library, but for what depends on the program's own types.
pub fn precompile(tcx: TyCtxt<'_>, entry: Entry) -> Precompiled {
    let _untrimmed = NoTrimmedGuard::new();
    let (linker, diagnostics, none) = (Linker::new(tcx), Diagnostics::capture(tcx), &*leak(Precompiled::default()));
    let mut whole = Exporter::new(tcx, none, diagnostics.clone());
    whole.write_program(entry, &linker, &Extras::default());
    let mut part = Exporter::new(tcx, none, diagnostics);
    for (instance, _) in whole.functions.keys() {
        if !instance.def_id().is_local() && !instance.args.iter().flat_map(GenericArg::walk).any(is_local) {
            part.function(instance);
        }
    }
    part.named();
    part.write_all(&linker);
    part.finish();
    let mut precompiled = Precompiled { items: part.seal(Vec::new()), ..Precompiled::default() };
    precompiled.items[Space::Crate as usize].clear();
    precompiled.names.extend(part.functions.identities(Some));
    precompiled.names.extend(part.types.identities(|ty| Some(supertype_key(tcx, ty))));
    precompiled.names.extend(part.globals.identities(|global| matches!(global, Global::Static(_)).then_some(global)));
    precompiled.names.extend(part.spans.identities());
    part.bequeath_vtables(&mut precompiled);
    Precompiled { imports: part.imports, crates: part.crates, ..precompiled }
}

fn is_local(argument: GenericArg<'_>) -> bool {
    argument.as_type().is_some_and(|ty| match *ty.kind() {
        ty::Adt(adt, _) => adt.did().is_local(),
        ty::Dynamic(bounds, _) => bounds.principal_def_id().is_some_and(DefId::is_local),
        ty::Foreign(definition)
        | ty::FnDef(definition, _)
        | ty::Closure(definition, _)
        | ty::CoroutineClosure(definition, _)
        | ty::Coroutine(definition, _) => definition.is_local(),
        _ => false,
    })
}

impl Exporter<'_> {
    /// Gives the tables, but for that of the symbols.
    fn write_program(&mut self, entry: Entry, linker: &Linker, extras: &Extras) -> Vec<Item> {
        self.formatters.skipped.clone_from(&extras.types_with_views);
        let mut tables = vec![
            table("target", self.target()),
            table("entry", self.entry(entry)),
            table("crates", self.crate_rows()),
            table("lang", self.lang()),
            table("sections", linker.sections(self)),
            table("tests", self.tests()),
            table("unsafe_blocks", self.unsafe_blocks()),
            table("bodies", self.bodies()),
            table("names", self.named()),
        ];
        self.note_own_constants();
        self.write_all(linker);
        if let Some(rows) = extras.panic_points.then(|| self.panic_point_rows()).flatten() {
            tables.push(table("panic_points", rows));
            self.write_all(linker);
        }
        if let Some(rows) = self.formatter_rows() {
            tables.push(table("formatters", rows));
            self.write_all(linker);
        }
        self.finish();
        tables.push(table("constants", self.constants.values().flatten().cloned().collect()));
        tables
    }

    fn write_all(&mut self, linker: &Linker) {
        // Code brings imports and upcasts, whose definitions and vtables bring more code.
        loop {
            self.write_code();
            linker.symbols(self);
            self.upcast_targets();
            if self.function_worklist.is_empty()
                && self.globals.next().is_none()
                && self.vtables.registry.next().is_none()
            {
                break;
            }
        }
    }

    /// No more code may be mentioned after this.
    fn finish(&mut self) {
        self.close_vtables();
        self.write_types();
    }

    fn seal(&mut self, tables: Vec<Item>) -> Items {
        let own = [
            tables,
            std::mem::take(&mut self.functions.written),
            std::mem::take(&mut self.types.written),
            std::mem::take(&mut self.globals.written),
            std::mem::take(&mut self.vtables.registry.written),
            self.spans.items(),
            self.crate_rows().into_iter().map(|text| Item { tag: 'c', text }).collect(),
        ];
        let mut items = self.precompiled.items.clone();
        for (space, own) in items.iter_mut().zip(own) {
            space.extend(own.into_iter().map(Item::seal));
        }
        items
    }

    fn target(&self) -> Vec<String> {
        let session = self.tcx.sess;
        let target = &session.target;
        let mut features: Vec<_> = compat::target_features(session).iter().map(|feature| feature.as_str()).collect();
        features.sort_unstable();
        let family = target.families.first().map_or("", |family| family);
        let layout = &self.tcx.data_layout;
        vec![
            format!("rust = {}", Quoted(release())),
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

    fn crate_rows(&self) -> Vec<String> {
        let tcx = self.tcx;
        let row = |krate: &hir::def_id::CrateNum| {
            let origin = match *krate {
                LOCAL_CRATE => "local",
                _ if is_from_sysroot(tcx, *krate) => "std",
                _ => "dependency",
            };
            format!("{} = {origin} {}", self.crate_number(*krate), Quoted(tcx.crate_name(*krate).as_str()))
        };
        self.crates.iter().map(row).collect()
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

/// Such as `1.99.1`.
fn release() -> &'static str {
    let version = rustc_interface::util::rustc_version_str().expect("the compiler's libraries know their version");
    version.split([' ', '-']).next().unwrap_or(version)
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
