//! Sparse features, kept sparse, and their exact nearest neighbours.
//!
//! ‖a − b‖² = ‖a‖² + ‖b‖² − 2a·b, and the Manhattan distance likewise, needs only the columns that both rows use, so
//! a query walks the lists of its own columns. That picks the neighbours. Their distances are then summed term by
//! term, so that a duplicate is at exactly 0.

use super::Metric;
use super::features::merge;
use super::scale::{FARTHEST, normalize, storage_scale};
use super::shifted::Shifted;
use super::shortlist::{Role, Shortlist};
use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::linalg::csr::Csr;
use crate::linalg::vector::{median, serial_dot, sum};
use crate::simd::{Lanes, MAX_LANES, Task};

/// Queries in one piece of parallel work.
const BATCH: usize = 32;

/// The map from a caller's sparse features to [`SparsePoints`]: what `Space` is for dense ones.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseSpace {
    pub metric: Metric,
    /// Each column's median. It is 0 unless half the rows use the column, so taking it away keeps them sparse.
    pub centre: Vec<f64>,
    pub scale: f64,
}

/// Point n is row n less `offsets[n]` in each of the caller's columns. One more column marks a row with no direction.
#[derive(Clone, Debug, PartialEq)]
pub struct SparsePoints {
    pub metric: Metric,
    pub features: usize,
    pub rows: Csr<f64>,
    /// Empty unless the metric is the correlation.
    pub offsets: Vec<f64>,
}

impl SparseSpace {
    pub fn fit(exec: &Exec, rows: Csr<f64>, cols: usize, metric: Metric) -> Result<(Self, SparsePoints)> {
        let mut space = Self { metric, centre: vec![0.0; cols], scale: 1.0 };
        if !metric.is_angular() {
            let (n, columns) = (rows.rows(), rows.transposed(exec, cols)?);
            let mut reach = 0.0_f64;
            for (col, centre) in space.centre.iter_mut().enumerate() {
                let mut values = columns.values[columns.span(col)].to_vec();
                if 2 * values.len() > n {
                    values.resize(n, 0.0);
                    *centre = median(&mut values);
                }
                reach = values.iter().fold(reach, |most, value| most.max((value - *centre).abs()));
            }
            let largest = |row| rows.row(row).map(|(col, value)| (value - space.centre[col]).abs()).fold(0.0, f64::max);
            space.scale = storage_scale(reach, (0..n).map(largest));
        }
        let points = space.apply(exec, &rows)?;
        Ok((space, points))
    }

    pub fn unit(&self) -> f64 {
        1.0 / self.scale
    }

    pub fn apply(&self, exec: &Exec, rows: &Csr<f64>) -> Result<SparsePoints> {
        let (metric, features) = (self.metric, self.centre.len());
        let centred: Vec<(usize, f64)> =
            self.centre.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect();
        // A row that is mostly full may have a mean far above its spread, which must go before any product is taken.
        let filled = |length: usize| metric == Metric::Correlation && 2 * length > features;
        let room = rows.lengths().map(|length| if filled(length) { features } else { length + centred.len() } + 1);
        let rows = Csr::build(
            exec,
            room,
            || (),
            |(), row, indices, values| {
                let mut count = 0;
                let mut push = |col: usize, value: f64| {
                    (indices[count], values[count]) = (col as u32, value);
                    count += 1;
                };
                let filled = filled(rows.span(row).len());
                if filled {
                    merge(rows.row(row), (0..features).map(|col| (col, 0.0)), |col, value, _| push(col, value));
                } else if metric.is_angular() {
                    rows.row(row).for_each(|(col, value)| push(col, value));
                } else {
                    merge(rows.row(row), centred.iter().copied(), |col, value, centre| {
                        push(col, ((value - centre) * self.scale).clamp(-FARTHEST, FARTHEST));
                    });
                }
                if metric.is_angular() && (count == 0 || !normalize(&mut values[..count], filled)) {
                    (indices[0], values[0]) = (features as u32, 1.0);
                    return Ok(1);
                }
                if metric == Metric::Correlation {
                    let length = (1.0 - sum(&values[..count]).powi(2) / features as f64).sqrt();
                    values[..count].iter_mut().for_each(|value| *value /= length);
                }
                Ok(count)
            },
        )?;
        Ok(SparsePoints::new(metric, features, rows))
    }
}

/// For each column, the points that use it.
pub struct Postings {
    columns: Csr<f64>,
    sizes: Vec<f64>,
}

impl SparsePoints {
    pub fn new(metric: Metric, features: usize, rows: Csr<f64>) -> Self {
        let mean =
            |row| rows.row(row).filter(|entry| entry.0 < features).map(|entry| entry.1).sum::<f64>() / features as f64;
        let offsets = if metric == Metric::Correlation { (0..rows.rows()).map(mean).collect() } else { Vec::new() };
        Self { metric, features, rows, offsets }
    }

    pub fn len(&self) -> usize {
        self.rows.rows()
    }

    fn offset(&self, point: usize) -> f64 {
        self.offsets.get(point).copied().unwrap_or(0.0)
    }

    /// The point's sum of squares or, for Manhattan, of absolute values.
    fn size(&self, point: usize) -> f64 {
        let values = &self.rows.values[self.rows.span(point)];
        match self.metric {
            Metric::Manhattan => values.iter().map(|value| value.abs()).sum(),
            _ => serial_dot(values, values) - self.features as f64 * self.offset(point).powi(2),
        }
    }

