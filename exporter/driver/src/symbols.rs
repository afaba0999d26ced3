//! What a linker would do: finds the definitions of foreign items in other crates, and the statics in link sections.

use rustc_ast::expand::allocator::{ALLOC_ERROR_HANDLER, AllocatorKind, default_fn_name, global_fn_name};
use rustc_data_structures::fx::FxIndexMap;
use rustc_hir::BodyOwnerKind;
use rustc_hir::attrs::Linkage;
use rustc_hir::def_id::{CrateNum, DefId, LOCAL_CRATE, LocalDefId};
use rustc_middle::middle::codegen_fn_attrs::CodegenFnAttrFlags;
use rustc_middle::middle::dependency_format;
use rustc_middle::middle::exported_symbols::{ExportedSymbol, SymbolExportInfo, SymbolExportKind, SymbolExportLevel};
use rustc_middle::ty::{Instance, TyCtxt};
use rustc_middle::util::Providers;
use rustc_session::config::CrateType;
use rustc_symbol_mangling::mangle_internal_symbol;

use crate::exporter::{Exporter, is_from_sysroot};
use crate::globals::Global;
use crate::text::{Name, Quoted, list};

/// A library's metadata is how an export learns of the definitions that a linker would find in it by name, or keep
/// unasked. rustc writes that list only when it generates code, which would cost a monomorphisation of the whole crate.
pub fn provide(providers: &mut Providers) {
    providers.queries.exported_generic_symbols = |_, _| &[];
    providers.queries.exported_non_generic_symbols = |tcx, _| {
        let table: Vec<_> = tcx.hir_body_owners().filter_map(|owner| symbol_table_row(tcx, owner)).collect();
        tcx.arena.alloc_from_iter(table)
    };
}

/// What an object file would say of a body, if the outside could reach that without going through Rust.
fn symbol_table_row(tcx: TyCtxt<'_>, owner: LocalDefId) -> Option<(ExportedSymbol<'_>, SymbolExportInfo)> {
    let kind = match tcx.hir_body_owner_kind(owner) {
        BodyOwnerKind::Static(_) if tcx.is_thread_local_static(owner.to_def_id()) => SymbolExportKind::Tls,
        BodyOwnerKind::Static(_) => SymbolExportKind::Data,
        // A generic function has no one symbol, whatever its attributes say.
        BodyOwnerKind::Fn if !tcx.generics_of(owner).requires_monomorphization(tcx) => SymbolExportKind::Text,
        _ => return None,
    };
    let attributes = tcx.codegen_fn_attrs(owner);
    let named = attributes.contains_extern_indicator() || !attributes.foreign_item_symbol_aliases.is_empty();
    let used = attributes.flags.intersects(CodegenFnAttrFlags::USED_COMPILER | CodegenFnAttrFlags::USED_LINKER);
    let info = SymbolExportInfo {
        level: if named { SymbolExportLevel::C } else { SymbolExportLevel::Rust },
        kind,
        used,
        rustc_std_internal_symbol: attributes.flags.contains(CodegenFnAttrFlags::RUSTC_STD_INTERNAL_SYMBOL),
    };
    (named || used).then_some((ExportedSymbol::NonGeneric(owner.to_def_id()), info))
}

pub fn linker_visible(tcx: TyCtxt<'_>, krate: CrateNum) -> impl Iterator<Item = DefId> {
    tcx.exported_non_generic_symbols(krate).iter().filter_map(|(symbol, _)| match symbol {
        ExportedSymbol::NonGeneric(definition) => Some(*definition),
        _ => None,
    })
}

/// The symbol of an item, without the mangling that rustc gives to its own (`__rust_alloc`).
pub fn link_name<'tcx>(tcx: TyCtxt<'tcx>, definition: DefId) -> &'tcx str {
    let symbol = tcx.symbol_name(Instance::mono(tcx, definition)).name;
    let attributes = tcx.codegen_fn_attrs(definition);
    if attributes.flags.contains(CodegenFnAttrFlags::RUSTC_STD_INTERNAL_SYMBOL) {
        let plain = attributes.symbol_name.unwrap_or_else(|| tcx.item_name(definition));
        if symbol == mangle_internal_symbol(tcx, plain.as_str()) {
            return &symbol[symbol.len() - plain.as_str().len()..];
        }
    }
    // LLVM's mark for a name that must get no platform prefix.
    symbol.trim_start_matches('\u{1}')
}

