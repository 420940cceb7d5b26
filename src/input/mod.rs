//! Views of a caller's matrices, and the checks on what they hold.

mod elements;
mod matrix;
mod sparse;

pub use elements::{Element, Elements};
pub use matrix::{Layout, Matrix};
pub use sparse::SparseMatrix;

use crate::error::{Result, ensure};

/// The most points in a problem: vector gathers address a few values a point with 31 bits.
pub const MAX_POINTS: usize = 1 << 27;

/// The most columns of features.
pub const MAX_COLUMNS: usize = i32::MAX as usize;

/// How messages name an input and its entries.
#[derive(Clone, Copy)]
pub struct Subject {
    pub name: &'static str,
    /// The number of the first row and column.
    pub base: usize,
    /// Whether negative values are allowed.
    pub signed: bool,
}

impl Subject {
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
        (value <= f64::MAX) & (value >= if self.signed { f64::MIN } else { 0.0 })
    }

    #[inline]
    pub fn check_value(self, value: f64, row: usize, col: usize) -> Result<()> {
        ensure!(
            self.allows(value),
            InvalidData,
            "the {} hold {value} at row {}, column {}: values must be finite{}",
            self.name,
            row + self.base,
            col + self.base,
            if self.signed { "" } else { " and not negative" }
        );
        Ok(())
    }
}
