//! The state of one export. Mentioning an item gives it a number and a name; the worklist then writes it.

use std::hash::Hash;

use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::fx::{FxHashMap, FxIndexMap};
use rustc_hir::def::Namespace;
use rustc_hir::def_id::{CrateNum, DefId, LOCAL_CRATE};
use rustc_middle::mir;
use rustc_middle::ty::layout::{LayoutCx, TyAndLayout};
use rustc_middle::ty::print::{FmtPrinter, PrintError};
use rustc_middle::ty::{Instance, Ty, TyCtxt, TypingEnv};
use rustc_span::Symbol;

use crate::compat::{Identifiable, Limit};
use crate::formatters::Formatters;
use crate::globals::Global;
use crate::growth::{Lineage, Worklist};
use crate::items::{Item, Mention, Space};
use crate::poison::{Diagnostics, Fallible, Poison};
use crate::precompiled::{Precompiled, identity};
use crate::spans::Spans;
use crate::text::Name;
use crate::vtables::Vtables;

/// The items of one kind that the precompiled part lacks. Those from `written.len()` on are the worklist,
/// except for functions.
pub struct Registry<'tcx, K> {
    tcx: TyCtxt<'tcx>,
    precompiled: &'tcx Precompiled,
    space: Space,
    /// With those that were found in the precompiled part.
    names: FxHashMap<K, Name>,
    added: Vec<K>,
    pub written: Vec<Item>,
}

impl<'tcx, K: Copy + Eq + Hash + Identifiable> Registry<'tcx, K> {
    pub fn new(tcx: TyCtxt<'tcx>, precompiled: &'tcx Precompiled, space: Space) -> Self {
        Self { tcx, precompiled, space, names: FxHashMap::default(), added: Vec::new(), written: Vec::new() }
    }

    pub fn get(&mut self, key: K) -> Option<Name> {
        self.names.get(&key).cloned().or_else(|| {
            let name = Name::from(self.precompiled.name(self.tcx, self.space, key)?);
            self.names.insert(key, name.clone());
            Some(name)
        })
    }

    pub fn mention(&self, position: usize) -> Mention {
        Mention(self.space, self.precompiled.items[self.space as usize].len() + position)
    }

    pub fn add(&mut self, key: K, label: &str) -> Name {
        let name = Name::from(format!("{label}#{}", self.mention(self.added.len())));
        self.names.insert(key, name.clone());
        self.added.push(key);
        name
    }

    pub fn at(&self, position: usize) -> Option<(K, Name)> {
        self.added.get(position).map(|key| (*key, self.names[key].clone()))
    }

    pub fn next(&self) -> Option<(K, Name)> {
        self.at(self.written.len())
    }

    /// For items that are not written in the order of their numbers.
    pub fn write_at(&mut self, position: usize, item: Item) {
        self.written.resize_with(self.added.len(), || Item { tag: item.tag, text: String::new() });
        self.written[position] = item;
    }

    /// The item that `next` gives.
    pub fn current(&self) -> Mention {
        self.mention(self.written.len())
    }

    pub fn keys(&self) -> impl Iterator<Item = K> {
        self.added.iter().copied()
    }

    /// What a precompiled part needs to find these items again. `known_by` gives the value that each is looked up
    /// by, if any.
    pub fn identities<T: Identifiable>(&self, known_by: impl Fn(K) -> Option<T>) -> Vec<(Fingerprint, String)> {
        let row = |key| Some((identity(self.tcx, self.space, known_by(key)?), self.names[&key].to_string()));
        self.keys().filter_map(row).collect()
    }
}

/// The foreign functions and statics met so far, by their link names.
pub type Imports = FxHashMap<String, Vec<Mention>>;

