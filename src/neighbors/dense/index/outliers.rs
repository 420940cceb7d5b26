//! Points that lie far from any cell's. Many cells are almost equally near to one, so the usual probes find few of its
//! neighbours, and a sample holds too few such points to tell. They are compared with all the points instead.

use super::{Index, rows};
use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::linalg::csr::{Csr, invert};
use crate::linalg::vector::median;
use crate::neighbors::Points;
use crate::neighbors::dense::codes::Queries;
use crate::neighbors::lists::recall;

/// A point is an outlier if its list reaches this many times as far as those of a few of its neighbours do.
const OUTLYING: f32 = 2.0;
const COMPARED: usize = 4;

/// It is suspect if its list reaches this many times as far as those, or as a usual list.
const SUSPECT: f32 = 1.2;

/// The first batch of suspects. Each further one is twice as large, and follows while the last had less than this recall.
/// The outermost points of pixels and of sentence vectors have 0.85 to 0.9, and scattered ones between clusters under 0.75.
const FIRST_BATCH: usize = 24;
const POOR_RECALL: f64 = 0.8;

/// The same where outliers are next.
const OUTLIERS_RECALL: f64 = 0.93;

/// The most work for them, over that of scanning every point's own cells.
const MOST_WORK: usize = 2;

impl Index {
    /// Gives the outliers among the points' own `lists` their true neighbours.
    pub(super) fn mend_outliers(&self, exec: &Exec, points: &Points, lists: &mut Csr<f32>) -> Result<()> {
        let (count, order) = (lists.span(0).len(), self.members.concat());
        let radii = exec
            .map(lists.values.chunks(4096 * count), |lists| Vec::from_iter(lists.chunks(count).map(recall::radius)))
            .concat();
        let usual = median(&mut Vec::from_iter(
            radii.iter().step_by(radii.len().div_ceil(1024)).map(|&radius| f64::from(radius)),
        )) as f32;
        let suspects = exec.map(blocks(radii.len(), 4096), |rows| {
            let around = |row: usize| {
                lists.row(row).take(COMPARED).map(|(other, _)| radii[other]).sum::<f32>() / count.min(COMPARED) as f32
            };
            // Copies have no radius to compare with.
            let over = |row: usize, other: f32| if other > 0.0 { radii[row] / other } else { 0.0 };
            let ratios = rows.map(|row| (over(row, around(row)).max(over(row, usual).min(OUTLYING)), row));
            Vec::from_iter(ratios.filter(|&(ratio, _)| ratio > SUSPECT))
        });
        let mut suspects = suspects.concat();
        suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
        suspects.truncate(MOST_WORK * self.probes * points.len() / self.members.len());
        let (place, mut rest, mut size) = (invert(&order), &suspects[..], FIRST_BATCH);
        while let Some(batch) = rest.split_off(..size.min(rest.len())).filter(|batch| !batch.is_empty()) {
            let which = Vec::from_iter(batch.iter().map(|&(_, row)| order[row]));
            let truths = exec.try_map(which.chunks(which.len().div_ceil(exec.threads()).min(96)), |which| {
                self.truth(
                    exec,
                    points,
                    Queries { rows: &rows(points, which), coded: &rows(self.coded(points), which) },
                    count + 1,
                )
            })?;
            let mut found = 0.0;
            for (&(_, row), truth) in batch.iter().zip(truths.iter().flatten()) {
                let (span, radius) = (lists.span(row), self.metric.distance(recall::radius(truth.distances())));
                found += recall::share(&[radius], std::iter::once(&lists.values[span.clone()]));
                let others = truth.ids().iter().zip(truth.distances()).filter(|(id, _)| **id != order[row]);
                for (at, (&id, &key)) in span.zip(others) {
                    (lists.indices[at], lists.values[at]) = (place[id as usize], self.metric.distance(key));
                }
            }
            let enough = if rest.first().is_some_and(|next| next.0 > OUTLYING) { OUTLIERS_RECALL } else { POOR_RECALL };
            if found >= enough * batch.len() as f64 {
                break;
            }
            size *= 2;
        }
        Ok(())
    }
}
