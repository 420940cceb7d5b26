//! The distance between two rows that have nothing in common. A list that reaches it holds an arbitrary few of all the
//! rows that are as far, and those are no neighbours.

use crate::linalg::vector::median;
use crate::neighbors::metric::UNKNOWN_KEY;
use crate::neighbors::space::features::merge;
use crate::neighbors::{Base, Reference, Transform};
use std::ops::RangeInclusive;

/// What a search's rounding may do to a distance, or a caller's to a length, as a share of it.
const ROUNDING: f64 = 1e-5;

/// The rows that show whether all are mostly zeros, and of one length.
const SAMPLE: usize = 128;

impl Reference {
    /// Such distances, in [`Reference::unit`]s, if they can be told from others.
    pub fn unshared(&self) -> Option<RangeInclusive<f64>> {
        let around = |distance: f64| (1.0 - ROUNDING) * distance..=(1.0 + ROUNDING) * distance;
        let metric = self.metric();
        match (metric.transform(), metric.base()) {
            _ if self.components() > 0 => None,
            // Rows of zeros but for a few columns correlate slightly negatively, by their sizes alone.
            (Transform::CentredDirection, _) if self.is_mostly_even() => Some(1.0 - ROUNDING..=f64::MAX),
            _ if metric.is_scale_free() => Some(around(1.0)),
            (_, Base::RatioOfSums) => Some(around(1.0)),
            (_, Base::KnownSquares) => Some(around(metric.plain(UNKNOWN_KEY.into()))),
            (Transform::Shift, Base::Squares) => self.common_length().map(|length| around(2_f64.sqrt() * length)),
            (_, Base::Absolute | Base::SumOfRatios) => self.common_length().map(|length| around(2.0 * length)),
            // Under the others, rows that share columns are as far as those that share none.
            _ => None,
        }
    }

    fn sample(&self) -> Vec<u32> {
        (0..self.len() as u32).step_by(self.len().div_ceil(SAMPLE)).collect()
    }

    /// Whether most rows have one value in most of their columns, which is what their zeros became.
    fn is_mostly_even(&self) -> bool {
        let rows = self.precisely(&self.sample());
        let is_even = |&row: &usize| {
            let mut values = rows.values[rows.span(row)].to_vec();
            2 * values.len() < self.features() || {
                let usual = median(&mut values);
                2 * values.iter().filter(|&&value| value == usual).count() > self.features()
            }
        };
        2 * (0..rows.rows()).filter(is_even).count() > rows.rows()
    }

    /// The distance from 0 that rows of mostly zeros were all scaled to, as tf-idf rows are. Some may be empty.
    fn common_length(&self) -> Option<f64> {
        let (centre, scale) = match self {
            Self::Dense { space, .. } => (&space.centre, space.scale),
            Self::Sparse { space, .. } => (&space.centre, space.scale),
        };
        let shift: Vec<(usize, f64)> =
            centre.iter().map(|centre| centre * scale).enumerate().filter(|entry| entry.1 != 0.0).collect();
        if 2 * shift.len() > centre.len() {
            return None;
        }
        let rows = self.precisely(&self.sample());
        // Rows that were not centred show by their own entries whether they are mostly zeros.
        if self.metric().is_relative() && 2 * rows.indices.len() > rows.rows() * self.features() {
            return None;
        }
        let length = |row: usize| {
            let (mut sums, metric) = ([0.0; 2], self.metric());
            merge(rows.row(row), shift.iter().copied(), |_, value, shift| {
                sums = metric.base().add(sums, value, -shift)
            });
            metric.plain(sums[0])
        };
        let lengths: Vec<f64> = (0..rows.rows()).map(length).collect();
        let longest = lengths.iter().copied().fold(0.0, f64::max);
        let is_common = lengths.iter().all(|&length| length.min(longest - length) <= ROUNDING * longest);
        (is_common && longest > 0.0 && longest.is_finite()).then_some(longest)
    }
}
