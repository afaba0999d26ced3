//! The `constants` table, which only the debugger's expressions read: the program's own `const` items, and those of its
//! dependencies that its code uses.

use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::ConstValue;
use rustc_middle::mir::interpret::{AllocId, GlobalAlloc, Scalar};
use rustc_middle::ty::{Instance, TyCtxt};
use rustc_span::kw;

use crate::exporter::Exporter;
use crate::text::Quoted;

/// Bounds what an unused constant adds to the export.
const MAX_BYTES: usize = 16 << 10;

impl Exporter<'_> {
    pub fn note_own_constants(&mut self) {
        for definition in self.tcx.hir_crate_items(()).definitions() {
            self.note_constant(definition.to_def_id());
        }
    }

    /// Any other definition is ignored.
    pub fn note_constant(&mut self, definition: DefId) {
        let tcx = self.tcx;
        if !self.spans.is_in_sysroot(definition.krate)
            && !self.constants.contains_key(&definition)
            && matches!(tcx.def_kind(definition), DefKind::Const { .. } | DefKind::AssocConst { .. })
        {
            let row = self.survive(|this| Ok(this.constant_row(definition)));
            self.constants.insert(definition, row.ok().flatten());
        }
    }

    fn constant_row(&mut self, definition: DefId) -> Option<String> {
        let tcx = self.tcx;
        if tcx.item_name(definition) == kw::Underscore || !tcx.generics_of(definition).is_empty() {
            return None;
        }
        let Ok(value) = tcx.const_eval_poly(definition) else {
            // What rustc has said must not be taken for the cause of a later failure.
            self.diagnostics.poison(String::new);
            return None;
        };
        if !is_small_data(tcx, value) {
            return None;
        }
        let text = self.constant(value, Instance::mono(tcx, definition).ty(tcx, self.env)).ok()?;
        Some(format!("{} = {text}", Quoted(&tcx.def_path_str(definition))))
    }
}

/// A constant that leads to a function or a static would bring code into the export that no run needs.
fn is_small_data(tcx: TyCtxt<'_>, value: ConstValue) -> bool {
    let mut pending: Vec<AllocId> = match value {
        ConstValue::ZeroSized | ConstValue::Scalar(Scalar::Int(_)) => Vec::new(),
        ConstValue::Scalar(Scalar::Ptr(pointer, _)) => vec![pointer.provenance.alloc_id()],
        ConstValue::Slice { alloc_id, .. } | ConstValue::Indirect { alloc_id, .. } => vec![alloc_id],
    };
    let mut size = 0;
    while let Some(allocation) = pending.pop() {
        let GlobalAlloc::Memory(memory) = tcx.global_alloc(allocation) else { return false };
        size += memory.inner().len();
        if size > MAX_BYTES {
            return false;
        }
        pending.extend(memory.inner().provenance().ptrs().values().map(|provenance| provenance.alloc_id()));
    }
    true
}
