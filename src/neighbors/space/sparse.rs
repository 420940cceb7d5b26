//! Sparse features, kept sparse.

use super::features::{Features, merge};
use super::scale::{FARTHEST, FARTHEST_PRECISE, normalize, storage_scale};
use super::shifted::Shifted;
use crate::error::Result;
use crate::exec::Exec;
use crate::input::Subject;
use crate::linalg::csr::Csr;
use crate::linalg::vector::{median, serial_dot, sum};
use crate::neighbors::{Metric, Points};

/// What is stored of a value under the Hamming metric: 1 for 1, and otherwise a hash with a mean of 0 and a variance
/// of 1. So equal values stay equal, and principal components see categories and not magnitudes. Saved models hold
/// these, so they must never change.
fn category(col: usize, value: f64) -> f64 {
    let mix = |word: u64| (word ^ (word >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    let hash = mix(mix(mix(value.to_bits()).wrapping_add(col as u64)));
    if value == 1.0 { 1.0 } else { ((hash >> 12) as f64 + 0.5 - (1_u64 << 51) as f64) * (1.75 / (1_u64 << 51) as f64) }
}

/// The map from a caller's sparse features to [`SparsePoints`]: what `Space` is for dense ones.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseSpace {
    pub metric: Metric,
    /// Each column's median. It is 0 unless half the rows use the column, so taking it away keeps them sparse.
    pub centre: Vec<f64>,
    pub scale: f64,
    /// Whether the points were 64-bit integers under the Hamming metric, and so were not rounded to f64.
    pub has_codes: bool,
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
    pub fn fit(exec: &Exec, features: Features<'_>, subject: Subject, metric: Metric) -> Result<(Self, SparsePoints)> {
        let (cols, has_codes) = (features.shape().1, metric == Metric::Hamming && features.as_codes().is_some());
        let mut space = Self { metric, centre: vec![0.0; cols], scale: 1.0, has_codes };
        let rows = space.read(exec, features, subject)?;
        if metric == Metric::Hamming {
            space.scale = cols as f64;
        } else if !metric.is_scale_free() {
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
        let mut points = space.apply(exec, &rows)?;
        points.cut_back();
        Ok((space, points))
    }

    /// A caller's entries, checked.
    pub fn read(&self, exec: &Exec, features: Features<'_>, subject: Subject) -> Result<Csr<f64>> {
        features.as_codes().filter(|_| self.has_codes).unwrap_or(features).compressed(exec, subject)
    }

    pub fn unit(&self) -> f64 {
        1.0 / self.scale
    }

    /// Points that are yet to be [cut back](SparsePoints::cut_back) to what a search can hold.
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
                } else if metric == Metric::Hamming {
                    rows.row(row).for_each(|(col, value)| push(col, category(col, value)));
                } else if metric == Metric::Jaccard {
                    // Scaled to unit length below, so that the principal components follow the overlaps, not the sizes.
                    rows.row(row).for_each(|(col, _)| push(col, 1.0));
                } else if metric.is_angular() {
                    rows.row(row).for_each(|(col, value)| push(col, value));
                } else {
                    merge(rows.row(row), centred.iter().copied(), |col, value, centre| {
                        push(col, ((value - centre) * self.scale).clamp(-FARTHEST_PRECISE, FARTHEST_PRECISE));
                    });
                }
                if metric.is_scale_free() && (count == 0 || !normalize(&mut values[..count], filled)) {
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

impl SparsePoints {
    pub fn new(metric: Metric, features: usize, rows: Csr<f64>) -> Self {
        let mean =
            |row| rows.row(row).filter(|entry| entry.0 < features).map(|entry| entry.1).sum::<f64>() / features as f64;
        let offsets = if metric == Metric::Correlation { (0..rows.rows()).map(mean).collect() } else { Vec::new() };
        Self { metric, features, rows, offsets }
    }

    /// The same points as dense ones, which have been through their `Space`.
    pub fn of_dense(exec: &Exec, points: &Points, metric: Metric) -> Result<Self> {
        let count = |row: &[f32]| row.iter().filter(|&&value| value != 0.0).count();
        let counts = exec.map(points.values.chunks(256 * points.dims), |rows| {
            rows.chunks(points.dims).map(count).collect::<Vec<usize>>()
        });
        let rows = Csr::build(
            exec,
            counts.concat(),
            || (),
            |(), row, indices, values| {
                let entries = points.row(row).iter().zip(0..).filter(|entry| *entry.0 != 0.0);
                entries.enumerate().for_each(|(at, (&value, col))| (indices[at], values[at]) = (col, value.into()));
                Ok(indices.len())
            },
        )?;
        Ok(Self { metric, features: points.dims, rows, offsets: Vec::new() })
    }

    /// Whether a discrete metric sees only zeros and ones in a point.
    pub fn is_binary(&self, point: usize) -> bool {
        self.metric == Metric::Jaccard || self.rows.row(point).all(|entry| entry.1 == 1.0)
    }

    pub fn len(&self) -> usize {
        self.rows.rows()
    }

    #[inline]
    pub fn offset(&self, point: usize) -> f64 {
        self.offsets.get(point).copied().unwrap_or(0.0)
    }

    /// The point's sum of squares or, for Manhattan, of absolute values; under a discrete metric, its entries.
    pub fn size(&self, point: usize) -> f64 {
        let values = &self.rows.values[self.rows.span(point)];
        match self.metric {
            Metric::Jaccard | Metric::Hamming => values.len() as f64,
            Metric::Manhattan => values.iter().map(|value| value.abs()).sum(),
            _ => serial_dot(values, values) - self.features as f64 * self.offset(point).powi(2),
        }
    }

    /// The sum of squared (for Manhattan, absolute) differences from one of these points to one of `others`.
    pub fn difference(&self, point: usize, others: &Self, other: usize) -> f32 {
        let (mut total, absolute) = (0.0, self.metric == Metric::Manhattan);
        merge(self.rows.row(point), others.rows.row(other), |_, a, b| {
            total += if absolute { (a - b).abs() } else { (a - b) * (a - b) };
        });
        total -= self.features as f64 * (self.offset(point) - others.offset(other)).powi(2);
        total.max(0.0) as f32
    }

    /// The rows that `which` names, in its order.
    pub fn select(&self, exec: &Exec, which: &[u32]) -> Result<Self> {
        Ok(Self::new(self.metric, self.features, self.rows.select(exec, which)?))
    }

    pub fn cut_back(&mut self) {
        self.rows.values.iter_mut().for_each(|value| *value = value.clamp(-FARTHEST, FARTHEST));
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
