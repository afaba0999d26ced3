//! Rust 1.99.

extern crate rustc_metadata;

use std::any::Any;
use std::range::RangeInclusive;

use rustc_abi::{BackendRepr, Scalar, VariantIdx};
use rustc_codegen_ssa::target_features::internal_target_features;
use rustc_codegen_ssa::traits::CodegenBackend;
use rustc_codegen_ssa::{CompiledModules, CrateInfo, TargetConfig};
pub use rustc_data_structures::Limit;
use rustc_data_structures::fx::FxIndexSet;
use rustc_data_structures::stable_hash::StableHashCtxt;
pub use rustc_data_structures::stable_hash::{StableHash as Identifiable, StableHasher};
pub use rustc_hir::attrs::lang_items::LangItem;
use rustc_hir::def_id::DefId;
use rustc_hir::find_attr;
use rustc_interface::util::DummyCodegenBackend;
use rustc_metadata::EncodedMetadata;
use rustc_middle::dep_graph::WorkProductMap;
use rustc_middle::mir::{
    self, CastKind, CoroutineLayout, CoroutineSavedLocal, Operand, Rvalue, StatementKind, WithRetag,
};
use rustc_middle::ty::{
    self, AdtDef, EarlyBinder, FieldDef, GenericArgsRef, Instance, InstanceKind, ShimKind, Ty, TyCtxt, TypeFoldable,
    TypingEnv, Unnormalized,
};
use rustc_session::config::{CrateType, Options, OutputFilenames};
use rustc_session::{IncrCompSession, Session};
use rustc_span::Symbol;

use super::{Configure, OtherRvalue, OtherStatement};
use crate::globals::Global;

/// What rustc needs beside the flags for all versions. These passes drop retags, and a user's flags could enable them.
pub const FLAGS: &[&str] = &["-Zmir-enable-passes=-ReferencePropagation,-GVN"];

/// MIR has no `Retag` statements: every typed copy retags (retags.rs).
pub const IMPLICIT_RETAGS: bool = true;

/// Only some types of size 0 and alignment 1 are passed like `()` (abi.rs).
pub const DISTINGUISHES_EMPTY_TYPES: bool = true;

/// rustc's own backend without code generation, but for what it says of the target.
pub fn backend(configure: Configure) -> Box<dyn CodegenBackend> {
    Box::new(Backend(configure))
}

struct Backend(Configure);

impl CodegenBackend for Backend {
    fn name(&self) -> &'static str {
        DummyCodegenBackend.name()
    }

    fn target_config(&self, session: &Session) -> TargetConfig {
        self.0(session)
    }

    fn supported_crate_types(&self, session: &Session) -> Vec<CrateType> {
        DummyCodegenBackend.supported_crate_types(session)
    }

    fn target_cpu(&self, session: &Session) -> String {
        DummyCodegenBackend.target_cpu(session)
    }

    fn codegen_crate(&self, tcx: TyCtxt<'_>) -> Box<dyn Any> {
        DummyCodegenBackend.codegen_crate(tcx)
    }

    fn join_codegen(
        &self,
        work: Box<dyn Any>,
        session: &Session,
        incremental: Option<&IncrCompSession>,
        outputs: &OutputFilenames,
        info: &CrateInfo,
    ) -> (CompiledModules, WorkProductMap) {
        DummyCodegenBackend.join_codegen(work, session, incremental, outputs, info)
    }

    fn link(
        &self,
        session: &Session,
        modules: CompiledModules,
        info: CrateInfo,
        metadata: EncodedMetadata,
        outputs: &OutputFilenames,
    ) {
        DummyCodegenBackend.link(session, modules, info, metadata, outputs);
    }
}

/// `has_feature` says what the processor has. rustc adds what that implies, and applies `-Ctarget-feature`.
pub fn target_config(session: &Session, has_feature: impl FnMut(&str) -> bool) -> TargetConfig {
    let internal_target_features = internal_target_features::<0>(session, |_| Default::default(), has_feature);
    TargetConfig {
        internal_target_features,
        // The machine lacks the transcendental functions of `f128`, and this version's libraries ask before using them.
        has_reliable_f128_math: false,
        ..DummyCodegenBackend.target_config(session)
    }
}

/// With the unstable ones.
pub fn target_features(session: &Session) -> &FxIndexSet<Symbol> {
    &session.internal_target_features
}

impl Identifiable for Global {
    fn stable_hash<Context: StableHashCtxt>(&self, context: &mut Context, hasher: &mut StableHasher) {
        self.definition().stable_hash(context, hasher);
    }
}

pub fn hash_without_spans(tcx: TyCtxt<'_>, value: impl Identifiable, hasher: &mut StableHasher) {
    tcx.with_stable_hashing_context(|mut context| {
        context.while_hashing_spans(false, |context| value.stable_hash(context, hasher));
    });
}

/// Clears what the options hold of the driver's own callbacks.
pub fn forget_driver_state(_: &mut Options) {}

