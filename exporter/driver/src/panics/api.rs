//! What safe code outside a crate can name, call, implement and construct.

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_hir::def::{DefKind, Res};
use rustc_hir::def_id::{CRATE_DEF_ID, CrateNum, DefId, LOCAL_CRATE};
use rustc_middle::ty::{self, AdtDef, GenericArg, GenericArgs, Ty, TyCtxt, elaborate};

use crate::compat;
use crate::exporter::is_from_sysroot;

/// Each struct, enum or union, with the public functions whose results hold it.
type Producers = FxHashMap<DefId, Vec<DefId>>;

pub struct Api<'tcx> {
    pub tcx: TyCtxt<'tcx>,
    /// Without exports, the local crate is a program or an integration test, and its root module counts as outside.
    has_exports: bool,
    nameable: FxHashMap<CrateNum, FxHashSet<DefId>>,
    implementable: FxHashMap<DefId, bool>,
    producers: FxHashMap<CrateNum, Producers>,
    fillable: FxHashMap<(DefId, usize), bool>,
}

pub fn signature_types(tcx: TyCtxt<'_>, function: DefId) -> &[Ty<'_>] {
    tcx.fn_sig(function).skip_binder().skip_binder().inputs_and_output
}

pub fn is_safe_function(tcx: TyCtxt<'_>, function: DefId) -> bool {
    matches!(tcx.def_kind(function), DefKind::Fn | DefKind::AssocFn)
        && tcx.fn_sig(function).skip_binder().safety().is_safe()
}

/// The structs, enums and unions in a type, at any depth.
pub fn adts_in<'tcx>(ty: Ty<'tcx>) -> impl Iterator<Item = (AdtDef<'tcx>, ty::GenericArgsRef<'tcx>)> {
    ty.walk().filter_map(|part| match *part.as_type()?.kind() {
        ty::Adt(adt, arguments) => Some((adt, arguments)),
        _ => None,
    })
}

/// The type parameters in a type, at any depth.
pub fn parameters_in<'tcx>(within: GenericArg<'tcx>) -> impl Iterator<Item = Ty<'tcx>> {
    within.walk().filter_map(GenericArg::as_type).filter(|ty| matches!(ty.kind(), ty::Param(_)))
}

