//! The bases of dense points, a vector at a time: what [`Base::add`] and [`Base::key_of_sums`] are for single numbers.
//! Each is a type, so that a loop is compiled for it.

use crate::neighbors::metric::{Base, LEAST_DENOMINATOR, UNKNOWN_KEY};
use crate::simd::Lanes;

/// The least denominator, so that 0 / 0 is 0. Its reciprocal is finite in f32.
const TINY: f32 = 1e-37;

pub trait Term {
    const BASE: Base;

    /// Adds one coordinate of some pairs to their two sums.
    fn add<V: Lanes<Real = f32>>(sums: [V; 2], a: V, b: V) -> [V; 2];

    /// The keys of pairs with `dims` coordinates.
    #[inline(always)]
    fn keys<V: Lanes<Real = f32>>(sums: [V; 2], _dims: usize) -> V {
        sums[0]
    }

    /// The key of one pair, whose coordinates were spread over the lanes.
    #[inline(always)]
    fn key<V: Lanes<Real = f32>>([first, second]: [V; 2], dims: usize) -> f32 {
        let first = if matches!(Self::BASE, Base::Largest) { first.most() } else { first.sum() };
        Self::BASE.key_of_sums([first.into(), second.sum().into()], dims) as f32
    }
}

pub struct Squares;
pub struct Absolute;
pub struct Largest;
pub struct SumOfRatios;
pub struct RatioOfSums;
pub struct KnownSquares;

/// Evaluates `$body` with `$term` as the type for a base.
macro_rules! with_term {
    ($base:expr, $term:ident => $body:expr) => {
        with_term!($base, $term, $body, Squares Absolute Largest SumOfRatios RatioOfSums KnownSquares)
    };
    ($base:expr, $term:ident, $body:expr, $($name:ident)*) => {
        match $base {
            $($crate::neighbors::Base::$name => {
                type $term = $crate::neighbors::dense::terms::$name;
                $body
            })*
            _ => unreachable!("points under a discrete metric are sparse"),
        }
    };
}
pub(super) use with_term;

impl Term for Squares {
    const BASE: Base = Base::Squares;

    #[inline(always)]
    fn add<V: Lanes<Real = f32>>([sum, unused]: [V; 2], a: V, b: V) -> [V; 2] {
        [(a - b).mul_add(a - b, sum), unused]
    }
}

impl Term for Absolute {
    const BASE: Base = Base::Absolute;

    #[inline(always)]
    fn add<V: Lanes<Real = f32>>([sum, unused]: [V; 2], a: V, b: V) -> [V; 2] {
        [sum + (a - b).abs(), unused]
    }
}

impl Term for Largest {
    const BASE: Base = Base::Largest;

    #[inline(always)]
    fn add<V: Lanes<Real = f32>>([most, unused]: [V; 2], a: V, b: V) -> [V; 2] {
        [most.max((a - b).abs()), unused]
    }
}

impl Term for SumOfRatios {
    const BASE: Base = Base::SumOfRatios;

    #[inline(always)]
    fn add<V: Lanes<Real = f32>>([sum, unused]: [V; 2], a: V, b: V) -> [V; 2] {
        [(a - b).abs().mul_add((a.abs() + b.abs()).max(a.splat(TINY)).recip(), sum), unused]
    }
}

impl Term for RatioOfSums {
    const BASE: Base = Base::RatioOfSums;

    #[inline(always)]
    fn add<V: Lanes<Real = f32>>([gaps, totals]: [V; 2], a: V, b: V) -> [V; 2] {
        [gaps + (a - b).abs(), totals + (a + b).abs()]
    }

    #[inline(always)]
    fn keys<V: Lanes<Real = f32>>([gaps, totals]: [V; 2], _: usize) -> V {
        gaps * totals.max(gaps * gaps.constant(LEAST_DENOMINATOR)).max(gaps.splat(TINY)).recip()
    }
}

impl Term for KnownSquares {
    const BASE: Base = Base::KnownSquares;

    #[inline(always)]
    fn add<V: Lanes<Real = f32>>([sum, unknown]: [V; 2], a: V, b: V) -> [V; 2] {
        // NaN is below nothing.
        let (square, limit) = ((a - b) * (a - b), a.splat(f32::MAX));
        [square.if_below(limit, sum + square, sum), square.if_below(limit, unknown, unknown + a.splat(1.0))]
    }

    #[inline(always)]
    fn keys<V: Lanes<Real = f32>>([sum, unknown]: [V; 2], dims: usize) -> V {
        let (all, one) = (sum.splat(dims as f32), sum.splat(1.0));
        (all - unknown).if_below(one, sum.splat(UNKNOWN_KEY), sum * all * (all - unknown).max(one).recip())
    }
}
