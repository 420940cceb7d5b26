//! A short homotopy in λ at the start of a run, which keeps clusters whole as early exaggeration does.

use super::settings::Settings;
use crate::options::Key;

/// Beyond this size the warm-up grows slowly, since larger clusters take longer to gather.
const POINTS: f64 = 70_000.0;

/// Stages of (share of λ, the iteration at which it ends).
pub struct Warmup([(f64, u64); 2]);

impl Warmup {
    /// `wanted` tells whether there is one when no option asks for it.
    pub fn new(settings: &Settings<'_>, wanted: bool) -> Self {
        let share = settings.options.real(Key::WarmupLambda);
        let [(lowest, first), (second_share, second)] = settings.habits().warmup;
        let usual = ((first + second) * (settings.points() as f64 / POINTS).powf(0.15).max(1.0)) as u64;
        let unasked = if wanted || share.is_some() { usual } else { 0 };
        let length = settings.options.integer(Key::WarmupIterations).unwrap_or(unasked);
        let first =
            share.map_or((lowest, (length as f64 * (first / (first + second))) as u64), |share| (share, length));
        Self([first, (second_share, length)])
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
