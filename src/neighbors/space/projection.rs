//! Rows under a [`Reduction`]: their components, and how much of them those leave out.
//!
//! A matrix product would round each row by its place in the batch, so every sum here is taken a row at a time.

use super::features::merge;
use super::rows::Rows;
use super::used::spread;
use crate::error::Result;
use crate::exec::{Exec, blocks, memory};
use crate::linalg::vector::serial_dot;
use crate::simd::{Isa, Lanes, Task};

/// Rows in one piece of parallel work.
const BLOCK: usize = 64;

/// The bound on a row's standardised values, which keeps its components finite.
const FARTHEST: f64 = 1e100;

/// A centre this many spreads from 0 costs three digits if it is taken away after the projection.
const FAR_CENTRE: f64 = 1e3;

/// A column whose entries in the axes are all under this is one that they ignore, such as a constant one. Those entries
/// are rounding errors, which only a standardised value beyond `HUGE` would bring out.
const IGNORED: f64 = 1e-12;
const HUGE: f64 = 1e6;

/// The share of a row's squared length under which a residual may be rounding alone.
pub const ROUNDING: f64 = 1e-9;

/// y ↦ basisᵀ((y − centre) · scale).
#[derive(Clone, Debug, PartialEq)]
pub struct Reduction {
    pub centre: Vec<f64>,
    pub scale: Vec<f64>,
    /// The axes, one after another.
    pub basis: Vec<f64>,
    /// The length of one unit of the components, in the caller's units.
    pub unit: f64,
    /// The most that the axes leave of a row like their own, squared. Infinite if that is not known.
    pub most_residual: f64,
    /// The variance of such rows along the best axis that is left out. 0 if that is not known.
    pub next_variance: f64,
}

impl Reduction {
    /// A map of which nothing more is known.
    pub fn new(centre: Vec<f64>, scale: Vec<f64>, basis: Vec<f64>, unit: f64) -> Self {
        Self { centre, scale, basis, unit, most_residual: f64::INFINITY, next_variance: 0.0 }
    }

    pub fn components(&self) -> usize {
        self.basis.len() / self.centre.len()
    }

    /// Makes room for more columns, which are like the last one: 0 in all the fitted rows. The old ones are `moved`.
    pub(super) fn widen(&mut self, moved: &[u32]) {
        let (old, len) = (self.centre.len(), moved[moved.len() - 1] as usize + 1);
        self.basis = self.basis.chunks(old).flat_map(|axis| spread(axis, moved, len, 0.0)).collect();
        self.scale = spread(&self.scale, moved, len, self.scale[old - 1]);
        self.centre = spread(&self.centre, moved, len, 0.0);
    }

    #[inline]
    pub(super) fn standard(&self, col: usize, value: f64) -> f64 {
        ((value - self.centre[col]) * self.scale[col]).clamp(-FARTHEST, FARTHEST)
    }

    pub(super) fn standardize(&self, row: &mut [f64]) {
        for ((value, centre), scale) in row.iter_mut().zip(&self.centre).zip(&self.scale) {
            *value = ((*value - centre) * scale).clamp(-FARTHEST, FARTHEST);
        }
    }

    /// A column's entry in each axis.
    fn loadings(&self, col: usize) -> impl Iterator<Item = &f64> {
        self.basis.iter().skip(col).step_by(self.centre.len())
    }

    /// A standardised value as the axes are to see it.
    fn heeded(&self, col: usize, value: f64) -> f64 {
        if value.abs() > HUGE && self.loadings(col).all(|loading| loading.abs() < IGNORED) { 0.0 } else { value }
    }
}

/// The components of some rows, and the squared length of what those leave of each.
pub struct Scores {
    pub components: Vec<f64>,
    pub residuals: Vec<f64>,
}

/// What is left of a row's squared length beside its components.
pub fn residual(square: f64, components: &[f64]) -> f64 {
    ((1.0 - ROUNDING) * square - serial_dot(components, components)).max(0.0)
}

