//! The `panic_points` table (docs/ir.md), which only `--inject-panics` asks for: the calls in which safe code outside
//! a library could make that library meet a panic.

mod api;
mod choice;
mod contexts;
mod counted;
mod roles;
mod stand_in;

use rustc_data_structures::fx::{FxHashSet, FxIndexSet};
use rustc_hir::def_id::{DefId, LOCAL_CRATE};
use rustc_middle::ty::{Instance, InstanceKind};

use self::contexts::{Contexts, Edge, Next, Reached};
use self::roles::{Role, local_owner};
pub use self::stand_in::STAND_IN;
use crate::body::BodyWriter;
use crate::compat::LangItem;
use crate::exporter::Exporter;
use crate::named::resolve;
use crate::text::list;

/// The driver's own flag.
pub const FLAG: &str = "--mirscope-panic-points";

impl<'tcx> Exporter<'tcx> {
    /// Call it once all of the program's code is written. A program that cannot unwind gets no table.
    pub fn panic_point_rows(&mut self) -> Option<Vec<String>> {
        let tcx = self.tcx;
        let end_panic = resolve(tcx, &["std", "panicking", "panic_count", "decrease"]);
        let end_panic = end_panic.filter(|_| tcx.sess.panic_strategy().unwinds())?;
        let mut rows = vec![format!("end_panic = {}", self.function(Instance::mono(tcx, end_panic)))];
        let is_own = |instance: &Instance<'tcx>| matches!(instance.def, InstanceKind::Item(item) if item.is_local());
        let own: Vec<_> = self.functions.keys().filter(|key| key.1.is_none()).map(|key| key.0).filter(is_own).collect();
        let mut contexts = Contexts::new(tcx);
        let sealed = contexts.with_restricted_impls();
        let mut replaced = FxIndexSet::default();
        for &instance in &own {
            let name = self.function(instance);
            let role = contexts.roles.of(instance.def_id());
            if role == Role::Client
                && contexts.may_be_callback(instance.def_id(), &sealed)
                && self.has_stand_in(instance)
            {
                replaced.insert(instance);
                rows.push(format!("callback = {name}, {}", contexts.number(instance, Reached::AsClient)));
            } else if role != Role::Library {
                rows.push(format!("excluded = {name}"));
            }
        }
        let mut done = 0;
        while let Some(&(instance, reached)) = contexts.all.get_index(done) {
            done += 1;
            let has_body = !matches!(instance.def, InstanceKind::Item(item) if !tcx.is_mir_available(item));
            let edges =
                has_body.then(|| self.survive(|this| contexts.edges(&BodyWriter::new(this, instance)?, reached)));
            let mut edges = edges.and_then(Result::ok).unwrap_or_default();
            for edge in &mut edges {
                edge.point = edge.point.filter(|&callee| self.has_stand_in(callee));
                replaced.extend(edge.point);
            }
            let key = match (reached, instance.def) {
                // A coroutine keeps its variables in its state, where a run cannot tell which are initialised.
                (Reached::AsClient, InstanceKind::Item(item)) if !tcx.is_coroutine(item) => "catcher",
                (Reached::AsClient, _) => "client",
                _ => "library",
            };
            rows.push(format!("{key} = {}, [{}]", self.function(instance), list(edges.iter().map(edge_text))));
        }
        for instance in replaced {
            rows.push(format!("stand_in = {}, {}", self.function(instance), self.stand_in(instance)));
        }
        for (ty, drop) in counted::counted_types(tcx, &contexts.roles, &own) {
            rows.push(format!("counted = {}, {}", self.function(drop), self.ty(ty)));
        }
        Some(rows)
    }

    /// One with an unsized argument has none, since the stand-in could not drop that.
    fn has_stand_in(&mut self, instance: Instance<'tcx>) -> bool {
        let (tcx, env) = (self.tcx, self.env);
        if matches!(instance.def, InstanceKind::Item(item) if !tcx.is_mir_available(item)) {
            return false;
        }
        let all_sized = self.survive(|this| {
            let writer = BodyWriter::new(this, instance)?;
            Ok(writer.local_types[..=writer.body.arg_count].iter().all(|ty| ty.is_sized(tcx, env)))
        });
        all_sized.unwrap_or(false)
    }
}

impl Contexts<'_> {
    /// The local types that have an impl which no safe user could write, such as a test's own `impl Sealed`.
    fn with_restricted_impls(&mut self) -> FxHashSet<DefId> {
        let tcx = self.tcx;
        let is_derived = |block| tcx.is_automatically_derived(block);
        let blocks = tcx.trait_impls_in_crate(LOCAL_CRATE).iter().copied().filter(|&block| !is_derived(block));
        let restricted = blocks.filter(|&block| !self.api.can_implement(tcx.impl_trait_id(block)));
        restricted.filter_map(|block| Some(tcx.type_of(block).skip_binder().peel_refs().ty_adt_def()?.did())).collect()
    }

    /// Whether a safe user could have written this client function, and handed it to a library.
    fn may_be_callback(&mut self, function: DefId, sealed: &FxHashSet<DefId>) -> bool {
        let tcx = self.tcx;
        if tcx.is_constructor(function) || local_owner(tcx, function).is_some_and(|owner| sealed.contains(&owner)) {
            return false;
        }
        let Some(block) = tcx.trait_impl_of_assoc(function) else { return true };
        let implemented = tcx.impl_trait_id(block);
        tcx.is_lang_item(implemented, LangItem::Drop)
            || self.api.can_implement(implemented)
                && tcx.trait_item_of(function).is_some_and(|item| self.api.can_define(item))
    }
}

fn edge_text(Edge { block, next, point }: &Edge<'_>) -> String {
    let next = match next {
        Next::Context(number) => number.to_string(),
        Next::Unknown => "unknown".to_owned(),
        Next::Excluded => "excluded".to_owned(),
    };
    format!("{block}: {next}{}", if point.is_some() { " point" } else { "" })
}
