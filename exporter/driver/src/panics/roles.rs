//! Tells the local crate's library code from its client code: the tests, `main`, and their helpers.
//!
//! Client code stands for any safe user of a library, so a panic may start in it, and it may catch one.

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_hir as hir;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::{DefId, LOCAL_CRATE, LocalDefId};
use rustc_hir::find_attr;
use rustc_hir::intravisit::{self, Visitor};
use rustc_middle::hir::nested_filter;
use rustc_middle::mir::visit::{TyContext, Visitor as MirVisitor};
use rustc_middle::mir::{ConstOperand, Location};
use rustc_middle::ty::{self, Ty, TyCtxt};

use super::api::{is_safe_function, signature_types};
use crate::exporter::is_from_sysroot;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Client,
    /// It would be client code, but its `unsafe` may count on nothing panicking.
    UnsafeClient,
    Library,
}

pub struct Roles<'tcx> {
    tcx: TyCtxt<'tcx>,
    pub has_exports: bool,
    /// Functions, types and traits: what is exported or has `unsafe`, and all that those mention.
    library: FxHashSet<DefId>,
    with_unsafe: FxHashSet<DefId>,
}

/// The type that a function's impl is for, if the local crate defines it.
pub fn local_owner(tcx: TyCtxt<'_>, function: DefId) -> Option<DefId> {
    let owner = tcx.type_of(tcx.impl_of_assoc(function)?).skip_binder().peel_refs().ty_adt_def()?.did();
    owner.is_local().then_some(owner)
}

/// The tests, and `main`.
fn roots(tcx: TyCtxt<'_>) -> FxHashSet<DefId> {
    let items = || tcx.hir_free_items().map(|item| item.owner_id.to_def_id());
    let place = |item| (tcx.opt_parent(item), tcx.opt_item_name(item));
    // `#[test]` leaves a marked constant of the function's name beside it.
    let marked: FxHashSet<_> = items().filter(|&item| find_attr!(tcx, item, RustcTestMarker(_))).map(place).collect();
    let is_main = |item| tcx.opt_item_name(item) == Some(rustc_span::sym::main);
    items()
        .filter(|&item| tcx.def_kind(item) == DefKind::Fn && (is_main(item) || marked.contains(&place(item))))
        .collect()
}

impl<'tcx> Roles<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>) -> Self {
        let roots = roots(tcx);
        let mut bodies = FxHashMap::<DefId, Vec<LocalDefId>>::default();
        let mut methods = FxHashMap::<DefId, Vec<DefId>>::default();
        for body in tcx.hir_body_owners() {
            let function = tcx.typeck_root_def_id(body.to_def_id());
            if !matches!(tcx.def_kind(function), DefKind::Fn | DefKind::AssocFn)
                || !tcx.hir_body_owner_kind(body).is_fn_or_closure()
            {
                continue;
            }
            bodies.entry(function).or_default().push(body);
            let implemented = tcx.trait_impl_of_assoc(function).map(|block| tcx.impl_trait_id(block));
            if let Some(owner) = local_owner(tcx, function).or(implemented).or(tcx.trait_of_assoc(function)) {
                methods.entry(owner).or_default().push(function);
            }
        }
        let with_unsafe: FxHashSet<_> = bodies.keys().copied().filter(|&function| has_unsafe(tcx, function)).collect();
        let candidates = || bodies.keys().copied().filter(|function| !roots.contains(function));
        let is_exported = |function: &DefId| tcx.effective_visibilities(()).is_reachable(function.expect_local());
        let mut pending: Vec<_> = candidates().filter(is_exported).collect();
        let has_exports = !pending.is_empty();
        // A helper such as `fn third(v: &[u8]) -> u8 { unsafe { .. } }` has no caller's code to run, and is no library.
        let may_be_library = |&function: &DefId| {
            let takes_code =
                |ty: &Ty<'_>| ty.walk().any(|part| part.as_type().is_some_and(|ty| ty.is_trait() || ty.is_fn_ptr()));
            tcx.def_kind(function) == DefKind::AssocFn
                || tcx.generics_of(function).requires_monomorphization(tcx)
                || signature_types(tcx, function).iter().any(takes_code)
        };
        pending.extend(candidates().filter(|function| with_unsafe.contains(function)).filter(may_be_library));

        let mut library = FxHashSet::default();
        while let Some(item) = pending.pop() {
            if item.is_local() && !roots.contains(&item) && library.insert(item) {
                pending.extend(methods.get(&item).into_iter().flatten());
                for &body in bodies.get(&item).into_iter().flatten() {
                    pending.extend(local_owner(tcx, item));
                    Mentions { tcx, found: &mut pending }.visit_body(tcx.optimized_mir(body));
                }
                if matches!(tcx.def_kind(item), DefKind::Struct | DefKind::Enum | DefKind::Union) {
                    for field in tcx.adt_def(item).all_fields() {
                        Mentions { tcx, found: &mut pending }.add(tcx.type_of(field.did).skip_binder());
                    }
                }
            }
        }
        Self { tcx, has_exports, library, with_unsafe }
    }

    /// For a function, a closure or a type.
    pub fn of(&self, item: DefId) -> Role {
        let item = self.tcx.typeck_root_def_id(item);
        if item.krate != LOCAL_CRATE || self.library.contains(&item) {
            Role::Library
        } else if self.with_unsafe.contains(&item) {
            Role::UnsafeClient
        } else {
            Role::Client
        }
    }
}

