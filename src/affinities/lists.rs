//! Each point's nearest neighbours, from a caller's dense or sparse distances. An infinite distance is no neighbour.

use crate::error::{Result, ensure};
use crate::exec::{Exec, blocks};
use crate::input::{HUGE, Matrix, SparseMatrix, Subject};
use crate::linalg::csr::Csr;
use crate::rng::TieBreak;

/// Refuses a matrix in which most of the `n` points are `inverted`.
fn check_not_similarity(inverted: usize, n: usize) -> Result<()> {
    ensure!(
        2 * inverted <= n,
        InvalidData,
        "the distances are large on their diagonal, as similarities are: pass similarities as affinities, or turn \
         them into distances, such as 1 - similarity. If these are distances, set their diagonal to 0"
    );
    Ok(())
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

/// From a square matrix. If one triangle has no positive distance, the other stands for both. No list has a point that
/// `is_skipped`.
pub fn from_dense(
    exec: &Exec,
    (matrix, subject): (&Matrix<'_>, Subject),
    count: usize,
    seed: u64,
    is_skipped: &[bool],
) -> Result<Csr<f64>> {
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
    check_not_similarity(surveys.iter().map(|survey| survey.1).sum(), n)?;
    let is_used = |triangle: usize| surveys.iter().any(|survey| survey.0[triangle]);
    let side = |triangle: usize| if is_used(triangle) { *matrix } else { matrix.transposed() };
    let (lower, upper) = (side(0), side(1));
    let scratch = || (vec![0.0; n], Vec::new());
    Csr::build(exec, std::iter::repeat_n(count, n), scratch, |(dense, entries), row, ids, values| {
        exec.check()?;
        upper.read_row(row, dense);
        lower.read_row(row, &mut dense[..row]);
        let others = dense
            .iter()
            .zip(0..)
            .filter(|&(distance, col)| col as usize != row && distance.is_finite() && !is_skipped[col as usize]);
        entries.clear();
        entries.extend(others.map(|(distance, col)| (distance.max(0.0), col)));
        Ok(keep_nearest(entries, TieBreak::new(seed, [row as u64]), ids, values))
    })
}

/// From a square sparse matrix, where an absent entry is far and a stored zero is a duplicate. If only one triangle
/// is stored it is mirrored, and of repeated entries the least counts.
pub fn from_sparse(
    exec: &Exec,
    (matrix, subject): (&SparseMatrix<'_>, Subject),
    count: usize,
    seed: u64,
    is_skipped: &[bool],
) -> Result<Csr<f64>> {
    let mut lists = matrix.cleaned(exec, subject.square(), f64::min, |_, _, distance| distance.is_finite())?;
    let inverted = |row: &usize| {
        let own = lists.row(*row).find(|entry| entry.0 == *row);
        own.is_some_and(|(_, own)| is_inverted(own, &lists.values[lists.span(*row)]))
    };
    check_not_similarity((0..lists.rows()).filter(inverted).count(), lists.rows())?;
    lists.retain(exec, |row, col, _| row != col)?;
    let within = |upper: bool| (0..lists.rows()).all(|row| lists.row(row).all(|(col, _)| (col > row) == upper));
    if within(true) || within(false) {
        lists = lists.symmetrized(exec, |a, b| a + b)?;
    }
    lists.retain(exec, |_, col, _| !is_skipped[col])?;
    truncate(exec, &mut lists, count, |row, _| TieBreak::new(seed, [row as u64]))?;
    Ok(lists)
}

/// Whether a caller's distances are of a kind that ends at 1, as Jaccard's and the cosine's of counts do, and some lists
/// reach that end. Those entries then name an arbitrary few of the points that have nothing in common with their own.
pub fn end_at_one(lists: &Csr<f64>) -> bool {
    let fractions = lists.values.iter().filter(|&&distance| 0.0 < distance && distance < 1.0).count();
    let is_tied = |row: usize| lists.row(row).filter(|&(_, distance)| distance == 1.0).count() > 1;
    lists.values.iter().all(|&distance| distance <= 1.0) && fractions >= lists.rows() && (0..lists.rows()).any(is_tied)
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
