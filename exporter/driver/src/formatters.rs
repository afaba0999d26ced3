//! The `formatters` table, which only a debug launch asks for: the hand-written `Debug` impls of the types that the
//! program's variables can hold, and what it takes to run one into a `String`.

use rustc_data_structures::fx::FxIndexSet;
use rustc_hir::def_id::DefId;
use rustc_middle::traits::ImplSource;
use rustc_middle::ty::{self, Instance, TraitRef, Ty, TyCtxt};
use rustc_span::{Symbol, sym};

use crate::compat;
use crate::exporter::Exporter;
use crate::layouts::defining_path;
use crate::named::resolve;
use crate::vtables::Bounds;

/// The driver's own flag. Its value lists the paths of the types that the debugger has a better view of.
pub const FLAG: &str = "--mirscope-formatters=";

/// These bound what a launch adds to the export. The depth is as far as a summary looks into a value.
const MAX_FORMATTERS: usize = 500;
const MAX_TYPES: usize = 20_000;
const MAX_DEPTH: usize = 12;

#[derive(Default)]
pub struct Formatters<'tcx> {
    /// Nothing unless the table is wanted.
    pub skipped: Option<Vec<String>>,
    /// The types that the exported crate's code holds, and then those of its dependencies'.
    held: [FxIndexSet<Ty<'tcx>>; 2],
}

impl<'tcx> Exporter<'tcx> {
    /// For the types of a static, or of a function's variables.
    pub fn note_held(&mut self, owner: DefId, types: impl Iterator<Item = Ty<'tcx>>) {
        if self.formatters.skipped.is_some() && !self.spans.is_in_sysroot(owner.krate) {
            self.formatters.held[usize::from(!owner.is_local())].extend(types);
        }
    }

    /// A variable of a trait object type may hold any type that has a vtable for it. `?` makes those of errors in std.
    pub fn note_object(&mut self, ty: Ty<'tcx>, bounds: Bounds<'tcx>) {
        if self.formatters.skipped.is_none() {
            return;
        }
        let principal = bounds.first().and_then(|_| bounds.principal_def_id());
        if principal.is_some_and(|principal| self.tcx.is_diagnostic_item(Symbol::intern("Error"), principal)) {
            self.formatters.held[1].insert(ty);
        } else if let Some(((user, _), _)) = self.current_function.and_then(|number| self.functions.at(number)) {
            self.note_held(user.def_id(), std::iter::once(ty));
        }
    }

    /// Call it once all of the program's code is written. Without `alloc` there is no `String`, and so no table.
    pub fn formatter_rows(&mut self) -> Option<Vec<String>> {
        let tcx = self.tcx;
        let Formatters { skipped, held } = std::mem::take(&mut self.formatters);
        let skipped = skipped?;
        let string = resolve(tcx, &["alloc", "string", "String"])?;
        let new_string = constructor(tcx, string)?;
        let new_options = constructor(tcx, resolve(tcx, &["core", "fmt", "FormattingOptions"])?)?;
        let new_formatter = constructor(tcx, resolve(tcx, &["core", "fmt", "Formatter"])?)?;
        let signature = tcx.instantiate_bound_regions_with_erased(new_formatter.ty(tcx, self.env).fn_sig(tcx));
        let ty::Dynamic(write, _) = *signature.inputs()[0].peel_refs().kind() else { return None };
        let mut rows = vec![
            format!("writer = {}", self.vtable(Instance::mono(tcx, string).ty(tcx, self.env), write).ok()?),
            format!("new_string = {}", self.function(new_string)),
            format!("new_options = {}", self.function(new_options)),
            format!("new_formatter = {}", self.function(new_formatter)),
        ];
        let found = self.reachable_formatters(held, &skipped);
        rows.extend(found.into_iter().map(|formatter| format!("fmt = {}", self.function(formatter))));
        Some(rows)
    }

    /// Breadth first, so that the limits leave out what is furthest from the user's own variables.
    fn reachable_formatters(&mut self, held: [FxIndexSet<Ty<'tcx>>; 2], skipped: &[String]) -> Vec<Instance<'tcx>> {
        let mut seen = FxIndexSet::default();
        let mut found = Vec::new();
        for roots in held {
            let mut level: Vec<_> = roots.into_iter().collect();
            for _ in 0..MAX_DEPTH {
                for ty in std::mem::take(&mut level) {
                    if found.len() == MAX_FORMATTERS || seen.len() == MAX_TYPES {
                        return found;
                    }
                    if !seen.insert(ty) {
                        continue;
                    }
                    let has_view = ty.ty_adt_def().is_some_and(|adt| skipped.contains(&defining_path(self.tcx, adt)));
                    let own = if has_view { None } else { self.survive(|this| Ok(this.own_debug(ty))).ok().flatten() };
                    found.extend(own);
                    level.extend(self.parts(ty, has_view || own.is_some()));
                }
            }
        }
        found
    }

    /// The types that the debugger shows inside this one. The private fields of std's own are not worth a formatter.
    fn parts(&self, ty: Ty<'tcx>, is_summarised: bool) -> Vec<Ty<'tcx>> {
        match *ty.kind() {
            ty::Adt(adt, arguments) if is_summarised && self.spans.is_in_sysroot(adt.did().krate) => {
                arguments.types().collect()
            }
            ty::Adt(adt, arguments) => {
                let fields = adt.all_fields().map(|field| compat::field_type(self.tcx, field, arguments));
                fields.filter_map(|field| compat::normalise(self.tcx, self.env, field)).collect()
            }
            ty::Ref(_, inner, _) | ty::RawPtr(inner, _) | ty::Slice(inner) | ty::Array(inner, _) => vec![inner],
            ty::Tuple(fields) => fields.to_vec(),
            ty::Closure(_, arguments) => arguments.as_closure().upvar_tys().to_vec(),
            _ => Vec::new(),
        }
    }

    /// Nothing for what the built-in `derive(Debug)` wrote, since showing the fields comes to the same.
    fn own_debug(&mut self, ty: Ty<'tcx>) -> Option<Instance<'tcx>> {
        let tcx = self.tcx;
        let debug = tcx.get_diagnostic_item(sym::Debug).filter(|_| ty.is_adt())?;
        let implemented = self.env.as_query_input(TraitRef::new(tcx, debug, [ty]));
        let Ok(ImplSource::UserDefined(chosen)) = tcx.codegen_select_candidate(implemented) else { return None };
        let writer = tcx.def_span(chosen.impl_def_id).ctxt().outer_expn_data().macro_def_id;
        if tcx.is_automatically_derived(chosen.impl_def_id)
            && writer.is_some_and(|derive| self.spans.is_in_sysroot(derive.krate))
        {
            return None;
        }
        Instance::try_resolve(tcx, self.env, member(tcx, debug, sym::fmt)?, tcx.mk_args(&[ty.into()])).ok()?
    }
}

fn member(tcx: TyCtxt<'_>, owner: DefId, name: Symbol) -> Option<DefId> {
    Some(tcx.associated_items(owner).filter_by_name_unhygienic(name).next()?.def_id)
}

fn constructor(tcx: TyCtxt<'_>, adt: DefId) -> Option<Instance<'_>> {
    let new = tcx.inherent_impls(adt).iter().find_map(|&block| member(tcx, block, sym::new))?;
    Some(Instance::mono(tcx, new))
}
