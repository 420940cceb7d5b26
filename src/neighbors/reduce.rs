//! The optional reduction of a caller's features to their principal components.

use super::features::{Features, merge, read_sparse};
use super::scale::normalizer;
use super::settings::Settings;
use super::shifted::Shifted;
use crate::error::Result;
use crate::exec::{Exec, blocks, memory};
use crate::input::{Matrix, Subject};
use crate::linalg::csr::Csr;
use crate::linalg::pca;
use crate::linalg::vector::serial_dot;
use crate::simd::{Lanes, Task};

/// Partial sums of a pass: a fixed number, so that the bits do not depend on the threads.
const PARTS: usize = 16;

/// New rows in one piece of parallel work.
const PROJECTED: usize = 64;

/// The bound on a new row's standardised values, which keeps its components finite.
const FARTHEST: f64 = 1e100;

/// A centre this many spreads from 0 costs three digits if it is taken away after the projection.
const FAR_CENTRE: f64 = 1e3;

/// The rows from which the usual residual is found, and the most values that are read for it.
const RESIDUAL_ROWS: usize = 1024;
const RESIDUAL_VALUES: usize = 1 << 26;

/// The squared residual of a row that the components do not cover, over that which 99 in 100 of their own stay under.
const UNCOVERED: f64 = 1.2;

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

