//! Views of a caller's matrices, and the checks on what they hold.

mod elements;
mod matrix;
mod sparse;

pub use elements::{Element, Elements};
pub use matrix::{Layout, Matrix};
pub use sparse::SparseMatrix;

use crate::error::{Result, ensure};
use crate::linalg::vector::median;

/// The most points in a problem: vector gathers address a few values a point with 31 bits.
pub const MAX_POINTS: usize = 1 << 27;

/// The most columns of features.
pub const MAX_COLUMNS: usize = i32::MAX as usize;

/// From this size a distance marks a place that holds no neighbour. Searches use f32's largest number, 1e154 or infinity.
pub const HUGE: f64 = 1e30;

/// How far below 0 rounding in f32 may take a distance: as a share of its row's median, and as an amount where it
/// was taken from 1, as a cosine is.
const ROUNDING_SHARE: f64 = 1e-5;
const ROUNDING_AMOUNT: f64 = 4e-6;

/// Checks the memory for a job on a number of entries, given the job in words and a way out.
pub type Require<'a> = &'a (dyn Fn(f64, &str, &str) -> Result<()> + Sync);

/// What an input holds, which decides the values allowed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Values {
    /// Any finite number.
    Features,
    /// Finite, and not negative.
    Weights,
    /// Not negative but for rounding. Infinity is as far as an absent entry.
    Distances,
}

/// How messages name an input and its entries, and which entries are allowed.
#[derive(Clone, Copy)]
pub struct Subject {
    pub name: &'static str,
    pub values: Values,
    /// The number of the first row and column.
    pub base: usize,
    /// Whether rows and columns are the same points, so that the diagonal may hold anything.
    pub square: bool,
}

impl Subject {
    pub const fn new(name: &'static str, values: Values, base: usize) -> Self {
        Self { name, values, base, square: false }
    }

    pub fn square(self) -> Self {
        Self { square: true, ..self }
    }

    pub fn check_shape(self, rows: usize, cols: usize) -> Result<()> {
        let name = self.name;
        ensure!(rows > 0, InvalidArgument, "the {name} have no rows");
        ensure!(cols > 0, InvalidArgument, "the {name} have no columns");
        ensure!(rows <= MAX_POINTS, InvalidArgument, "the {name} have {rows} rows; the limit is {MAX_POINTS}");
        ensure!(cols <= MAX_COLUMNS, InvalidArgument, "the {name} have {cols} columns; the limit is {MAX_COLUMNS}");
        Ok(())
    }

    pub fn check_square(self, rows: usize, cols: usize) -> Result<()> {
        self.check_shape(rows, cols)?;
        ensure!(rows == cols, InvalidArgument, "the {} must be square, not {rows} x {cols}", self.name);
        Ok(())
    }

    #[inline]
    pub fn allows(self, value: f64) -> bool {
        let least = if self.values == Values::Features { f64::MIN } else { 0.0 };
        (value >= least) & (value <= if self.values == Values::Distances { f64::INFINITY } else { f64::MAX })
    }

    /// Checks one row or column, whose value number i is at `place(i)`. Distances that rounding has taken below 0
    /// become 0.
    pub fn check_line(self, values: &mut [f64], place: impl Fn(usize) -> (usize, usize)) -> Result<()> {
        if values.iter().fold(true, |all, &value| all & self.allows(value)) {
            return Ok(());
        }
        let mut rounding = None;
        for at in 0..values.len() {
            let (value, (row, col)) = (values[at], place(at));
            if self.allows(value) || (self.square && row == col) {
                continue;
            }
            ensure!(
                self.values == Values::Distances && -value <= *rounding.get_or_insert_with(|| rounding_among(values)),
                InvalidData,
                "the {} hold {value} at row {}, column {}: values must be {}",
                self.name,
                row + self.base,
                col + self.base,
                match self.values {
                    Values::Features => "finite",
                    Values::Weights => "finite and not negative",
                    Values::Distances => "finite and not negative, or infinite for far",
                }
            );
            values[at] = 0.0;
        }
        Ok(())
    }
}

/// The most by which rounding may have moved one of these distances.
fn rounding_among(distances: &[f64]) -> f64 {
    let mut usual: Vec<f64> = distances.iter().copied().filter(|&distance| 0.0 < distance && distance < HUGE).collect();
    if usual.is_empty() { ROUNDING_AMOUNT } else { (ROUNDING_SHARE * median(&mut usual)).max(ROUNDING_AMOUNT) }
}
