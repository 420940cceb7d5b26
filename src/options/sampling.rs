//! The two settings by which programs that sample UMAP's repulsion weigh it. Nothing is sampled here, but the expected
//! repulsion is in proportion to their product.

use super::{Key, Options};

/// The negative samples for each edge that umap-learn, uwot and UMAP.jl draw by default.
const USUAL_NEGATIVE_SAMPLES: f64 = 5.0;

impl Options {
    pub(crate) fn negative_sample_rate(&self) -> f64 {
        self.real(Key::NegativeSampleRate).unwrap_or(USUAL_NEGATIVE_SAMPLES)
    }

    pub(crate) fn repulsion_strength(&self) -> f64 {
        self.real(Key::RepulsionStrength).unwrap_or(1.0)
    }

    /// What they multiply umap's default λ by. It is 1 at those programs' defaults.
    pub(crate) fn sampling_factor(&self) -> f64 {
        (self.repulsion_strength() * self.negative_sample_rate() / USUAL_NEGATIVE_SAMPLES).min(f64::MAX)
    }
}