/// Collects the functions, types and traits that a body names.
struct Mentions<'a, 'tcx> {
    tcx: TyCtxt<'tcx>,
    found: &'a mut Vec<DefId>,
}

impl<'tcx> Mentions<'_, 'tcx> {
    fn add(&mut self, ty: Ty<'tcx>) {
        for part in ty.walk().filter_map(|part| part.as_type()) {
            match *part.kind() {
                ty::Adt(adt, _) => self.found.push(adt.did()),
                ty::FnDef(function, _) => {
                    self.found.extend([function].into_iter().chain(self.tcx.trait_of_assoc(function)))
                }
                _ => {}
            }
        }
    }
}

impl<'tcx> MirVisitor<'tcx> for Mentions<'_, 'tcx> {
    fn visit_ty(&mut self, ty: Ty<'tcx>, _: TyContext) {
        self.add(ty);
    }

    fn visit_const_operand(&mut self, constant: &ConstOperand<'tcx>, _: Location) {
        self.add(constant.ty());
    }
}

/// `unsafe { DROPS += 1 }` does not count: only a call, a dereference or a union's field can rely on an invariant.
fn has_unsafe(tcx: TyCtxt<'_>, function: DefId) -> bool {
    let mut finder = UnsafeFinder { tcx, is_inside: false, found: !is_safe_function(tcx, function) };
    finder.visit_body(tcx.hir_body_owned_by(function.expect_local()));
    finder.found
}

struct UnsafeFinder<'tcx> {
    tcx: TyCtxt<'tcx>,
    is_inside: bool,
    found: bool,
}

impl<'tcx> Visitor<'tcx> for UnsafeFinder<'tcx> {
    type NestedFilter = nested_filter::OnlyBodies;

    fn maybe_tcx(&mut self) -> TyCtxt<'tcx> {
        self.tcx
    }

    fn visit_block(&mut self, block: &'tcx hir::Block<'tcx>) {
        let writer = block.span.ctxt().outer_expn_data().macro_def_id;
        let is_unsafe = block.rules == hir::BlockCheckMode::UnsafeBlock(hir::UnsafeSource::UserProvided)
            && !writer.is_some_and(|writer| is_from_sysroot(self.tcx, writer.krate));
        let outer = self.is_inside;
        self.is_inside |= is_unsafe;
        intravisit::walk_block(self, block);
        self.is_inside = outer;
    }

    fn visit_expr(&mut self, expression: &'tcx hir::Expr<'tcx>) {
        use hir::ExprKind::{Call, Field, InlineAsm, MethodCall, Unary};
        self.found |= self.is_inside
            && matches!(
                expression.kind,
                Call(..) | MethodCall(..) | Field(..) | InlineAsm(_) | Unary(hir::UnOp::Deref, _)
            );
        intravisit::walk_expr(self, expression);
    }
}
