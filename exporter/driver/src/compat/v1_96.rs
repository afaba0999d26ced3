//! Rust 1.96. What each item is for is said in the newest version's file.

use std::ops::{Bound, RangeInclusive};

use rustc_abi::{BackendRepr, Scalar, VariantIdx};
use rustc_codegen_ssa::TargetConfig;
use rustc_codegen_ssa::target_features::cfg_target_feature;
use rustc_codegen_ssa::traits::CodegenBackend;
use rustc_data_structures::fx::FxIndexSet;
use rustc_data_structures::stable_hasher::HashStable;
pub use rustc_data_structures::stable_hasher::StableHasher;
pub use rustc_hir::LangItem;
use rustc_hir::def_id::DefId;
pub use rustc_hir::limit::Limit;
use rustc_interface::util::DummyCodegenBackend;
use rustc_middle::ich::StableHashingContext;
use rustc_middle::mir::{
    self, CastKind, CoroutineLayout, CoroutineSavedLocal, Operand, ProjectionElem, RetagKind, Rvalue, StatementKind,
};
use rustc_middle::ty::{
    self, AdtDef, EarlyBinder, FieldDef, GenericArgsRef, Instance, InstanceKind, Ty, TyCtxt, TypeFoldable, TypingEnv,
};
use rustc_session::Session;
use rustc_session::config::Options;
use rustc_span::Symbol;

use super::{Configure, OtherRvalue, OtherStatement};
use crate::globals::Global;
use crate::retags::Mode;

pub const FLAGS: &[&str] = &["-Zmir-emit-retag"];

pub const IMPLICIT_RETAGS: bool = false;

pub const DISTINGUISHES_EMPTY_TYPES: bool = false;

pub fn backend(configure: Configure) -> Box<dyn CodegenBackend> {
    Box::new(DummyCodegenBackend { target_config_override: Some(configure) })
}

pub fn target_config(session: &Session, has_feature: impl FnMut(&str) -> bool) -> TargetConfig {
    let (target_features, unstable_target_features) =
        cfg_target_feature::<0>(session, |_| Default::default(), has_feature);
    TargetConfig {
        target_features,
        unstable_target_features,
        has_reliable_f16: true,
        has_reliable_f16_math: true,
        has_reliable_f128: true,
        has_reliable_f128_math: true,
    }
}

pub fn target_features(session: &Session) -> &FxIndexSet<Symbol> {
    &session.unstable_target_features
}

pub trait Identifiable: for<'a> HashStable<StableHashingContext<'a>> {}
impl<T: for<'a> HashStable<StableHashingContext<'a>>> Identifiable for T {}

impl<Context> HashStable<Context> for Global
where
    Option<DefId>: HashStable<Context>,
{
    fn hash_stable(&self, context: &mut Context, hasher: &mut StableHasher) {
        self.definition().hash_stable(context, hasher);
    }
}

pub fn hash_without_spans(tcx: TyCtxt<'_>, value: impl Identifiable, hasher: &mut StableHasher) {
    tcx.with_stable_hashing_context(|mut context| {
        context.while_hashing_spans(false, |context| value.hash_stable(context, hasher));
    });
}

pub fn forget_driver_state(options: &mut Options) {
    options.untracked_state_hash = Default::default();
}

pub fn bind<'tcx, T: TypeFoldable<TyCtxt<'tcx>>>(_: TyCtxt<'tcx>, value: T) -> EarlyBinder<'tcx, T> {
    EarlyBinder::bind(value)
}

pub fn normalise<'tcx, T: TypeFoldable<TyCtxt<'tcx>>>(tcx: TyCtxt<'tcx>, env: TypingEnv<'tcx>, value: T) -> Option<T> {
    tcx.try_normalize_erasing_regions(env, value).ok()
}

pub fn field_type<'tcx>(tcx: TyCtxt<'tcx>, field: &FieldDef, arguments: GenericArgsRef<'tcx>) -> Ty<'tcx> {
    field.ty(tcx, arguments)
}

pub fn function_item<'tcx>(ty: Ty<'tcx>) -> Option<(DefId, GenericArgsRef<'tcx>)> {
    if let ty::FnDef(definition, arguments) = *ty.kind() { Some((definition, arguments)) } else { None }
}

