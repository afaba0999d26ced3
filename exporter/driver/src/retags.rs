//! The IR has a statement for every retag but those of `&place` and `&raw place`. Where rustc leaves them implicit,
//! any typed copy retags the references and boxes that it writes, and these are the places of such copies.

use rustc_middle::mir::{self, BasicBlock, CastKind, Place, Rvalue, SourceInfo, TerminatorKind};
use rustc_middle::ty::adjustment::PointerCoercion;
use rustc_middle::ty::{self, Instance, Ty};
use rustc_span::sym;

use crate::body::BodyWriter;
use crate::compat;
use crate::exporter::Exporter;
use crate::poison::Fallible;

#[derive(Clone, Copy)]
pub enum Mode {
    Default,
    FnEntry,
    #[allow(dead_code, reason = "only the versions with `Retag` statements make it")]
    Raw,
}

impl<'tcx> BodyWriter<'_, 'tcx> {
    pub fn retag(&mut self, place: Place<'tcx>, mode: Mode) -> Fallible<String> {
        let mode = match mode {
            Mode::Default => "",
            Mode::FnEntry => ", fn_entry",
            Mode::Raw => ", raw",
        };
        Ok(format!("retag({}{mode})", self.place(place)?.0))
    }

    fn is_retagged(&mut self, place: Place<'tcx>) -> bool {
        let ty = || self.monomorphise(place.ty(self.body, self.tcx).ty);
        compat::IMPLICIT_RETAGS && ty().is_ok_and(|ty| self.exporter.holds_references(ty))
    }

    fn retag_copy(&mut self, place: Place<'tcx>, mode: Mode, origin: SourceInfo) -> Fallible<()> {
        if self.is_retagged(place) {
            let text = self.retag(place, mode)?;
            self.write_line(&text, origin);
        }
        Ok(())
    }

    /// No edge leads back to the first block, so this goes at its start.
    pub fn retag_arguments(&mut self) -> Fallible<()> {
        let body = self.body;
        body.args_iter()
            .try_for_each(|local| self.retag_copy(local.into(), Mode::FnEntry, body.local_decls[local].source_info))
    }

    pub fn retag_assigned(&mut self, statement: &mir::Statement<'tcx>) -> Fallible<()> {
        let Some((place, value)) = statement.kind.as_assign() else { return Ok(()) };
        let copies = match value {
            Rvalue::Ref(..) => false,
            Rvalue::Cast(CastKind::PointerCoercion(coercion, _), ..) => *coercion == PointerCoercion::Unsize,
            _ => !compat::skips_retag(value),
        };
        if copies { self.retag_copy(*place, Mode::Default, statement.source_info) } else { Ok(()) }
    }

    /// A swap copies each value to the other's place.
    pub fn retag_swapped(
        &mut self,
        callee: Instance<'tcx>,
        pointers: &[Place<'tcx>],
        origin: SourceInfo,
    ) -> Fallible<()> {
        if self.tcx.is_intrinsic(callee.def_id(), sym::typed_swap_nonoverlapping) {
            for &pointer in pointers {
                self.retag_copy(self.tcx.mk_place_deref(pointer), Mode::Default, origin)?;
            }
        }
        Ok(())
    }

    /// Where the call that ends a block puts its result, if that is retagged, and the block that it returns to.
    pub fn retagged_result(&mut self, block: BasicBlock) -> Option<(Place<'tcx>, BasicBlock)> {
        match self.body.basic_blocks[block].terminator().kind {
            TerminatorKind::Call { destination, target: Some(target), .. } if self.is_retagged(destination) => {
                Some((destination, target))
            }
            _ => None,
        }
    }

    /// Retags what the call that ends `block` has returned.
    pub fn retag_result(&mut self, block: BasicBlock) -> Fallible<()> {
        let Some((place, _)) = self.retagged_result(block) else { return Ok(()) };
        self.retag_copy(place, Mode::Default, self.body.basic_blocks[block].terminator().source_info)
    }
}

impl<'tcx> Exporter<'tcx> {
    /// It may say yes in vain: the interpreter decides what a retag touches.
    fn holds_references(&mut self, ty: Ty<'tcx>) -> bool {
        let parts: Vec<_> = match *ty.kind() {
            ty::Ref(..) | ty::Coroutine(..) | ty::CoroutineClosure(..) | ty::UnsafeBinder(_) => return true,
            ty::Adt(adt, _) if adt.is_box() => return true,
            ty::Adt(adt, _) if adt.is_union() || adt.is_maybe_dangling() => return false,
            ty::Array(part, _) | ty::Pat(part, _) => return self.holds_references(part),
            ty::Adt(..) | ty::Tuple(_) | ty::Closure(..) if self.reference_holders.contains_key(&ty) => {
                return self.reference_holders[&ty];
            }
            // Without a layout, the type could contain itself.
            ty::Adt(adt, arguments) if self.tcx.layout_of(self.env.as_query_input(ty)).is_ok() => {
                let declared = adt.all_fields().map(|field| compat::field_type(self.tcx, field, arguments));
                declared.filter_map(|part| compat::normalise(self.tcx, self.env, part)).collect()
            }
            ty::Tuple(parts) => parts.to_vec(),
            ty::Closure(_, arguments) => arguments.as_closure().upvar_tys().to_vec(),
            _ => return false,
        };
        let holds = parts.into_iter().any(|part| self.holds_references(part));
        self.reference_holders.insert(ty, holds);
        holds
    }
}
