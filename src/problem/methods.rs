//! The table of methods: each is an attraction, a kernel and a normalisation.

use crate::objective::kernel::{Tailed, Umap};
use crate::objective::{Attraction, Kernel};
use crate::options::{Key, Method, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Normalization {
    None,
    Global,
    PerPoint,
    /// W⁺ sums to 1, and E⁻ is the mean over pairs times [`NEGATIVE_SAMPLES`]/2.
    Mean,
}

/// The points that umap-learn draws to repel the ends of each edge.
pub const NEGATIVE_SAMPLES: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    /// LLE's is quadratic too, in the errors of its reconstruction.
    pub attraction: Attraction,
    /// `None` for a method that has a constraint in place of the repulsion.
    pub kernel: Option<Kernel>,
    pub normalization: Normalization,
}

/// `min_dist` and `spread`.
pub fn umap_shape(options: &Options) -> (f64, f64) {
    // A given curve whose half-way distance is far from the usual one brings its own scale.
    let implied = options.real(Key::UmapA).zip(options.real(Key::UmapB)).map(|(a, b)| {
        let half_way = a.powf(-0.5 / b);
        (half_way / half_way.clamp(0.5, 1.5)).max(options.real(Key::MinDist).unwrap_or(0.0)).clamp(1e-4, 1e4)
    });
    let spread = options.real(Key::Spread).or(implied).unwrap_or(1.0);
    (options.real(Key::MinDist).unwrap_or(spread.min(0.1)), spread)
}

/// `umap_a` and `umap_b`.
pub fn umap_curve(options: &Options) -> (f64, f64) {
    let (min_dist, spread) = umap_shape(options);
    options.real(Key::UmapA).zip(options.real(Key::UmapB)).unwrap_or_else(|| Umap::fitted(min_dist, spread))
}

pub fn form(options: &Options) -> Form {
    use {
        Attraction::{Logarithmic, Mixture, Quadratic},
        Kernel::{Epanechnikov, Gaussian, Student},
    };
    let (cost, tailed) = match options.real(Key::Dof).filter(|&alpha| alpha != 1.0) {
        Some(alpha) => (Attraction::Tailed(Tailed { alpha }), Kernel::Tailed(Tailed { alpha })),
        None => (Logarithmic, Student),
    };
    let (attraction, kernel, normalization) = match options.choice(Key::Method).unwrap_or_default() {
        Method::Tsne => (cost, Some(tailed), Normalization::Global),
        Method::Ssne => (Quadratic, Some(Gaussian), Normalization::Global),
        Method::Ee => (Quadratic, Some(Gaussian), Normalization::None),
        Method::Sne => (Quadratic, Some(Gaussian), Normalization::PerPoint),
        Method::Tee => (cost, Some(tailed), Normalization::None),
        Method::Epanechnikov => (Quadratic, Some(Epanechnikov), Normalization::None),
        Method::Eigenmaps | Method::Lle => (Quadratic, None, Normalization::None),
        Method::Kie => (Mixture, Some(Gaussian), Normalization::PerPoint),
        Method::Umap => {
            let (a, b) = umap_curve(options);
            let umap = Umap { log_a: a.ln(), b, spread: umap_shape(options).1 };
            (Attraction::Umap(umap), Some(Kernel::Umap(umap)), Normalization::Mean)
        }
    };
    Form { attraction, kernel, normalization }
}