pub fn drop_glue<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> Instance<'tcx> {
    Instance::resolve_drop_in_place(tcx, ty)
}

pub fn dropped_type(kind: InstanceKind<'_>) -> Option<Ty<'_>> {
    if let InstanceKind::DropGlue(_, ty) = kind { ty } else { None }
}

pub fn is_shim(kind: InstanceKind<'_>) -> bool {
    !matches!(kind, InstanceKind::Item(_) | InstanceKind::Intrinsic(_) | InstanceKind::DropGlue(..))
}

pub fn is_item(kind: InstanceKind<'_>) -> bool {
    matches!(kind, InstanceKind::Item(_))
}

pub fn calls_closure_once(kind: InstanceKind<'_>) -> bool {
    matches!(kind, InstanceKind::ClosureOnceShim { .. })
}

pub fn forbids_implicit_writes(_: TyCtxt<'_>, _: DefId) -> bool {
    false
}

pub fn other_statement<'tcx>(statement: &StatementKind<'tcx>) -> Option<OtherStatement<'tcx>> {
    let StatementKind::Retag(kind, place) = statement else { return None };
    let mode = match kind {
        RetagKind::FnEntry => Mode::FnEntry,
        RetagKind::Raw => Mode::Raw,
        RetagKind::Default | RetagKind::TwoPhase => Mode::Default,
    };
    Some(OtherStatement::Retag(**place, mode))
}

pub fn other_rvalue<'tcx>(_: &Rvalue<'tcx>) -> Option<OtherRvalue<'tcx>> {
    None
}

pub fn skips_retag(_: &Rvalue<'_>) -> bool {
    false
}

/// Such a cast is a plain transmute, of the `NonNull` inside the box's `Unique`.
pub fn dereferences_box<'tcx>(body: &mir::Body<'tcx>, kind: CastKind, operand: &Operand<'tcx>) -> bool {
    let (CastKind::Transmute, Operand::Copy(place)) = (kind, operand) else { return false };
    body.local_decls[place.local].ty.is_box()
        && matches!(place.projection[..], [ProjectionElem::Field(..), ProjectionElem::Field(..)])
}

pub fn restricts_values(tcx: TyCtxt<'_>, adt: AdtDef<'_>) -> bool {
    tcx.layout_scalar_valid_range(adt.did()) != (Bound::Unbounded, Bound::Unbounded)
}

pub fn has_no_valid_values<'tcx>(_: TyCtxt<'tcx>, _: TypingEnv<'tcx>, _: Ty<'tcx>) -> bool {
    false
}

pub fn first_scalar(repr: BackendRepr) -> Option<Scalar> {
    if let BackendRepr::Scalar(scalar) | BackendRepr::ScalarPair(scalar, _) = repr { Some(scalar) } else { None }
}

pub fn ends(variants: &RangeInclusive<VariantIdx>) -> [VariantIdx; 2] {
    [*variants.start(), *variants.end()]
}

pub fn saved_name(layout: &CoroutineLayout<'_>, local: CoroutineSavedLocal) -> Option<Symbol> {
    layout.field_names[local]
}

pub fn instantiate<'tcx, T: TypeFoldable<TyCtxt<'tcx>>>(
    tcx: TyCtxt<'tcx>,
    value: EarlyBinder<'tcx, T>,
    arguments: GenericArgsRef<'tcx>,
) -> T {
    value.instantiate(tcx, arguments)
}

pub fn declared_bounds<'tcx>(tcx: TyCtxt<'tcx>, item: DefId, arguments: GenericArgsRef<'tcx>) -> Vec<ty::Clause<'tcx>> {
    tcx.predicates_of(item).instantiate(tcx, arguments).predicates
}

pub fn projection(ty: Ty<'_>) -> Option<(DefId, GenericArgsRef<'_>)> {
    let ty::Alias(ty::AliasTy { kind: ty::Projection { def_id }, args, .. }) = *ty.kind() else { return None };
    Some((def_id, args))
}
