//! How far outside the reference a new point's value is taken to lie.
//!
//! One huge value, such as a file's fill value, would round away all that the point's other values add to its
//! distances. Well outside the reference a value's size no longer changes the neighbours, so it is cut back to there.

use super::{Reference, SparsePoints};
use crate::linalg::vector::median;

/// The margin around the reference, over a usual point's distance from its centre. Squared distances from there keep
/// four digits in f32.
const MARGIN: f64 = 30.0;

pub struct Bounds {
    /// The greatest magnitude of each stored coordinate.
    pub columns: Vec<f64>,
    /// The greatest magnitude of a standardised feature, before any reduction to principal components.
    pub feature: f64,
}

impl Bounds {
    pub fn of(reference: &Reference) -> Self {
        match reference {
            Reference::Dense { space, points, .. } => {
                let rows = points.values.chunks(points.dims);
                let rows = rows.map(|row| row.iter().map(|&value| f64::from(value)).enumerate());
                let mut bounds = Self::around(points.dims, rows, space.metric.is_angular());
                bounds.feature /= space.scale;
                bounds
            }
            Reference::Sparse { points: points @ SparsePoints { rows, metric, features, .. }, .. } => Self::around(
                features + 1,
                (0..points.len()).map(|point| rows.row(point)),
                metric.is_angular() || metric.is_discrete(),
            ),
        }
    }

    fn around(cols: usize, rows: impl Iterator<Item = impl Iterator<Item = (usize, f64)>>, bounded: bool) -> Self {
        let mut columns = vec![0.0_f64; cols];
        let norms = rows.map(|row| {
            let squares = row.map(|(col, value)| {
                columns[col] = columns[col].max(value.abs());
                value * value
            });
            squares.sum::<f64>().sqrt()
        });
        let mut norms: Vec<f64> = norms.filter(|&norm| norm > 0.0).collect();
        // A direction or a category is bounded already, and a reference that is one point gives no measure.
        if bounded || norms.is_empty() {
            return Self { columns: vec![f64::INFINITY; cols], feature: f64::INFINITY };
        }
        let (largest, margin) = (norms.iter().copied().fold(0.0, f64::max), MARGIN * median(&mut norms));
        Self { columns: columns.into_iter().map(|reach| reach + margin).collect(), feature: MARGIN * largest }
    }

    pub fn clamp(&self, col: usize, value: f64) -> f64 {
        value.clamp(-self.columns[col], self.columns[col])
    }
}
