//! A short homotopy in λ at the start of a run, which keeps clusters whole as early exaggeration does.

use super::settings::Settings;
use crate::objective::KernelKind;
use crate::options::Key;

/// The shares of λ in the two stages.
const SHARES: [f64; 2] = [1.0 / 12.0, 0.3];

/// The first share for a kernel with a kink. From a lower λ its clusters burst, and lock points among strangers.
const KINKED_SHARE: f64 = 0.18;

/// The first stage's share of the iterations.
const FIRST_STAGE: f64 = 0.6;

/// The iterations up to [`POINTS`]. With fewer, a cluster may come out in two pieces.
const ITERATIONS: f64 = 32.0;

/// Beyond this size the warm-up grows slowly, since larger clusters take longer to gather.
const POINTS: f64 = 70_000.0;

/// Stages of (share of λ, the iteration at which it ends).
pub struct Warmup([(f64, u64); 2]);

impl Warmup {
    /// `wanted` tells whether there is one when no option asks for it.
    pub fn new(settings: &Settings<'_>, wanted: bool) -> Self {
        let share = settings.options.real(Key::WarmupLambda);
        let usual = (ITERATIONS * (settings.points() as f64 / POINTS).powf(0.15).max(1.0)) as u64;
        let length = settings.options.integer(Key::WarmupIterations).unwrap_or(if wanted || share.is_some() {
            usual
        } else {
            0
        });
        let lowest = if settings.form().kernel == Some(KernelKind::Epanechnikov) { KINKED_SHARE } else { SHARES[0] };
        let first = share.map_or((lowest, (length as f64 * FIRST_STAGE) as u64), |share| (share, length));
        Self([first, (SHARES[1], length)])
    }

    pub fn len(&self) -> u64 {
        self.0[1].1
    }

    /// Whether λ rises from one stage to the next after `done` iterations.
    pub fn rises_at(&self, done: u64) -> bool {
        done > 0 && self.0.iter().any(|&(share, end)| done == end && share < 1.0)
    }

    /// The stage that follows `done` iterations of warm-up, if it is not over.
    pub fn stage(&self, done: u64) -> Option<(f64, u64)> {
        self.0.into_iter().find(|&(_, end)| done < end)
    }
}
