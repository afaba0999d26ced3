//! What the caller of a generic item is free to choose.
//!
//! A test calls `Stack::<String>::push`. Any other user may call `Stack::<T>::push` with a `T` of their own, so the
//! call is followed with `T` left abstract. What rustc then cannot resolve is the caller's code.
//!
//! A bound that users cannot meet narrows the choice to the impl that the test uses. `A: Array`, an unsafe trait with
//! `impl<T, const N: usize> Array for [T; N]`, turns `A` into `[T; 4]`. With only `impl Word for u8`, `W: Word` turns
//! `W` into `u8`.

use rustc_data_structures::fx::FxHashMap;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::traits::ImplSource;
use rustc_middle::ty::{
    self, Clause, GenericArg, GenericArgsRef, ParamEnv, TraitRef, Ty, TyCtxt, TypeFoldable, TypeFolder,
    TypeSuperFoldable, TypeVisitableExt, TypingEnv, TypingMode, elaborate,
};
use rustc_span::Symbol;

use super::api::{Api, adts_in, parameters_in, signature_types};
use crate::compat;

/// Impls that lead back to themselves would narrow for ever.
const MOST_NARROWINGS: usize = 64;

/// An item's generic arguments with the caller's choices left abstract, and the bounds on those.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Abstract<'tcx> {
    pub arguments: GenericArgsRef<'tcx>,
    pub env: TypingEnv<'tcx>,
}

struct Replace<'a, 'tcx>(TyCtxt<'tcx>, &'a FxHashMap<Ty<'tcx>, Ty<'tcx>>);

impl<'tcx> TypeFolder<TyCtxt<'tcx>> for Replace<'_, 'tcx> {
    fn cx(&self) -> TyCtxt<'tcx> {
        self.0
    }

    fn fold_ty(&mut self, ty: Ty<'tcx>) -> Ty<'tcx> {
        self.1.get(&ty).copied().unwrap_or_else(|| ty.super_fold_with(self))
    }
}

struct Narrowing<'tcx> {
    tcx: TyCtxt<'tcx>,
    /// What each parameter is in the test.
    actual: FxHashMap<Ty<'tcx>, Ty<'tcx>>,
    arguments: GenericArgsRef<'tcx>,
    clauses: Vec<Clause<'tcx>>,
}

impl<'tcx> Narrowing<'tcx> {
    /// A new parameter in place of each type.
    fn parameters_for(&mut self, actual: GenericArgsRef<'tcx>) -> GenericArgsRef<'tcx> {
        let tcx = self.tcx;
        tcx.mk_args_from_iter(actual.iter().map(|argument| {
            let Some(ty) = argument.as_type() else { return argument };
            let index = u32::try_from(self.actual.len()).expect("there are few parameters");
            let parameter = Ty::new_param(tcx, index, Symbol::intern("Chosen"));
            self.actual.insert(parameter, ty);
            GenericArg::from(parameter)
        }))
    }

    fn replace(&mut self, parameter: Ty<'tcx>, by: Ty<'tcx>) {
        let replace = &mut Replace(self.tcx, &FxHashMap::from_iter([(parameter, by)]));
        self.arguments = self.arguments.fold_with(replace);
        self.clauses = std::mem::take(&mut self.clauses).fold_with(replace);
    }

    /// Takes the choice of every parameter in it away.
    fn fix(&mut self, within: GenericArg<'tcx>) {
        parameters_in(within).for_each(|parameter| self.replace(parameter, self.actual[&parameter]));
    }

    /// Puts the impl that the test uses in the place of a bound. Nothing if it has none that fits.
    fn narrow(&mut self, bound: TraitRef<'tcx>) -> Option<()> {
        let (tcx, concrete) = (self.tcx, TypingEnv::fully_monomorphized());
        let is_plain =
            matches!(bound.self_ty().kind(), ty::Param(_)) && !bound.args[1..].iter().any(|rest| rest.has_param());
        let actual =
            compat::normalise(tcx, concrete, bound.fold_with(&mut Replace(tcx, &self.actual))).filter(|_| is_plain)?;
        let Ok(ImplSource::UserDefined(used)) = tcx.codegen_select_candidate(concrete.as_query_input(actual)) else {
            return None;
        };
        let arguments = self.parameters_for(used.args);
        let header = compat::instantiate(tcx, tcx.impl_trait_ref(used.impl_def_id), arguments);
        self.clauses.extend(compat::declared_bounds(tcx, used.impl_def_id, arguments));
        self.replace(bound.self_ty(), header.self_ty());
        header.args[1..].iter().for_each(|&rest| self.fix(rest));
        Some(())
    }

    /// The clauses that are about a choice, with all that they imply.
    fn env(&self) -> TypingEnv<'tcx> {
        let tcx = self.tcx;
        let of = |clauses: Vec<_>| TypingEnv::new(ParamEnv::new(tcx.mk_clauses(&clauses)), TypingMode::PostAnalysis);
        // What an impl says of `[T; 4]` would be hidden by a clause that only assumes it.
        let is_assumed = |clause: &Clause<'tcx>| match clause.kind().skip_binder() {
            ty::ClauseKind::Trait(bound) => bound.trait_ref.args.iter().any(is_abstract),
            ty::ClauseKind::Projection(bound) => bound.projection_term.args.iter().any(is_abstract),
            _ => false,
        };
        let clauses: Vec<_> = elaborate::elaborate(tcx, self.clauses.iter().copied()).filter(is_assumed).collect();
        let raw = of(tcx.erase_and_anonymize_regions(clauses));
        let normalised =
            raw.param_env.caller_bounds().iter().map(|clause| compat::normalise(tcx, raw, clause).unwrap_or(clause));
        of(normalised.filter(is_assumed).collect())
    }
}

