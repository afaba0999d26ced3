//! Follows the calls from client code into libraries, to where those call something that their caller chose.
//!
//! One function may be reached both with the caller's types and with a library's own. So the result is a graph of
//! *contexts*: a function, with what is known of how it was reached. A run walks that graph along its call stack.

use rustc_data_structures::fx::{FxHashMap, FxIndexSet};
use rustc_hir::def_id::DefId;
use rustc_middle::mir::{Place, ProjectionElem, TerminatorKind};
use rustc_middle::traits::ImplSource;
use rustc_middle::ty::{
    self, GenericArgsRef, Instance, InstanceKind, TraitRef, Ty, TyCtxt, TypeVisitableExt, TypingEnv,
};

use super::api::{Api, is_safe_function};
use super::choice::Abstract;
use super::roles::{Role, Roles};
use crate::body::BodyWriter;
use crate::compat;
use crate::poison::Fallible;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reached<'tcx> {
    /// It is client code, or a shim that does on its behalf what it could have written out.
    AsClient,
    Generically(Abstract<'tcx>),
    /// It is drop glue, for a type with the caller's choices left abstract.
    Dropping(Ty<'tcx>, TypingEnv<'tcx>),
}

pub type Context<'tcx> = (Instance<'tcx>, Reached<'tcx>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Context(usize),
    /// Library code that is known to hold no choice of the caller's. It may still call back into client code.
    Unknown,
    /// Safe code outside could not have made the call.
    Excluded,
}

pub struct Edge<'tcx> {
    pub block: String,
    pub next: Next,
    /// The callee, if the caller chose it.
    pub point: Option<Instance<'tcx>>,
}

pub struct Contexts<'tcx> {
    pub tcx: TyCtxt<'tcx>,
    pub api: Api<'tcx>,
    pub roles: Roles<'tcx>,
    pub all: FxIndexSet<Context<'tcx>>,
    entered: FxHashMap<Instance<'tcx>, Next>,
}

type Step = (Next, bool);
const UNKNOWN: Step = (Next::Unknown, false);

