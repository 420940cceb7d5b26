//! A point's cell in two steps: its nearest landmark, and then the nearest of the centres around that landmark. That takes about
//! 5√C distances for C cells. Some points get a cell that is only nearly its nearest, which the measured
//! number of probes makes up for.

use super::scan::{Panels, finish};
use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::graph::members;
use crate::neighbors::lists::shortlist::Shortlist;
use crate::neighbors::{Metric, Points};

/// Fewer centres are scanned whole.
pub const LEAST_CENTRES: usize = 256;

/// A centre is around this many of its nearest landmarks. So a cluster that has no landmark of its own still has its cells.
const LANDMARKS_A_CENTRE: usize = 6;

/// The points that are placed together, for each landmark.
const POINTS_A_LANDMARK: usize = 16;

pub struct Landmarks {
    landmarks: Panels,
    /// A group for each landmark.
    around: Panels,
    count: usize,
}

impl Landmarks {
    /// Centres at even steps through the list serve as landmarks.
    pub fn new(exec: &Exec, centres: &Points, metric: Metric) -> Result<Self> {
        let count = (2 * centres.len().isqrt()).next_multiple_of(32);
        let chosen = Vec::from_iter((0..count).map(|landmark| (landmark * centres.len() / count) as u32));
        let landmarks = Panels::whole(exec, &centres.select(exec, &chosen)?, metric)?;
        let rows: Vec<&[f32]> = (0..centres.len()).map(|centre| centres.row(centre)).collect();
        let mut groups: Vec<Vec<u32>> = chosen.iter().map(|&centre| vec![centre]).collect();
        for (list, centre) in landmarks.nearest(exec, &rows, LANDMARKS_A_CENTRE)?.iter().zip(0..) {
            let others = list.ids().iter().filter(|&&landmark| chosen[landmark as usize] != centre);
            others.for_each(|&landmark| groups[landmark as usize].push(centre));
        }
        Ok(Self { landmarks, around: Panels::new(exec, centres, &groups, metric)?, count })
    }

    /// How many points are best given to [`Landmarks::nearest`] at once.
    pub fn batch(&self) -> usize {
        POINTS_A_LANDMARK * self.count
    }

    /// One centre for each query.
    pub fn nearest(&self, exec: &Exec, queries: &[&[f32]]) -> Result<Vec<Shortlist>> {
        let mut lists = self.landmarks.nearest(exec, queries, 1)?;
        let landmarks: Vec<u32> = lists.iter().map(|list| list.ids()[0]).collect();
        lists.iter_mut().for_each(Shortlist::clear);
        for (landmark, active) in members(&landmarks, self.count).iter().enumerate().filter(|group| !group.1.is_empty())
        {
            self.around.scan(exec, self.around.group(landmark), queries, active, &mut lists)?;
        }
        finish(exec, &mut lists);
        Ok(lists)
    }
}