fn is_abstract(argument: GenericArg<'_>) -> bool {
    let is_open = |ty: Ty<'_>| matches!(ty.kind(), ty::Param(_)) || compat::projection(ty).is_some() && ty.has_param();
    argument.as_type().is_some_and(|ty| is_open(ty.peel_refs()))
}

impl<'tcx> Api<'tcx> {
    /// For a function that is called, or a type that is dropped, with these arguments. Nothing if no choice is left.
    pub fn generalise(&mut self, item: DefId, actual: GenericArgsRef<'tcx>) -> Option<Abstract<'tcx>> {
        let tcx = self.tcx;
        let mut state = Narrowing { tcx, actual: FxHashMap::default(), arguments: actual, clauses: Vec::new() };
        let arguments = state.parameters_for(actual);
        (state.arguments, state.clauses) = (arguments, compat::declared_bounds(tcx, item, arguments));
        let inputs = match tcx.def_kind(item) {
            DefKind::Fn | DefKind::AssocFn => signature_types(tcx, item).split_last()?.1,
            _ => &[tcx.type_of(item).skip_binder()],
        };
        for (adt, held) in
            inputs.iter().flat_map(|&ty| adts_in(compat::instantiate(tcx, compat::bind(tcx, ty), arguments)))
        {
            for (position, argument) in held.iter().enumerate() {
                if argument.has_param() && !self.can_fill(adt, position) {
                    state.fix(argument);
                }
            }
        }
        for _ in 0..MOST_NARROWINGS {
            let bound_of = |clause: &Clause<'tcx>| {
                Some(tcx.instantiate_bound_regions_with_erased(clause.as_trait_clause()?).trait_ref)
            };
            // A bound on `I::Item` leaves `I` a choice. `is_chosen` looks at it.
            let mut narrows = |bound: TraitRef<'tcx>| {
                bound.has_param() && compat::projection(bound.self_ty()).is_none() && !self.can_implement(bound.def_id)
            };
            let Some(at) = state.clauses.iter().position(|clause| bound_of(clause).is_some_and(&mut narrows)) else {
                return state.arguments.has_param().then(|| Abstract { arguments: state.arguments, env: state.env() });
            };
            let bound = bound_of(&state.clauses.remove(at))?;
            if state.narrow(bound).is_none() {
                bound.args.iter().for_each(|argument| state.fix(argument));
            }
        }
        None
    }

    /// Whether the type is one that the caller supplies: a parameter, or an associated type of an impl of theirs.
    pub fn is_chosen(&mut self, env: TypingEnv<'tcx>, ty: Ty<'tcx>) -> bool {
        let tcx = self.tcx;
        let mut clauses: Vec<_> = env.param_env.caller_bounds().to_vec();
        if let Some((item, arguments)) = compat::projection(ty) {
            if !self.is_chosen(env, arguments.type_at(0)) || !self.can_implement(tcx.parent(item)) {
                return false;
            }
            clauses.extend(compat::instantiate(tcx, tcx.item_bounds(item), arguments));
        } else if !matches!(ty.kind(), ty::Param(_)) {
            return false;
        }
        let bounds = clauses.into_iter().filter_map(|clause| Some(clause.as_trait_clause()?.skip_binder().trait_ref));
        bounds
            .filter(|bound| tcx.erase_and_anonymize_regions(bound.self_ty()) == ty)
            .all(|bound| self.can_implement(bound.def_id))
    }

    /// Whether the caller writes the impl for a bound. They do not for `T: Any`, which a blanket impl covers.
    pub fn is_callers_impl(&mut self, env: TypingEnv<'tcx>, bound: TraitRef<'tcx>) -> bool {
        let tcx = self.tcx;
        if !self.can_implement(bound.def_id) || !self.is_chosen(env, bound.self_ty()) {
            return false;
        }
        let is_other = |clause: &Clause<'tcx>| {
            clause
                .as_trait_clause()
                .is_none_or(|one| one.def_id() != bound.def_id || one.skip_binder().self_ty() != bound.self_ty())
        };
        let others = tcx.mk_clauses_from_iter(env.param_env.caller_bounds().iter().filter(is_other));
        let without = TypingEnv::new(ParamEnv::new(others), TypingMode::PostAnalysis);
        !matches!(tcx.codegen_select_candidate(without.as_query_input(bound)), Ok(ImplSource::UserDefined(_)))
    }
}
