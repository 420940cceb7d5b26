//! Scaling by powers of two, which rounds nothing, so that data of any size fits f32.

use crate::linalg::vector::{serial_dot, sum};

/// The largest stored coordinate: its square leaves f32 room for any number of columns, and the bulk of the data
/// room to be 1e25 times smaller.
pub const LARGEST: f64 = (1u64 << 32) as f64;

/// The largest coordinate of a new point, which may lie far outside the fitted data.
pub const FARTHEST: f64 = 1e4 * LARGEST;

/// The power of two that brings `reach` near 1.
pub fn normalizer(reach: f64) -> f64 {
    if reach > 0.0 { (-reach.log2().ceil().clamp(-960.0, 1022.0)).exp2() } else { 1.0 }
}

/// Scales a row to unit length, or returns false if it has none.
pub fn normalize(row: &mut [f64], centre: bool) -> bool {
    let scale = normalizer(row.iter().fold(0.0, |most, value| value.abs().max(most)));
    let origin = if centre { row[0] * scale } else { 0.0 };
    row.iter_mut().for_each(|value| *value = *value * scale - origin);
    let mean = if centre { sum(row) / row.len() as f64 } else { 0.0 };
    row.iter_mut().for_each(|value| *value -= mean);
    let norm = serial_dot(row, row).sqrt();
    row.iter_mut().for_each(|value| *value = if norm > 0.0 { *value / norm } else { 0.0 });
    norm > 0.0
}
