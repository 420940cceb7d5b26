//! A short homotopy in λ at the start of a run, which keeps clusters whole as early exaggeration does.

use super::settings::{Settings, tune};
use crate::options::Key;

/// Stages of (share of λ, the iteration at which it ends).
pub struct Warmup([(f64, u64); 2]);

impl Warmup {
    /// `wanted` tells whether there is one when no option asks for it.
    pub fn new(settings: &Settings<'_>, wanted: bool) -> Self {
        let share = settings.options.real(Key::WarmupLambda);
        // Larger clusters take longer to gather.
        let usual = (tune("WARM", 24.0) * (settings.points() as f64 / 70_000.0).powf(0.25).max(1.0)) as u64;
        let length = settings.options.integer(Key::WarmupIterations).unwrap_or(if wanted || share.is_some() {
            usual
        } else {
            0
        });
        let first = (length as f64 * tune("FIRST", 0.5)) as u64;
        Self([
            (share.unwrap_or(tune("S1", 1.0 / 12.0)), if share.is_some() { length } else { first }),
            (tune("S2", 0.25), length),
        ])
    }

    pub fn len(&self) -> u64 {
        self.0[1].1
    }

    /// The stage that follows `done` iterations of warm-up, if it is not over.
    pub fn stage(&self, done: u64) -> Option<(f64, u64)> {
        self.0.into_iter().find(|&(_, end)| done < end)
    }
}