impl<'tcx> Api<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>, has_exports: bool) -> Self {
        Self {
            tcx,
            has_exports,
            nameable: FxHashMap::default(),
            implementable: FxHashMap::default(),
            producers: FxHashMap::default(),
            fillable: FxHashMap::default(),
        }
    }

    /// `#[doc(hidden)]` and unstable items are not there for users, even where they could write their names.
    pub fn is_offered(&self, item: DefId) -> bool {
        !self.tcx.is_doc_hidden(item) && self.tcx.lookup_stability(item).is_none_or(|known| known.is_stable())
    }

    fn is_visible(&self, krate: CrateNum, visibility: ty::Visibility<impl Into<DefId> + Copy>) -> bool {
        let is_program = krate == LOCAL_CRATE && !self.has_exports;
        visibility.is_public() || is_program && visibility.is_accessible_from(CRATE_DEF_ID, self.tcx)
    }

    /// The items that a path from the crate's root leads to.
    fn nameable(&mut self, krate: CrateNum) -> &FxHashSet<DefId> {
        if !self.nameable.contains_key(&krate) {
            let tcx = self.tcx;
            let mut found = FxHashSet::default();
            let mut modules = vec![krate.as_def_id()];
            while let Some(module) = modules.pop() {
                let children =
                    module.as_local().map_or_else(|| tcx.module_children(module), |own| tcx.module_children_local(own));
                for child in children {
                    if let Res::Def(kind, item) = child.res
                        && item.krate == krate
                        && self.is_visible(krate, child.vis)
                        && !tcx.is_doc_hidden(item)
                        && found.insert(item)
                        && kind == DefKind::Mod
                    {
                        modules.push(item);
                    }
                }
            }
            self.nameable.insert(krate, found);
        }
        &self.nameable[&krate]
    }

    fn can_name(&mut self, item: DefId) -> bool {
        let is_program_own =
            item.is_local() && !self.has_exports && self.tcx.def_kind(self.tcx.parent(item)) != DefKind::Mod;
        self.is_offered(item) && (is_program_own || self.nameable(item.krate).contains(&item))
    }

    /// Whether a safe impl can be written, or the compiler gives one to a suitable type or closure.
    pub fn can_implement(&mut self, implemented: DefId) -> bool {
        let tcx = self.tcx;
        if let Some(&known) = self.implementable.get(&implemented) {
            return known;
        }
        let answer = elaborate::supertrait_def_ids(tcx, implemented).all(|one| {
            let definition = tcx.trait_def(one);
            let is_built_in = definition.has_auto_impl || definition.deny_explicit_impl || tcx.is_fn_trait(one);
            let mut required =
                tcx.associated_items(one).in_definition_order().filter(|item| !item.defaultness(tcx).has_value());
            is_built_in
                || definition.safety.is_safe()
                    && self.can_name(one)
                    && required.all(|item| self.can_define(item.def_id))
        });
        self.implementable.insert(implemented, answer);
        answer
    }

    /// For an item of a trait. A method is sealed by a parameter whose type has no public name.
    pub fn can_define(&mut self, item: DefId) -> bool {
        let tcx = self.tcx;
        if tcx.is_fn_trait(tcx.parent(item)) {
            return true;
        }
        let types = if tcx.def_kind(item) == DefKind::AssocFn { signature_types(tcx, item) } else { &[] };
        self.is_offered(item) && types.iter().flat_map(|&ty| adts_in(ty)).all(|(adt, _)| self.can_name(adt.did()))
    }

    pub fn can_call(&self, function: DefId) -> bool {
        let tcx = self.tcx;
        // What a unit test reaches past the exports, or inside a module, need not be sound by itself.
        let is_public = |own| match self.has_exports && tcx.sess.is_test_crate() {
            true => tcx.effective_visibilities(()).is_reachable(own),
            false => tcx.visibility(function).is_accessible_from(CRATE_DEF_ID, tcx),
        };
        is_safe_function(tcx, function) && function.as_local().is_none_or(is_public)
    }

    /// More than users can call. Some are private, and some are not functions.
    fn functions(&mut self, krate: CrateNum) -> Vec<DefId> {
        let tcx = self.tcx;
        if krate == LOCAL_CRATE {
            return tcx.hir_body_owners().map(|owner| owner.to_def_id()).collect();
        }
        let mut functions = Vec::new();
        let mut blocks = tcx.trait_impls_in_crate(krate).to_vec();
        for &item in self.nameable(krate) {
            match tcx.def_kind(item) {
                DefKind::Struct | DefKind::Enum | DefKind::Union => blocks.extend(tcx.inherent_impls(item)),
                DefKind::Trait => blocks.push(item),
                _ => functions.push(item),
            }
        }
        functions.extend(blocks.into_iter().flat_map(|block| tcx.associated_item_def_ids(block)));
        functions
    }

    fn producers(&mut self, adt: DefId) -> Vec<DefId> {
        let (tcx, krate) = (self.tcx, adt.krate);
        if !self.producers.contains_key(&krate) {
            let mut producers = Producers::default();
            for function in self.functions(krate) {
                if self.can_call(function) && self.is_visible(krate, tcx.visibility(function)) {
                    adts_in(result_of(tcx, function))
                        .for_each(|(adt, _)| producers.entry(adt.did()).or_default().push(function));
                }
            }
            self.producers.insert(krate, producers);
        }
        self.producers[&krate].get(&adt).cloned().unwrap_or_default()
    }

    /// Whether a value can be had with a type of one's own as that argument. With only `pub fn bytes() -> Buffer<u8>`,
    /// the methods of `Buffer<T>` never see another `T`.
    pub fn can_fill(&mut self, adt: AdtDef<'tcx>, position: usize) -> bool {
        let known = self.fillable.get(&(adt.did(), position)).copied();
        let answer = known.unwrap_or_else(|| self.search_producers(adt, position, &mut FxHashSet::default()));
        self.fillable.insert((adt.did(), position), answer);
        answer
    }

    fn search_producers(&mut self, adt: AdtDef<'tcx>, position: usize, tried: &mut FxHashSet<(DefId, usize)>) -> bool {
        let (tcx, krate) = (self.tcx, adt.did().krate);
        if is_from_sysroot(tcx, krate) || adt.all_fields().all(|field| self.is_visible(krate, field.vis)) {
            return true;
        }
        if let Some(&known) = self.fillable.get(&(adt.did(), position)) {
            return known;
        }
        if !tried.insert((adt.did(), position)) {
            return false;
        }
        let answer = self.producers(adt.did()).into_iter().any(|function| {
            let results = adts_in(result_of(tcx, function)).filter(|(one, _)| *one == adt);
            let mut parameters = results.flat_map(|(_, arguments)| parameters_in(arguments[position]));
            parameters.any(|parameter| self.is_unrestricted(function, parameter, adt, tried))
        });
        if answer {
            self.fillable.insert((adt.did(), position), true);
        }
        answer
    }

    /// Whether a producer asks no more of its parameter than `adt` itself does, and takes only what can be filled.
    fn is_unrestricted(
        &mut self,
        function: DefId,
        parameter: Ty<'tcx>,
        adt: AdtDef<'tcx>,
        tried: &mut FxHashSet<(DefId, usize)>,
    ) -> bool {
        let tcx = self.tcx;
        let bounds = |item| {
            let clauses = compat::declared_bounds(tcx, item, GenericArgs::identity_for_item(tcx, item));
            clauses.into_iter().filter_map(|clause| Some(clause.as_trait_clause()?.skip_binder().trait_ref))
        };
        let own: Vec<_> = bounds(adt.did()).map(|bound| bound.def_id).collect();
        let mut added = bounds(function).filter(|bound| bound.self_ty() == parameter && !own.contains(&bound.def_id));
        let (_, inputs) = signature_types(tcx, function).split_last().expect("a signature has a result");
        added.all(|bound| self.can_implement(bound.def_id))
            && inputs.iter().flat_map(|&input| adts_in(input)).all(|(held, arguments)| {
                let mut positions =
                    (0..arguments.len()).filter(|&at| parameters_in(arguments[at]).any(|one| one == parameter));
                positions.all(|at| self.search_producers(held, at, tried))
            })
    }
}

/// With `Self::IntoIter` and the like spelled out.
fn result_of(tcx: TyCtxt<'_>, function: DefId) -> Ty<'_> {
    let result = tcx.instantiate_bound_regions_with_erased(tcx.fn_sig(function).skip_binder().output());
    compat::normalise(tcx, ty::TypingEnv::post_analysis(tcx, function), result).unwrap_or(result)
}
