//! A point's cell in two steps: its nearest hub, and then the nearest of the centres around that hub. That takes about
//! 5√C distances for C cells. Some points get a cell that is only nearly its nearest, which the measured
//! number of probes makes up for.

use super::scan::{Panels, finish};
use super::shortlist::Shortlist;
use super::{Metric, Points};
use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::graph::members;

/// Fewer centres are scanned whole.
pub const LEAST_CENTRES: usize = 256;

/// A centre is around this many of its nearest hubs. So a cluster that has no hub of its own still has its cells.
const HUBS_A_CENTRE: usize = 6;

/// The points that are placed together, for each hub.
const POINTS_A_HUB: usize = 16;

pub struct Hubs {
    hubs: Panels,
    /// A group for each hub.
    around: Panels,
    count: usize,
}

impl Hubs {
    /// Centres at even steps through the list serve as hubs.
    pub fn new(exec: &Exec, centres: &Points, metric: Metric) -> Result<Self> {
        let count = (2 * centres.len().isqrt()).next_multiple_of(32);
        let chosen = Vec::from_iter((0..count).map(|hub| (hub * centres.len() / count) as u32));
        let hubs = Panels::whole(exec, &centres.select(exec, &chosen)?, metric)?;
        let rows: Vec<&[f32]> = (0..centres.len()).map(|centre| centres.row(centre)).collect();
        let mut groups: Vec<Vec<u32>> = chosen.iter().map(|&centre| vec![centre]).collect();
        for (list, centre) in hubs.nearest(exec, &rows, HUBS_A_CENTRE)?.iter().zip(0..) {
            let others = list.ids().iter().filter(|&&hub| chosen[hub as usize] != centre);
            others.for_each(|&hub| groups[hub as usize].push(centre));
        }
        Ok(Self { hubs, around: Panels::new(exec, centres, &groups, metric)?, count })
    }

    /// How many points are best given to [`Hubs::nearest`] at once.
    pub fn batch(&self) -> usize {
        POINTS_A_HUB * self.count
    }

    /// One centre for each query.
    pub fn nearest(&self, exec: &Exec, queries: &[&[f32]]) -> Result<Vec<Shortlist>> {
        let mut lists = self.hubs.nearest(exec, queries, 1)?;
        let hubs: Vec<u32> = lists.iter().map(|list| list.ids()[0]).collect();
        lists.iter_mut().for_each(Shortlist::clear);
        for (hub, active) in members(&hubs, self.count).iter().enumerate().filter(|group| !group.1.is_empty()) {
            self.around.scan(exec, self.around.group(hub), queries, active, &mut lists)?;
        }
        finish(exec, &mut lists);
        Ok(lists)
    }
}
