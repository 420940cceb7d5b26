//! Parts of the Hessian of the paper's equations (2) and (3).
//!
//! Every term of E is a function of squared distances, so its Hessian is 4L ⊗ I + 8Lˣˣ, less a low-rank term if it
//! is normalised. With f the term's profile, L has the weights w·f′ and Lˣˣ the weights w·f″·(xᵢₙ − xᵢₘ)(xⱼₙ − xⱼₘ).
//! These sums are always exact, and no matrix is stored.

use super::force::{Distances, Unit, Weighting};
use super::kernel::{Curved, Logarithmic, Quadratic};
use super::pairs::{Channels, Dims, Fixed, Interaction, Pair, all, edges};
use super::{Layout, Objective, Repulsive, Steadiness, Workspace, with_kernel};
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::graph::Graph;
use crate::simd::{Lanes, Real, exp};

/// Which sums over m a [`Curvature`] gives for each point n and axis i, with δ = xₙ − xₘ and Δ = vₙ − vₘ.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    /// w(|f′| + c|f″|δᵢ²), and w|f′|δᵢ.
    Diagonal,
    /// w|f″|δᵢ²Δᵢ: the blocks of Lˣˣ within one axis, times v.
    AxisProduct,
    /// w(|f′|Δᵢ + c|f″|δᵢ δ·Δ), and w|f′|δᵢ.
    Product,
}

/// The ratio of the factors of Lˣˣ and L. Their signs differ, for attraction and repulsion alike.
const BEND: f64 = -2.0;

/// Channels: x, then v, then the weighting's. Outputs: the first sum on each axis, then the second.
#[derive(Clone, Copy)]
struct Curvature<P, D, W> {
    profile: P,
    dims: D,
    weighting: W,
    part: Part,
}

impl<P: Curved, D: Dims, W: Weighting> Interaction for Curvature<P, D, W> {
    const FIXED: bool = D::FIXED && W::FIXED;

    #[inline(always)]
    fn dims(self) -> usize {
        self.dims.get()
    }

    #[inline(always)]
    fn inputs(self) -> usize {
        2 * self.dims() + self.weighting.channels()
    }

    #[inline(always)]
    fn outputs(self) -> usize {
        2 * self.dims()
    }

    #[inline(always)]
    fn add<V: Lanes>(self, pair: Pair<'_, V>, out: &mut [V], mirror: &mut [V]) {
        let dims = self.dims();
        let weight = self.weighting.weights(&pair, 2 * dims).0;
        let bend = weight * self.profile.bend(pair.t);
        if self.part == Part::AxisProduct {
            for k in 0..dims {
                let term = bend * pair.gap(k) * pair.gap(k) * pair.gap(dims + k);
                (out[k], mirror[k]) = (out[k] + term, mirror[k] - term);
            }
            return;
        }
        let (slope, bend) = (weight * self.profile.at(pair.t).1, bend * bend.constant(BEND));
        let mut along = bend.constant(0.0);
        for k in 0..dims {
            along = pair.gap(k).mul_add(pair.gap(dims + k), along);
        }
        for k in 0..dims {
            let gap = pair.gap(k);
            if self.part == Part::Diagonal {
                let term = (bend * gap).mul_add(gap, slope);
                (out[k], mirror[k]) = (out[k] + term, mirror[k] + term);
            } else {
                let term = (bend * gap).mul_add(along, slope * pair.gap(dims + k));
                (out[k], mirror[k]) = (out[k] + term, mirror[k] - term);
            }
            (out[dims + k], mirror[dims + k]) =
                (slope.mul_add(gap, out[dims + k]), slope.mul_sub_from(gap, mirror[dims + k]));
        }
    }
}

/// wₙₘ = (exp(aₙ − t) + exp(aₘ − t))/2: a Gaussian's q with log(r/Z) as the channel a, which cannot underflow.
#[derive(Clone, Copy)]
struct Shifted;

impl Weighting for Shifted {
    #[inline(always)]
    fn channels(self) -> usize {
        1
    }

    #[inline(always)]
    fn weights<V: Lanes>(self, pair: &Pair<'_, V>, first: usize) -> (V, V) {
        let both = exp(pair.target[first] - pair.t) + exp(pair.t.splat(pair.source[first]) - pair.t);
        let weight = pair.weight * both * both.constant(0.5);
        (weight, weight)
    }
}

/// The Gaussian's derivatives over its value, for a weighting that holds the value.
#[derive(Clone, Copy)]
struct Relative;

impl super::kernel::Profile for Relative {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        (t.constant(1.0), t.constant(1.0))
    }
}

impl Curved for Relative {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        t.constant(1.0)
    }
}

/// The Hessian at one X and λ.
pub struct Hessian<'a> {
    objective: &'a Objective,
    layout: Layout<'a>,
    lambda: f64,
    log_sums: &'a [f64],
    double: bool,
}

/// One call's inputs.
struct Sums<'a> {
    exec: &'a Exec,
    layout: &'a Layout<'a>,
    vector: &'a [f64],
    part: Part,
}

impl Sums<'_> {
    /// Over a graph's edges, or over all pairs. Two dimensions, the case of the paper's experiments, are unrolled.
    fn of<T: Real, P: Curved, W: Weighting>(
        &self,
        profile: P,
        graph: Option<&Graph>,
        weighting: W,
        fill: &(dyn Fn(usize, &mut [T]) + Sync),
    ) -> Result<Vec<f64>> {
        let (exec, dims, part) = (self.exec, self.layout.dims, self.part);
        let channels = Channels::<T>::new(
            exec,
            self.layout.x,
            &self.layout.extent.mean,
            dims + weighting.channels(),
            |point, out| {
                out.iter_mut()
                    .zip(self.vector.get(point * dims..(point + 1) * dims).unwrap_or(&[]))
                    .for_each(|(out, &v)| *out = T::of(v));
                fill(point, &mut out[dims..]);
            },
        )?;
        match graph {
            Some(graph) if W::FIXED && dims == 2 => {
                edges::sum(exec, Curvature { profile, dims: Fixed::<2>, weighting: Unit, part }, &channels, graph)
            }
            Some(graph) => edges::sum(exec, Curvature { profile, dims, weighting: Unit, part }, &channels, graph),
            None if W::FIXED && dims == 2 => {
                all::sum(exec, Curvature { profile, dims: Fixed::<2>, weighting, part }, &channels)
            }
            None => all::sum(exec, Curvature { profile, dims, weighting, part }, &channels),
        }
    }
}
