//! The linear map under which the fitted rows have unit variance: in each column, or in every direction. Variances are
//! taken over N − 1. A direction in which those rows do not vary is left as it is, so it adds nothing to their distances,
//! and a new row that leaves them along it is still seen to.

use super::projection::{Project, Reduction};
use super::rows::{Columns, Rows};
use crate::error::{Result, ensure};
use crate::exec::Exec;
use crate::linalg::dense::symmetric_eigen;
use crate::linalg::pca;
use crate::neighbors::Transform;
use crate::simd::Isa;
use faer::Mat;

/// A direction with less than this share of the largest variance does not vary. A column that is a sum of others leaves
/// about 1e-14 once all are rounded to f32.
const FLAT: f64 = 1e-11;

/// The bound on a standardised value, which keeps the sums finite.
const FARTHEST: f64 = 1e100;

/// y ↦ axes · ((y − origin) × weights). A part that is empty is left out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Whitening {
    pub origin: Vec<f64>,
    pub weights: Vec<f64>,
    /// As many as there are columns, one after another.
    pub axes: Vec<f64>,
}

impl Whitening {
    /// The memory that the map keeps, and that fitting it takes.
    pub fn bytes(transform: Transform, rows: usize, cols: usize) -> (f64, f64) {
        let square = 8.0 * (cols as f64).powi(2);
        if transform == Transform::Whiten { (square, pca::bytes(rows.min(256), cols, cols, false)) } else { (0.0, 0.0) }
    }

    /// The map that a transform takes, which for most is none.
    pub fn fit(exec: &Exec, rows: &Rows<'_>, transform: Transform) -> Result<Self> {
        if !matches!(transform, Transform::Standardize | Transform::Whiten) {
            return Ok(Self::default());
        }
        let columns = Columns::of(exec, rows)?;
        let standard = Reduction::to_unit_variance(exec, rows, &columns, columns.mean.clone())?;
        if transform == Transform::Standardize {
            return Ok(Self { weights: standard.scale, ..Self::default() });
        }
        let (cols, lower) = (rows.cols(), pca::gram(exec, &*standard.data(rows))?);
        let share = 1.0 / (rows.len().max(2) - 1) as f64;
        let correlations = Mat::from_fn(cols, cols, |i, j| share * lower[(i.max(j), i.min(j))]);
        let (variances, vectors) = symmetric_eigen(correlations.as_ref())?;
        let least = FLAT * variances.iter().copied().fold(0.0, f64::max);
        let (n, directions) = (rows.len(), variances.iter().filter(|&&variance| variance > least).count());
        ensure!(
            n <= 3 || directions + 1 < n,
            InvalidData,
            "under mahalanobis all of these {n} points are equally far apart, since they vary in {directions} directions: \
             pass more points than columns, or use seuclidean"
        );
        let axes = vectors.col_iter().zip(variances).flat_map(|(axis, variance)| {
            let deviation = if variance > least { variance.sqrt() } else { 1.0 };
            axis.iter().map(move |entry| entry / deviation)
        });
        Ok(Self { origin: columns.medians(&rows.sample()), weights: standard.scale, axes: axes.collect() })
    }

    pub fn apply(&self, isa: Isa, row: &mut Vec<f64>) {
        row.iter_mut().zip(&self.origin).for_each(|(value, origin)| *value -= origin);
        for (value, weight) in row.iter_mut().zip(&self.weights) {
            *value = (*value * weight).clamp(-FARTHEST, FARTHEST);
        }
        if !self.axes.is_empty() {
            let mut out = vec![0.0; row.len()];
            isa.run(Project { basis: &self.axes, row, out: &mut out });
            *row = out;
        }
    }
}
