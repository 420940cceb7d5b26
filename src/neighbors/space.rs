//! The map from a caller's features to [`Points`]: PCA if asked for, then the shift and scale that let f32 hold them.

use super::features::{Features, read_sparse};
use super::reduce::{Columns, Reduction};
use super::scale::{FARTHEST, normalize, storage_scale};
use super::{Metric, Points, Settings};
use crate::error::Result;
use crate::exec::{Exec, Phase, memory};
use crate::input::{Layout, Matrix, Subject};
use crate::linalg::csr::Csr;
use crate::linalg::vector::median;

/// Rows from which each column's median is taken. Unlike the mean, one far point does not move it.
const MEDIAN_ROWS: usize = 63;

/// A number of rows, and what writes one out.
type Rows<'a> = (usize, &'a (dyn Fn(usize, &mut [f64]) + Sync));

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
    /// The memory that fitting takes: the points, the reduction, and a few rows of statistics.
    pub fn bytes(features: &Features<'_>, settings: &Settings) -> f64 {
        let ((rows, cols), is_sparse) = (features.shape(), matches!(features, Features::Sparse(_)));
        let components = settings.components(rows, cols);
        let reduction = if components > 0 { crate::linalg::pca::bytes(rows, cols, components, is_sparse) } else { 0.0 };
        reduction + 4.0 * rows as f64 * settings.width(rows, cols) as f64 + 600.0 * cols as f64
    }

    pub fn fit(exec: &Exec, matrix: &Matrix<'_>, subject: Subject, settings: &Settings) -> Result<(Self, Points)> {
        if settings.components(matrix.rows, matrix.cols) == 0 {
            return Self::after(exec, None, matrix, subject, settings.metric);
        }
        let (reduction, scores) = exec.phase(Phase::Pca, || Reduction::fit(exec, matrix, subject, settings))?;
        Self::of_scores(exec, reduction, &scores, subject, settings.metric)
    }

    /// For sparse rows of `cols` columns.
    pub fn fit_sparse(
        exec: &Exec,
        rows: &Csr<f64>,
        cols: usize,
        subject: Subject,
        settings: &Settings,
    ) -> Result<(Self, Points)> {
        if settings.components(rows.rows(), cols) == 0 {
            let columns = Columns::of_sparse(rows, &rows.column_counts(cols));
            return Self::of_rows(
                exec,
                None,
                &columns,
                (rows.rows(), &|row, out| expand(rows, row, out)),
                settings.metric,
            );
        }
        let (reduction, scores) = exec.phase(Phase::Pca, || Reduction::fit_sparse(exec, rows, cols, settings))?;
        Self::of_scores(exec, reduction, &scores, subject, settings.metric)
    }

    fn of_scores(
        exec: &Exec,
        reduction: Reduction,
        scores: &[f64],
        subject: Subject,
        metric: Metric,
    ) -> Result<(Self, Points)> {
        let count = reduction.components();
        let matrix = Matrix::new(scores, scores.len() / count, count, Layout::RowMajor)?;
        Self::after(exec, Some(reduction), &matrix, subject, metric)
    }

    /// The space of a matrix that has been through the reduction, if there is one.
    fn after(
        exec: &Exec,
        reduction: Option<Reduction>,
        matrix: &Matrix<'_>,
        subject: Subject,
        metric: Metric,
    ) -> Result<(Self, Points)> {
        let columns = Columns::scan(exec, matrix, subject)?;
        Self::of_rows(exec, reduction, &columns, (matrix.rows, &|row, out| matrix.read_row(row, out)), metric)
    }

    fn of_rows(
        exec: &Exec,
        reduction: Option<Reduction>,
        columns: &Columns,
        (rows, read): Rows<'_>,
        metric: Metric,
    ) -> Result<(Self, Points)> {
        let cols = columns.mean.len();
        let features = reduction.as_ref().map_or(cols, |reduction| reduction.centre.len());
        let mut space = Self { metric, features, reduction, centre: vec![0.0; cols], scale: 1.0 };
        if !metric.is_angular() {
            let count = rows.min(MEDIAN_ROWS);
            let mut sample = vec![0.0; count * cols];
            sample.chunks_mut(cols).enumerate().for_each(|(at, out)| read(at * rows / count, out));
            let column = |col: usize| sample[col..].iter().step_by(cols).copied().collect::<Vec<f64>>();
            space.centre = (0..cols).map(|col| median(&mut column(col))).collect();
            let reach = (0..cols).map(|col| columns.reach(col, space.centre[col])).fold(0.0, f64::max);
            let largest = |row: &[f64]| row.iter().zip(&space.centre).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            space.scale = storage_scale(reach, sample.chunks(cols).map(largest));
        }
        let points = space.store(exec, rows, |row, out| {
            read(row, out);
            Ok(())
        })?;
        Ok((space, points))
    }

    /// New points in this space. Each depends on its own row alone. [`Reduction::apply`] explains `bound`.
    pub fn apply(&self, exec: &Exec, features: Features<'_>, subject: Subject, bound: f64) -> Result<Points> {
        let rows = features.shape().0;
        match (features, &self.reduction) {
            (Features::Dense(matrix), None) => {
                self.store(exec, rows, |row, out| matrix.read_checked(subject, row, out))
            }
            (Features::Sparse(matrix), None) => {
                let sparse = read_sparse(exec, &matrix, subject)?;
                self.store(exec, rows, |row, out| {
                    expand(&sparse, row, out);
                    Ok(())
                })
            }
            (_, Some(reduction)) => {
                let (scores, count) = (reduction.apply(exec, features, subject, bound)?, reduction.components());
                self.store(exec, rows, |row, out| {
                    out.copy_from_slice(&scores[row * count..][..count]);
                    Ok(())
                })
            }
        }
    }

    /// The length of one unit of distance between [`Points`], in the caller's units.
    pub fn unit(&self) -> f64 {
        if self.metric.is_angular() {
            1.0
        } else {
            self.reduction.as_ref().map_or(1.0, |reduction| reduction.unit) / self.scale
        }
    }

    /// The number of columns of the [`Points`].
    pub fn dims(&self) -> usize {
        self.centre.len() + usize::from(self.metric.is_angular())
    }

    /// Points from the reduced rows that `read` gives.
    fn store(&self, exec: &Exec, rows: usize, read: impl Fn(usize, &mut [f64]) -> Result<()> + Sync) -> Result<Points> {
        let dims = self.dims();
        let (mut values, block) = (memory::zeros::<f32>(rows * dims)?, (1_usize << 16).div_ceil(dims));
        exec.try_map(values.chunks_mut(block * dims).enumerate(), |(index, out)| {
            let mut row = vec![0.0; self.centre.len()];
            for (at, out) in out.chunks_mut(dims).enumerate() {
                read(index * block + at, &mut row)?;
                if self.metric.is_angular() {
                    // A row with no direction gets one of its own, at right angles to all others.
                    out[dims - 1] = f32::from(!normalize(&mut row, self.metric == Metric::Correlation));
                }
                for ((out, value), centre) in out.iter_mut().zip(&row).zip(&self.centre) {
                    *out = ((value - centre) * self.scale).clamp(-FARTHEST, FARTHEST) as f32;
                }
            }
            Ok(())
        })?;
        Ok(Points { values, dims })
    }
}

fn expand(rows: &Csr<f64>, row: usize, out: &mut [f64]) {
    out.fill(0.0);
    rows.row(row).for_each(|(col, value)| out[col] = value);
}
