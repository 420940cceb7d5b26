//! Student's kernel, K = 1/(1 + t), of t-SNE.

use super::{Curved, Facts, Grouping, Habits, Profile, Tail};
use crate::simd::{Lanes, ln};

/// γ up to [`CONFINED_POINTS`]. Beyond, it falls so that the layout's area keeps growing with N.
const CONFINEMENT: f64 = 1e-5;
const CONFINED_POINTS: f64 = 70_000.0;

/// Large layouts creep outwards for long after the picture has settled. This spares an eighth of the evaluations, and
/// raises the KL by about 0.004.
const LARGE_TOLERANCE: f64 = 3e-5;
const LARGE_POINTS: f64 = 10_000.0;

/// Between these sizes the tolerance grows as N^¼, to about twice that. The few points that lie between groups have ever
/// further to creep. On 630 000 digits it spares a fifth of the evaluations, for 0.003 of the recall.
const CREEPING_POINTS: [f64; 2] = [70_000.0, 1e6];

#[derive(Clone, Copy)]
pub struct Student;

impl Student {
    pub(super) fn facts(self) -> Facts {
        Facts { tail: Tail::Power, width: 1.0, unit: 1.0, pair_cost: 1.0, grouping: Some(Grouping::WithEdges) }
    }

    pub(super) fn habits(self, points: f64) -> Habits {
        let [from, to] = CREEPING_POINTS;
        let large_tolerance = LARGE_TOLERANCE * (points.clamp(from, to) / from).powf(0.25);
        Habits {
            // It matches t-SNE where this is N²/Z, and Z grows about as N does.
            lambda: (points / 20.0).max(10.0),
            confinement: CONFINEMENT * (CONFINED_POINTS / points).powf(0.55).min(1.0),
            // At a constant weight, larger layouts would be squeezed.
            tether: 4e-4 * (2000.0 / points).powf(0.6).min(1.0),
            hold: 5e-4,
            tolerance: if points > LARGE_POINTS { large_tolerance } else { Habits::USUAL.tolerance },
            ..Habits::USUAL
        }
    }
}

impl Profile for Student {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let kernel = (t + t.constant(1.0)).recip();
        (kernel, kernel * kernel)
    }
}

impl Curved for Student {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        let (kernel, slope) = self.at(t);
        (kernel + kernel) * slope
    }
}

/// Its near part in closed form: u³K, with u = max(0, (r² − t)/(1 + r²)).
#[derive(Clone, Copy)]
pub struct StudentNear {
    /// 1/(1 + r²).
    rate: f64,
}

impl StudentNear {
    pub fn new(cutoff: f64) -> Self {
        Self { rate: 1.0 / (1.0 + cutoff * cutoff) }
    }
}

impl Profile for StudentNear {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let kernel = Student.at(t).0;
        let u = t.mul_sub_from(t.constant(self.rate), t.constant(1.0 - self.rate)).max(t.constant(0.0));
        // As little as can be waits for the division.
        let second = (u * u) * kernel;
        (second * u, second * u.mul_add(kernel, t.constant(3.0 * self.rate)))
    }
}

/// Its attraction: −log K = log(1 + t).
#[derive(Clone, Copy)]
pub struct Logarithmic;

impl Profile for Logarithmic {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let shifted = t + t.constant(1.0);
        (ln(shifted), shifted.recip())
    }
}

impl Curved for Logarithmic {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        Student.at(t).1
    }
}
