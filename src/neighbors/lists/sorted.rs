//! Neighbour lists as callers get them.

use crate::error::Result;
use crate::exec::{Exec, blocks, memory};
use crate::linalg::csr::{Csr, invert};
use crate::simd::Real;

/// Rows in one piece of parallel work.
const ROWS: usize = 256;

/// The indices and the distances of lists of one length, row after row, the nearest first. `reported` takes a distance to
/// the caller's units, and `order` gives the caller's number for each row and column, where those differ.
pub fn sorted_lists<T: Real>(
    exec: &Exec,
    lists: &Csr<T>,
    order: Option<&[u32]>,
    reported: &(dyn Fn(f64) -> f64 + Sync),
) -> Result<(Vec<usize>, Vec<f64>)> {
    let (len, count) = (lists.indices.len(), lists.span(0).len());
    exec.require(0.0, 16.0 * len as f64, "a copy of the lists", "ask for fewer neighbors")?;
    let (mut indices, mut distances, place) = (memory::zeros(len)?, memory::zeros(len)?, order.map(invert));
    let parts = indices.chunks_mut(ROWS * count.max(1)).zip(distances.chunks_mut(ROWS * count.max(1)));
    exec.map(parts.zip(blocks(lists.rows(), ROWS)), |((indices, distances), rows)| {
        let mut entries = Vec::new();
        for (first, row) in (0..).step_by(count).zip(rows) {
            let key = |(id, distance): (usize, T)| {
                u128::from(distance.wide().to_bits()) << 64 | order.map_or(id as u128, |order| order[id].into())
            };
            entries.clear();
            entries.extend(lists.row(place.as_ref().map_or(row, |place| place[row] as usize)).map(key));
            entries.sort_unstable();
            for (at, &entry) in (first..).zip(&entries) {
                (indices[at], distances[at]) = (entry as u32 as usize, reported(f64::from_bits((entry >> 64) as u64)));
            }
        }
    });
    Ok((indices, distances))
}
