//! What IEEE 754 fixes, in all four sizes. `test/programs/numerics.test.ts` checks the expected output against a native run.
#![feature(f16, f128, float_minimum_maximum)]
#[macro_use]
#[path = "auxiliary/digest.rs"]
mod digest;
use digest::Source;

macro_rules! suite {
    ($name:ident, $float:ident) => {
        fn $name() {
            fn x(s: &mut Source) -> $float {
                if s.next() % 3 == 0 { $float::from_bits(s.bits()) } else { s.float() as $float }
            }
            /// Which NaN comes out is not fixed.
            fn tidy(value: $float) -> $float {
                if value.is_nan() { $float::NAN } else { value }
            }
            check! { 40 times s:
                tidy(x(s) + x(s));
                tidy(x(s) - x(s));
                tidy(x(s) * x(s));
                tidy(x(s) / x(s));
                tidy(x(s) % x(s));
                tidy(x(s).sqrt());
                tidy(x(s).mul_add(x(s), x(s)));
                [x(s).floor(), x(s).ceil(), x(s).trunc(), x(s).round()].map(tidy);
                tidy(x(s).round_ties_even());
                [x(s).minimum(x(s)), x(s).maximum(x(s))].map(tidy);
                { let [a, b] = [x(s), x(s)].map(tidy); [a.min(b) + 0.0, a.max(b) + 0.0].map(tidy) };
                [-tidy(x(s)), tidy(x(s)).abs(), tidy(x(s)).copysign(tidy(x(s)))];
                [x(s) < x(s), x(s) == x(s), x(s) >= x(s), x(s) != x(s)];
                [x(s) as u8 as i128, x(s) as i32 as i128, x(s) as u64 as i128, x(s) as i128];
                [s.bits::<i32>() as $float, s.bits::<u64>() as $float, s.bits::<i128>() as $float];
                [x(s) as f16 as $float, x(s) as f32 as $float, x(s) as f64 as $float].map(tidy);
            }
        }
    };
}

suite!(half, f16);
suite!(single, f32);
suite!(double, f64);
suite!(quadruple, f128);

fn main() {
    half();
    single();
    double();
    quadruple();
}
