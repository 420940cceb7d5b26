//! The table of methods: each is an attraction, a kernel and a normalisation.

use crate::objective::KernelKind;
use crate::options::Method;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Normalization {
    None,
    Global,
    PerPoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attraction {
    /// Σ w t.
    Quadratic,
    /// Σ w log(1 + t).
    Logarithmic,
    /// −Σₙ log Σₘ p e⁻ᵗ.
    Mixture,
    /// ‖(I − W)X‖².
    Reconstruction,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub attraction: Attraction,
    /// `None` for a method that has a constraint in place of the repulsion.
    pub kernel: Option<KernelKind>,
    pub normalization: Normalization,
}

pub fn form(method: Method) -> Form {
    use {Attraction::*, KernelKind::*};
    let (attraction, kernel, normalization) = match method {
        Method::Tsne => (Logarithmic, Some(Student), Normalization::Global),
        Method::Ssne => (Quadratic, Some(Gaussian), Normalization::Global),
        Method::Ee => (Quadratic, Some(Gaussian), Normalization::None),
        Method::Sne => (Quadratic, Some(Gaussian), Normalization::PerPoint),
        Method::Tee => (Logarithmic, Some(Student), Normalization::None),
        Method::Epanechnikov => (Quadratic, Some(Epanechnikov), Normalization::None),
        Method::Eigenmaps => (Quadratic, None, Normalization::None),
        Method::Lle => (Reconstruction, None, Normalization::None),
        Method::Kie => (Mixture, Some(Gaussian), Normalization::PerPoint),
    };
    Form { attraction, kernel, normalization }
}
