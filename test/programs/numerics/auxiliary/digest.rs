//! Runs an expression on seeded inputs and prints a digest of the results, to be compared with a native run's.
#![allow(dead_code)]
use std::mem::{size_of, transmute_copy};

pub struct Source(pub u64);

impl Source {
    pub fn next(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    /// Any bits, with the edges of every lane size over-represented.
    fn word(&mut self) -> u64 {
        const EDGES: [u64; 6] = [0, !0, 0x8000_8000_8000_8000, 0x7fff_ffff_8000_0000, 0x807f_00ff_0180_7f00, 5];
        let choice = self.next() as usize % 16;
        if choice < EDGES.len() { EDGES[choice] } else { self.next() }
    }

    fn fill<T, Lane: Copy + Default>(&mut self, lane: impl Fn(&mut Self) -> Lane) -> T {
        let mut lanes = [Lane::default(); 16];
        for place in &mut lanes[..size_of::<T>().div_ceil(size_of::<Lane>())] {
            *place = lane(self);
        }
        unsafe { transmute_copy(&lanes) }
    }

    /// `T` must be plain data.
    pub fn bits<T>(&mut self) -> T {
        self.fill(Self::word)
    }

    /// Few distinct bytes, so that strings match and end.
    pub fn text<T>(&mut self) -> T {
        self.fill(|source| source.next() & 0x0301_8103_0183_0301 | source.next() & source.next() & 0x0202_0202_0202_0202)
    }

    pub fn float(&mut self) -> f64 {
        const EDGES: [f64; 10] = [0.0, -0.0, 0.5, -1.5, 2.5, 2147483648.0, -9.3e18, 1e-40, f64::INFINITY, f64::NAN];
        let choice = self.next() as usize % 24;
        if choice < EDGES.len() { EDGES[choice] } else { self.next() as i32 as f64 / (1 + self.next() % 99_999) as f64 }
    }

    pub fn singles<T>(&mut self) -> T {
        self.fill(|source| Some(source.float() as f32).filter(|x| !x.is_nan()).unwrap_or(f32::NAN))
    }

    pub fn doubles<T>(&mut self) -> T {
        self.fill(Self::float)
    }
}

/// `T` must have no padding.
pub fn absorb<T>(digest: &mut u64, value: T) {
    let mut words = [0u64; 8];
    unsafe { words.as_mut_ptr().cast::<T>().write_unaligned(value) };
    for word in &words[..size_of::<T>().div_ceil(8)] {
        *digest = (digest.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
}

/// `check!(s: EXPRESSION; ...)`, where the expressions draw their inputs from `s`.
macro_rules! check {
    ($rounds:literal times $s:ident: $($expression:expr;)*) => {$({
        let mut source = digest::Source(0x2545_f491_4f6c_dd1d);
        let mut sum = 0;
        let round = |$s: &mut digest::Source| $expression;
        for _ in 0..$rounds {
            digest::absorb(&mut sum, round(&mut source));
        }
        let text = stringify!($expression).split_whitespace().collect::<String>();
        println!("{sum:016x} {text:.40}");
    })*};
}
