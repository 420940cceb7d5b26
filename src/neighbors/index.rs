//! Nearest neighbours through an inverted file: k-means cuts the points into cells, and each query scans the cells
//! whose centres are nearest to it. How many is measured on a sample, so data without clusters gets more. The exact
//! search is the case of one cell.

use super::scan::{Panels, finish};
use super::shortlist::{Role, Shortlist};
use super::{Metric, Points};
use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::linalg::csr::{Csr, invert};
use crate::linalg::graph::members;
use crate::rng::{Rng, Stream};

/// The recall aimed at on the sample, above the 0.95 promised by more than the sample's error.
const RECALL: f64 = 0.97;
const RECALL_SAMPLE: usize = 384;

/// k-means runs this many rounds, on this many points a cell.
const ROUNDS: usize = 4;
const TRAINING_POINTS: usize = 32;

/// Queries searched together; their lists fit a level-2 cache.
const BATCH: usize = 192;

/// What is kept of an index: with the points, it is enough to build the same one again.
#[derive(Clone, Debug, PartialEq)]
pub struct Cells {
    pub centres: Points,
    /// The number of cells that a query scans.
    pub probes: usize,
}

pub struct Index {
    metric: Metric,
    pub cells: Cells,
    /// The points, cell by cell. Their own lists name neighbours by their place here.
    pub order: Vec<u32>,
    members: Vec<Vec<u32>>,
    centre_panels: Panels,
    panels: Panels,
}

fn rows<'a>(points: &'a Points, which: &[u32]) -> Vec<&'a [f32]> {
    which.iter().map(|&point| points.row(point as usize)).collect()
}

/// The points nearest to each centre.
fn assign(exec: &Exec, centres: &Panels, count: usize, points: &Points) -> Result<Vec<Vec<u32>>> {
    if count == 1 {
        return Ok(vec![(0..points.len() as u32).collect()]);
    }
    let labels = exec.try_map(blocks(points.len(), BATCH), |block| {
        let lists = centres.nearest(exec, &block.map(|point| points.row(point)).collect::<Vec<_>>(), 1)?;
        Ok(lists.iter().map(|list| list.ids()[0]).collect::<Vec<u32>>())
    })?;
    Ok(members(&labels.concat(), count))
}

fn k_means(exec: &Exec, points: &Points, count: usize, metric: Metric, seed: u64) -> Result<Points> {
    let sample = points.select(exec, &Rng::new(seed, Stream::Cells).sample(points.len(), count * TRAINING_POINTS))?;
    let mut centres = Points { values: sample.values[..count * points.dims].to_vec(), dims: points.dims };
    for _ in 0..ROUNDS {
        let cells = assign(exec, &Panels::whole(exec, &centres, metric)?, count, &sample)?;
        for (centre, cell) in centres.values.chunks_mut(points.dims).zip(&cells).filter(|(_, cell)| !cell.is_empty()) {
            centre.fill(0.0);
            for row in rows(&sample, cell) {
                centre.iter_mut().zip(row).for_each(|(mean, value)| *mean += value / cell.len() as f32);
            }
        }
    }
    Ok(centres)
}

/// A list's candidates, the nearest first.
fn ranked(list: &Shortlist) -> Vec<u32> {
    let mut pairs: Vec<(u32, u32)> =
        list.distances().iter().zip(list.ids()).map(|(d, &id)| (d.to_bits(), id)).collect();
    pairs.sort_unstable();
    pairs.into_iter().map(|pair| pair.1).collect()
}

impl Index {
    /// An index that finds `count` neighbours, exactly or with the promised recall.
    pub fn new(exec: &Exec, points: &Points, metric: Metric, exact: bool, count: usize, seed: u64) -> Result<Self> {
        // 2√N cells balance the scan of the centres against that of the cells; each should also fill a few panels.
        let cells = if exact { 1 } else { (2 * points.len().isqrt()).min(points.len() / 64).max(1) };
        let centres = match cells {
            1 => points.select(exec, &[0])?,
            _ => k_means(exec, points, cells, metric, seed)?,
        };
        let mut index = Self::with_cells(exec, points, metric, Cells { centres, probes: 1 })?;
        if cells > 1 && count > 0 {
            index.cells.probes = index.probes_for_recall(exec, points, (count + 1).min(points.len()), seed)?;
        }
        Ok(index)
    }

    pub fn with_cells(exec: &Exec, points: &Points, metric: Metric, cells: Cells) -> Result<Self> {
        let centre_panels = Panels::whole(exec, &cells.centres, metric)?;
        let members = assign(exec, &centre_panels, cells.centres.len(), points)?;
        let panels = Panels::new(exec, points, &members, metric)?;
        Ok(Self { metric, cells, order: members.concat(), members, centre_panels, panels })
    }

