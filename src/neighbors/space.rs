//! The map from a caller's features to [`Points`]: PCA if asked for, then the shift and scale that let f32 hold them.

use super::reduce::{Columns, Reduction, normalizer};
use super::{Metric, Points};
use crate::error::Result;
use crate::exec::{Exec, Phase, memory};
use crate::input::{Layout, Matrix, Subject};
use crate::linalg::vector::{median, serial_dot, sum};

/// The largest stored coordinate: its square leaves f32 room for any number of columns, and the bulk of the data
/// room to be 1e25 times smaller.
const LARGEST: f64 = (1u64 << 32) as f64;

/// Rows from which each column's median is taken. Unlike the mean, one far point does not move it.
const MEDIAN_ROWS: usize = 63;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub metric: Metric,
    /// 0 for none.
    pub pca: usize,
    pub pca_center: bool,
    pub pca_scale: bool,
    pub seed: u64,
}

impl Settings {
    /// The principal components to compute: none where they could not change a distance.
    pub fn components(&self, rows: usize, cols: usize) -> usize {
        let only_rotates = self.pca >= cols && self.metric == Metric::Euclidean && !self.pca_scale;
        if only_rotates { 0 } else { self.pca.min(cols).min(rows) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Space {
    pub metric: Metric,
    /// The number of the caller's columns.
    pub features: usize,
    pub reduction: Option<Reduction>,
    pub centre: Vec<f64>,
    pub scale: f64,
}

impl Space {
    pub fn fit(exec: &Exec, matrix: &Matrix<'_>, subject: Subject, settings: &Settings) -> Result<(Self, Points)> {
        let (features, components) = (matrix.cols, settings.components(matrix.rows, matrix.cols));
        let (reduction, scores) = match components {
            0 => (None, Vec::new()),
            _ => {
                exec.phase(Phase::Pca, || Reduction::fit(exec, matrix, subject, settings)).map(|(r, s)| (Some(r), s))?
            }
        };
        let matrix =
            if components == 0 { *matrix } else { Matrix::new(&scores, matrix.rows, components, Layout::RowMajor)? };
        let columns = Columns::scan(exec, &matrix, subject)?;
        let mut space =
            Self { metric: settings.metric, features, reduction, centre: vec![0.0; matrix.cols], scale: 1.0 };
        if !space.angular() {
            space.centre = medians(&matrix);
            let reach = (0..matrix.cols).map(|col| columns.reach(col, space.centre[col])).fold(0.0, f64::max);
            space.scale = LARGEST * normalizer(reach);
        }
        let points = space.store(exec, matrix.rows, |row, out| {
            matrix.read_row(row, out);
            Ok(())
        })?;
        Ok((space, points))
    }

    fn angular(&self) -> bool {
        matches!(self.metric, Metric::Cosine | Metric::Correlation)
    }

    /// The length of one unit of distance between [`Points`], in the caller's units.
    pub fn unit(&self) -> f64 {
        if self.angular() { 1.0 } else { self.reduction.as_ref().map_or(1.0, |reduction| reduction.unit) / self.scale }
    }

    /// The number of columns of the [`Points`].
    pub fn dims(&self) -> usize {
        self.centre.len() + usize::from(self.angular())
    }

    /// Points from the reduced rows that `read` gives.
    fn store(&self, exec: &Exec, rows: usize, read: impl Fn(usize, &mut [f64]) -> Result<()> + Sync) -> Result<Points> {
        let dims = self.dims();
        let (mut values, block) = (memory::zeros::<f32>(rows * dims)?, (1_usize << 16).div_ceil(dims));
        exec.try_map(values.chunks_mut(block * dims).enumerate(), |(index, out)| {
            let mut row = vec![0.0; self.centre.len()];
            for (at, out) in out.chunks_mut(dims).enumerate() {
                read(index * block + at, &mut row)?;
                if self.angular() {
                    // A row with no direction gets one of its own, at right angles to all others.
                    out[dims - 1] = f32::from(!normalize(&mut row, self.metric == Metric::Correlation));
                }
                for ((out, value), centre) in out.iter_mut().zip(&row).zip(&self.centre) {
                    // Only a new point, far outside the fitted data, can reach the clamp.
                    *out = ((value - centre) * self.scale).clamp(-1e4 * LARGEST, 1e4 * LARGEST) as f32;
                }
            }
            Ok(())
        })?;
        Ok(Points { values, dims })
    }
}

/// Scales a row to unit length, or returns false if it has none.
fn normalize(row: &mut [f64], centre: bool) -> bool {
    let scale = normalizer(row.iter().fold(0.0, |most, value| value.abs().max(most)));
    let origin = if centre { row[0] * scale } else { 0.0 };
    row.iter_mut().for_each(|value| *value = *value * scale - origin);
    let mean = if centre { sum(row) / row.len() as f64 } else { 0.0 };
    row.iter_mut().for_each(|value| *value -= mean);
    let norm = serial_dot(row, row).sqrt();
    row.iter_mut().for_each(|value| *value = if norm > 0.0 { *value / norm } else { 0.0 });
    norm > 0.0
}

fn medians(matrix: &Matrix<'_>) -> Vec<f64> {
    let count = matrix.rows.min(MEDIAN_ROWS);
    let mut sample = vec![0.0; count * matrix.cols];
    for (at, out) in sample.chunks_mut(matrix.cols).enumerate() {
        matrix.read_row(at * matrix.rows / count, out);
    }
    let column = |col: usize| sample[col..].iter().step_by(matrix.cols).copied().collect::<Vec<f64>>();
    (0..matrix.cols).map(|col| median(&mut column(col))).collect()
}
