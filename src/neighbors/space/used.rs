//! The columns that sparse rows use, where most are empty, as those of hashed features are. Such rows are renumbered, so
//! that nothing is kept or done for an empty column.

use crate::error::Result;
use crate::exec::Exec;
use crate::input::distinct;
use crate::linalg::csr::Csr;

/// Up to this many columns cost too little to matter: a few megabytes.
const FEW: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct UsedColumns {
    /// The number of the caller's columns.
    pub all: usize,
    /// The caller's number for each that is used, rising.
    pub columns: Vec<u32>,
}

impl UsedColumns {
    /// How many of `all` columns are kept, if `used()` have entries.
    pub fn kept(all: usize, used: impl FnOnce() -> usize) -> usize {
        (all > FEW).then(used).filter(|&used| 2 * used <= all).unwrap_or(all)
    }

    /// The columns that some rows use, and the `first` few whether used or not. `None` if all are to be kept.
    pub fn of(rows: &Csr<f64>, all: usize, first: usize) -> Option<Self> {
        let mut columns = Vec::new();
        let used = || {
            columns = distinct(all, rows.indices.iter().copied().chain(0..first.min(all) as u32));
            columns.len()
        };
        (Self::kept(all, used) < all).then_some(Self { all, columns })
    }

    /// Renumbers rows. A row's other columns come last, from one beyond the number of those that are used. Only the row
    /// itself has them, so they need no lasting numbers.
    pub fn narrow(&self, exec: &Exec, rows: &mut Csr<f64>) -> Result<()> {
        rows.rewrite(exec, Vec::new, |others: &mut Vec<f64>, _, indices, values| {
            let mut count = 0;
            for at in 0..indices.len() {
                if let Ok(place) = self.columns.binary_search(&indices[at]) {
                    (indices[count], values[count]) = (place as u32, values[at]);
                    count += 1;
                } else {
                    others.push(values[at]);
                }
            }
            for ((at, value), col) in (count..).zip(others.drain(..)).zip(self.columns.len() as u32 + 1..) {
                (indices[at], values[at]) = (col, value);
            }
            Ok(indices.len())
        })
    }

    /// Takes in the columns of more rows. Gives the new number of each old column, and of the one that follows them.
    pub fn widen(&mut self, rows: &Csr<f64>) -> Vec<u32> {
        let old = std::mem::take(&mut self.columns);
        self.columns = distinct(self.all, old.iter().chain(&rows.indices).copied());
        let place = |col: &u32| self.columns.partition_point(|other| other < col) as u32;
        old.iter().map(place).chain([self.columns.len() as u32]).collect()
    }
}

/// One value for each old column, `moved` to its place among `len`, with `filler` in the others.
pub fn spread(values: &[f64], moved: &[u32], len: usize, filler: f64) -> Vec<f64> {
    let mut out = vec![filler; len];
    values.iter().zip(moved).for_each(|(&value, &place)| out[place as usize] = value);
    out
}

/// Joins each row's entries from the column `spare` on into one entry there. To rows that are 0 in all of them, it is as
/// far as they were, if `join` gives the length of two lengths at right angles.
pub fn fold(exec: &Exec, rows: &mut Csr<f64>, spare: usize, join: fn(f64, f64) -> f64) -> Result<()> {
    rows.rewrite(exec, Vec::<()>::new, |_, _, indices, values| {
        let first = indices.partition_point(|&col| (col as usize) < spare);
        if first < indices.len() {
            let length = values[first..].iter().fold(0.0, |length, value| join(length, value.abs()));
            (indices[first], values[first]) = (spare as u32, length.min(f64::MAX));
        }
        Ok(indices.len().min(first + 1))
    })
}
