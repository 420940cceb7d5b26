//! The table of methods: each is an attraction, a kernel and a normalisation.

use crate::objective::{Attraction, Kernel};
use crate::options::{Key, Method, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Normalization {
    None,
    Global,
    PerPoint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    /// LLE's is quadratic too, in the errors of its reconstruction.
    pub attraction: Attraction,
    /// `None` for a method that has a constraint in place of the repulsion.
    pub kernel: Option<Kernel>,
    pub normalization: Normalization,
}

pub fn form(options: &Options) -> Form {
    use {Attraction::*, Kernel::*};
    let (attraction, kernel, normalization) = match options.choice(Key::Method).unwrap_or_default() {
        Method::Tsne => (Logarithmic, Some(Student), Normalization::Global),
        Method::Ssne => (Quadratic, Some(Gaussian), Normalization::Global),
        Method::Ee => (Quadratic, Some(Gaussian), Normalization::None),
        Method::Sne => (Quadratic, Some(Gaussian), Normalization::PerPoint),
        Method::Tee => (Logarithmic, Some(Student), Normalization::None),
        Method::Epanechnikov => (Quadratic, Some(Epanechnikov), Normalization::None),
        Method::Eigenmaps | Method::Lle => (Quadratic, None, Normalization::None),
        Method::Kie => (Mixture, Some(Gaussian), Normalization::PerPoint),
    };
    Form { attraction, kernel, normalization }
}
