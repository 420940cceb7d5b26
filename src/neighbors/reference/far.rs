//! New points that lie far outside the reference, such as those in the wrong unit or with a file's fill value.
//!
//! In f32 such a point is equally far from all. So two nearer points stand in for it in the search: one with each value
//! cut back to just outside its column, which keeps what the other values say, and one on the line to the centre, which
//! keeps the direction. Their neighbours are then ranked by the point itself, in f64.

use crate::linalg::csr::Csr;
use crate::linalg::vector::{median, serial_dot};
use crate::neighbors::space::features::merge;
use crate::neighbors::space::scale::FARTHEST;
use crate::neighbors::{Metric, Reference};

/// The margin around each column, over a usual point's distance from the centre. Squared distances from there keep
/// four digits in f32.
const MARGIN: f64 = 30.0;

/// How far out the second stand-in lies, in the same unit. There the direction decides all but a thousandth of the order,
/// and f32 still tells the points apart.
const ALONG_THE_LINE: f64 = 1e3;

/// A neighbour of a far point.
pub struct Ranked {
    pub point: u32,
    /// Distances that f64 cannot tell apart are a bit apart, so that they keep their order.
    pub distance: f64,
    /// The distance without what the far values add to those of all neighbours. Affinities are made from this.
    pub contrast: f64,
}

pub struct Bounds {
    /// The magnitude from which each stored coordinate is far.
    columns: Vec<f64>,
    /// The distance from the centre to which a far point is drawn in.
    radius: f64,
}

impl Bounds {
    pub fn of(reference: &Reference) -> Self {
        match reference {
            // A direction or a category is bounded already.
            _ if reference.metric().is_angular() || reference.metric().is_discrete() => {
                Self::around(reference.dims(), [[]])
            }
            Reference::Dense { points, .. } => {
                let rows = points.values.chunks(points.dims);
                Self::around(points.dims, rows.map(|row| row.iter().map(|&value| f64::from(value)).enumerate()))
            }
            Reference::Sparse { points, .. } => {
                Self::around(reference.dims(), (0..points.len()).map(|point| points.rows.row(point)))
            }
        }
    }

    fn around(cols: usize, rows: impl IntoIterator<Item = impl IntoIterator<Item = (usize, f64)>>) -> Self {
        let mut columns = vec![0.0_f64; cols];
        let norms = rows.into_iter().map(|row| {
            let squares = row.into_iter().map(|(col, value)| {
                columns[col] = columns[col].max(value.abs());
                value * value
            });
            squares.sum::<f64>().sqrt()
        });
        let mut norms: Vec<f64> = norms.filter(|&norm| norm > 0.0).collect();
        // A reference that is one point gives no measure.
        let usual = if norms.is_empty() { f64::INFINITY } else { median(&mut norms) };
        // Rounded down to f32, so that a coordinate that was cut back in storage still counts as far.
        let limit = |length: f64| length.min(f64::from((FARTHEST as f32).next_down()));
        let reach = serial_dot(&columns, &columns).sqrt();
        columns.iter_mut().for_each(|column| *column = limit(*column + MARGIN * usual));
        Self { columns, radius: limit(reach + ALONG_THE_LINE * usual) }
    }

    pub fn is_far(&self, col: usize, value: f64) -> bool {
        value.abs() > self.columns[col]
    }

    pub fn cut_back(&self, col: usize, value: f64) -> f64 {
        value.clamp(-self.columns[col], self.columns[col])
    }

    /// The rows, each drawn in along its line to the centre.
    pub fn drawn_in(&self, rows: &Csr<f64>) -> Csr<f64> {
        let mut drawn = rows.clone();
        for row in 0..rows.rows() {
            let values = &mut drawn.values[rows.span(row)];
            let factor = (self.radius / serial_dot(values, values).sqrt()).min(1.0);
            values.iter_mut().for_each(|value| *value *= factor);
        }
        drawn
    }

    /// The candidates, the nearest to the query first.
    pub fn rank(
        &self,
        reference: &Reference,
        query: impl Iterator<Item = (usize, f64)> + Clone,
        candidates: &[u32],
    ) -> Vec<Ranked> {
        let is_absolute = reference.metric() == Metric::Manhattan;
        let cost = |gap: f64| if is_absolute { gap.abs() } else { gap * gap };
        let points = reference.precisely(candidates);
        // The far columns cost all candidates the same, and then a little more or less for each.
        let common: f64 =
            query.clone().filter(|&(col, value)| self.is_far(col, value)).map(|(_, value)| cost(value)).sum();
        let parts = |at: usize| {
            let (mut far, mut near) = (0.0, 0.0);
            merge(query.clone(), points.row(at), |col, q, x| match self.is_far(col, q) {
                true if is_absolute => far -= q.signum() * x,
                true => far += x * (x - 2.0 * q),
                false => near += cost(q - x),
            });
            (candidates[at], far, near)
        };
        let mut ranked: Vec<(u32, f64, f64)> = (0..candidates.len()).map(parts).collect();
        let least = ranked.iter().map(|&(_, far, _)| far).fold(f64::MAX, f64::min);
        ranked.sort_by(|a, b| (a.1 - least + a.2).total_cmp(&(b.1 - least + b.2)));
        let (plain, mut last) = (|total: f64| if is_absolute { total } else { total.sqrt() }, -1.0_f64);
        let distance = |(point, far, near): (u32, f64, f64)| {
            last = plain((common + far).max(0.0) + near).max(last.next_up());
            Ranked { point, distance: last, contrast: plain(far - least + near) }
        };
        ranked.into_iter().map(distance).collect()
    }
}
