// What the debugger's latencies are measured in. It ends in an endless loop over a map of two thousand strings.
use std::collections::BTreeMap;

fn vectors() -> usize {
    let small = vec![7u64; 100];
    let large = vec![7u64; 1_000_000];
    small.len() + large.len() // both are there
}

fn churn(names: &mut BTreeMap<usize, String>, round: usize) -> usize {
    let key = round.wrapping_mul(40_503) % 2_000;
    let name = key.to_string();
    names.insert(key, name).map_or(0, |old| old.len())
}

fn main() {
    let mut total = vectors();
    let mut names = BTreeMap::new();
    for round in 0.. {
        total = total.wrapping_add(churn(&mut names, round));
    }
}