    /// The fewest probes with which a sample of the points finds [`RECALL`] of its true neighbours.
    fn probes_for_recall(&self, exec: &Exec, points: &Points, count: usize, seed: u64) -> Result<usize> {
        let mut cell_of = vec![0; points.len()];
        self.members.iter().zip(0..).for_each(|(cell, at)| cell.iter().for_each(|&point| cell_of[point as usize] = at));
        let sample = Rng::new(seed, Stream::Probes).sample(points.len(), RECALL_SAMPLE);
        let ranks = exec.try_map(sample.chunks(48), |sample| {
            let queries = rows(points, sample);
            let cells = self.centre_panels.nearest(exec, &queries, self.members.len())?;
            let mut ranks = Vec::new();
            for ((truth, cells), &query) in self.panels.nearest(exec, &queries, count)?.iter().zip(&cells).zip(sample) {
                let rank = invert(&ranked(cells));
                let others = truth.ids().iter().filter(|&&id| id != query);
                ranks.extend(others.map(|&id| rank[cell_of[id as usize] as usize]));
            }
            Ok(ranks)
        })?;
        let mut ranks = ranks.concat();
        let needed = (RECALL * ranks.len() as f64) as usize;
        Ok(*ranks.select_nth_unstable(needed).1 as usize + 1)
    }

    /// The lists of queries that share the nearest cell `home`. The cells are scanned outwards from it, which
    /// tightens the thresholds early and makes each list independent of the other queries.
    fn search_batch(
        &self,
        exec: &Exec,
        home: usize,
        queries: &[&[f32]],
        empty: impl Fn(usize) -> Shortlist,
    ) -> Result<Vec<Shortlist>> {
        let mut visitors = vec![Vec::new(); self.members.len()];
        for (cells, query) in self.centre_panels.nearest(exec, queries, self.cells.probes)?.iter().zip(0..) {
            cells.ids().iter().for_each(|&cell| visitors[cell as usize].push(query));
        }
        let outwards = &self.centre_panels.nearest(exec, &[self.cells.centres.row(home)], self.members.len())?[0];
        let visited =
            outwards.distances().iter().zip(outwards.ids()).filter(|(_, cell)| !visitors[**cell as usize].is_empty());
        let mut visited: Vec<(u32, usize)> =
            visited.map(|(distance, &cell)| (distance.to_bits(), cell as usize)).collect();
        visited.sort_unstable();
        let mut lists: Vec<Shortlist> = (0..queries.len()).map(&empty).collect();
        for (_, cell) in visited {
            self.panels.scan(exec, self.panels.group(cell), queries, &visitors[cell], &mut lists)?;
        }
        // A query whose cells hold too few points scans them all.
        let short: Vec<u32> = (0..lists.len() as u32).filter(|&query| lists[query as usize].is_short()).collect();
        if !short.is_empty() {
            short.iter().for_each(|&query| lists[query as usize] = empty(query as usize));
            self.panels.scan(exec, self.panels.all(), queries, &short, &mut lists)?;
        }
        finish(exec, &mut lists);
        Ok(lists)
    }