    /// The plain distance from one of these points to one of `others`.
    fn distance(&self, point: usize, others: &Self, other: usize) -> f32 {
        let (mut total, absolute) = (0.0, self.metric == Metric::Manhattan);
        merge(self.rows.row(point), others.rows.row(other), |_, a, b| {
            total += if absolute { (a - b).abs() } else { (a - b) * (a - b) };
        });
        total -= self.features as f64 * (self.offset(point) - others.offset(other)).powi(2);
        self.metric.distance(total.max(0.0) as f32)
    }

    pub fn postings(&self, exec: &Exec) -> Result<Postings> {
        let sizes = (0..self.len()).map(|point| self.size(point)).collect();
        Ok(Postings { columns: self.rows.transposed(exec, self.features + 1)?, sizes })
    }

    /// The sum of squared (for Manhattan, absolute) differences from a query to every point.
    fn sums(&self, postings: &Postings, queries: &Self, query: usize, sums: &mut [f64]) {
        let (size, offset) = (queries.size(query), 2.0 * self.features as f64 * queries.offset(query));
        sums.iter_mut().zip(&postings.sizes).for_each(|(sum, other)| *sum = size + other);
        sums.iter_mut().zip(&self.offsets).for_each(|(sum, other)| *sum += offset * other);
        for (col, a) in queries.rows.row(query) {
            let column = postings.columns.row(col);
            match self.metric {
                Metric::Manhattan => column.for_each(|(point, b)| sums[point] += (a - b).abs() - a.abs() - b.abs()),
                _ => column.for_each(|(point, b)| sums[point] -= 2.0 * a * b),
            }
        }
    }

    /// A row of `count` plain distances for each query.
    pub fn search(
        &self,
        exec: &Exec,
        postings: &Postings,
        queries: &Self,
        count: usize,
        role: Role,
    ) -> Result<Csr<f32>> {
        let mut found = Csr::with_lengths(std::iter::repeat_n(count, queries.len()))?;
        if count == 0 {
            return Ok(found);
        }
        let ids: Vec<u32> = (0..self.len().next_multiple_of(MAX_LANES) as u32).collect();
        exec.try_map_tracked(found.split_rows(blocks(queries.len(), BATCH).collect()), |mut out| {
            let (mut sums, mut keys) = (vec![0.0; self.len()], vec![f32::MAX; ids.len()]);
            for query in out.rows.clone() {
                exec.check()?;
                self.sums(postings, queries, query, &mut sums);
                keys.iter_mut().zip(&sums).for_each(|(key, &sum)| *key = if sum > 0.0 { sum as f32 } else { 0.0 });
                if role != Role::New {
                    keys[query] = f32::MAX;
                }
                let contents = queries.rows.row(query).map(|(col, value)| col as u64 ^ value.to_bits());
                let list = Shortlist::new(count, role.tie_break(query, contents));
                let list = exec.isa.run(Least { keys: &keys, ids: &ids, list });
                let (indices, values) = out.row(query);
                indices.copy_from_slice(list.ids());
                (0..count).for_each(|at| values[at] = queries.distance(query, self, indices[at] as usize));
            }
            Ok(())
        })?;
        Ok(found)
    }

    pub fn own_neighbors(&self, exec: &Exec, count: usize, seed: u64) -> Result<Csr<f32>> {
        self.search(exec, &self.postings(exec)?, self, count, Role::Own { seed })
    }

    /// The rows that `which` names, in its order.
    pub fn select(&self, exec: &Exec, which: &[u32]) -> Result<Self> {
        let span = |row: usize| self.rows.span(which[row] as usize);
        let rows = Csr::build(
            exec,
            (0..which.len()).map(|row| span(row).len()),
            Vec::<()>::new,
            |_, row, indices, values| {
                indices.copy_from_slice(&self.rows.indices[span(row)]);
                values.copy_from_slice(&self.rows.values[span(row)]);
                Ok(indices.len())
            },
        )?;
        Ok(Self::new(self.metric, self.features, rows))
    }

    pub fn mean(&self) -> Vec<f64> {
        let share = 1.0 / self.len() as f64;
        let mut mean = vec![-share * sum(&self.offsets); self.features];
        mean.push(0.0);
        self.rows.indices.iter().zip(&self.rows.values).for_each(|(&col, value)| mean[col as usize] += share * value);
        mean
    }

    pub fn less(&self, centre: &[f64]) -> Shifted<'_> {
        let counts = self.rows.column_counts(self.features + 1);
        let mut shifted = Shifted::new(&self.rows, &counts[..], centre, &vec![1.0; counts.len()]);
        shifted.offsets = &self.offsets;
        shifted
    }

    /// The points less their mean.
    pub fn centred(&self) -> Shifted<'_> {
        self.less(&self.mean())
    }
}

/// Fills a list with the least of `keys`, which fill whole vectors.
struct Least<'a> {
    keys: &'a [f32],
    ids: &'a [u32],
    list: Shortlist,
}

impl Task<f32> for Least<'_> {
    type Output = Shortlist;

    #[inline(always)]
    fn run<V: Lanes<Real = f32>>(self, zero: V) -> Shortlist {
        let mut list = self.list;
        for (keys, ids) in self.keys.chunks_exact(V::LANES).zip(self.ids.chunks_exact(V::LANES)) {
            if zero.load(keys).below(zero.splat(list.threshold)) != 0 {
                list.offer(zero.load(keys), ids);
                if list.is_full() {
                    list.cut(zero, false);
                }
            }
        }
        list.cut(zero, true);
        list
    }
}