struct Definition {
    item: DefId,
    weak: bool,
}

pub struct Linker {
    definitions: FxIndexMap<String, Vec<Definition>>,
    /// The symbols of the user's crates, which `dlsym` or native code may ask for without any declaration.
    always: Vec<String>,
    in_sections: Vec<DefId>,
}

impl Linker {
    pub fn new(tcx: TyCtxt<'_>) -> Self {
        let mut linker = Self { definitions: FxIndexMap::default(), always: Vec::new(), in_sections: Vec::new() };
        let formats = &tcx.dependency_formats(())[&CrateType::Executable];
        let linked = formats.iter_enumerated().filter(|(_, format)| **format != dependency_format::Linkage::NotLinked);
        // compiler_builtins holds only stand-ins for the C library, which the machine provides itself.
        let linked =
            linked.map(|(krate, _)| krate).filter(|&krate| krate != LOCAL_CRATE && !tcx.is_compiler_builtins(krate));
        for krate in std::iter::once(LOCAL_CRATE).chain(linked) {
            let always = !is_from_sysroot(tcx, krate);
            for item in linker_visible(tcx, krate) {
                linker.add(tcx, item, always);
            }
        }
        // rustc would generate a function that forwards the one symbol to the other.
        if tcx.alloc_error_handler_kind(()) == Some(AllocatorKind::Default)
            && let Some(default) = linker.definitions.swap_remove(&default_fn_name(ALLOC_ERROR_HANDLER))
        {
            linker.definitions.insert(global_fn_name(ALLOC_ERROR_HANDLER), default);
        }
        linker
    }

    fn add(&mut self, tcx: TyCtxt<'_>, item: DefId, always: bool) {
        let attributes = tcx.codegen_fn_attrs(item);
        if attributes.link_section.is_some() && tcx.is_static(item) {
            self.in_sections.push(item);
        }
        let own = attributes.contains_extern_indicator().then_some((item, attributes.linkage));
        let aliases = attributes.foreign_item_symbol_aliases.iter().map(|&(alias, linkage, _)| (alias, Some(linkage)));
        for (named, linkage) in own.into_iter().chain(aliases) {
            let symbol = link_name(tcx, named).to_owned();
            if always {
                self.always.push(symbol.clone());
            }
            let weak = matches!(linkage, Some(Linkage::WeakAny | Linkage::LinkOnceAny));
            self.definitions.entry(symbol).or_default().push(Definition { item, weak });
        }
    }

    /// Each import met so far, with its definitions. Asking mentions them.
    pub fn symbols(&self, exporter: &mut Exporter<'_>) -> Vec<(&str, String)> {
        let mut rows = Vec::new();
        for (symbol, definitions) in &self.definitions {
            if exporter.imports.contains_key(symbol) || self.always.contains(symbol) {
                let any_strong = definitions.iter().any(|definition| !definition.weak);
                let chosen = definitions.iter().filter(|definition| definition.weak != any_strong);
                let names = list(chosen.map(|definition| mention(exporter, definition.item)));
                rows.push((symbol.as_str(), names));
            }
        }
        rows
    }

    pub fn sections(&self, exporter: &mut Exporter<'_>) -> Vec<String> {
        let row = |&item: &DefId| {
            let section = exporter.tcx.codegen_fn_attrs(item).link_section?;
            Some(format!("{} = {}", Quoted(section.as_str()), exporter.global(Global::Static(item))))
        };
        self.in_sections.iter().filter_map(row).collect()
    }
}

fn mention(exporter: &mut Exporter<'_>, item: DefId) -> Name {
    if exporter.tcx.is_static(item) {
        format!("static {}", exporter.global(Global::Static(item))).into()
    } else {
        format!("fn {}", exporter.function(Instance::mono(exporter.tcx, item))).into()
    }
}
