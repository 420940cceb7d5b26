//! The points' own lists, to a measured recall. Where a few cells hold the neighbours, those are scanned. Elsewhere the last
//! tenth of the neighbours would take most of the cells, so a shorter scan gives rough lists, and a walk finds the rest.

use super::calibration::Survey;
use super::{Index, is_wide};
use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::csr::{Csr, invert};
use crate::neighbors::Points;
use crate::neighbors::dense::measure::Scattered;
use crate::neighbors::lists::recall::Aim;
use crate::neighbors::lists::shortlist::Role;
use crate::neighbors::walk::{self, Goal, Walked};

/// The recall of rough lists at which scan and walk took least in all, on sentence vectors and on pixels. It gives way,
/// down to the least from which a walk still succeeds, where it would take more than so many candidates for each
/// neighbour.
const ROUGH_RECALL: f64 = 0.87;
const LEAST_ROUGH_RECALL: f64 = 0.72;
const ROUGH_CANDIDATES: usize = 600;

/// The fewest candidates a point that a walk must spare, to pay for itself. Narrow points are scanned several times faster.
const LEAST_SPARED: usize = 3000;
const LEAST_SPARED_NARROW: usize = 20_000;

/// The candidates that a scan looks at in the time that a walk takes to go one deeper.
const CANDIDATES_A_DEPTH: usize = 130;

impl Index {
    /// The lists and their recall, unless a guide has lost too much. It leaves the probes that new points need.
    pub(super) fn approximate(
        &mut self,
        exec: &Exec,
        points: &Points,
        count: usize,
        seed: u64,
    ) -> Result<Option<(Csr<f32>, f64)>> {
        let aim = if is_wide(points, self.metric) { Aim::CLOSE } else { Aim::USUAL };
        let (sample, place) = (aim.sample(points.len(), seed), invert(&self.order));
        let survey = self.calibrate(exec, points, (&sample, count), aim.recall)?;
        let rows = Vec::from_iter(sample.iter().map(|&point| place[point as usize]));
        let goal = Goal { rows: &rows, radii: &survey.radii, aim, count, seed };
        // A guide's scan is only ever rough.
        let walks =
            self.rough_probes(points, &survey, count).into_iter().chain(self.guide.as_ref().map(|_| self.probes));
        let bytes = points.len() as f64 * (walk::bytes(count) + points.dims as f64);
        let has_room = exec.require(12.0 * points.values.len() as f64, bytes, "", "").is_ok();
        for probes in Vec::from_iter(walks.filter(|_| has_room)) {
            let mut lists = self.walked(exec, points, probes, &goal)?;
            self.mend_outliers(exec, points, &mut lists)?;
            let recall = goal.recall(&lists);
            if aim.accepts(recall) {
                return Ok(Some((lists, recall)));
            }
        }
        if self.guide.is_some() {
            return Ok(None);
        }
        self.choose_codes(exec, points, count)?;
        loop {
            let mut lists = self.own_lists(exec, points, count, seed)?;
            self.mend_outliers(exec, points, &mut lists)?;
            let recall = goal.recall(&lists);
            if aim.accepts(recall) || self.codes.take().is_none() {
                return Ok(Some((lists, recall)));
            }
        }
    }

    /// The probes of a scan after which to walk, if that is the faster way. In data with no structure it is not: there the
    /// rough lists take most of the cells too.
    fn rough_probes(&self, points: &Points, survey: &Survey, count: usize) -> Option<usize> {
        let cell = points.len() / self.members.len();
        let probes = survey
            .probes_for(ROUGH_RECALL)
            .min((ROUGH_CANDIDATES * count.max(15) / cell).max(survey.probes_for(LEAST_ROUGH_RECALL)));
        let least = if is_wide(points, self.metric) { LEAST_SPARED } else { LEAST_SPARED_NARROW };
        let pays = self.guide.is_some() || (self.probes - probes) * cell >= least;
        (pays && 5 * probes <= 3 * self.probes).then_some(probes)
    }

    /// Lists by a walk, from a scan with so many probes.
    fn walked(&mut self, exec: &Exec, points: &Points, probes: usize, goal: &Goal<'_>) -> Result<Csr<f32>> {
        let (all, length) = (std::mem::replace(&mut self.probes, probes), walk::rough_length(goal.count, points.len()));
        self.choose_codes(exec, points, length)?;
        self.is_rough = true;
        let rough = self.own_lists(exec, points, length, goal.seed)?;
        self.is_rough = false;
        let order = self.members.concat();
        let measure = Scattered::new(exec, points, &order, self.metric, is_wide(points, self.metric))?;
        let affordable = (all - probes) * (points.len() / self.members.len()) / CANDIDATES_A_DEPTH;
        let Walked { mut lists, unsure } = walk::improve(exec, &measure, rough, goal, affordable)?;
        // Points that codes do not serve lie in tight clusters, and so in few cells.
        let (codes, reach) = (self.codes.take(), self.reach.take());
        self.probes = (2 * probes).min(all);
        self.search_again(exec, points, &mut lists, &unsure, goal.seed)?;
        (self.codes, self.reach, self.probes) = (codes, reach, all);
        Ok(lists)
    }

    /// Replaces some of the points' own lists, whose rows rise.
    fn search_again(
        &self,
        exec: &Exec,
        points: &Points,
        lists: &mut Csr<f32>,
        rows: &[usize],
        seed: u64,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let count = lists.span(0).len();
        let (mut start, mut cells) = (0, Vec::new());
        for members in &self.members {
            let own = &rows
                [rows.partition_point(|&row| row < start)..rows.partition_point(|&row| row < start + members.len())];
            cells.push(Vec::from_iter(own.iter().map(|&row| members[row - start])));
            start += members.len();
        }
        let again = self.search(exec, (points, points), &cells, count, Role::Own { seed })?;
        lists.replace_rows(rows, &again);
        Ok(())
    }
}
