//! The graph that points walk: each one's nearest, and the nearest of those that list it.

use crate::error::Result;
use crate::exec::{Exec, blocks, memory};
use crate::linalg::csr::Csr;
use crate::rng::TieBreak;

/// Rows in one piece of parallel work.
const ROWS: usize = 1024;

/// What a list is sorted by: the distance, and among equal ones the point's own random order.
#[inline(always)]
pub fn key(distance: f32, tie_break: TieBreak, id: u32) -> u64 {
    u64::from(distance.to_bits()) << 32 | u64::from(tie_break.rank(id))
}

/// For each point, those that list it.
fn transposed(exec: &Exec, lists: &Csr<f32>) -> Result<Csr<f32>> {
    let (n, count) = (lists.rows(), lists.span(0).len());
    let mut incoming = Csr::with_lengths(lists.column_counts(n))?;
    // Every part reads all the lists for its own points, so more parts than threads would only add work.
    let parts = incoming.blocks(incoming.indices.len() / exec.threads().min(8) + 1);
    let offsets = incoming.offsets.clone();
    exec.try_map(incoming.split_rows(parts), |part| {
        let mut next = Vec::from_iter(offsets[part.rows.clone()].iter().map(|at| at - offsets[part.rows.start]));
        for (row, (ids, distances)) in lists.indices.chunks(count).zip(lists.values.chunks(count)).enumerate() {
            exec.check_at(row)?;
            for (&id, &distance) in ids.iter().zip(distances) {
                if let Some(at) = next.get_mut((id as usize).wrapping_sub(part.rows.start)) {
                    (part.indices[*at], part.values[*at]) = (row as u32, distance);
                    *at += 1;
                }
            }
        }
        Ok(())
    })?;
    Ok(incoming)
}

/// Offers each entry's distance to the list at its other end, and sorts the lists. Gives, for each point, the nearest few
/// that list it and are not in its own list, sorted too.
pub fn share_out(exec: &Exec, lists: &mut Csr<f32>, seed: u64) -> Result<Csr<f32>> {
    let (n, count, mut incoming) = (lists.rows(), lists.span(0).len(), transposed(exec, lists)?);
    let parts = || blocks(n, ROWS.max(n / 256)).collect();
    let lengths = exec.try_map(
        lists.split_rows(parts()).into_iter().zip(incoming.split_rows(parts())),
        |(mut own, mut others)| {
            let (mut is_listed, mut entries, mut lengths) = (vec![false; n], Vec::new(), Vec::new());
            for row in own.rows.clone() {
                let (tie_break, (ids, distances), (more, further)) =
                    (TieBreak::new(seed, [row as u64]), own.row(row), others.row(row));
                let entry = |(&id, &distance): (&u32, &f32)| (key(distance, tie_break, id), id);
                entries.clear();
                entries.extend(ids.iter().zip(&*distances).map(entry));
                ids.iter().for_each(|&id| is_listed[id as usize] = true);
                entries.extend(more.iter().zip(&*further).filter(|other| !is_listed[*other.0 as usize]).map(entry));
                ids.iter().for_each(|&id| is_listed[id as usize] = false);
                let kept = entries.len().min(count + Links::SIDE);
                if kept < entries.len() {
                    entries.select_nth_unstable_by_key(kept, |entry| entry.0);
                }
                entries[..kept].sort_unstable_by_key(|entry| entry.0);
                let slots = ids.iter_mut().chain(more).zip(distances.iter_mut().chain(further));
                slots.zip(&entries[..kept]).for_each(|((id, distance), entry)| {
                    (*id, *distance) = (entry.1, f32::from_bits((entry.0 >> 32) as u32))
                });
                lengths.push(kept - count);
            }
            Ok(lengths)
        },
    )?;
    incoming.shorten_rows(lengths.into_iter().flatten());
    Ok(incoming)
}

/// So many links for each point. A point with fewer is linked to itself, which a walk has met by then.
pub struct Links {
    ids: Vec<u32>,
    width: usize,
}

impl Links {
    /// The most links of a point, and those of them to points outside its own list. From half to twice as many took the
    /// same time, on a table of words.
    pub const MOST: usize = 48;
    const SIDE: usize = 16;

    /// From sorted lists, and the others that [`share_out`] gave.
    pub fn new(exec: &Exec, lists: &Csr<f32>, incoming: &Csr<f32>) -> Result<Self> {
        let (own, side) = (lists.span(0).len().min(Self::MOST - Self::SIDE), Self::SIDE);
        let (width, mut ids) = (own + side, memory::zeros(lists.rows() * (own + side))?);
        exec.try_map(ids.chunks_mut(ROWS * width).zip(blocks(lists.rows(), ROWS)), |(out, rows)| {
            for (out, row) in out.chunks_mut(width).zip(rows) {
                out.fill(row as u32);
                let links = lists.indices[lists.span(row)][..own].iter().chain(&incoming.indices[incoming.span(row)]);
                out.iter_mut().zip(links).for_each(|(out, &link)| *out = link);
            }
            Ok(())
        })?;
        Ok(Self { ids, width })
    }

    pub fn points(&self) -> usize {
        self.ids.len() / self.width
    }

    #[inline(always)]
    pub fn of(&self, point: u32) -> &[u32] {
        &self.ids[point as usize * self.width..][..self.width]
    }
}
