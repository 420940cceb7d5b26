//! The shifts of whole components, along which a Laplacian has no curvature.
//!
//! μ alone would multiply the repulsion between components, and the rounding in a gradient, by 1e10, and the line
//! search would then shrink every other direction to nothing. So these shifts get a curvature of their own.

use super::sparsify::Sparsified;
use crate::linalg::graph::components;

/// That curvature, over the mean degree: about the least eigenvalue of a neighbour graph with clusters.
const CURVATURE: f64 = 0.01;

/// An edge this much weaker than the degrees at its ends joins no components.
const WEAKEST_EDGE: f64 = 1e-4;

pub struct Drift {
    labels: Vec<u32>,
    sizes: Vec<f64>,
    curvatures: Vec<f64>,
    /// Whether each component is firmly anchored, so that its shift is left to the factor.
    is_held: Vec<bool>,
}

impl Drift {
    /// `None` where the diagonal already holds every component.
    pub fn of(matrix: &Sparsified) -> Option<Self> {
        let least = CURVATURE * matrix.mean_degree;
        if matrix.excess.iter().all(|&excess| excess >= least) {
            return None;
        }
        let (labels, count) = components(&matrix.edges, &matrix.degrees, WEAKEST_EDGE);
        let (mut sizes, mut curvatures) = (vec![0.0; count], vec![0.0; count]);
        for (&label, excess) in labels.iter().zip(&matrix.excess) {
            sizes[label as usize] += 1.0;
            curvatures[label as usize] += excess;
        }
        curvatures.iter_mut().zip(&sizes).for_each(|(sum, size)| *sum = (*sum / size).max(least));
        let mut is_held = vec![false; count];
        labels.iter().zip(&matrix.held).for_each(|(&label, &held)| is_held[label as usize] |= held >= least);
        is_held.contains(&false).then_some(Self { labels, sizes, curvatures, is_held })
    }

    /// Centres each component, and gives the means.
    pub fn remove_means(&self, x: &mut [f64], width: usize) -> Vec<f64> {
        let mut means = vec![0.0; self.sizes.len() * width];
        for (row, &label) in x.chunks_exact(width).zip(&self.labels) {
            means[label as usize * width..].iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        }
        means
            .iter_mut()
            .enumerate()
            .for_each(|(at, sum)| *sum = if self.is_held[at / width] { 0.0 } else { *sum / self.sizes[at / width] });
        for (row, &label) in x.chunks_exact_mut(width).zip(&self.labels) {
            row.iter_mut().zip(&means[label as usize * width..]).for_each(|(value, mean)| *value -= mean);
        }
        means
    }

    /// Gives each component of a solution the shift that the removed `means` call for.
    pub fn restore(&self, x: &mut [f64], width: usize, means: &[f64]) {
        self.remove_means(x, width);
        for (row, &label) in x.chunks_exact_mut(width).zip(&self.labels) {
            let (means, curvature) = (&means[label as usize * width..], self.curvatures[label as usize]);
            row.iter_mut().zip(means).for_each(|(value, mean)| *value += mean / curvature);
        }
    }
}
