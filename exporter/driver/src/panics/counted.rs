//! The types whose values a run can count, to find a double drop that frees nothing.
//!
//! Client code makes each value of its own struct by an aggregate. So to drop more of them than were made, a library
//! must have copied one. That does not hold for a type of which a constant or a static has a value.

use rustc_data_structures::fx::FxHashSet;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::visit::Visitor;
use rustc_middle::mir::{ConstOperand, Location};
use rustc_middle::ty::{self, Instance, Ty, TyCtxt, TypeVisitableExt};

use super::api::adts_in;
use super::roles::{Role, Roles, local_owner};
use crate::compat::{self, LangItem};

/// The local types that constants and statics may hold.
struct InConstants<'tcx> {
    tcx: TyCtxt<'tcx>,
    found: FxHashSet<DefId>,
}

impl<'tcx> InConstants<'tcx> {
    fn add(&mut self, ty: Ty<'tcx>) {
        for (adt, _) in adts_in(ty) {
            if adt.did().is_local() && self.found.insert(adt.did()) {
                adt.all_fields().for_each(|field| self.add(self.tcx.type_of(field.did).skip_binder()));
            }
        }
    }
}

/// Generic code can have a constant of the caller's type only by way of one of the caller's constants.
impl<'tcx> Visitor<'tcx> for InConstants<'tcx> {
    fn visit_const_operand(&mut self, constant: &ConstOperand<'tcx>, _: Location) {
        if !matches!(constant.ty().kind(), ty::FnDef(..) | ty::Ref(..)) {
            self.add(constant.ty());
        }
    }
}

/// Each with its `Drop::drop`.
pub fn counted_types<'tcx>(
    tcx: TyCtxt<'tcx>,
    roles: &Roles<'tcx>,
    exported: &[Instance<'tcx>],
) -> Vec<(Ty<'tcx>, Instance<'tcx>)> {
    let mut constants = InConstants { tcx, found: FxHashSet::default() };
    for owner in tcx.hir_body_owners() {
        if tcx.hir_body_owner_kind(owner).is_fn_or_closure() {
            constants.visit_body(tcx.optimized_mir(owner));
        } else {
            constants.add(tcx.typeck(owner).expr_ty(tcx.hir_body_owned_by(owner).value));
        }
    }
    let env = ty::TypingEnv::fully_monomorphized();
    let counted = |&drop: &Instance<'tcx>| {
        let (block, owner) = (tcx.trait_impl_of_assoc(drop.def_id())?, local_owner(tcx, drop.def_id())?);
        let is_drop = tcx.is_lang_item(tcx.impl_trait_id(block), LangItem::Drop) && !drop.args.has_param();
        let ty =
            compat::normalise(tcx, env, compat::instantiate(tcx, tcx.type_of(block), drop.args)).filter(|_| is_drop)?;
        let is_counted = roles.of(owner) == Role::Client && !constants.found.contains(&owner) && ty.is_sized(tcx, env);
        let ty::Adt(adt, arguments) = *ty.kind() else { return None };
        let mut fields =
            adt.all_fields().map(|field| compat::normalise(tcx, env, compat::field_type(tcx, field, arguments)));
        // The double drop of one that owns memory is found where it frees that, which says more.
        let owns_nothing = fields.all(|field| field.is_some_and(|field| !field.needs_drop(tcx, env)));
        (is_counted && owns_nothing).then_some((ty, drop))
    };
    exported.iter().filter_map(counted).collect()
}
