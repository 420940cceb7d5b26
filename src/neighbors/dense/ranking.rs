//! Ranking a shortlist by exact distances, and judging whether the estimates that picked it were good enough.

use crate::exec::Exec;
use crate::linalg::csr::split;
use crate::neighbors::Points;
use crate::neighbors::lists::recall;
use crate::neighbors::lists::shortlist::Shortlist;
use crate::simd::{Lanes, Task, first_lanes, prefetch};

/// The error of rounded estimates, over the range of a shortlist's farther half, beyond which it cannot be trusted.
const TOLERATED_ERROR: f32 = 0.3;

/// From this many coordinates, fetching a candidate's row costs more than sorting the pairs by their candidate.
const LONG_ROW: usize = 192;

/// The coordinates of the queries that are ranked together: about a third of a small level-2 cache.
const CACHED_VALUES: usize = 40_000;

/// The length of a shortlist from which `count` are kept, if its estimates are only rounded.
pub fn shortlisted(count: usize) -> usize {
    count + (count / 6).max(8)
}

/// What a shortlist was picked by.
#[derive(Clone, Copy, PartialEq)]
pub enum Estimates {
    /// All the coordinates, in 8 bits. They fail within a cluster that is far tighter than its cell.
    Rounded,
    /// The leading components. They fail where neighbours differ mostly in the other directions.
    Projected,
}

impl Estimates {
    /// A length that loses next to nothing, for measuring the recall of the others.
    pub fn generous_length(self, count: usize) -> usize {
        match self {
            Self::Rounded => 2 * count + 64,
            Self::Projected => 8 * count + 200,
        }
    }

    /// Fills the `lists` of some queries from their `shortlists`, and gives the numbers of those that it leaves empty,
    /// since their shortlists cannot be trusted. Only the queries that are `open` are read.
    pub fn rank(
        self,
        exec: &Exec,
        (points, queries): (&Points, &[&[f32]]),
        open: &[usize],
        shortlists: &[Shortlist],
        lists: &mut [Shortlist],
    ) -> Vec<usize> {
        let mut unsure = Vec::new();
        for open in open.chunks(CACHED_VALUES.div_ceil(points.dims)) {
            let mut exact = exec.isa.run(Rank { points, queries, open, shortlists, lists });
            for (&at, exact) in open.iter().zip(split(&mut exact, open.iter().map(|&at| shortlists[at].ids().len()))) {
                if !self.is_sure(&shortlists[at], exact, &lists[at]) {
                    lists[at].clear();
                    unsure.push(at);
                }
            }
        }
        unsure
    }

    fn is_sure(self, shortlist: &Shortlist, exact: &mut [f32], nearest: &Shortlist) -> bool {
        let (count, radius) = (nearest.ids().len(), recall::radius(nearest.distances()));
        match self {
            _ if nearest.is_short() => false,
            // A shortlist that is not full holds every candidate.
            _ if shortlist.is_short() || radius == 0.0 => true,
            Self::Rounded => errors_are_small(shortlist.distances(), exact, count),
            Self::Projected => nearest_come_first(shortlist.distances(), exact, count, radius),
        }
    }
}

fn errors_are_small(estimates: &[f32], exact: &mut [f32], count: usize) -> bool {
    let squares: f64 = exact.iter().zip(estimates).map(|(exact, estimate)| f64::from(exact - estimate).powi(2)).sum();
    let (error, farthest) = ((squares / exact.len() as f64).sqrt() as f32, recall::radius(exact));
    let middle = *exact.select_nth_unstable_by_key(count / 2, |distance| distance.to_bits()).1;
    error <= TOLERATED_ERROR * (farthest - middle)
}

/// If the last half of the spare places still holds several of the nearest, others lie beyond the shortlist.
fn nearest_come_first(estimates: &[f32], exact: &[f32], count: usize, radius: f32) -> bool {
    let middle = (count + estimates.len()) / 2;
    let late = *estimates.to_vec().select_nth_unstable_by_key(middle, |estimate| estimate.to_bits()).1;
    let stragglers = estimates.iter().zip(exact).filter(|&(&estimate, &exact)| estimate >= late && exact <= radius);
    stragglers.count() <= 1 + count / 20
}

