//! Epanechnikov's kernel, K = max(0, 1 − t).

use super::{Curved, Facts, Habits, Profile, Tail};
use crate::simd::Lanes;

#[derive(Clone, Copy)]
pub struct Epanechnikov;

impl Epanechnikov {
    pub(super) fn facts(self) -> Facts {
        Facts { tail: Tail::Kink(1.0), width: 1.0, unit: 1.0, pair_cost: 1.0, grouping: None }
    }

    pub(super) fn habits(self, _: f64) -> Habits {
        let [(_, first), second] = Habits::USUAL.warmup;
        Habits {
            // Steps among kinks are short, so small decreases go on for longer before a minimum.
            tolerance: 2e-6,
            // From a lower λ the clusters burst, and lock points among strangers.
            warmup: [(0.18, first), second],
            ..Habits::USUAL
        }
    }
}

impl Profile for Epanechnikov {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let (zero, one) = (t.constant(0.0), t.constant(1.0));
        ((one - t).max(zero), t.if_below(one, one, zero))
    }
}

impl Curved for Epanechnikov {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        t.constant(0.0)
    }
}
