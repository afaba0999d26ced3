//! How types are mentioned. Primitives, pointers, arrays and slices are spelled out; the others get an item.

use rustc_middle::ty::{self, Ty, TyCtxt, TypeFlags, TypeFoldable, TypeFolder, TypeSuperFoldable, TypeVisitableExt};

use crate::exporter::Exporter;
use crate::poison::Fallible;
use crate::text::Name;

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
        let erased = without_lifetimes(self.tcx, ty);
        if let Some(name) = self.type_names.get(&erased) {
            return name.clone();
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

/// The result is only fit to be a key: rustc would take it for a different type.
pub fn without_lifetimes<'tcx, T: TypeFoldable<TyCtxt<'tcx>>>(tcx: TyCtxt<'tcx>, value: T) -> T {
    value.fold_with(&mut LifetimeEraser(tcx))
}

struct LifetimeEraser<'tcx>(TyCtxt<'tcx>);

impl<'tcx> TypeFolder<TyCtxt<'tcx>> for LifetimeEraser<'tcx> {
    fn cx(&self) -> TyCtxt<'tcx> {
        self.0
    }

    fn fold_ty(&mut self, ty: Ty<'tcx>) -> Ty<'tcx> {
        let lifetimes = TypeFlags::HAS_BINDER_VARS | TypeFlags::HAS_RE_BOUND | TypeFlags::HAS_FREE_REGIONS;
        if ty.has_type_flags(lifetimes) { ty.super_fold_with(self) } else { ty }
    }

    fn fold_binder<T: TypeFoldable<TyCtxt<'tcx>>>(&mut self, binder: ty::Binder<'tcx, T>) -> ty::Binder<'tcx, T> {
        ty::Binder::dummy(binder.skip_binder().fold_with(self))
    }

    fn fold_region(&mut self, _: ty::Region<'tcx>) -> ty::Region<'tcx> {
        self.0.lifetimes.re_erased
    }
}
