//! The pull towards the data's principal components z: w · min over s of mean‖x − x̄ − s·z‖² (after Kury et al., 2025).
//!
//! The scale s is free, so the term holds the layout's shape and not its size. It is quadratic, and its curvature is the
//! confinement's less one rank. Axes beyond the data's rank get no pull.

use crate::exec::Exec;
use crate::linalg::vector::{Extent, median};
use crate::objective::{Layout, ROWS};

/// z is clamped at this many times the size that a tenth of the points exceed, so that a few cannot set s.
const REACH: f64 = 2.0;

/// A component with less than this share of the first one's size is rounding.
const NO_COMPONENT: f64 = 1e-5;

/// z, a point a row, with no mean and a sum of squares of 1.
pub struct Guide {
    values: Vec<f64>,
    axes: usize,
}

impl Guide {
    /// From `dims` components of each point. `None` if the points do not differ.
    pub fn new(exec: &Exec, components: &[f64], dims: usize) -> Option<Self> {
        let centre_and_size = |k: usize| {
            let mut column: Vec<f64> = components[k..].iter().step_by(dims).copied().collect();
            let (centre, at) = (median(&mut column), (column.len() - 1) * 9 / 10);
            column.iter_mut().for_each(|value| *value = (*value - centre).abs());
            let usual = *column.select_nth_unstable_by(at, f64::total_cmp).1;
            (centre, if usual > 0.0 { usual } else { column.iter().copied().fold(0.0, f64::max) })
        };
        let columns = exec.map(0..dims, centre_and_size);
        let largest = columns.iter().map(|column| column.1).fold(0.0, f64::max);
        let axes = columns.iter().rposition(|column| column.1 > NO_COMPONENT * largest)? + 1;
        let clamped = |(value, column): (&f64, &(f64, f64))| ((value - column.0) / largest).clamp(-REACH, REACH);
        let mut values: Vec<f64> =
            components.chunks_exact(dims).flat_map(|row| row[..axes].iter().zip(&columns).map(clamped)).collect();
        let Extent { mean, variance, .. } = Extent::of(exec, &values, axes);
        let norm = (variance * (values.len() / axes) as f64).sqrt();
        values.iter_mut().zip(mean.iter().cycle()).for_each(|(value, mean)| *value = (*value - mean) / norm);
        Some(Self { values, axes })
    }

    pub fn add(&self, exec: &Exec, weight: f64, layout: &Layout<'_>, gradient: &mut [f64]) -> f64 {
        let (dims, axes, mean) = (layout.dims, self.axes, &layout.extent.mean[..self.axes]);
        let blocks = || layout.x.chunks(ROWS * dims).zip(self.values.chunks(ROWS * axes));
        let products = exec.map(blocks(), |(x, z)| {
            let product = |(x, z): (&[f64], &[f64])| (0..axes).map(|k| (x[k] - mean[k]) * z[k]).sum::<f64>();
            x.chunks_exact(dims).zip(z.chunks_exact(axes)).map(product).sum::<f64>()
        });
        let (scale, share) = (products.iter().sum::<f64>(), weight / layout.points() as f64);
        let squares = exec.map(blocks().zip(gradient.chunks_mut(ROWS * dims)), |((x, z), gradient)| {
            let mut squares = 0.0;
            for ((x, z), gradient) in
                x.chunks_exact(dims).zip(z.chunks_exact(axes)).zip(gradient.chunks_exact_mut(dims))
            {
                for k in 0..axes {
                    let gap = x[k] - mean[k] - scale * z[k];
                    gradient[k] += 2.0 * share * gap;
                    squares += gap * gap;
                }
            }
            squares
        });
        share * squares.iter().sum::<f64>()
    }
}
