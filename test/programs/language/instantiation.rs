//! Generic code that grows but ends is exported whole. Only what has no end is cut off, far enough in for a short run.
//@ revisions: finite shallow deep
//@[shallow] args: 9
//@[deep] args: 200
//@[deep] outcome: unsupported
//@[deep] message: instantiates itself with ever larger types
#![recursion_limit = "160"]
use std::marker::PhantomData;

macro_rules! chain {
    ($start:expr; $($step:literal)*) => { $start$(.map(|x| x + $step).filter(|x| x % 1000 != 999))* };
}

/// A list of types whose length counts down, while the second parameter branches and grows.
trait Count {
    fn leaves<T>() -> usize;
}
struct Zero;
struct More<N>(N);
impl Count for Zero {
    fn leaves<T>() -> usize {
        1
    }
}
impl<N: Count> Count for More<N> {
    fn leaves<T>() -> usize {
        visit::<N, (T, T, T)>() + visit::<N, [(T, T, T); 1]>()
    }
}
fn visit<N: Count, T>() -> usize {
    N::leaves::<PhantomData<T>>()
}
type Four<N> = More<More<More<More<N>>>>;

fn nest<T>(depth: u32) -> u32 {
    if depth == 0 { 0 } else { 1 + nest::<PhantomData<T>>(depth - 1) }
}

fn branch<T>(depth: u32) -> u32 {
    if depth == 0 { 1 } else { branch::<PhantomData<(T, T)>>(depth - 1) + branch::<PhantomData<[T; 1]>>(depth - 1) }
}

fn main() {
    let sum: u64 = chain!(0..10u64; 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20).sum();
    assert_eq!(sum, 45 + 10 * 210);
    assert_eq!(visit::<Four<Four<More<More<More<Zero>>>>>, u8>(), 2048);
    if let Some(depth) = std::env::args().nth(1) {
        let depth = depth.parse().unwrap();
        assert_eq!(nest::<u8>(depth), depth);
        assert_eq!(branch::<u8>(depth - 2), 1 << (depth - 2));
    }
}
