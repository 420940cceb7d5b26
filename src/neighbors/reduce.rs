//! The optional reduction of a caller's features to their principal components.

use super::Settings;
use super::shifted::Shifted;
use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::input::{Matrix, Subject};
use crate::linalg::csr::Csr;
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
        Ok(all.settled())
    }

    /// For sparse rows with `counts` entries in each column.
    pub fn of_sparse(rows: &Csr<f64>, counts: &[usize]) -> Self {
        let start = |full: f64| counts.iter().map(|&count| if count == rows.rows() { full } else { 0.0 }).collect();
        let mut all = Self { mean: vec![0.0; counts.len()], low: start(f64::MAX), high: start(f64::MIN) };
        let share = 1.0 / rows.rows() as f64;
        for (col, &value) in rows.indices.iter().map(|&col| col as usize).zip(&rows.values) {
            all.mean[col] += share * value;
            (all.low[col], all.high[col]) = (all.low[col].min(value), all.high[col].max(value));
        }
        all.settled()
    }

    /// Rounding must not leave a constant column with a spread.
    fn settled(mut self) -> Self {
        (0..self.mean.len()).for_each(|col| self.mean[col] = self.mean[col].clamp(self.low[col], self.high[col]));
        self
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
    /// The centre and scale for `rows` rows, with no axes yet. `squares` gives each column's sum of squares under a
    /// first scale, which keeps them from overflowing.
    fn standardizing(
        columns: &Columns,
        rows: usize,
        settings: &Settings,
        squares: impl FnOnce(&Self) -> Result<Vec<f64>>,
    ) -> Result<Self> {
        let cols = columns.mean.len();
        let centre = if settings.pca_center { columns.mean.clone() } else { vec![0.0; cols] };
        let reach: Vec<f64> = (0..cols).map(|col| columns.reach(col, centre[col])).collect();
        let common = normalizer(reach.iter().copied().fold(0.0, f64::max));
        let mut reduction = Self { centre, scale: vec![common; cols], basis: Vec::new(), unit: 1.0 / common };
        if settings.pca_scale {
            (reduction.scale, reduction.unit) = (reach.iter().copied().map(normalizer).collect(), 1.0);
            for (squares, scale) in squares(&reduction)?.into_iter().zip(&mut reduction.scale) {
                let variance = squares / (rows.max(2) - 1) as f64;
                *scale /= if variance > 0.0 { variance.sqrt() } else { 1.0 };
            }
        }
        Ok(reduction)
    }

    /// The reduction to `settings.pca` components, and the matrix's rows under it.
    pub fn fit(exec: &Exec, matrix: &Matrix<'_>, subject: Subject, settings: &Settings) -> Result<(Self, Vec<f64>)> {
        let (columns, cols) = (Columns::scan(exec, matrix, subject)?, matrix.cols);
        let reduction = Self::standardizing(&columns, matrix.rows, settings, |first| {
            let add = |squares: &mut Vec<f64>, row: &[f64]| {
                (0..cols).for_each(|col| squares[col] += first.standard(col, row[col]).powi(2));
            };
            let parts = fold_rows(exec, matrix, subject, || vec![0.0; cols], add)?;
            Ok((0..cols).map(|col| parts.iter().map(|part| part[col]).sum()).collect())
        })?;
        let (basis, scores) = axes(exec, &Standardized { matrix, reduction: &reduction }, settings)?;
        Ok((Self { basis, ..reduction }, scores))
    }

    /// As [`Reduction::fit`], for sparse rows of `cols` columns.
    pub fn fit_sparse(exec: &Exec, rows: &Csr<f64>, cols: usize, settings: &Settings) -> Result<(Self, Vec<f64>)> {
        let (n, counts) = (rows.rows(), rows.column_counts(cols));
        let reduction = Self::standardizing(&Columns::of_sparse(rows, &counts), n, settings, |first| {
            let zeros = |col: usize| if counts[col] < n { first.standard(col, 0.0) } else { 0.0 };
            let mut squares: Vec<f64> = (0..cols).map(|col| (n - counts[col]) as f64 * zeros(col).powi(2)).collect();
            for (&col, &value) in rows.indices.iter().zip(&rows.values) {
                squares[col as usize] += first.standard(col as usize, value).powi(2);
            }
            Ok(squares)
        })?;
        let data = Shifted::new(rows, &counts, &reduction.centre, &reduction.scale);
        let (basis, scores) = axes(exec, &data, settings)?;
        Ok((Self { basis, ..reduction }, scores))
    }

    pub fn components(&self) -> usize {
        self.basis.len() / self.centre.len()
    }

    #[inline]
    fn standard(&self, col: usize, value: f64) -> f64 {
        (value - self.centre[col]) * self.scale[col]
    }

    fn standardize(&self, row: &mut [f64]) {
        for ((value, centre), scale) in row.iter_mut().zip(&self.centre).zip(&self.scale) {
            *value = (*value - centre) * scale;
        }
    }
}

/// The principal axes, one after another, and the data's components on them.
fn axes(exec: &Exec, data: &dyn pca::Data, settings: &Settings) -> Result<(Vec<f64>, Vec<f64>)> {
    let (rows, cols) = data.shape();
    let basis = pca::basis(exec, data, settings.components(rows, cols), settings.seed)?;
    let scores = pca::project(exec, data, basis.as_ref())?;
    Ok((basis.col_iter().flat_map(|axis| axis.iter().copied()).collect(), scores))
}
