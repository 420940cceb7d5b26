//! Distances from a few queries to many candidates, blocked in registers as a matrix product is.
//!
//! The inner step is a term such as (a − b)² in place of the product's a·b. The identity ‖a‖² + ‖b‖² − 2a·b would lose
//! the distances within a tight, far cluster to cancellation, and covers no other base.

use super::terms::{Term, with_term};
use crate::error::Result;
use crate::exec::{Exec, blocks, memory};
use crate::linalg::csr::split;
use crate::neighbors::lists::shortlist::Shortlist;
use crate::neighbors::{Base, Metric, Points};
use crate::rng::TieBreak;
use crate::simd::{Lanes, MAX_LANES, Task};
use std::ops::Range;

/// Candidates in one panel: two of the widest vectors.
const PANEL: usize = 2 * MAX_LANES;

/// The values that a run of panels may hold while the queries pass over it: most of a level-1 cache.
const RUN_VALUES: usize = 8192;

/// Groups of candidates, transposed into panels: for each coordinate, [`PANEL`] candidates side by side.
pub struct Panels {
    values: Vec<f32>,
    /// Each candidate's number among the points.
    ids: Vec<u32>,
    /// The first panel of each group, and the end.
    starts: Vec<usize>,
    dims: usize,
    metric: Metric,
}

impl Panels {
    pub fn new(exec: &Exec, points: &Points, groups: &[Vec<u32>], metric: Metric) -> Result<Self> {
        let (dims, mut starts, mut ids) = (points.dims, vec![0], Vec::new());
        for group in groups {
            ids.extend(group);
            ids.resize(ids.len().next_multiple_of(PANEL), 0);
            starts.push(ids.len() / PANEL);
        }
        let mut values = memory::zeros(ids.len() * dims)?;
        let runs: Vec<&[u32]> = groups.iter().flat_map(|group| group.chunks(16 * PANEL)).collect();
        let parts = split(&mut values, runs.iter().map(|run| run.len().next_multiple_of(PANEL) * dims));
        exec.try_map(runs.into_iter().zip(parts), |(run, part)| {
            for (members, panel) in run.chunks(PANEL).zip(part.chunks_mut(PANEL * dims)) {
                panel.fill(f32::INFINITY);
                for (lane, &member) in members.iter().enumerate() {
                    let row = points.row(member as usize);
                    panel[lane..].iter_mut().step_by(PANEL).zip(row).for_each(|(slot, &value)| *slot = value);
                }
            }
            Ok(())
        })?;
        Ok(Self { values, ids, starts, dims, metric })
    }

    /// All the points as one group.
    pub fn whole(exec: &Exec, points: &Points, metric: Metric) -> Result<Self> {
        Self::new(exec, points, &[(0..points.len() as u32).collect()], metric)
    }

    pub fn group(&self, group: usize) -> Range<usize> {
        self.starts[group]..self.starts[group + 1]
    }

    pub fn all(&self) -> Range<usize> {
        0..self.ids.len() / PANEL
    }

    /// Offers the candidates of `panels` to the lists of the `active` queries.
    pub fn scan(
        &self,
        exec: &Exec,
        panels: Range<usize>,
        queries: &[&[f32]],
        active: &[u32],
        lists: &mut [Shortlist],
    ) -> Result<()> {
        for run in blocks(panels.len(), RUN_VALUES.div_ceil(PANEL * self.dims)) {
            exec.check()?;
            let panels = panels.start + run.start..panels.start + run.end;
            exec.isa.run(Scan { candidates: self, panels, queries, active, lists });
        }
        Ok(())
    }

    /// The `count` nearest of all candidates to each query. All queries break their ties alike.
    pub fn nearest(&self, exec: &Exec, queries: &[&[f32]], count: usize) -> Result<Vec<Shortlist>> {
        let mut lists: Vec<Shortlist> = queries.iter().map(|_| Shortlist::new(count, TieBreak::default())).collect();
        self.scan(exec, self.all(), queries, &(0..queries.len() as u32).collect::<Vec<u32>>(), &mut lists)?;
        finish(exec, &mut lists);
        Ok(lists)
    }
}