/// A reduction, ready for some rows.
pub struct Projection<'a> {
    reduction: &'a Reduction,
    rows: &'a Rows<'a>,
    isa: Isa,
    /// A sparse row is taken as a change to a row of zeros.
    zeros: Zeros,
}

#[derive(Default)]
struct Zeros {
    /// The columns whose centres would cancel badly, and so are visited in every row, each with the value 0.
    far: Vec<(usize, f64)>,
    /// The standardised row in the other columns, its squared length and its components.
    values: Vec<f64>,
    square: f64,
    components: Vec<f64>,
}

impl<'a> Projection<'a> {
    pub fn new(exec: &Exec, reduction: &'a Reduction, rows: &'a Rows<'a>) -> Self {
        let mut zeros = Zeros::default();
        if let Rows::Sparse { cols, .. } = *rows {
            let is_far = |col: usize| reduction.standard(col, 0.0).abs() > FAR_CENTRE;
            zeros.far = (0..cols).filter(|&col| is_far(col)).map(|col| (col, 0.0)).collect();
            zeros.values = (0..cols).map(|col| if is_far(col) { 0.0 } else { reduction.standard(col, 0.0) }).collect();
            zeros.square = serial_dot(&zeros.values, &zeros.values);
            zeros.components = reduction.basis.chunks(cols).map(|axis| serial_dot(axis, &zeros.values)).collect();
        }
        Self { reduction, rows, isa: exec.isa, zeros }
    }

    /// Writes as many of a row's components as `out` takes, and gives the squared length of the standardised row.
    pub fn row(&self, row: usize, scratch: &mut Vec<f64>, out: &mut [f64]) -> Result<f64> {
        let Self { reduction, zeros, .. } = self;
        let Rows::Sparse { entries, .. } = self.rows else {
            scratch.resize(self.rows.cols(), 0.0);
            self.rows.read_checked(row, scratch)?;
            reduction.standardize(scratch);
            let square = serial_dot(scratch, scratch);
            if square > HUGE * HUGE {
                scratch.iter_mut().enumerate().for_each(|(col, value)| *value = reduction.heeded(col, *value));
            }
            self.isa.run(Project { basis: &reduction.basis, row: scratch, out });
            return Ok(square);
        };
        let mut square = zeros.square;
        out.iter_mut().zip(&zeros.components).for_each(|(out, &component)| *out = component);
        merge(entries.row(row), zeros.far.iter().copied(), |col, value, _| {
            let (value, zero) = (reduction.standard(col, value), zeros.values[col]);
            let change = reduction.heeded(col, value) - zero;
            out.iter_mut().zip(reduction.loadings(col)).for_each(|(out, loading)| *out += change * loading);
            square += value * value - zero * zero;
        });
        Ok(square)
    }

    pub fn scores(&self, exec: &Exec) -> Result<Scores> {
        let (rows, count) = (self.rows.len(), self.reduction.components());
        exec.require(0.0, 8.0 * rows as f64 * (count + 1) as f64, "projecting the new points", "pass fewer at once")?;
        let mut components = memory::zeros(rows * count)?;
        let residuals =
            exec.try_map(blocks(rows, BLOCK).zip(components.chunks_mut(BLOCK * count)), |(rows, out)| {
                let mut scratch = Vec::new();
                let project = |(row, out): (usize, &mut [f64])| Ok(residual(self.row(row, &mut scratch, out)?, out));
                rows.zip(out.chunks_mut(count)).map(project).collect::<Result<Vec<f64>>>()
            })?;
        Ok(Scores { components, residuals: residuals.concat() })
    }

    /// The squared length of each standardised row.
    pub fn squares(&self, exec: &Exec) -> Result<Vec<f64>> {
        let squares = exec.try_map(blocks(self.rows.len(), BLOCK), |rows| {
            let mut scratch = Vec::new();
            rows.map(|row| self.row(row, &mut scratch, &mut [])).collect::<Result<Vec<f64>>>()
        })?;
        Ok(squares.concat())
    }
}

/// One row's product with each axis.
pub(super) struct Project<'a> {
    pub basis: &'a [f64],
    pub row: &'a [f64],
    pub out: &'a mut [f64],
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
