//! Ends the export of generic code that instantiates itself without end, such as `f::<T>` calling `f::<Box<T>>`. A run
//! stops at some depth; the export must stop too, and poisons what lies beyond.
//!
//! Growth alone proves nothing: each `.map()` of an iterator calls the same functions with larger closures. So a chain
//! of functions that keeps growing is followed depth first, until it ends or fails as it would in a native build. Only
//! then are its functions cut off.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{GenericArgsRef, Ty, TyCtxt, TypeSuperVisitable, TypeVisitable, TypeVisitor};

/// A definition that outgrows itself this often along one chain of uses is a suspect.
const SUSPICIOUS_GROWTH: usize = 6;
/// Bounds the instances of an endless recursion that branches, whose number is exponential in its depth.
const MAX_SUSPECTS: usize = 2_000;
/// Bounds an endless recursion whose types double at each step.
const MAX_SUSPECT_SIZE: usize = 10_000;
/// Const arguments can count up without growing. rustc stops that at the recursion limit, and drop glue at four times it.
const REPEAT_SLACK: usize = 16;

type Generic<'tcx> = Option<(DefId, GenericArgsRef<'tcx>)>;

struct Use {
    parent: Option<usize>,
    definition: Option<DefId>,
    size: usize,
    /// The length of the chain.
    depth: usize,
    /// How often this definition stands earlier in the chain.
    repeats: usize,
    /// How often it has been used there with larger arguments than ever before.
    growth: usize,
    /// The last suspect in the chain, which may be this one.
    suspect: Option<DefId>,
}

/// For each item of one kind, by number, the item that first needed it.
#[derive(Default)]
pub struct Lineage<'tcx> {
    uses: Vec<Use>,
    sizes: Sizes<'tcx>,
    suspects: usize,
}

impl<'tcx> Lineage<'tcx> {
    pub fn push(&mut self, parent: Option<usize>, generic: Generic<'tcx>) {
        let definition = generic.map(|(definition, _)| definition);
        let size = generic.map_or(0, |(_, arguments)| self.sizes.measure(|sizes| arguments.visit_with(sizes)));
        let earlier = || self.chain(parent.filter(|_| definition.is_some())).filter(|one| one.definition == definition);
        let repeats = earlier().next().map_or(0, |last| last.repeats + 1);
        let largest = earlier().max_by_key(|one| one.size);
        let growth = largest.map_or(0, |one| one.growth + usize::from(size > one.size));
        let parent_use = parent.map(|number| &self.uses[number]);
        let suspect = definition.filter(|_| growth >= SUSPICIOUS_GROWTH).or(parent_use.and_then(|one| one.suspect));
        let depth = parent_use.map_or(0, |one| one.depth + 1);
        self.uses.push(Use { parent, definition, size, depth, repeats, growth, suspect });
    }

    pub fn is_root(&self, number: usize) -> bool {
        self.uses[number].parent.is_none()
    }

    fn is_past_recursion_limit(&self, tcx: TyCtxt<'tcx>, number: usize) -> bool {
        let Use { repeats, growth, .. } = self.uses[number];
        !tcx.recursion_limit().value_within_limit(growth.max(repeats / REPEAT_SLACK))
    }

    /// Whether an item lies so deep in an expansion that the export should stop there. Each call uses up budget.
    pub fn is_too_deep(&mut self, tcx: TyCtxt<'tcx>, number: usize) -> bool {
        let Use { size, growth, .. } = self.uses[number];
        self.suspects += usize::from(growth >= SUSPICIOUS_GROWTH);
        self.is_past_recursion_limit(tcx, number)
            || (growth >= SUSPICIOUS_GROWTH && (self.suspects > MAX_SUSPECTS || size > MAX_SUSPECT_SIZE))
    }

    fn chain(&self, last: Option<usize>) -> impl Iterator<Item = &Use> {
        let at = |number: Option<usize>| number.map(|number| &self.uses[number]);
        std::iter::successors(at(last), move |child| at(child.parent))
    }
}

/// The functions that have been mentioned and not yet written, by number.
#[derive(Default)]
pub struct Worklist<'tcx> {
    lineage: Lineage<'tcx>,
    ordinary: VecDeque<usize>,
    /// Those below a suspect. They go first, and the latest first.
    suspected: Vec<usize>,
    /// Those below an endless definition. They go last, and the shallowest first, since a run is likeliest to need them.
    deferred: BinaryHeap<Reverse<(usize, usize)>>,
    /// The definitions that grow along a chain which rustc could not build.
    endless: FxHashSet<DefId>,
}

impl<'tcx> Worklist<'tcx> {
    pub fn push(&mut self, parent: Option<usize>, generic: Generic<'tcx>) {
        self.lineage.push(parent, generic);
        self.enqueue(self.lineage.uses.len() - 1);
    }

    fn enqueue(&mut self, number: usize) {
        let Use { suspect, depth, .. } = self.lineage.uses[number];
        match suspect {
            None => self.ordinary.push_back(number),
            Some(suspect) if self.endless.contains(&suspect) => self.deferred.push(Reverse((depth, number))),
            Some(_) => self.suspected.push(number),
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        self.suspected.pop().or_else(|| self.ordinary.pop_front()).or_else(|| Some(self.deferred.pop()?.0.1))
    }

    pub fn is_empty(&self) -> bool {
        self.suspected.is_empty() && self.ordinary.is_empty() && self.deferred.is_empty()
    }

    /// Whether to cut off the function that was just popped.
    pub fn is_endless(&mut self, tcx: TyCtxt<'tcx>, number: usize) -> bool {
        if self.lineage.is_past_recursion_limit(tcx, number) {
            self.failed(number);
            return true;
        }
        let definition = self.lineage.uses[number].definition;
        definition.is_some_and(|definition| self.endless.contains(&definition)) && self.lineage.is_too_deep(tcx, number)
    }

    /// Notes that rustc cannot build a function. Types that have grown too deep or too large end a chain in that way.
    pub fn failed(&mut self, number: usize) {
        if self.lineage.uses[number].suspect.is_none() {
            return;
        }
        let growing = self.lineage.chain(Some(number)).filter(|one| one.growth >= SUSPICIOUS_GROWTH);
        self.endless.extend(growing.filter_map(|one| one.definition));
        for waiting in std::mem::take(&mut self.suspected) {
            self.enqueue(waiting);
        }
    }
}

/// Counts the nodes of a type as a tree, in time proportional to its size as a graph.
#[derive(Default)]
struct Sizes<'tcx> {
    known: FxHashMap<Ty<'tcx>, usize>,
    total: usize,
}

impl Sizes<'_> {
    fn measure(&mut self, visit: impl FnOnce(&mut Self)) -> usize {
        let outer = std::mem::replace(&mut self.total, 1);
        visit(self);
        std::mem::replace(&mut self.total, outer)
    }
}

impl<'tcx> TypeVisitor<TyCtxt<'tcx>> for Sizes<'tcx> {
    fn visit_ty(&mut self, ty: Ty<'tcx>) {
        let size = self.known.get(&ty).copied().unwrap_or_else(|| {
            let size = self.measure(|sizes| ty.super_visit_with(sizes));
            self.known.insert(ty, size);
            size
        });
        self.total = self.total.saturating_add(size);
    }
}
