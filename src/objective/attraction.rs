//! E⁺ and its gradient: Σ w⁺(−log K) over the edges of W⁺.

use super::force::{Force, Unit};
use super::kernel::{Logarithmic, Quadratic};
use super::pairs::{Channels, edges, with_dims};
use super::{Attractive, Layout, add_forces};
use crate::error::Result;
use crate::exec::Exec;
use crate::simd::Real;

/// E⁺, with its gradient added to `gradient`.
pub fn add<T: Real>(exec: &Exec, attractive: &Attractive, layout: &Layout<'_>, gradient: &mut [f64]) -> Result<f64> {
    let (graph, scale) = (&attractive.graph, attractive.scale);
    if let Some(mixture) = &attractive.mixture {
        return mixture.add::<T>(exec, layout, gradient);
    }
    let channels = Channels::<T>::new(exec, layout.x, &layout.extent.mean, 0, |_, _| ())?;
    let field = with_dims!(layout.dims, dims => match attractive.logarithmic {
        true => edges::sum(exec, Force { profile: Logarithmic, dims, weighting: Unit }, &channels, graph),
        false => edges::sum(exec, Force { profile: Quadratic, dims, weighting: Unit }, &channels, graph),
    })?;
    Ok(scale * add_forces(exec, &field, layout.dims, 4.0 * scale, gradient))
}
