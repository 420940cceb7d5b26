//! How many cells a query must scan, measured on a sample whose true neighbours are found first.

use super::{Index, is_wide, ranked, rows};
use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::csr::{Csr, invert};
use crate::neighbors::Points;
use crate::neighbors::codes::Queries;
use crate::neighbors::recall::{self, Aim};
use crate::neighbors::scan::finish;
use crate::neighbors::shortlist::Shortlist;
use crate::rng::TieBreak;

/// The share of the true neighbours that a guide's shortlists are expected to lose.
const GUIDE_LOSS: f64 = 0.005;

/// The share of the true neighbours that may lie in cells too far from a point's own for it to consider.
const REACH_LOSS: f64 = 0.003;

/// A survey is done in codes if they would serve a search that scans one in this many points.
const CODED_SURVEY: usize = 16;

/// The true neighbours of a sample of the points.
struct Survey {
    /// For each neighbour, how many cells come before its own: from the point, and from the point's centre.
    ranks: Vec<[u32; 2]>,
    /// The distance of each point's last.
    radii: Vec<f32>,
}

impl Index {
    /// Sets the fewest probes that meet the recall on a sample. Gives the lists and their recall, unless a guide
    /// has lost too much.
    pub(super) fn approximate(
        &mut self,
        exec: &Exec,
        points: &Points,
        count: usize,
        seed: u64,
    ) -> Result<Option<(Csr<f32>, f64)>> {
        let aim = if is_wide(points, self.metric) { Aim::CLOSE } else { Aim::USUAL };
        let (sample, place) = (aim.sample(points.len(), seed), invert(&self.order));
        // The survey scans all the points, which codes may speed up even where they do not serve the search.
        self.encode(exec, points, count, points.len() / CODED_SURVEY)?;
        let Survey { ranks, radii } = self.survey(exec, points, &sample, count)?;
        let sample: Vec<u32> = sample.iter().map(|&point| place[point as usize]).collect();
        let aim = self.calibrate(&ranks, aim, points.len());
        self.choose_codes(exec, points, count)?;
        loop {
            let lists = self.own_lists(exec, points, count, seed)?;
            let recall = recall::share(&radii, sample.iter().map(|&row| &lists.values[lists.span(row as usize)]));
            if aim.accepts(recall) || self.codes.take().is_none() {
                return Ok(Some((lists, recall)));
            }
            if self.guide.is_some() {
                return Ok(None);
            }
        }
    }

    /// Sets the reach and the fewest probes that meet an aim, given a [`Survey`]'s ranks. Gives the aim that they meet.
    fn calibrate(&mut self, ranks: &[[u32; 2]], aim: Aim, n: usize) -> Aim {
        let cells_for = |sorted: &[u32], share: f64| sorted[(share * sorted.len() as f64) as usize] as usize + 1;
        let sorted = |mut ranks: Vec<u32>| {
            ranks.sort_unstable();
            ranks
        };
        let reach =
            cells_for(&sorted(ranks.iter().map(|rank| rank[1]).collect()), 1.0 - REACH_LOSS).next_multiple_of(32);
        self.reach = (2 * reach <= self.members.len()).then_some(reach);
        let is_lost = |rank: u32| self.reach.is_some_and(|reach| rank as usize >= reach);
        let own = sorted(ranks.iter().map(|rank| if is_lost(rank[1]) { u32::MAX } else { rank[0] }).collect());
        let loss = if self.guide.is_some() { GUIDE_LOSS } else { 0.0 };
        let (eased, affordable) = aim.eased(n, self.members.len());
        let [full, least] = [aim, eased].map(|aim| cells_for(&own, aim.recall + loss));
        self.probes = full.min(affordable).max(least);
        self.reach = self.reach.map(|reach| reach.max(self.probes));
        if self.probes < full { eased } else { aim }
    }

    /// The `count` nearest of all the points. Codes only pick a generous shortlist here.
    fn truth(&self, exec: &Exec, points: &Points, queries: Queries<'_>, count: usize) -> Result<Vec<Shortlist>> {
        let exactly = |queries: &[&[f32]]| {
            let mut lists: Vec<Shortlist> =
                queries.iter().map(|_| Shortlist::new(count, TieBreak::default())).collect();
            let all: Vec<u32> = (0..queries.len() as u32).collect();
            (0..self.members.len()).try_for_each(|cell| self.scan(exec, (points, cell), queries, &all, &mut lists))?;
            finish(exec, &mut lists);
            Ok(lists)
        };
        match &self.codes {
            Some(codes) => codes.nearest(
                exec,
                (points, &self.centres.points),
                queries,
                (count, codes.estimates.generous_length(count)),
                exactly,
            ),
            None => exactly(queries.rows),
        }
    }

    fn survey(&self, exec: &Exec, points: &Points, sample: &[u32], count: usize) -> Result<Survey> {
        let mut cell_of = vec![0; points.len()];
        self.members.iter().zip(0..).for_each(|(cell, at)| cell.iter().for_each(|&point| cell_of[point as usize] = at));
        let parts = exec.try_map(sample.chunks(sample.len().div_ceil(8)), |sample| {
            let queries = Queries { rows: &rows(points, sample), coded: &rows(self.coded(points), sample) };
            let cells = self.centres.nearest(exec, queries.coded, self.members.len())?;
            let homes: Vec<u32> = sample.iter().map(|&query| cell_of[query as usize]).collect();
            let around = self.centres.nearest(exec, &rows(&self.centres.points, &homes), self.members.len())?;
            let (mut ranks, mut radii) = (Vec::new(), Vec::new());
            for (at, truth) in self.truth(exec, points, queries, count + 1)?.iter().enumerate() {
                let both = [&cells[at], &around[at]].map(|cells| invert(&ranked(cells)));
                let others = truth.ids().iter().filter(|&&id| id != sample[at]);
                ranks.extend(others.map(|&id| both.each_ref().map(|rank| rank[cell_of[id as usize] as usize])));
                radii.push(self.metric.distance(recall::radius(truth.distances())));
            }
            Ok((ranks, radii))
        })?;
        let (ranks, radii): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        Ok(Survey { ranks: ranks.concat(), radii: radii.concat() })
    }
}
