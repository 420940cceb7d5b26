//! The optional reduction of a caller's features to their principal components.

use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::input::{Matrix, Subject};
use crate::linalg::pca;

/// Partial sums of a pass: a fixed number, so that the bits do not depend on the threads.
const PARTS: usize = 16;

/// Each column's mean and range.
pub struct Columns {
    pub mean: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

/// Folds every row, checked, into one of a few states.
fn fold_rows<S: Send>(
    exec: &Exec,
    matrix: &Matrix<'_>,
    subject: Subject,
    start: impl Fn() -> S + Sync,
    add: impl Fn(&mut S, &[f64]) + Sync,
) -> Result<Vec<S>> {
    exec.try_map(blocks(matrix.rows, matrix.rows.div_ceil(PARTS).max(256)), |rows| {
        let (mut state, mut values) = (start(), vec![0.0; matrix.cols]);
        for row in rows {
            exec.check()?;
            matrix.read_checked(subject, row, &mut values)?;
            add(&mut state, &values);
        }
        Ok(state)
    })
}

impl Columns {
    /// Reads the whole matrix once, and fails at its first value that is not finite.
    pub fn scan(exec: &Exec, matrix: &Matrix<'_>, subject: Subject) -> Result<Self> {
        let cols = matrix.cols;
        let start = || Self { mean: vec![0.0; cols], low: vec![f64::MAX; cols], high: vec![f64::MIN; cols] };
        let share = 1.0 / matrix.rows as f64;
        let parts = fold_rows(exec, matrix, subject, start, |state, row| state.add(share, row, row, row))?;
        let mut all = start();
        parts.iter().for_each(|part| all.add(1.0, &part.mean, &part.low, &part.high));
        // Rounding must not leave a constant column with a spread.
        (0..cols).for_each(|col| all.mean[col] = all.mean[col].clamp(all.low[col], all.high[col]));
        Ok(all)
    }

    fn add(&mut self, share: f64, mean: &[f64], low: &[f64], high: &[f64]) {
        self.mean.iter_mut().zip(mean).for_each(|(all, value)| *all += share * value);
        self.low.iter_mut().zip(low).for_each(|(all, &value)| *all = if value < *all { value } else { *all });
        self.high.iter_mut().zip(high).for_each(|(all, &value)| *all = if value > *all { value } else { *all });
    }

    /// How far a column's values lie from `centre`.
    pub fn reach(&self, col: usize, centre: f64) -> f64 {
        (self.high[col] - centre).max(centre - self.low[col]).min(f64::MAX)
    }
}

/// The power of two that brings `reach` near 1.
pub fn normalizer(reach: f64) -> f64 {
    if reach > 0.0 { (-reach.log2().ceil().clamp(-960.0, 1022.0)).exp2() } else { 1.0 }
}

/// y ↦ basisᵀ((y − centre) · scale).
#[derive(Clone, Debug, PartialEq)]
pub struct Reduction {
    pub centre: Vec<f64>,
    pub scale: Vec<f64>,
    /// The axes, one after another.
    pub basis: Vec<f64>,
    /// The length of one unit of the components, in the caller's units.
    pub unit: f64,
}

struct Standardized<'a> {
    matrix: &'a Matrix<'a>,
    reduction: &'a Reduction,
}

impl pca::Data for Standardized<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.matrix.rows, self.matrix.cols)
    }

    fn read_row(&self, row: usize, out: &mut [f64]) {
        self.matrix.read_row(row, out);
        self.reduction.standardize(out);
    }
}

impl Reduction {
    /// The reduction to `settings.pca` components, and the matrix's rows under it.
    pub fn fit(
        exec: &Exec,
        matrix: &Matrix<'_>,
        subject: Subject,
        settings: &super::Settings,
    ) -> Result<(Self, Vec<f64>)> {
        let (columns, cols) = (Columns::scan(exec, matrix, subject)?, matrix.cols);
        let centre = if settings.pca_center { columns.mean.clone() } else { vec![0.0; cols] };
        let reach: Vec<f64> = (0..cols).map(|col| columns.reach(col, centre[col])).collect();
        let common = normalizer(reach.iter().copied().fold(0.0, f64::max));
        let mut reduction = Self { centre, scale: vec![common; cols], basis: Vec::new(), unit: 1.0 / common };
        if settings.pca_scale {
            (reduction.scale, reduction.unit) = (reach.iter().copied().map(normalizer).collect(), 1.0);
            let add = |squares: &mut Vec<f64>, row: &[f64]| {
                (0..cols).for_each(|j| squares[j] += ((row[j] - reduction.centre[j]) * reduction.scale[j]).powi(2));
            };
            let parts = fold_rows(exec, matrix, subject, || vec![0.0; cols], add)?;
            for (col, scale) in reduction.scale.iter_mut().enumerate() {
                let variance = parts.iter().map(|part| part[col]).sum::<f64>() / (matrix.rows.max(2) - 1) as f64;
                *scale /= if variance > 0.0 { variance.sqrt() } else { 1.0 };
            }
        }
        let data = Standardized { matrix, reduction: &reduction };
        let basis = pca::basis(exec, &data, settings.components(matrix.rows, cols), settings.seed)?;
        let scores = pca::project(exec, &data, basis.as_ref())?;
        reduction.basis = basis.col_iter().flat_map(|axis| axis.iter().copied()).collect();
        Ok((reduction, scores))
    }

    fn standardize(&self, row: &mut [f64]) {
        for ((value, centre), scale) in row.iter_mut().zip(&self.centre).zip(&self.scale) {
            *value = (*value - centre) * scale;
        }
    }
}
