//! The two settings by which programs that sample UMAP's repulsion weigh it. Nothing is sampled here, but the expected
//! repulsion is in proportion to their product.

use super::{Key, Options};
use crate::error::Result;

/// The negative samples for each edge that umap-learn, uwot and UMAP.jl draw by default.
const USUAL_NEGATIVE_SAMPLES: f64 = 5.0;

/// The strength where neither setting is given. It keeps 0.02 to 0.03 more of the neighbours than 1 does, on digits,
/// cells and sentences, in as many evaluations. At 3 the digits' clusters begin to touch.
const USUAL_STRENGTH: f64 = 2.0;

impl Options {
    pub(crate) fn negative_sample_rate(&self) -> f64 {
        self.real(Key::NegativeSampleRate).unwrap_or(USUAL_NEGATIVE_SAMPLES)
    }

    /// A number of samples that is given alone means what it does in those programs, whose strength is 1.
    pub(crate) fn repulsion_strength(&self) -> f64 {
        let usual = if self.get(Key::NegativeSampleRate).is_some() { 1.0 } else { USUAL_STRENGTH };
        self.real(Key::RepulsionStrength).unwrap_or(usual)
    }

    /// Makes those programs' defaults stand for whichever of the two is unset.
    pub(crate) fn sample_as_usual(&mut self) -> Result<()> {
        self.set("negative_sample_rate", self.negative_sample_rate()).map(drop)
    }

    /// Umap's λ where that is unset. It is 1 at those programs' defaults.
    pub(crate) fn sampling_factor(&self) -> f64 {
        (self.repulsion_strength() * self.negative_sample_rate() / USUAL_NEGATIVE_SAMPLES).min(f64::MAX)
    }
}
