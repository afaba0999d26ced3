// What the debugger's latencies are measured in: a loop over a map and strings, with a heap of a few thousand blocks.
use std::collections::BTreeMap;

const ROUNDS: u64 = 8_000;

fn churn(names: &mut BTreeMap<u64, String>, round: u64) -> usize {
    let key = round.wrapping_mul(2_654_435_761) % 2_000;
    let name = key.to_string();
    names.insert(key, name).map_or(0, |old| old.len())
}

fn arrived(total: usize) -> usize {
    total // far enough
}

fn main() {
    let mut names = BTreeMap::new();
    let mut total = 0;
    for round in 0..5 * ROUNDS {
        total += churn(&mut names, round);
        if round == ROUNDS {
            total = arrived(total);
        }
    }
    let small = vec![7u64; 100];
    let large = vec![7u64; 1_000_000];
    println!("{total} {} {}", small.len(), large.len()); // both are there
}
