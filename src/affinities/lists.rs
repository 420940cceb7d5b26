//! Each point's nearest neighbours, from a caller's dense or sparse distances.

use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::input::{Matrix, SparseMatrix, Subject};
use crate::linalg::csr::Csr;

/// Writes the nearest of `entries` to a row; the lower index wins a tie.
fn keep_nearest(entries: &mut [(f64, u32)], indices: &mut [u32], values: &mut [f64]) -> usize {
    let count = indices.len().min(entries.len());
    if count < entries.len() {
        entries.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        entries[..count].sort_unstable_by_key(|entry| entry.1);
    }
    (0..count).for_each(|at| (values[at], indices[at]) = entries[at]);
    count
}

/// From a square matrix. If one triangle is all zeros, the other stands for both.
pub fn from_dense(exec: &Exec, matrix: &Matrix<'_>, subject: Subject, count: usize) -> Result<Csr<f64>> {
    let n = matrix.rows;
    let used = exec.try_map(blocks(n, 32), |rows| {
        let (mut values, mut used) = (vec![0.0; n], [false; 2]);
        for row in rows {
            matrix.read_checked(subject, row, &mut values)?;
            let any = |values: &[f64]| values.iter().any(|&value| value > 0.0);
            used = [used[0] || any(&values[..row]), used[1] || any(&values[row + 1..])];
        }
        Ok(used)
    })?;
    let side = |triangle: usize| if used.iter().any(|used| used[triangle]) { *matrix } else { matrix.transposed() };
    let (lower, upper) = (side(0), side(1));
    let scratch = || (vec![0.0; n], Vec::new());
    Csr::build(exec, std::iter::repeat_n(count, n), scratch, |(dense, entries), row, indices, values| {
        exec.check()?;
        upper.read_row(row, dense);
        lower.read_row(row, &mut dense[..row]);
        entries.clear();
        entries.extend(dense.iter().copied().zip(0..).filter(|&(_, col)| col as usize != row));
        Ok(keep_nearest(entries, indices, values))
    })
}

/// From a square sparse matrix, where an absent entry is far and a stored zero is a duplicate. If only one triangle
/// is stored it is mirrored, and of repeated entries the least counts.
pub fn from_sparse(exec: &Exec, matrix: &SparseMatrix<'_>, subject: Subject, count: usize) -> Result<Csr<f64>> {
    let mut lists = matrix.cleaned(exec, subject, f64::min, |row, col, _| row != col)?;
    let within = |upper: bool| (0..lists.rows()).all(|row| lists.row(row).all(|(col, _)| (col > row) == upper));
    if within(true) || within(false) {
        lists = lists.symmetrized(exec, |a, b| a + b)?;
    }
    truncate(exec, &mut lists, count)?;
    Ok(lists)
}

/// Keeps each row's `count` nearest.
pub fn truncate(exec: &Exec, lists: &mut Csr<f64>, count: usize) -> Result<()> {
    lists.rewrite(exec, Vec::new, |entries, _, indices, values| {
        entries.clear();
        entries.extend(values.iter().copied().zip(indices.iter().copied()));
        let room = count.min(indices.len());
        Ok(keep_nearest(entries, &mut indices[..room], values))
    })
}
