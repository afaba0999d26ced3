//! Vtables, and the closure of the program's upcasts over them.

use rustc_data_structures::fx::{FxHashMap, FxIndexSet};
use rustc_hir::def::Namespace;
use rustc_middle::ty::print::Printer;
use rustc_middle::ty::{self, ExistentialPredicate, ExistentialTraitRef, Ty, TyCtxt, VtblEntry, elaborate};

use crate::compat;
use crate::exporter::{Exporter, Registry};
use crate::items::{Item, Space};
use crate::poison::Fallible;
use crate::precompiled::{Precompiled, identity};
use crate::text::{Name, Quoted, put};
use crate::types::without_binders;

pub type Bounds<'tcx> = &'tcx ty::List<ty::PolyExistentialPredicate<'tcx>>;

pub struct Vtables<'tcx> {
    pub registry: Registry<'tcx, (Ty<'tcx>, Bounds<'tcx>)>,
    /// The type and bounds of each vtable written so far.
    subjects: Vec<(Ty<'tcx>, Bounds<'tcx>)>,
    predicates: FxHashMap<Bounds<'tcx>, Name>,
    /// How many different predicates print alike.
    homonyms: FxHashMap<String, usize>,
    upcasts: FxIndexSet<(Name, Bounds<'tcx>)>,
}

impl<'tcx> Vtables<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>, precompiled: &'tcx Precompiled) -> Self {
        Self {
            registry: Registry::new(tcx, precompiled, Space::Vtable),
            subjects: Vec::new(),
            predicates: FxHashMap::default(),
            homonyms: precompiled.homonyms.clone(),
            upcasts: FxIndexSet::default(),
        }
    }
}

impl<'tcx> Exporter<'tcx> {
    /// Whether a vtable of the precompiled part would need an upcast, which cannot be added to it.
    pub fn upcasts_from_precompiled(&mut self) -> bool {
        let precompiled = self.precompiled;
        self.named_upcasts()
            .iter()
            .any(|upcast| precompiled.implemented.contains(&upcast.0) && !precompiled.upcasts.contains(upcast))
    }

    fn named_upcasts(&mut self) -> Vec<(String, String)> {
        let upcasts = self.vtables.upcasts.clone();
        upcasts.into_iter().map(|(from, to)| (from.to_string(), self.predicates(to).to_string())).collect()
    }

    pub fn bequeath_vtables(&mut self, precompiled: &mut Precompiled) {
        precompiled.upcasts = self.named_upcasts();
        for (_, bounds) in self.vtables.subjects.clone() {
            precompiled.implemented.push(self.predicates(bounds).to_string());
        }
        let Vtables { registry, predicates, homonyms, .. } = &self.vtables;
        precompiled.names.extend(registry.identities(Some));
        precompiled
            .names
            .extend(predicates.iter().map(|(key, text)| (identity(self.tcx, Space::Vtable, key), text.to_string())));
        precompiled.homonyms = homonyms.clone();
    }

    /// A string that is equal for two trait object types exactly when they accept the same vtables.
    pub fn predicates(&mut self, bounds: Bounds<'tcx>) -> Name {
        let essential = self.essential(bounds);
        let key = without_binders(self.tcx, essential);
        // Without its binder, a projection may resolve further.
        let key = compat::normalise(self.tcx, self.env, key).unwrap_or(key);
        if let Some(known) = self.vtables.predicates.get(&key) {
            return known.clone();
        }
        if let Some(inherited) = self.precompiled.name(self.tcx, Space::Vtable, key) {
            return self.vtables.predicates.entry(key).or_insert(inherited.into()).clone();
        }
        let mut text = String::new();
        if !essential.is_empty() {
            text = self.print(Namespace::TypeNS, |printer| printer.print_dyn_existential(essential));
        }
        let homonyms = self.vtables.homonyms.entry(text.clone()).or_default();
        *homonyms += 1;
        if *homonyms > 1 {
            put!(text, " ({homonyms})");
        }
        self.vtables.predicates.entry(key).or_insert(text.into()).clone()
    }

    /// Without auto traits, which may leave nothing.
    fn essential(&self, bounds: Bounds<'tcx>) -> Bounds<'tcx> {
        // The tail of a struct comes with its projections unresolved.
        let bounds = compat::normalise(self.tcx, self.env, bounds).unwrap_or(bounds);
        let kept: Vec<_> = bounds.without_auto_traits().collect();
        if kept.is_empty() { ty::List::empty() } else { self.tcx.mk_poly_existential_predicates(&kept) }
    }

    pub fn vtable(&mut self, ty: Ty<'tcx>, bounds: Bounds<'tcx>) -> Fallible<Name> {
        self.layout(ty)?;
        let key = (ty, self.essential(bounds));
        self.note_object(ty, key.1);
        if let Some(name) = self.vtables.registry.get(key) {
            return Ok(name);
        }
        // If rustc cannot resolve these, the code that needs the vtable is poisoned.
        self.survive(|this| Ok((this.entries(ty, key.1), compat::drop_glue(this.tcx, ty))))?;
        Ok(self.vtables.registry.add(key, "vtable"))
    }

    fn entries(&self, ty: Ty<'tcx>, bounds: Bounds<'tcx>) -> &'tcx [VtblEntry<'tcx>] {
        let tcx = self.tcx;
        let Some(principal) = bounds.first().and_then(|_| bounds.principal()) else { return &[] };
        let implemented = tcx.instantiate_bound_regions_with_erased(principal.with_self_ty(tcx, ty));
        tcx.vtable_entries(tcx.erase_and_anonymize_regions(implemented))
    }

