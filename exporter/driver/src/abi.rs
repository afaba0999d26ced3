//! Calling conventions, and which types may stand for each other in a call (the rules are in the documentation of
//! the primitive type `fn`).

use rustc_abi::{BackendRepr, CanonAbi, ExternAbi, Primitive};
use rustc_hir::def_id::DefId;
use rustc_hir::find_attr;
use rustc_middle::ty::layout::{TyAndLayout, fn_can_unwind};
use rustc_middle::ty::{self, AdtDef, Ty};
use rustc_target::spec::AbiMap;

use crate::compat;
use crate::exporter::Exporter;
use crate::text::{Attributes, Quoted};

impl<'tcx> Exporter<'tcx> {
    /// Describes a function, or a call through a pointer. `fixed` is given for a C-variadic one.
    pub fn convention(&self, out: &mut Attributes, abi: ExternAbi, definition: Option<DefId>, fixed: Option<usize>) {
        let convention = AbiMap::from_target(&self.tcx.sess.target).canonize_abi(abi, fixed.is_some()).unwrap();
        let foreign = definition.is_some_and(|definition| self.tcx.is_foreign_item(definition));
        if convention != if foreign { CanonAbi::C } else { CanonAbi::Rust } {
            out.value("abi", Quoted(convention.to_string().trim_matches('"')));
        }
        out.flag("nounwind", !fn_can_unwind(self.tcx, definition, abi));
        if let Some(fixed) = fixed {
            out.value("fixed", fixed);
        }
    }

    /// The type that stands for all those compatible with this one.
    pub fn passed_like(&self, layout: TyAndLayout<'tcx>) -> Ty<'tcx> {
        let tcx = self.tcx;
        if self.is_like_unit(layout) {
            return layout.ty;
        }
        let inner = self.unwrap(layout, |_| true);
        let inner = self.non_null_payload(inner).unwrap_or(inner);
        if matches!(inner.backend_repr, BackendRepr::Scalar(scalar) if matches!(scalar.primitive(), Primitive::Pointer(_)))
        {
            return Ty::new_imm_ptr(tcx, tcx.types.unit);
        }
        if inner.ty.is_box_global(tcx) { Ty::new_imm_ptr(tcx, inner.ty.expect_boxed_ty()) } else { inner.ty }
    }

    /// Whether a call passes nothing for the type on any target. For an empty C struct or array, some pass something.
    pub fn is_like_unit(&self, layout: TyAndLayout<'tcx>) -> bool {
        if !layout.is_1zst() || !compat::DISTINGUISHES_EMPTY_TYPES {
            return layout.is_1zst();
        }
        match *layout.ty.kind() {
            ty::Adt(adt, _) if adt.repr().transparent() => self.passed_fields(layout).is_empty(),
            ty::Adt(adt, _) => !adt.repr().c(),
            ty::Array(..) | ty::Pat(..) => self.is_like_unit(layout.field(&self.layout_context(), 0)),
            ty::UnsafeBinder(_) => self.passed_fields(layout).is_empty(),
            _ => true,
        }
    }

    fn passed_fields(&self, layout: TyAndLayout<'tcx>) -> Vec<TyAndLayout<'tcx>> {
        let fields = (0..layout.fields.count()).map(|index| layout.field(&self.layout_context(), index));
        fields.filter(|&field| !self.is_like_unit(field)).collect()
    }

    /// Looks through pattern types and the `repr(transparent)` wrappers that `through` accepts.
    fn unwrap(&self, mut layout: TyAndLayout<'tcx>, through: impl Fn(AdtDef<'tcx>) -> bool) -> TyAndLayout<'tcx> {
        let context = self.layout_context();
        loop {
            let inner = match *layout.ty.kind() {
                ty::Adt(adt, _) if adt.repr().transparent() && through(adt) => {
                    if let [only] = self.passed_fields(layout)[..] { Some(only) } else { None }
                }
                ty::Pat(..) => Some(layout.field(&context, 0)),
                ty::UnsafeBinder(bound) => {
                    self.layout(self.tcx.instantiate_bound_regions_with_erased(bound.into())).ok()
                }
                _ => None,
            };
            let Some(inner) = inner else { return layout };
            layout = inner;
        }
    }

    /// What an enum shaped like `Option` holds, if the null pointer optimisation is guaranteed for it.
    fn non_null_payload(&self, layout: TyAndLayout<'tcx>) -> Option<TyAndLayout<'tcx>> {
        let ty::Adt(adt, arguments) = *layout.ty.kind() else { return None };
        let [first, second] = &adt.variants().raw[..] else { return None };
        let fields = |variant: &ty::VariantDef| -> Option<Vec<_>> {
            variant
                .fields
                .iter()
                .map(|field| self.layout(compat::field_type(self.tcx, field, arguments)).ok())
                .collect()
        };
        let (first, second) = (fields(first)?, fields(second)?);
        let payload = match (&first[..], &second[..]) {
            (empty, &[payload]) | (&[payload], empty) if empty.iter().all(|field| field.is_1zst()) => payload,
            _ => return None,
        };
        let guaranteed = |adt: AdtDef<'tcx>| find_attr!(self.tcx, adt.did(), RustcNonnullOptimizationGuaranteed);
        let payload = self.unwrap(payload, |adt| adt.is_struct() && !guaranteed(adt));
        match *payload.ty.kind() {
            ty::Ref(..) | ty::FnPtr(..) => Some(payload),
            ty::Adt(adt, _) if guaranteed(adt) => Some(self.unwrap(payload, |adt| adt.is_struct())),
            _ => None,
        }
    }
}
