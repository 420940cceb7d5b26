//! K = (1 + t/α)^−α (Kobak et al., 2019). Its tail is heavier than Student's for α < 1, and nears the Gaussian's as α grows.

use super::{Curved, Facts, Habits, Profile, Student, Tail};
use crate::simd::{Lanes, exp, ln_1p};

/// γ is Student's times 10 to the power of this times 1 − 1/α, since a heavier tail needs a wider layout.
const WIDENING: f64 = 1.5;

/// The least of those powers. The layout then still fits f32.
const WIDEST: f64 = -3.0;

/// Below this α the tolerance falls in proportion, as all differences in energy do. With Student's, a run on digits at
/// α = 0.1 would end at a fifteenth of its size.
const FLATTENING: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tailed {
    pub alpha: f64,
}

impl Tailed {
    pub(super) fn facts(self) -> Facts {
        // K has a pole at t = −α.
        Facts { tail: Tail::Power, width: self.alpha.sqrt().min(1.0), pair_cost: 3.0, ..Student.facts() }
    }

    pub(super) fn habits(self, points: f64) -> Habits {
        let (usual, factor) = (Student.habits(points), 10_f64.powf((WIDENING * (1.0 - 1.0 / self.alpha)).max(WIDEST)));
        let tolerance = usual.tolerance * (self.alpha / FLATTENING).min(1.0);
        Habits { confinement: factor * usual.confinement, tether: factor * usual.tether, tolerance, ..usual }
    }

    /// −log K, and 1/(1 + t/α).
    #[inline(always)]
    fn parts<V: Lanes>(self, t: V) -> (V, V) {
        let (log, inverse) = ln_1p(t * t.constant(1.0 / self.alpha));
        (log * t.constant(self.alpha), inverse)
    }
}

impl Profile for Tailed {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let (cost, inverse) = self.parts(t);
        let kernel = exp(t.constant(0.0) - cost);
        (kernel, kernel * inverse)
    }
}

impl Curved for Tailed {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        self.at(t).1 * self.parts(t).1 * t.constant(1.0 + 1.0 / self.alpha)
    }
}

/// Its attraction: −log K = α log(1 + t/α).
#[derive(Clone, Copy)]
pub struct TailedCost(pub Tailed);

impl Profile for TailedCost {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        self.0.parts(t)
    }
}

impl Curved for TailedCost {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        let inverse = self.0.parts(t).1;
        inverse * inverse * t.constant(1.0 / self.0.alpha)
    }
}
