//@ min-rust: 1.99
// The target claims the float support that the machine has, and no more.
#![feature(cfg_target_has_reliable_f16_f128)]
#![allow(internal_features)]

fn main() {
    assert!(cfg!(target_has_reliable_f16) && cfg!(target_has_reliable_f16_math));
    assert!(cfg!(target_has_reliable_f128));
    assert!(!cfg!(target_has_reliable_f128_math));
}
