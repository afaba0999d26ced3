//! proptest: checks a property of generated lists and records, with a fixed seed.
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::cell::Cell;

fn main() {
    let n: u32 = std::env::args().nth(1).map_or(100, |a| a.parse().unwrap());
    let config = Config { cases: n, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::XorShift));
    let record = (any::<u16>(), prop_oneof![Just(0i64), -50..50i64], proptest::option::of(any::<bool>()));
    let seen = Cell::new(0u64);
    let outcome = runner.run(&proptest::collection::vec(record, 0..12), |mut records| {
        records.sort();
        prop_assert!(records.windows(2).all(|pair| pair[0].0 <= pair[1].0));
        seen.set(seen.get() + records.iter().map(|record| u64::from(record.0)).sum::<u64>());
        Ok(())
    });
    println!("{} {}", outcome.is_ok(), seen.get());
}