/// y ↦ basisᵀ((y − centre) · scale).
#[derive(Clone, Debug, PartialEq)]
pub struct Reduction {
    pub centre: Vec<f64>,
    pub scale: Vec<f64>,
    /// The axes, one after another.
    pub basis: Vec<f64>,
    /// The length of one unit of the components, in the caller's units.
    pub unit: f64,
    /// The most that the axes leave of a row like their own, squared. Infinite if a saved file does not tell.
    pub most_residual: f64,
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
        let mut reduction = Self {
            centre,
            scale: vec![common; cols],
            basis: Vec::new(),
            unit: 1.0 / common,
            most_residual: f64::INFINITY,
        };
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
        let (basis, scores, most_residual) = axes(exec, &Standardized { matrix, reduction: &reduction }, settings)?;
        Ok((Self { basis, most_residual, ..reduction }, scores))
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
        let (basis, scores, most_residual) = axes(exec, &data, settings)?;
        Ok((Self { basis, most_residual, ..reduction }, scores))
    }

    /// The components of new rows. A matrix product would round each row by its place in the batch, so every sum
    /// here is taken a row at a time. Standardised values are first cut back to ±`bound`.
    pub fn apply(&self, exec: &Exec, features: Features<'_>, subject: Subject, bound: f64) -> Result<Vec<f64>> {
        let (rows, count, bound) = (features.shape().0, self.components(), bound.clamp(1.0, FARTHEST));
        exec.require(0.0, 8.0 * rows as f64 * count as f64, "projecting the new points", "pass fewer at once")?;
        let mut scores = memory::zeros(rows * count)?;
        let parts = blocks(rows, PROJECTED).zip(scores.chunks_mut(PROJECTED * count));
        match features {
            Features::Dense(matrix) => exec.try_map(parts, |(rows, out)| {
                let mut row = vec![0.0; matrix.cols];
                for (at, out) in rows.zip(out.chunks_mut(count)) {
                    matrix.read_checked(subject, at, &mut row)?;
                    self.standardize(&mut row);
                    row.iter_mut().for_each(|value| *value = value.clamp(-bound, bound));
                    exec.isa.run(Project { basis: &self.basis, row: &row, out });
                }
                Ok(())
            }),
            Features::Sparse(matrix) => {
                let (sparse, cols) = (read_sparse(exec, &matrix, subject)?, matrix.cols);
                let (far, zeros) = self.zeros(bound);
                let origin: Vec<f64> = self.basis.chunks(cols).map(|axis| serial_dot(axis, &zeros)).collect();
                exec.try_map(parts, |(rows, out)| {
                    for (at, out) in rows.zip(out.chunks_mut(count)) {
                        out.copy_from_slice(&origin);
                        merge(sparse.row(at), far.iter().copied(), |col, value, _| {
                            let change = self.standard(col, value).clamp(-bound, bound) - zeros[col];
                            let axes = self.basis[col..].iter().step_by(cols);
                            out.iter_mut().zip(axes).for_each(|(out, axis)| *out += change * axis);
                        });
                    }
                    Ok(())
                })
            }
        }?;
        Ok(scores)
    }

    /// Whether each new row differs from the old ones mostly in directions that the components leave out.
    pub fn are_uncovered(&self, exec: &Exec, features: Features<'_>, subject: Subject) -> Result<Vec<bool>> {
        let (rows, cols) = features.shape();
        let square = |col: usize, value: f64| self.standard(col, value).clamp(-FARTHEST, FARTHEST).powi(2);
        let squares = match features {
            Features::Dense(matrix) => {
                let add = |squares: &mut Vec<f64>, row: &[f64]| {
                    squares.push((0..cols).map(|col| square(col, row[col])).sum())
                };
                fold_rows(exec, &matrix, subject, Vec::new, add)?.concat()
            }
            Features::Sparse(matrix) => {
                let (sparse, (far, zeros)) = (read_sparse(exec, &matrix, subject)?, self.zeros(FARTHEST));
                let (origin, mut squares) = (serial_dot(&zeros, &zeros), memory::zeros(rows)?);
                for (at, sum) in squares.iter_mut().enumerate() {
                    *sum = origin;
                    merge(sparse.row(at), far.iter().copied(), |col, value, _| {
                        *sum += square(col, value) - zeros[col].powi(2)
                    });
                }
                squares
            }
        };
        let scores = self.apply(exec, features, subject, FARTHEST)?;
        let residuals = squares
            .iter()
            .zip(scores.chunks(self.components()))
            .map(|(all, kept)| (1.0 - 1e-9) * all - serial_dot(kept, kept));
        Ok(residuals.map(|residual| residual > self.most_residual).collect())
    }

    /// The columns whose centres would cancel badly in a sparse row, and the image of a row of zeros in the others.
    fn zeros(&self, bound: f64) -> (Vec<(usize, f64)>, Vec<f64>) {
        let (cols, is_far) = (0..self.centre.len(), |col: usize| self.standard(col, 0.0).abs() > FAR_CENTRE);
        let zeros =
            cols.clone().map(|col| if is_far(col) { 0.0 } else { self.standard(col, 0.0).clamp(-bound, bound) });
        (cols.filter(|&col| is_far(col)).map(|col| (col, 0.0)).collect(), zeros.collect())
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

/// The principal axes, one after another, the data's components on them, and [`Reduction::most_residual`].
fn axes(exec: &Exec, data: &dyn pca::Data, settings: &Settings) -> Result<(Vec<f64>, Vec<f64>, f64)> {
    let (rows, cols) = data.shape();
    let basis = pca::basis(exec, data, settings.components(rows, cols), settings.seed)?;
    let scores = pca::project(exec, data, basis.as_ref())?;
    let most_residual = most_residual(data, &scores);
    Ok((basis.col_iter().flat_map(|axis| axis.iter().copied()).collect(), scores, most_residual))
}

/// Axes fit some of their own rows' noise, which a new row keeps in its residual. Each fits no more than the last does.
fn most_residual(data: &dyn pca::Data, scores: &[f64]) -> f64 {
    let (rows, cols) = data.shape();
    let (count, step) = (scores.len() / rows, rows.div_ceil((RESIDUAL_VALUES / cols).clamp(16, RESIDUAL_ROWS)));
    let (mut row, mut residuals, mut noise) = (vec![0.0; cols], Vec::new(), 0.0);
    for (at, scores) in scores.chunks(count).enumerate().step_by(step) {
        data.read_row(at, &mut row);
        let square = serial_dot(&row, &row);
        residuals.push((square - serial_dot(scores, scores)).max(1e-9 * square));
        noise += count as f64 * scores[count - 1].powi(2);
    }
    let sampled = residuals.len();
    UNCOVERED * *residuals.select_nth_unstable_by(sampled * 99 / 100, f64::total_cmp).1 + noise / sampled as f64
}

/// One row's product with each axis.
struct Project<'a> {
    basis: &'a [f64],
    row: &'a [f64],
    out: &'a mut [f64],
}

impl Task<f64> for Project<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = f64>>(self, zero: V) {
        // Several sums, so that each addition need not wait for the last.
        const WAYS: usize = 4;
        let whole = self.row.len() - self.row.len() % (WAYS * V::LANES);
        for (out, axis) in self.out.iter_mut().zip(self.basis.chunks_exact(self.row.len())) {
            let mut sums = [zero; WAYS];
            for (a, b) in axis.chunks_exact(WAYS * V::LANES).zip(self.row.chunks_exact(WAYS * V::LANES)) {
                for way in 0..WAYS {
                    sums[way] = zero.load(&a[way * V::LANES..]).mul_add(zero.load(&b[way * V::LANES..]), sums[way]);
                }
            }
            *out = ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum() + serial_dot(&axis[whole..], &self.row[whole..]);
        }
    }
}
