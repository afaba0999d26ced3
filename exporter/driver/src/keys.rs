//! A key for each item, by which what was compiled from one export is found again for another.
//!
//! A key is a hash of the item's text and of the text of all that it can reach, without the numbers, which any edit
//! may change. No two items of one export have the same key.

use std::hash::Hash;

use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::fx::FxHashMap;
use rustc_data_structures::graph::scc::Sccs;
use rustc_data_structures::graph::vec_graph::VecGraph;

use crate::compat::StableHasher;
use crate::items::{Items, Mention, SPACES, Sealed, Space};

pub fn hash(value: impl Hash) -> Fingerprint {
    let mut hasher = StableHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// All the items in one row, and what each mentions.
struct Graph<'a> {
    nodes: Vec<&'a Sealed>,
    starts: [usize; SPACES.len()],
}

impl Graph<'_> {
    fn mentioned(&self, node: usize) -> impl Iterator<Item = usize> {
        self.nodes[node].mentions.iter().map(|&Mention(space, number)| self.starts[space as usize] + number)
    }

    /// Tells apart the items that read alike, in a way that an edit elsewhere mostly leaves as it is.
    fn identities(&self, target: Fingerprint) -> Vec<Fingerprint> {
        let mut owners = vec![None; self.nodes.len()];
        let mut alike = FxHashMap::<Fingerprint, usize>::default();
        let identity = |(node, item): (usize, &&Sealed)| {
            // The memory behind a constant has no name, so it goes by the item that first mentions it.
            let description = hash((item.shape, owners[node].filter(|_| item.tag == 'a')));
            let earlier = alike.entry(description).or_default();
            let identity = hash((target, description, std::mem::replace(earlier, *earlier + 1)));
            if item.tag != 'h' {
                self.mentioned(node).for_each(|other| _ = owners[other].get_or_insert(identity));
            }
            identity
        };
        self.nodes.iter().enumerate().map(identity).collect()
    }
}

/// By space and number. The first table must be the target's.
pub fn keys(items: &Items) -> [Vec<Fingerprint>; SPACES.len()] {
    let starts = SPACES.map(|space| items[..space as usize].iter().map(Vec::len).sum());
    let graph = Graph { nodes: items.iter().flatten().collect(), starts };
    let count = graph.nodes.len();
    let identities = graph.identities(items[Space::Table as usize][0].shape);
    let edges = (0..count).flat_map(|node| graph.mentioned(node).map(move |other| (node, other))).collect();
    let cycles = Sccs::<usize, usize>::new(&VecGraph::<usize>::new(count, edges));

    // The items of a cycle reach the same items, so they share one hash. A cycle is numbered after all that it reaches.
    let mut order: Vec<_> = (0..count).collect();
    order.sort_unstable_by_key(|&node| cycles.scc(node));
    let mut reach = vec![Fingerprint::ZERO; cycles.num_sccs()];
    for node in order {
        let own = cycles.scc(node);
        let mut hasher = StableHasher::new();
        identities[node].hash(&mut hasher);
        for other in graph.mentioned(node) {
            let cycle = cycles.scc(other);
            assert!(cycle <= own);
            (identities[other], (cycle < own).then(|| reach[cycle])).hash(&mut hasher);
        }
        reach[own] = reach[own].combine_commutative(hasher.finish());
    }
    let key = |node: usize| hash((identities[node], reach[cycles.scc(node)]));
    SPACES.map(|space| (starts[space as usize]..).take(items[space as usize].len()).map(key).collect())
}