    /// Notes a cast between trait objects, and gives the new predicates.
    pub fn upcast(&mut self, from: Bounds<'tcx>, to: Bounds<'tcx>) -> Name {
        let (old, new) = (self.predicates(from), self.predicates(to));
        if old != new {
            let to = self.essential(to);
            self.vtables.upcasts.insert((old, to));
        }
        new
    }

    /// The precompiled part's code may upcast the program's objects too. It knows its targets only by their predicates.
    fn inherit_upcasts(&mut self, from: Bounds<'tcx>) {
        let (precompiled, old) = (self.precompiled, self.predicates(from));
        for (_, wanted) in precompiled.upcasts.iter().filter(|(known, _)| **known == *old) {
            let to = supertrait_bounds(self.tcx, from).into_iter().find(|&to| *self.predicates(to) == **wanted);
            self.upcast(from, to.expect("an upcast leads to a supertrait"));
        }
    }

    pub fn write_next_vtable(&mut self) -> bool {
        let Some(((ty, bounds), name)) = self.vtables.registry.next() else { return false };
        let mut text = format!("vtable {name} for {} as {} {{\n", self.ty(ty), Quoted(&self.predicates(bounds)));
        if let Some(glue) = self.drop_glue(ty) {
            put!(text, "    drop: {glue},\n");
        }
        for (slot, entry) in self.entries(ty, bounds).iter().enumerate() {
            if let VtblEntry::Method(method) = entry {
                put!(text, "    {slot}: {},\n", self.function(*method));
            }
        }
        self.vtables.subjects.push((ty, bounds));
        self.inherit_upcasts(bounds);
        self.vtables.registry.written.push(Item { tag: 'v', text });
        true
    }

    pub fn drop_glue(&mut self, ty: Ty<'tcx>) -> Option<Name> {
        let glue = compat::drop_glue(self.tcx, ty);
        compat::dropped_type(glue.def).map(|_| self.function(glue))
    }

    /// For each vtable written so far, those that it can be upcast to. Asking mentions them.
    pub fn upcast_targets(&mut self) -> Vec<Vec<Name>> {
        let upcasts = self.vtables.upcasts.clone();
        let subjects = self.vtables.subjects.clone();
        let targets = |(ty, bounds)| {
            let predicates = self.predicates(bounds);
            let applicable = upcasts.iter().filter(|(from, _)| *from == predicates);
            applicable.filter_map(|(_, to)| self.vtable(ty, to).ok()).collect()
        };
        subjects.into_iter().map(targets).collect()
    }

    /// A vtable's text stays open until every upcast of the program is known.
    pub fn close_vtables(&mut self) {
        let targets = self.upcast_targets();
        for (item, targets) in self.vtables.registry.written.iter_mut().zip(targets) {
            for target in targets {
                put!(item.text, "    upcast: {target},\n");
            }
            item.text.push('}');
        }
    }
}

/// All that a trait object with these bounds can be upcast to, without auto traits.
fn supertrait_bounds<'tcx>(tcx: TyCtxt<'tcx>, bounds: Bounds<'tcx>) -> Vec<Bounds<'tcx>> {
    let principal = bounds.first().and_then(|_| bounds.principal());
    let implemented = principal.map(|principal| principal.with_self_ty(tcx, tcx.types.trait_object_dummy_self));
    let of = |supertrait: ty::PolyTraitRef<'tcx>| {
        let owners: Vec<_> = elaborate::supertrait_def_ids(tcx, supertrait.def_id()).collect();
        let projections = bounds.projection_bounds().filter(|bound| owners.contains(&tcx.parent(bound.item_def_id())));
        let principal =
            supertrait.map_bound(|it| ExistentialPredicate::Trait(ExistentialTraitRef::erase_self_ty(tcx, it)));
        let projections = projections.map(|bound| bound.map_bound(ExistentialPredicate::Projection));
        tcx.mk_poly_existential_predicates_from_iter(std::iter::once(principal).chain(projections))
    };
    implemented.into_iter().flat_map(|it| elaborate::supertraits(tcx, it)).map(of).chain([ty::List::empty()]).collect()
}