impl<'tcx> Contexts<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>) -> Self {
        let roles = Roles::new(tcx);
        Self {
            tcx,
            api: Api::new(tcx, roles.has_exports),
            roles,
            all: FxIndexSet::default(),
            entered: FxHashMap::default(),
        }
    }

    pub fn number(&mut self, instance: Instance<'tcx>, reached: Reached<'tcx>) -> usize {
        self.all.insert_full((instance, reached)).0
    }

    fn context(&mut self, instance: Instance<'tcx>, reached: Reached<'tcx>) -> Next {
        Next::Context(self.number(instance, reached))
    }

    /// The calls and drops of a context that lead to more than `Next::Unknown`.
    pub fn edges(&mut self, writer: &BodyWriter<'_, 'tcx>, reached: Reached<'tcx>) -> Fallible<Vec<Edge<'tcx>>> {
        let (tcx, body) = (self.tcx, writer.body);
        let mut edges = Vec::new();
        for (block, data) in body.basic_blocks.iter_enumerated().filter(|&(block, _)| writer.is_reached(block)) {
            let (callee, (next, is_point)) = match &data.terminator().kind {
                TerminatorKind::Drop { place, .. } => {
                    let written = place.ty(body, tcx).ty;
                    let ty = writer.monomorphise(written)?;
                    let glue = compat::drop_glue(tcx, ty);
                    if ty.is_trait() || compat::dropped_type(glue.def).is_none() {
                        continue;
                    }
                    let step = match reached {
                        Reached::AsClient => Some((self.enter(glue), false)),
                        Reached::Generically(known) => {
                            instantiate(tcx, known, written).map(|ty| self.drop(glue, ty, known.env))
                        }
                        Reached::Dropping(whole, env) => {
                            part_of(tcx, env, whole, *place).map(|ty| self.drop(glue, ty, env))
                        }
                    };
                    (glue, step.unwrap_or(UNKNOWN))
                }
                TerminatorKind::Call { func, .. } => {
                    let Some(callee) = writer.resolve(func)? else { continue };
                    let Some((item, written)) = compat::function_item(func.ty(body, tcx)) else { continue };
                    let step = match reached {
                        _ if matches!(callee.def, InstanceKind::Virtual(..) | InstanceKind::Intrinsic(_)) => None,
                        Reached::AsClient => Some((self.enter(callee), false)),
                        Reached::Generically(known) => instantiate(tcx, known, written)
                            .map(|arguments| self.call(callee, item, Abstract { arguments, ..known })),
                        // The only function that drop glue calls by name is `Drop::drop`.
                        Reached::Dropping(whole, env) => (written.len() == 1).then(|| {
                            self.call(callee, item, Abstract { arguments: tcx.mk_args(&[whole.into()]), env })
                        }),
                    };
                    (callee, step.unwrap_or(UNKNOWN))
                }
                _ => continue,
            };
            // A panic in a cleanup block aborts.
            let point = (is_point && !data.is_cleanup).then_some(callee);
            if point.is_some() || next != Next::Unknown {
                edges.push(Edge { block: writer.block(block), next, point });
            }
        }
        Ok(edges)
    }

    /// Client code calls it.
    fn enter(&mut self, callee: Instance<'tcx>) -> Next {
        if let Some(&known) = self.entered.get(&callee) {
            return known;
        }
        let (tcx, item) = (self.tcx, callee.def_id());
        let next = match (compat::dropped_type(callee.def).map(Ty::kind), self.roles.of(item)) {
            (Some(&ty::Adt(adt, actual)), _) if self.roles.of(adt.did()) == Role::Library => {
                self.api.generalise(adt.did(), actual).map_or(Next::Unknown, |known| {
                    self.context(callee, Reached::Dropping(Ty::new_adt(tcx, adt, known.arguments), known.env))
                })
            }
            (Some(&(ty::Closure(code, _) | ty::Coroutine(code, _) | ty::CoroutineClosure(code, _))), _)
                if self.roles.of(code) != Role::Client =>
            {
                Next::Unknown
            }
            (Some(_), _) | (None, Role::Client) => self.context(callee, Reached::AsClient),
            _ if !matches!(callee.def, InstanceKind::Item(_)) => Next::Unknown,
            (None, Role::UnsafeClient) => Next::Excluded,
            _ if tcx.is_closure_like(item) || tcx.is_constructor(item) => Next::Unknown,
            _ if !self.api.can_call(item) => Next::Excluded,
            _ if tcx.is_doc_hidden(item) => Next::Unknown,
            _ => self
                .api
                .generalise(item, callee.args)
                .map_or(Next::Unknown, |known| self.context(callee, Reached::Generically(known))),
        };
        self.entered.insert(callee, next);
        next
    }

    /// The caller's code could pass the call on to what the test has in its place. That may be a library's private
    /// type, which the test got from the library and passes on as `impl Iterator`.
    fn point(&mut self, callee: Instance<'tcx>) -> Step {
        let next = self.enter(callee);
        let is_private = next == Next::Excluded && self.roles.of(callee.def_id()) == Role::Library;
        (if is_private { Next::Unknown } else { next }, true)
    }

    fn drop(&mut self, glue: Instance<'tcx>, ty: Ty<'tcx>, env: TypingEnv<'tcx>) -> Step {
        if self.api.is_chosen(env, ty) {
            self.point(glue)
        } else if ty.has_param() {
            (self.context(glue, Reached::Dropping(ty, env)), false)
        } else {
            UNKNOWN
        }
    }

    /// `item` is what the source names, and `callee` what that comes to in the test.
    fn call(&mut self, callee: Instance<'tcx>, item: DefId, known: Abstract<'tcx>) -> Step {
        let (tcx, Abstract { arguments, env }) = (self.tcx, known);
        if compat::dropped_type(callee.def).is_some() {
            return self.drop(callee, arguments.type_at(0), env);
        }
        if !arguments.has_param() {
            return UNKNOWN;
        }
        if let Ok(Some(resolved)) = Instance::try_resolve(tcx, env, item, arguments) {
            let is_same = resolved.def == callee.def && callee.def.has_polymorphic_mir_body();
            return (if is_same { self.follow(callee, resolved.args, env) } else { Next::Unknown }, false);
        }
        let Some(implemented) = tcx.trait_of_assoc(item) else { return UNKNOWN };
        let bound = TraitRef::from_assoc(tcx, implemented, arguments);
        match tcx.codegen_select_candidate(env.as_query_input(bound)) {
            // It may be specialised, and for the test's types it is not.
            Ok(ImplSource::UserDefined(general)) if tcx.impl_of_assoc(callee.def_id()) == Some(general.impl_def_id) => {
                (self.follow(callee, arguments.rebase_onto(tcx, implemented, general.args), env), false)
            }
            Ok(ImplSource::Param(_)) => {
                let is_point =
                    is_safe_function(tcx, item) && self.api.can_define(item) && self.api.is_callers_impl(env, bound);
                match (callee.def == InstanceKind::Item(item), is_point) {
                    (true, _) => (self.follow(callee, arguments, env), is_point),
                    (false, true) => self.point(callee),
                    (false, false) => UNKNOWN,
                }
            }
            _ => UNKNOWN,
        }
    }

    fn follow(&mut self, callee: Instance<'tcx>, arguments: GenericArgsRef<'tcx>, env: TypingEnv<'tcx>) -> Next {
        if arguments.has_param() {
            self.context(callee, Reached::Generically(Abstract { arguments, env }))
        } else {
            Next::Unknown
        }
    }
}

fn instantiate<'tcx, T: ty::TypeFoldable<TyCtxt<'tcx>>>(
    tcx: TyCtxt<'tcx>,
    known: Abstract<'tcx>,
    value: T,
) -> Option<T> {
    compat::normalise(tcx, known.env, compat::instantiate(tcx, compat::bind(tcx, value), known.arguments))
}

/// The abstract type of a place that the glue for `whole` drops: a field, or else an element or a box's contents.
fn part_of<'tcx>(tcx: TyCtxt<'tcx>, env: TypingEnv<'tcx>, whole: Ty<'tcx>, place: Place<'tcx>) -> Option<Ty<'tcx>> {
    let part = match (*whole.kind(), &place.projection[..]) {
        (ty::Adt(adt, arguments), [.., ProjectionElem::Downcast(_, variant), ProjectionElem::Field(field, _)]) => {
            compat::field_type(tcx, &adt.variant(*variant).fields[*field], arguments)
        }
        (ty::Adt(adt, arguments), [.., ProjectionElem::Field(field, _)]) => {
            compat::field_type(tcx, &adt.non_enum_variant().fields[*field], arguments)
        }
        (ty::Tuple(fields), [.., ProjectionElem::Field(field, _)]) => fields[field.index()],
        (ty::Closure(_, parts), [.., ProjectionElem::Field(field, _)]) => parts.as_closure().upvar_tys()[field.index()],
        // The glue for an array drops it as a slice.
        (ty::Array(element, _), [ProjectionElem::Deref]) => Ty::new_slice(tcx, element),
        (ty::Array(element, _) | ty::Slice(element), _) => element,
        _ => whole.boxed_ty()?,
    };
    compat::normalise(tcx, env, part)
}
