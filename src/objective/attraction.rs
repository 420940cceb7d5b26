//! E⁺ and its gradient: Σ w⁺(−log K) over the edges of W⁺.

use super::force::{Force, Unit};
use super::kernel::{Logarithmic, Quadratic};
use super::pairs::{Channels, edges, with_dims};
use super::{Attractive, Layout};
use crate::error::Result;
use crate::exec::{Buffer, Exec};
use crate::simd::Real;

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
    let field = with_dims!(layout.dims, dims => match attractive.logarithmic {
        true => edges::sum(exec, Force { profile: Logarithmic, dims, weighting: Unit }, &channels, graph),
        false => edges::sum(exec, Force { profile: Quadratic, dims, weighting: Unit }, &channels, graph),
    })?;
    Ok((field, attractive.scale))
}
