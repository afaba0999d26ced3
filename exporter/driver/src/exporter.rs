//! The state of one export. Mentioning an item gives it a number and a name; the worklist then writes it.

use std::hash::Hash;

use rustc_data_structures::fx::{FxHashMap, FxIndexMap, FxIndexSet};
use rustc_hir::def::Namespace;
use rustc_hir::def_id::{CrateNum, DefId, LOCAL_CRATE};
use rustc_middle::mir;
use rustc_middle::ty::layout::{LayoutCx, TyAndLayout};
use rustc_middle::ty::print::{FmtPrinter, PrintError};
use rustc_middle::ty::{Instance, Ty, TyCtxt, TypingEnv};

use crate::globals::Global;
use crate::growth::Lineage;
use crate::output::Item;
use crate::poison::{Diagnostics, Fallible, Poison};
use crate::spans::Spans;
use crate::text::Name;
use crate::vtables::Vtables;

/// The items of one kind. Those from `written.len()` on are the worklist.
pub struct Registry<K> {
    names: FxIndexMap<K, Name>,
    pub written: Vec<Item>,
}

impl<K> Default for Registry<K> {
    fn default() -> Self {
        Self { names: FxIndexMap::default(), written: Vec::new() }
    }
}

impl<K: Copy + Eq + Hash> Registry<K> {
    pub fn get(&self, key: K) -> Option<Name> {
        self.names.get(&key).cloned()
    }

    pub fn add(&mut self, key: K, label: &str) -> Name {
        let name = Name::from(format!("{label}#{}", self.names.len()));
        self.names.insert(key, name.clone());
        name
    }

    pub fn next(&self) -> Option<(K, Name)> {
        self.names.get_index(self.written.len()).map(|(key, name)| (*key, name.clone()))
    }
}

pub struct Exporter<'tcx> {
    pub tcx: TyCtxt<'tcx>,
    pub env: TypingEnv<'tcx>,
    pub diagnostics: Diagnostics,
    pub spans: Spans<'tcx>,
    pub functions: Registry<Instance<'tcx>>,
    pub function_lineage: Lineage<'tcx>,
    /// The function whose uses are being followed.
    pub current_function: Option<usize>,
    pub types: Registry<Ty<'tcx>>,
    pub type_lineage: Lineage<'tcx>,
    pub current_type: Option<usize>,
    /// Every type met so far, with those that need no item of their own.
    pub type_names: FxHashMap<Ty<'tcx>, Name>,
    pub globals: Registry<Global>,
    pub vtables: Vtables<'tcx>,
    pub failed_constants: FxHashMap<mir::Const<'tcx>, Poison>,
    /// The link names of the foreign functions and statics met so far.
    pub imports: FxIndexSet<&'tcx str>,
    /// A function whose uses all go to another.
    pub replacement: Option<(DefId, DefId)>,
}

/// Names are for people, and a type's may be exponentially long.
const MAX_TYPES_IN_NAME: usize = 64;

impl<'tcx> Exporter<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>) -> Self {
        Self {
            tcx,
            env: TypingEnv::fully_monomorphized(),
            diagnostics: Diagnostics::capture(tcx),
            spans: Spans::new(tcx),
            functions: Registry::default(),
            function_lineage: Lineage::default(),
            current_function: None,
            replacement: crate::test_runner::replacement(tcx),
            types: Registry::default(),
            type_lineage: Lineage::default(),
            current_type: None,
            type_names: FxHashMap::default(),
            globals: Registry::default(),
            vtables: Vtables::default(),
            failed_constants: FxHashMap::default(),
            imports: FxIndexSet::default(),
        }
    }

    /// Writes every function, global and vtable that has been mentioned, and all that those mention.
    pub fn write_code(&mut self) {
        // Globals and vtables go first, so that the functions they point to count as used by the one just written.
        while self.write_next_global() || self.write_next_vtable() || self.write_next_function() {}
        self.current_function = None;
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
        let mut printer = FmtPrinter::new_with_limit(self.tcx, namespace, rustc_hir::limit::Limit(MAX_TYPES_IN_NAME));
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