/// Pairs whose distances are summed side by side.
const WAYS: usize = 4;

/// For rows of `dims` coordinates, which fill a vector at least.
#[inline(always)]
fn squared_distances<V: Lanes<Real = f32>>(zero: V, dims: usize, pairs: [[&[f32]; 2]; WAYS]) -> [f32; WAYS] {
    // The last vector overlaps the one before it, and counts only in its new lanes.
    let (last, mut sums) = (dims - V::LANES, [zero; WAYS]);
    let fresh = zero.splat(1.0) - first_lanes(zero, V::LANES - dims % V::LANES);
    for way in 0..WAYS {
        let gap = (zero.load(&pairs[way][0][last..]) - zero.load(&pairs[way][1][last..])) * fresh;
        sums[way] = gap * gap;
    }
    let mut at = 0;
    while at <= last {
        for way in 0..WAYS {
            let gap = zero.load(&pairs[way][0][at..at + V::LANES]) - zero.load(&pairs[way][1][at..at + V::LANES]);
            sums[way] = gap.mul_add(gap, sums[way]);
        }
        at += V::LANES;
    }
    [sums[0].sum(), sums[1].sum(), sums[2].sum(), sums[3].sum()]
}

/// Offers each open query's shortlist to its list, and gives their squared distances, one shortlist after another.
struct Rank<'a> {
    points: &'a Points,
    queries: &'a [&'a [f32]],
    open: &'a [usize],
    shortlists: &'a [Shortlist],
    lists: &'a mut [Shortlist],
}

impl Task<f32> for Rank<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn run<V: Lanes<Real = f32>>(self, zero: V) -> Vec<f32> {
        const AHEAD: usize = 2 * WAYS;
        let Self { points, queries, open, shortlists, lists } = self;
        // Each pair is a candidate, in the high half, and a place among the results.
        let (mut pairs, mut owners) = (Vec::new(), Vec::new());
        for &at in open {
            let ids = shortlists[at].ids().iter();
            pairs.extend(ids.zip(owners.len() as u64..).map(|(&id, place)| u64::from(id) << 32 | place));
            owners.resize(pairs.len(), at as u32);
        }
        // Queries that lie together share most of their candidates, and each is then fetched once for all.
        if points.dims >= LONG_ROW {
            pairs.sort_unstable_by_key(|pair| (pair >> 32) as u32);
        }
        let (dims, mut exact, mut fetched) = (points.dims, vec![0.0; pairs.len()], usize::MAX);
        pairs.resize(pairs.len() + AHEAD + WAYS, pairs.last().copied().unwrap_or_default());
        for at in (0..exact.len()).step_by(WAYS) {
            let (pairs, mut rows) = (&pairs[at..at + AHEAD + WAYS], [[&[][..]; 2]; WAYS]);
            for way in 0..WAYS {
                let (pair, next) = (pairs[way], (pairs[AHEAD + way] >> 32) as usize);
                if std::mem::replace(&mut fetched, next) != next {
                    (0..4).for_each(|line| prefetch(&points.values, next * dims + 16 * line));
                    let mut further = 64;
                    while further < dims.min(256) {
                        prefetch(&points.values, next * dims + further);
                        further += 16;
                    }
                }
                let query = queries[owners[pair as u32 as usize] as usize];
                rows[way] = [&points.values[(pair >> 32) as usize * dims..][..dims], &query[..dims]];
            }
            for (pair, distance) in pairs.iter().zip(squared_distances(zero, dims, rows)) {
                exact[*pair as u32 as usize] = distance;
            }
        }
        let mut rest = &exact[..];
        for &at in open {
            let ids = shortlists[at].ids();
            lists[at].push_all(zero, rest.split_off(..ids.len()).expect("each has its distances"), ids);
            lists[at].cut(zero, true);
        }
        exact
    }
}
