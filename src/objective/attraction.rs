//! E⁺ and its gradient: Σ w⁺(−log K) over the edges of W⁺.

use super::force::{Force, Unit};
use super::kernel::{Curved, Kernel, Logarithmic, Profile, Quadratic, Tailed, TailedCost, Umap, UmapCost};
use super::pairs::{Channels, Dims, Fixed, edges, springs};
use super::{Attractive, Layout};
use crate::error::Result;
use crate::exec::{Buffer, Exec};
use crate::linalg::graph::Graph;
use crate::simd::{Lanes, Real};

/// What an edge costs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Attraction {
    /// t.
    Quadratic,
    /// log(1 + t).
    Logarithmic,
    Tailed(Tailed),
    Umap(Umap),
    /// A row costs −log Σ p e⁻ᵗ. As a profile it is one edge's cost, t.
    Mixture,
}

/// Evaluates `$body` with `$name` bound to the attraction's profile.
macro_rules! with_attraction {
    ($attraction:expr, $name:ident => $body:expr) => {
        match $attraction {
            Attraction::Quadratic | Attraction::Mixture => {
                let $name = Quadratic;
                $body
            }
            Attraction::Logarithmic => {
                let $name = Logarithmic;
                $body
            }
            Attraction::Tailed(kernel) => {
                let $name = TailedCost(kernel);
                $body
            }
            Attraction::Umap(kernel) => {
                let $name = UmapCost(kernel);
                $body
            }
        }
    };
}

impl Profile for Attraction {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        with_attraction!(self, profile => profile.at(t))
    }
}

impl Curved for Attraction {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        with_attraction!(self, profile => profile.bend(t))
    }
}

impl Attraction {
    /// The kernel by which the KL divergence is taken, and that kernel's own attraction.
    pub fn divergence(self) -> (Kernel, Self) {
        match self {
            Self::Quadratic | Self::Mixture => (Kernel::Gaussian, Self::Quadratic),
            Self::Logarithmic | Self::Umap(_) => (Kernel::Student, Self::Logarithmic),
            Self::Tailed(kernel) => (Kernel::Tailed(kernel), self),
        }
    }

    /// Whether it grows more slowly than t, so that a confinement outweighs any repulsion's gain.
    pub fn is_sublinear(self) -> bool {
        !matches!(self, Self::Quadratic | Self::Mixture)
    }

    /// Whether an edge's weight in B differs from layout to layout.
    pub fn follows_layout(self) -> bool {
        self != Self::Quadratic
    }

    /// An edge's weight in B, over its w⁺, where B is built without a layout.
    pub fn stiffness(self) -> f64 {
        if let Self::Umap(kernel) = self { kernel.spread.powi(-2) } else { 1.0 }
    }
}

/// A field, as the pair loops give it, and a scale s: E⁺ is s times the sum of the first column, and its gradient is
/// 4s times the forces.
pub fn field(exec: &Exec, attractive: &Attractive, layout: &Layout<'_>, double: bool) -> Result<(Buffer<f64>, f64)> {
    if double { field_in::<f64>(exec, attractive, layout) } else { field_in::<f32>(exec, attractive, layout) }
}

fn field_in<T: Real>(exec: &Exec, attractive: &Attractive, layout: &Layout<'_>) -> Result<(Buffer<f64>, f64)> {
    if let Some(mixture) = &attractive.mixture {
        return mixture.field::<T>(exec, layout);
    }
    let (graph, channels) = (&attractive.graph, Channels::<T>::new(exec, layout.x, &layout.extent.mean, 0, |_, _| ())?);
    // A short profile in few dimensions takes fewer instructions in one pass than in three.
    let field = match (attractive.cost, layout.dims) {
        (Attraction::Logarithmic, 2) if const { T::SINGLE } => {
            in_one_pass(exec, Logarithmic, Fixed::<2>, &channels, graph)
        }
        (Attraction::Logarithmic, 3) if const { T::SINGLE } => {
            in_one_pass(exec, Logarithmic, Fixed::<3>, &channels, graph)
        }
        (Attraction::Quadratic, 2) if const { T::SINGLE } => in_one_pass(exec, Quadratic, Fixed::<2>, &channels, graph),
        (cost, dims) => with_attraction!(cost, profile => springs::sum(exec, profile, &channels, dims, graph)),
    }?;
    Ok((field, attractive.scale))
}

fn in_one_pass<T: Real>(
    exec: &Exec,
    profile: impl Profile,
    dims: impl Dims,
    channels: &Channels<T>,
    graph: &Graph,
) -> Result<Buffer<f64>> {
    edges::sum(exec, Force { profile, dims, weighting: Unit }, channels, graph)
}
