//! petgraph and indexmap: builds a graph of named places, and finds its paths, components and spanning tree.
use indexmap::IndexMap;
use petgraph::algo::{dijkstra, kosaraju_scc, min_spanning_tree};
use petgraph::Graph;

fn main() {
    let n: usize = std::env::args().nth(1).map_or(300, |a| a.parse().unwrap());
    let mut graph = Graph::<usize, u32>::new();
    let places: IndexMap<String, _> = (0..n).map(|i| (format!("place {i}"), graph.add_node(i))).collect();
    for (i, &from) in places.values().enumerate() {
        graph.add_edge(from, places[(i * 7 + 1) % n], (i % 13) as u32 + 1);
        graph.add_edge(from, places[&format!("place {}", (i + 3) % n)], (i % 5) as u32 + 9);
    }
    let distances = dijkstra(&graph, places[0], None, |edge| *edge.weight());
    let total: u64 = distances.values().map(|&distance| u64::from(distance)).sum();
    println!("{total} {} {}", kosaraju_scc(&graph).len(), min_spanning_tree(&graph).count());
}
