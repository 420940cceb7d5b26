//! Each point's nearest neighbours, from a caller's dense or sparse distances. An infinite distance is no neighbour.

use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::input::{HUGE, Matrix, SparseMatrix, Subject};
use crate::linalg::csr::Csr;
use crate::rng::TieBreak;

pub struct Lists {
    pub distances: Csr<f64>,
    /// Whether most points are further from themselves than from most others, as they are by a similarity.
    pub inverted: bool,
}

/// Whether a point's distance to itself is beyond most of its row. A huge one only marks it as no neighbour.
fn is_inverted(own: f64, row: &[f64]) -> bool {
    let count = |wanted: &dyn Fn(f64) -> bool| row.iter().filter(|&&distance| wanted(distance)).count();
    // A sparse similarity may be stored with its zeros, so those count too.
    0.0 < own && own < HUGE && 2 * count(&|other| other < own) > count(&|other| other < HUGE && other != own)
}

/// Writes the nearest of `entries` to a row.
fn keep_nearest(entries: &mut [(f64, u32)], tie_break: TieBreak, indices: &mut [u32], values: &mut [f64]) -> usize {
    let count = indices.len().min(entries.len());
    if count < entries.len() {
        // Adding 0 turns −0 into 0.
        entries.select_nth_unstable_by_key(count, |&(distance, id)| ((distance + 0.0).to_bits(), tie_break.rank(id)));
        entries[..count].sort_unstable_by_key(|entry| entry.1);
    }
    (0..count).for_each(|at| (values[at], indices[at]) = entries[at]);
    count
}

/// From a square matrix. If one triangle has no positive distance, the other stands for both.
pub fn from_dense(exec: &Exec, matrix: &Matrix<'_>, subject: Subject, count: usize, seed: u64) -> Result<Lists> {
    let n = matrix.rows;
    let surveys = exec.try_map(blocks(n, 32), |rows| {
        let (mut values, mut used, mut inverted) = (vec![0.0; n], [false; 2], 0);
        for row in rows {
            matrix.read_checked(subject.square(), row, &mut values)?;
            let any = |values: &[f64]| values.iter().any(|&value| value > 0.0 && value.is_finite());
            used = [used[0] || any(&values[..row]), used[1] || any(&values[row + 1..])];
            // On a diagonal that rounding left at 1e-16, a triangle of zeros would otherwise count as nearer.
            let largest = values.iter().copied().filter(|&value| value < HUGE).fold(0.0, f64::max);
            inverted += usize::from(values[row] > 1e-3 * largest && is_inverted(values[row], &values));
        }
        Ok((used, inverted))
    })?;
    let is_used = |triangle: usize| surveys.iter().any(|survey| survey.0[triangle]);
    let side = |triangle: usize| if is_used(triangle) { *matrix } else { matrix.transposed() };
    let (lower, upper) = (side(0), side(1));
    let scratch = || (vec![0.0; n], Vec::new());
    let distances = Csr::build(exec, std::iter::repeat_n(count, n), scratch, |(dense, entries), row, ids, values| {
        exec.check()?;
        upper.read_row(row, dense);
        lower.read_row(row, &mut dense[..row]);
        let others = dense.iter().zip(0..).filter(|&(distance, col)| col as usize != row && distance.is_finite());
        entries.clear();
        entries.extend(others.map(|(distance, col)| (distance.max(0.0), col)));
        Ok(keep_nearest(entries, TieBreak::new(seed, [row as u64]), ids, values))
    })?;
    Ok(Lists { distances, inverted: 2 * surveys.iter().map(|survey| survey.1).sum::<usize>() > n })
}

/// From a square sparse matrix, where an absent entry is far and a stored zero is a duplicate. If only one triangle
/// is stored it is mirrored, and of repeated entries the least counts.
pub fn from_sparse(exec: &Exec, matrix: &SparseMatrix<'_>, subject: Subject, count: usize, seed: u64) -> Result<Lists> {
    let mut lists = matrix.cleaned(exec, subject.square(), f64::min, |_, _, distance| distance.is_finite())?;
    let inverted = |row: &usize| {
        let own = lists.row(*row).find(|entry| entry.0 == *row);
        own.is_some_and(|(_, own)| is_inverted(own, &lists.values[lists.span(*row)]))
    };
    let inverted = 2 * (0..lists.rows()).filter(inverted).count() > lists.rows();
    lists.retain(exec, |row, col, _| row != col)?;
    let within = |upper: bool| (0..lists.rows()).all(|row| lists.row(row).all(|(col, _)| (col > row) == upper));
    if within(true) || within(false) {
        lists = lists.symmetrized(exec, |a, b| a + b)?;
    }
    truncate(exec, &mut lists, count, |row, _| TieBreak::new(seed, [row as u64]))?;
    Ok(Lists { distances: lists, inverted })
}

/// Keeps each row's `count` nearest. `tie_break` is given a row's number and its columns.
pub fn truncate(
    exec: &Exec,
    lists: &mut Csr<f64>,
    count: usize,
    tie_break: impl Fn(usize, &[u32]) -> TieBreak + Sync,
) -> Result<()> {
    lists.rewrite(exec, Vec::new, |entries, row, indices, values| {
        entries.clear();
        entries.extend(values.iter().copied().zip(indices.iter().copied()));
        let (room, tie_break) = (count.min(indices.len()), tie_break(row, indices));
        Ok(keep_nearest(entries, tie_break, &mut indices[..room], values))
    })
}