/// Cuts each list to exactly the number wanted.
pub fn finish(exec: &Exec, lists: &mut [Shortlist]) {
    struct Finish<'a>(&'a mut [Shortlist]);

    impl Task<f32> for Finish<'_> {
        type Output = ();
        #[inline(always)]
        fn run<V: Lanes<Real = f32>>(self, zero: V) {
            for list in self.0 {
                list.cut(zero, true);
            }
        }
    }

    exec.isa.run(Finish(lists));
}

struct Scan<'a> {
    candidates: &'a Panels,
    panels: Range<usize>,
    queries: &'a [&'a [f32]],
    active: &'a [u32],
    lists: &'a mut [Shortlist],
}

impl Task<f32> for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = f32>>(mut self, zero: V) {
        with_term!(self.candidates.metric.base(), T => self.all::<V, T>(zero));
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn all<V: Lanes<Real = f32>, T: Term>(&mut self, zero: V) {
        let mut active = self.active;
        while !active.is_empty() {
            let count = if const { !matches!(T::BASE, Base::Squares | Base::Absolute | Base::Largest) } {
                // These keep two sums for each pair, or wait for a division.
                self.block::<V, 2, T>(zero, active)
            } else if const { V::REGISTERS < 32 } {
                // With 16 registers, a fourth query sends one of the sums to memory.
                self.block::<V, 3, T>(zero, active)
            } else if active.len() > 4 {
                self.block::<V, 8, T>(zero, active)
            } else {
                self.block::<V, 4, T>(zero, active)
            };
            active = &active[count..];
        }
    }

    /// The first `Q` active queries against all the panels, two vectors of candidates at a time. Gives how many
    /// there were.
    #[inline(always)]
    fn block<V: Lanes<Real = f32>, const Q: usize, T: Term>(&mut self, zero: V, active: &[u32]) -> usize {
        let Panels { values, ids, dims, .. } = self.candidates;
        let mut rows: [&[f32]; Q] = [&[]; Q];
        for q in 0..Q {
            rows[q] = &self.queries[active[q.min(active.len() - 1)] as usize][..*dims];
        }
        for panel in self.panels.clone() {
            let coordinates = &values[panel * PANEL * dims..].as_chunks::<PANEL>().0[..*dims];
            for lane in (0..PANEL).step_by(2 * V::LANES) {
                let mut sums = [[[zero; 2]; 2]; Q];
                for k in 0..*dims {
                    let candidates =
                        [zero.load(&coordinates[k][lane..]), zero.load(&coordinates[k][lane + V::LANES..])];
                    for q in 0..Q {
                        for half in 0..2 {
                            sums[q][half] = T::add(sums[q][half], candidates[half], zero.splat(rows[q][k]));
                        }
                    }
                }
                let mut keys = [[zero; 2]; Q];
                for q in 0..Q {
                    for half in 0..2 {
                        keys[q][half] = T::keys(sums[q][half], *dims);
                        // A panel's spare lanes are infinite, which these bases do not carry through to the key.
                        if const { !matches!(T::BASE, Base::Squares | Base::Absolute | Base::Largest) } {
                            let first = zero.load(&coordinates[0][lane + half * V::LANES..]);
                            keys[q][half] = zero.splat(f32::MAX).if_below(first, first, keys[q][half]);
                        }
                    }
                }
                // Copied, so that indexing it at run time does not keep the sums above out of registers.
                let distances = std::hint::black_box(keys);
                let ids = &ids[panel * PANEL + lane..][..2 * V::LANES];
                for (&query, [first, second]) in active.iter().zip(&distances) {
                    let list = &mut self.lists[query as usize];
                    if first.min(*second).below(zero.splat(list.threshold)) != 0 {
                        list.offer(*first, ids);
                        list.offer(*second, &ids[V::LANES..]);
                        if list.is_full() {
                            list.cut(zero, false);
                        }
                    }
                }
            }
        }
        Q.min(active.len())
    }
}
