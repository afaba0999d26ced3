//! How types are mentioned. Primitives, pointers, arrays and slices are spelled out; the others get an item.

use rustc_middle::ty::{self, Ty, TyCtxt, TypeFlags, TypeVisitableExt};

use crate::exporter::Exporter;
use crate::items::Space;
use crate::poison::Fallible;
use crate::text::Name;
use crate::vtables::Bounds;

const MAX_LABEL: usize = 40;

impl<'tcx> Exporter<'tcx> {
    /// For a type that need not have a layout, such as one behind a pointer.
    pub fn ty(&mut self, ty: Ty<'tcx>) -> Name {
        if let Some(name) = self.type_names.get(&ty) {
            return name.clone();
        }
        let name = self.spell(ty).unwrap_or_else(|| self.type_item(ty));
        self.type_names.insert(ty, name.clone());
        name
    }

    /// For the type of a value.
    pub fn value_ty(&mut self, ty: Ty<'tcx>) -> Fallible<Name> {
        self.layout(ty)?;
        Ok(self.ty(ty))
    }

    fn spell(&mut self, ty: Ty<'tcx>) -> Option<Name> {
        let text = match *ty.kind() {
            ty::Ref(_, pointee, mutability) => format!("{}{}", mutability.ref_prefix_str(), self.ty(pointee)),
            ty::RawPtr(pointee, mutability) => format!("*{} {}", mutability.ptr_str(), self.ty(pointee)),
            ty::Slice(element) => format!("[{}]", self.ty(element)),
            ty::Array(element, length) if self.layout(ty).is_ok() => {
                format!("[{}; {}]", self.ty(element), length.try_to_target_usize(self.tcx)?)
            }
            _ if is_primitive(ty) => ty.to_string(),
            _ => return None,
        };
        Some(text.into())
    }

    /// MIR mixes types that differ only in higher-ranked lifetimes, so those share the item of the first one met.
    fn type_item(&mut self, ty: Ty<'tcx>) -> Name {
        let erased = supertype_key(self.tcx, ty);
        let known = self.type_names.get(&erased).cloned();
        if let Some(name) = known.or_else(|| self.precompiled.name(self.tcx, Space::Type, erased).map(Name::from)) {
            return name;
        }
        let generic =
            if let ty::Adt(definition, arguments) = ty.kind() { Some((definition.did(), *arguments)) } else { None };
        self.type_lineage.push(self.current_type, generic);
        let name = self.types.add(ty, &self.type_label(ty));
        self.type_names.insert(erased, name.clone());
        name
    }

    /// A hint for readers, such as `Option<&str>`. Only the number after it identifies the type.
    pub fn type_label(&self, ty: Ty<'tcx>) -> String {
        let head = self.type_head(ty);
        let arguments: Vec<_> = match ty.kind() {
            ty::Adt(_, arguments) => arguments.types().map(|argument| self.type_head(argument)).collect(),
            ty::Tuple(fields) => fields.iter().map(|field| self.type_head(field)).collect(),
            _ => Vec::new(),
        };
        let arguments = arguments.join(",");
        if arguments.is_empty() || head.len() + arguments.len() > MAX_LABEL {
            head
        } else {
            format!("{head}<{arguments}>")
        }
    }

    pub fn type_head(&self, ty: Ty<'tcx>) -> String {
        match *ty.kind() {
            _ if is_primitive(ty) => ty.to_string(),
            ty::Adt(definition, _) => self.short_name(definition.did()),
            ty::Foreign(definition) | ty::FnDef(definition, _) => self.short_name(definition),
            ty::Dynamic(bounds, _) => bounds.principal_def_id().map_or("Auto".into(), |id| self.short_name(id)),
            ty::Ref(_, pointee, _) => format!("&{}", self.type_head(pointee)),
            ty::RawPtr(pointee, _) => format!("*{}", self.type_head(pointee)),
            ty::Slice(_) => "Slice".into(),
            ty::Array(..) => "Array".into(),
            ty::Tuple(_) => "Tuple".into(),
            ty::FnPtr(..) => "FnPtr".into(),
            ty::Closure(..) | ty::CoroutineClosure(..) => "Closure".into(),
            ty::Coroutine(..) => "Coroutine".into(),
            ty::Pat(..) => "Pattern".into(),
            _ => "Type".into(),
        }
    }
}

fn is_primitive(ty: Ty<'_>) -> bool {
    ty.is_primitive() || ty.is_str() || ty.is_never() || ty.is_unit()
}

/// Erases the higher-ranked lifetimes that subtyping may change. Those in invariant positions stay, since they can
/// select a different impl. The result is only fit to be a key.
pub fn supertype_key<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> Ty<'tcx> {
    if let ty::CoroutineClosure(definition, arguments) = *ty.kind() {
        // The rest of its arguments follow from these, and its by-move shim spells them in another way.
        let own = arguments.as_coroutine_closure().parent_args();
        let padded = own.iter().copied().chain(std::iter::repeat(tcx.types.unit.into())).take(arguments.len());
        return Ty::new_coroutine_closure(tcx, definition, tcx.mk_args_from_iter(padded));
    }
    if !ty.has_type_flags(TypeFlags::HAS_BINDER_VARS) {
        return ty;
    }
    let inner = |ty| supertype_key(tcx, ty);
    match *ty.kind() {
        ty::Ref(region, pointee, mutability) => Ty::new_ref(tcx, region, inner(pointee), mutability),
        ty::RawPtr(pointee, mutability) => Ty::new_ptr(tcx, inner(pointee), mutability),
        ty::Slice(element) => Ty::new_slice(tcx, inner(element)),
        ty::Array(element, length) => Ty::new_array_with_const_len(tcx, inner(element), length),
        ty::Pat(base, pattern) => Ty::new_pat(tcx, inner(base), pattern),
        ty::Tuple(fields) => Ty::new_tup_from_iter(tcx, fields.iter().map(inner)),
        ty::Dynamic(bounds, region) => Ty::new_dynamic(tcx, without_binders(tcx, bounds), region),
        ty::FnPtr(types, header) => {
            let mut signature = tcx.instantiate_bound_regions_with_erased(types.with(header));
            signature.inputs_and_output = tcx.mk_type_list_from_iter(signature.inputs_and_output.iter().map(inner));
            Ty::new_fn_ptr(tcx, ty::Binder::dummy(signature))
        }
        ty::Adt(adt, arguments) => {
            let arguments = arguments.iter().zip(tcx.variances_of(adt.did())).map(|(argument, variance)| {
                argument.as_type().filter(|_| *variance != ty::Invariant).map_or(argument, |ty| inner(ty).into())
            });
            Ty::new_adt(tcx, adt, tcx.mk_args_from_iter(arguments))
        }
        _ => ty,
    }
}

/// Makes `dyn for<'a> Trait<'a>` and `dyn Trait<'static>` equal.
pub fn without_binders<'tcx>(tcx: TyCtxt<'tcx>, bounds: Bounds<'tcx>) -> Bounds<'tcx> {
    if bounds.is_empty() {
        return bounds;
    }
    let plain = |bound| ty::Binder::dummy(tcx.instantiate_bound_regions_with_erased(bound));
    tcx.mk_poly_existential_predicates_from_iter(bounds.iter().map(plain))
}
