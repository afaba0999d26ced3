//! Notices generic code that instantiates itself without end, such as `f::<T>` calling `f::<Box<T>>`. A run stops
//! at some depth; the export must stop too, and poisons what lies beyond.

use rustc_data_structures::fx::FxHashMap;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{GenericArgsRef, Ty, TyCtxt, TypeSuperVisitable, TypeVisitable, TypeVisitor};

/// Ordinary code does not outgrow itself this often along one chain of uses.
const SUSPICIOUS_GROWTH: usize = 6;
/// Bounds the instances of a recursion that branches, whose number is exponential in its depth.
const MAX_SUSPECTS: usize = 2_000;
/// Bounds a recursion whose types double at each step.
const MAX_SUSPECT_SIZE: usize = 10_000;

struct Use {
    parent: Option<usize>,
    definition: Option<DefId>,
    size: usize,
    /// How often this definition has been used with larger arguments than ever before in the chain.
    growth: usize,
}

/// For each item of one kind, by number, the item that first needed it.
#[derive(Default)]
pub struct Lineage<'tcx> {
    uses: Vec<Use>,
    sizes: Sizes<'tcx>,
    suspects: usize,
}

impl<'tcx> Lineage<'tcx> {
    pub fn push(&mut self, parent: Option<usize>, generic: Option<(DefId, GenericArgsRef<'tcx>)>) {
        let definition = generic.map(|(definition, _)| definition);
        let size = generic.map_or(0, |(_, arguments)| self.sizes.measure(|sizes| arguments.visit_with(sizes)));
        let largest = self.ancestors(parent, definition).max_by_key(|earlier| earlier.size);
        let growth = largest.map_or(0, |earlier| earlier.growth + usize::from(size > earlier.size));
        self.uses.push(Use { parent, definition, size, growth });
    }

    pub fn is_endless(&mut self, tcx: TyCtxt<'tcx>, number: usize) -> bool {
        let &Use { parent, definition, size, growth } = &self.uses[number];
        // rustc allows drop glue four times the depth, since it recurses through ordinary nested types.
        let slack = if definition == tcx.lang_items().drop_in_place_fn() { 4 } else { 1 };
        if !tcx.recursion_limit().value_within_limit(self.ancestors(parent, definition).count() / slack) {
            return true;
        }
        if growth < SUSPICIOUS_GROWTH {
            return false;
        }
        self.suspects += 1;
        self.suspects > MAX_SUSPECTS || size > MAX_SUSPECT_SIZE
    }

    fn ancestors(&self, parent: Option<usize>, definition: Option<DefId>) -> impl Iterator<Item = &Use> {
        let first = parent.filter(|_| definition.is_some()).map(|number| &self.uses[number]);
        std::iter::successors(first, |child| child.parent.map(|number| &self.uses[number]))
            .filter(move |earlier| earlier.definition == definition)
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