    /// A row of `count` plain distances for each query, taken cell by cell.
    fn search(&self, exec: &Exec, queries: &Points, cells: &[Vec<u32>], count: usize, role: Role) -> Result<Csr<f32>> {
        let own = role != Role::New;
        let place = if own { invert(&self.order) } else { Vec::new() };
        let mut found = Csr::with_lengths(std::iter::repeat_n(count, queries.len()))?;
        let even = |cell: &Vec<u32>| cell.len().div_ceil(cell.len().div_ceil(BATCH).max(1)).next_multiple_of(8).max(8);
        let batches =
            cells.iter().enumerate().flat_map(|(home, cell)| cell.chunks(even(cell)).map(move |batch| (home, batch)));
        let batches: Vec<(usize, &[u32])> = batches.collect();
        let mut end = 0;
        let ranges = batches.iter().map(|(_, batch)| {
            end += batch.len();
            end - batch.len()..end
        });
        let outputs = found.split_rows(ranges.collect());
        exec.try_map_tracked(batches.into_iter().zip(outputs), |((home, batch), mut out)| {
            let queries = rows(queries, batch);
            let empty = |at: usize| {
                let contents = queries[at].iter().map(|value| value.to_bits().into());
                Shortlist::new(count + usize::from(own), role.tie_break(batch[at] as usize, contents))
            };
            let lists = self.search_batch(exec, home, &queries, empty)?;
            for ((row, list), query) in out.rows.clone().zip(&lists).zip(batch) {
                let (ids, distances) = (list.ids(), list.distances());
                let (indices, values) = out.row(row);
                indices.copy_from_slice(&ids[..count]);
                values.copy_from_slice(&distances[..count]);
                // Among more copies than it has neighbours, a point may miss its own list; all are then as near.
                if own {
                    let farthest = || (0..=count).max_by_key(|&at| (distances[at].to_bits(), at)).unwrap_or(count);
                    let spare = ids.iter().position(|id| id == query).unwrap_or_else(farthest);
                    if spare < count {
                        (indices[spare], values[spare]) = (ids[count], distances[count]);
                    }
                    indices.iter_mut().for_each(|id| *id = place[*id as usize]);
                }
                values.iter_mut().for_each(|value| *value = self.metric.distance(*value));
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// The neighbours of the index's own points, with rows and columns both numbered as in `order`.
    pub fn own_neighbors(&self, exec: &Exec, points: &Points, count: usize, seed: u64) -> Result<Csr<f32>> {
        self.search(exec, points, &self.members, count, Role::Own { seed })
    }

    /// The neighbours of other points, with rows in their order and columns in that of the index's points.
    pub fn neighbors_of(&self, exec: &Exec, queries: &Points, count: usize) -> Result<Csr<f32>> {
        let cells = assign(exec, &self.centre_panels, self.members.len(), queries)?;
        let (found, place) = (self.search(exec, queries, &cells, count, Role::New)?, invert(&cells.concat()));
        Csr::build(
            exec,
            found.lengths(),
            || (),
            |(), row, indices, values| {
                for (at, (id, distance)) in found.row(place[row] as usize).enumerate() {
                    (indices[at], values[at]) = (id as u32, distance);
                }
                Ok(count)
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{Layout, Matrix, Subject, Values};
    use crate::neighbors::{Settings, Space};

    const METRICS: [Metric; 4] = [Metric::Euclidean, Metric::Cosine, Metric::Correlation, Metric::Manhattan];

    fn distance(metric: Metric, a: &[f64], b: &[f64]) -> f64 {
        let mean = |v: &[f64]| if metric == Metric::Correlation { v.iter().sum::<f64>() / v.len() as f64 } else { 0.0 };
        let dot = |u: &[f64], v: &[f64]| {
            let (mean_u, mean_v) = (mean(u), mean(v));
            u.iter().zip(v).map(|(x, y)| (x - mean_u) * (y - mean_v)).sum::<f64>()
        };
        match metric {
            Metric::Euclidean => a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt(),
            Metric::Manhattan => a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum(),
            _ => 1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt(),
        }
    }

    /// The share of true neighbours found, over every `step`-th point, with each reported distance checked.
    fn recall(exec: &Exec, metric: Metric, exact: bool, n: usize, separation: f64, step: usize) -> f64 {
        let (dims, count, mut rng) = (21, 30, Rng::new(1, Stream::Start));
        let centres: Vec<f64> = (0..8 * dims).map(|_| separation * rng.normal()).collect();
        let data: Vec<f64> = (0..n * dims).map(|at| centres[at % centres.len()] + rng.normal()).collect();
        let settings = Settings { metric, pca: 0, pca_center: true, pca_scale: false, seed: 0 };
        let matrix = Matrix::new(&data, n, dims, Layout::RowMajor).unwrap();
        let (space, points) =
            Space::fit(exec, &matrix, Subject::new("points", Values::Features, 0), &settings).unwrap();
        let index = Index::new(exec, &points, metric, exact, count, 0).unwrap();
        let found = index.own_neighbors(exec, &points, count, 0).unwrap();
        let row = |at: usize| &data[index.order[at] as usize * dims..][..dims];
        let mut hits = 0;
        for i in (0..n).step_by(step) {
            let truth: Vec<f64> = (0..n).map(|j| distance(metric, row(i), row(j))).collect();
            let bound = *truth.clone().select_nth_unstable_by(count, f64::total_cmp).1;
            for (j, reported) in found.row(i) {
                assert!(j != i && (f64::from(reported) * space.unit() / truth[j] - 1.0).abs() < 1e-4);
                hits += usize::from(truth[j] <= bound * (1.0 + 1e-6));
            }
        }
        hits as f64 / (n.div_ceil(step) * count) as f64
    }

    #[test]
    fn the_exact_search_matches_a_double_loop() {
        for exec in Exec::every_path() {
            for metric in METRICS {
                assert_eq!(recall(&exec, metric, true, 701, 3.0, 1), 1.0, "{:?} {metric:?}", exec.isa);
            }
        }
    }

    #[test]
    fn the_approximate_search_meets_its_recall_with_and_without_clusters() {
        for metric in METRICS {
            for separation in [0.0, 3.0] {
                let recall = recall(&Exec::serial(), metric, false, 12_000, separation, 40);
                assert!((0.95..1.0).contains(&recall), "{metric:?}, separation {separation}: {recall}");
            }
        }
    }
}