pub fn bind<'tcx, T: TypeFoldable<TyCtxt<'tcx>>>(tcx: TyCtxt<'tcx>, value: T) -> EarlyBinder<'tcx, T> {
    EarlyBinder::bind(tcx, value)
}

pub fn normalise<'tcx, T: TypeFoldable<TyCtxt<'tcx>>>(tcx: TyCtxt<'tcx>, env: TypingEnv<'tcx>, value: T) -> Option<T> {
    tcx.try_normalize_erasing_regions(env, Unnormalized::new(value)).ok()
}

/// It is not normalised.
pub fn field_type<'tcx>(tcx: TyCtxt<'tcx>, field: &FieldDef, arguments: GenericArgsRef<'tcx>) -> Ty<'tcx> {
    field.ty(tcx, arguments).skip_normalization()
}

/// The function that a type names.
pub fn function_item<'tcx>(ty: Ty<'tcx>) -> Option<(DefId, GenericArgsRef<'tcx>)> {
    if let ty::FnDef(definition, arguments) = *ty.kind() {
        Some((definition, arguments.no_bound_vars()?))
    } else {
        None
    }
}

pub fn drop_glue<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> Instance<'tcx> {
    Instance::resolve_drop_glue(tcx, ty)
}

/// Nothing but for drop glue that does something.
pub fn dropped_type(kind: InstanceKind<'_>) -> Option<Ty<'_>> {
    if let InstanceKind::Shim(ShimKind::DropGlue(_, ty)) = kind { ty } else { None }
}

/// Whether rustc made the function up, so that its path names another one.
pub fn is_shim(kind: InstanceKind<'_>) -> bool {
    matches!(kind, InstanceKind::Shim(shim) if !matches!(shim, ShimKind::DropGlue(..)))
}

/// Whether it is a function as the source defines or imports it.
pub fn is_item(kind: InstanceKind<'_>) -> bool {
    matches!(kind, InstanceKind::Item(_) | InstanceKind::LlvmIntrinsic(_))
}

/// Whether it is `call_once` for a closure that only borrows itself.
pub fn calls_closure_once(kind: InstanceKind<'_>) -> bool {
    matches!(kind, InstanceKind::Shim(ShimKind::ClosureOnce { .. }))
}

pub fn forbids_implicit_writes(tcx: TyCtxt<'_>, function: DefId) -> bool {
    find_attr!(tcx, function, RustcNoWritable)
}

pub fn other_statement<'tcx>(_: &StatementKind<'tcx>) -> Option<OtherStatement<'tcx>> {
    None
}

pub fn other_rvalue<'tcx>(rvalue: &Rvalue<'tcx>) -> Option<OtherRvalue<'tcx>> {
    let Rvalue::Reborrow(_, _, place) = rvalue else { return None };
    Some(OtherRvalue::Transmute(Operand::Copy(*place)))
}

/// Whether it is a copy that rustc makes only in order to go through the pointer.
pub fn skips_retag(rvalue: &Rvalue<'_>) -> bool {
    matches!(rvalue, Rvalue::Use(_, WithRetag::No))
}

/// Whether the cast gives the raw pointer through which `*boxed` goes.
pub fn dereferences_box<'tcx>(_: &mir::Body<'tcx>, kind: CastKind, _: &Operand<'tcx>) -> bool {
    kind == CastKind::BoxDerefTransmute
}

/// Whether a struct allows fewer values than its field. Pattern types have taken over that job.
pub fn restricts_values(_: TyCtxt<'_>, _: AdtDef<'_>) -> bool {
    false
}

/// Unlike a layout, this looks behind references.
pub fn has_no_valid_values<'tcx>(tcx: TyCtxt<'tcx>, env: TypingEnv<'tcx>, ty: Ty<'tcx>) -> bool {
    !ty.is_opsem_inhabited(tcx, env)
}

pub fn first_scalar(repr: BackendRepr) -> Option<Scalar> {
    if let BackendRepr::Scalar(a) | BackendRepr::ScalarPair { a, .. } = repr { Some(a) } else { None }
}

pub fn ends(variants: &RangeInclusive<VariantIdx>) -> [VariantIdx; 2] {
    [variants.start, variants.last]
}

/// The name of a variable that a coroutine keeps while it is suspended.
pub fn saved_name(layout: &CoroutineLayout<'_>, local: CoroutineSavedLocal) -> Option<Symbol> {
    layout.field_tys[local].debuginfo_name
}

/// The result is not normalised.
pub fn instantiate<'tcx, T: TypeFoldable<TyCtxt<'tcx>>>(
    tcx: TyCtxt<'tcx>,
    value: EarlyBinder<'tcx, T>,
    arguments: GenericArgsRef<'tcx>,
) -> T {
    value.instantiate(tcx, arguments).skip_normalization()
}

/// The `where` clauses of an item and of its parents. They are not normalised.
pub fn declared_bounds<'tcx>(tcx: TyCtxt<'tcx>, item: DefId, arguments: GenericArgsRef<'tcx>) -> Vec<ty::Clause<'tcx>> {
    tcx.clauses_of(item).instantiate(tcx, arguments).clauses.into_iter().map(Unnormalized::skip_normalization).collect()
}

/// The associated type of a trait that a type names, as `I::Item` does.
pub fn projection(ty: Ty<'_>) -> Option<(DefId, GenericArgsRef<'_>)> {
    let ty::Alias(_, ty::AliasTy { kind: ty::Projection { def_id }, args, .. }) = *ty.kind() else { return None };
    Some((def_id, args))
}