pub struct Exporter<'tcx> {
    pub tcx: TyCtxt<'tcx>,
    pub env: TypingEnv<'tcx>,
    pub precompiled: &'tcx Precompiled,
    /// In the order of their numbers.
    pub crates: Vec<CrateNum>,
    pub diagnostics: Diagnostics,
    pub spans: Spans<'tcx>,
    /// One with a symbol stands for a piece of inline assembly in that instance, or for its stand-in.
    pub functions: Registry<'tcx, (Instance<'tcx>, Option<Symbol>)>,
    pub function_worklist: Worklist<'tcx>,
    /// The function whose uses are being followed.
    pub current_function: Option<usize>,
    pub types: Registry<'tcx, Ty<'tcx>>,
    pub type_lineage: Lineage<'tcx>,
    pub current_type: Option<usize>,
    /// Every type met so far, with those that need no item of their own.
    pub type_names: FxHashMap<Ty<'tcx>, Name>,
    pub reference_holders: FxHashMap<Ty<'tcx>, bool>,
    pub globals: Registry<'tcx, Global>,
    pub vtables: Vtables<'tcx>,
    pub failed_constants: FxHashMap<mir::Const<'tcx>, Poison>,
    /// The rows of the `constants` table, and the constants that have none.
    pub constants: FxIndexMap<DefId, Option<String>>,
    pub formatters: Formatters<'tcx>,
    pub imports: Imports,
    /// A function whose uses all go to another.
    pub replacement: Option<(DefId, DefId)>,
}

/// Names are for people, and a type's may be exponentially long.
const MAX_TYPES_IN_NAME: usize = 64;

impl<'tcx> Exporter<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>, precompiled: &'tcx Precompiled, diagnostics: Diagnostics) -> Self {
        let first = if precompiled.crates.is_empty() { &[LOCAL_CRATE] } else { &precompiled.crates[..] };
        let others = tcx.crates(()).iter().filter(|krate| !first.contains(krate));
        Self {
            tcx,
            precompiled,
            crates: first.iter().chain(others).copied().collect(),
            env: TypingEnv::fully_monomorphized(),
            diagnostics,
            spans: Spans::new(tcx, precompiled),
            functions: Registry::new(tcx, precompiled, Space::Function),
            function_worklist: Worklist::default(),
            current_function: None,
            replacement: crate::test_runner::replacement(tcx),
            types: Registry::new(tcx, precompiled, Space::Type),
            type_lineage: Lineage::default(),
            current_type: None,
            type_names: FxHashMap::default(),
            reference_holders: FxHashMap::default(),
            globals: Registry::new(tcx, precompiled, Space::Global),
            vtables: Vtables::new(tcx, precompiled),
            failed_constants: FxHashMap::default(),
            constants: FxIndexMap::default(),
            formatters: Formatters::default(),
            imports: precompiled.imports.clone(),
        }
    }

    /// Writes every function, global and vtable that has been mentioned, and all that those mention.
    pub fn write_code(&mut self) {
        // Globals and vtables go first, so that the functions they point to count as used by the one just written.
        while self.write_next_global() || self.write_next_vtable() || self.write_next_function() {}
        self.current_function = None;
    }

    pub fn crate_number(&self, krate: CrateNum) -> Mention {
        Mention(Space::Crate, self.crates.iter().position(|&known| known == krate).expect("every crate is listed"))
    }

    pub fn layout(&self, ty: Ty<'tcx>) -> Fallible<TyAndLayout<'tcx>> {
        self.tcx.layout_of(self.env.as_query_input(ty)).map_err(|error| self.diagnostics.poison(|| error.to_string()))
    }

    pub fn layout_context(&self) -> LayoutCx<'tcx> {
        LayoutCx::new(self.tcx, self.env)
    }

    pub fn survive<T>(&mut self, work: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.diagnostics.clone().survive(|| work(self))
    }

    pub fn print(
        &self,
        namespace: Namespace,
        print: impl FnOnce(&mut FmtPrinter<'_, 'tcx>) -> Result<(), PrintError>,
    ) -> String {
        let mut printer = FmtPrinter::new_with_limit(self.tcx, namespace, Limit(MAX_TYPES_IN_NAME));
        print(&mut printer).expect("printing to a string cannot fail");
        printer.into_buffer()
    }

    /// The nearest name on a definition's path; closures and constructors have none of their own.
    pub fn short_name(&self, definition: DefId) -> String {
        let mut path = std::iter::successors(Some(definition), |&child| self.tcx.opt_parent(child));
        path.find_map(|step| self.tcx.opt_item_name(step)).map(|name| name.to_string()).unwrap_or_default()
    }
}

pub fn is_from_sysroot(tcx: TyCtxt<'_>, krate: CrateNum) -> bool {
    let libraries = tcx.sess.opts.sysroot.path().join("lib");
    let libraries = libraries.canonicalize().unwrap_or(libraries);
    let inside = |path: &std::path::PathBuf| path.canonicalize().is_ok_and(|path| path.starts_with(&libraries));
    krate != LOCAL_CRATE && tcx.used_crate_source(krate).paths().any(inside)
}
