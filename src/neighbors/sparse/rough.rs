//! The rough lists from which sparse rows walk: by their rarest columns, or by their full ones if those decide.

use super::postings::{Postings, Query, Scratch};
use crate::error::Result;
use crate::exec::{Exec, blocks, memory};
use crate::linalg::csr::Csr;
use crate::linalg::vector::serial_dot;
use crate::neighbors::dense::index::Index;
use crate::neighbors::walk::Measure;
use crate::neighbors::{Cells, Metric, Points, SparsePoints};
use crate::rng::TieBreak;

/// The points in a cell of the full columns, and the cells that each point scans.
const CELL: usize = 256;
const PROBES: usize = 4;

/// Lists of this `length` from a `budget` of entries, whose most promising points are ranked by the measure's estimates.
pub fn by_rare_columns(
    exec: &Exec,
    (points, postings): (&SparsePoints, &Postings),
    measure: &dyn Measure,
    (length, budget): (usize, usize),
    seed: u64,
) -> Result<Csr<f32>> {
    let mut lists = Csr::with_lengths(std::iter::repeat_n(length, points.len()))?;
    let batches = blocks(points.len(), (points.len() / 256).max(32)).collect();
    exec.try_map_tracked(lists.split_rows(batches), |mut out| {
        let (mut scratch, mut ruler, mut estimates, mut keys) =
            (Scratch::new(points), measure.ruler(), Vec::new(), Vec::new());
        for row in out.rows.clone() {
            exec.check()?;
            let query =
                Query { rows: points, row, skipped: Some(row as u32), tie_break: TieBreak::new(seed, [row as u64]) };
            let promising = postings.promising(exec, points, query, (length, budget), &mut scratch);
            estimates.resize(promising.ids().len(), 0.0);
            ruler.move_to(row as u32);
            ruler.estimates(promising.ids(), &mut estimates);
            keys.clear();
            keys.extend(
                estimates
                    .iter()
                    .zip(0..)
                    .map(|(estimate, at): (&f32, u32)| u64::from(estimate.to_bits()) << 32 | u64::from(at)),
            );
            keys.select_nth_unstable(length - 1);
            out.row(row).0.iter_mut().zip(&keys).for_each(|(id, &key)| *id = promising.ids()[key as u32 as usize]);
        }
        Ok(())
    })?;
    Ok(lists)
}

/// Lists by a dense search of the columns that most rows use, if those hold most of the rows' squares.
///
/// Rows seldom share their other columns, so the length of those adds to a point's distance from every query. It is
/// one more coordinate, in which the queries are 0.
pub fn by_full_columns(
    exec: &Exec,
    (points, postings): (&SparsePoints, &Postings),
    length: usize,
    seed: u64,
) -> Result<Option<Csr<f32>>> {
    let (n, rows) = (points.len(), &points.rows);
    let full = Vec::from_iter((0..points.features).filter(|&col| 2 * postings.length(col) > n));
    if full.is_empty() || points.metric.is_discrete() || n < PROBES * CELL {
        return Ok(None);
    }
    let (dims, mut rest) = (full.len() + 1, 0.0);
    let mut queries = Points { values: memory::zeros(n * dims)?, dims };
    let mut others = memory::zeros::<f64>(n)?;
    for (row, out) in queries.values.chunks_mut(dims).enumerate() {
        for (col, value) in rows.row(row) {
            match full.binary_search(&col) {
                Ok(at) => out[at] = value as f32,
                Err(_) => others[row] += value * value,
            }
        }
        rest += others[row];
    }
    if 2.0 * rest > serial_dot(&rows.values, &rows.values) {
        return Ok(None);
    }
    let mut candidates = Points { values: memory::copy(&queries.values)?, dims };
    candidates.values.chunks_mut(dims).zip(others).for_each(|(row, square)| row[dims - 1] = square.sqrt() as f32);
    let cells = Cells {
        probes: PROBES,
        ..Cells::train(exec, &candidates, (n / CELL).min(2 * n.isqrt()), Metric::Euclidean, seed)?
    };
    let mut lists = Index::with_cells(exec, &candidates, Metric::Euclidean, cells)?.neighbors_of(
        exec,
        &candidates,
        &queries,
        length + 1,
    )?;
    lists.retain(exec, |row, other, _| row != other)?;
    lists.shorten_rows(std::iter::repeat_n(length, n));
    Ok(Some(lists))
}
