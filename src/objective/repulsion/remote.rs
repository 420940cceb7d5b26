//! Gaussian sums for points so far from all others that Σₘ e⁻ᵗ underflows, or drowns in a mesh's absolute error.
//! Each is summed over its nearest points, shifted by the nearest one's t.

use super::nearby::Nearby;
use crate::error::Result;
use crate::exec::Exec;
use crate::objective::pairs::tree::Found;

/// One point's log Zₙ, and its neighbours with their shares e⁻ᵗ/Zₙ.
pub struct Row {
    pub point: usize,
    pub log_sum: f64,
    pub neighbors: Vec<(u32, f64)>,
}

/// The rows of `points`, leaving out terms more than e^`depth` times smaller than a row's largest.
pub fn rows(exec: &Exec, x: &[f64], dims: usize, points: &[u32], depth: f64) -> Result<Vec<Row>> {
    let nearby = Nearby::new(exec, x, dims)?;
    let blocks = exec.try_map(points.chunks(64), |points| {
        let mut found = Found::default();
        let row = |&point: &u32| {
            let mut neighbors = nearby.around(point as usize, 1, depth, &mut found);
            let least = neighbors.iter().map(|pair| pair.1).fold(f64::MAX, f64::min);
            neighbors.retain(|pair| pair.1 - least <= depth);
            neighbors.shrink_to_fit();
            neighbors.iter_mut().for_each(|pair| pair.1 = (least - pair.1).exp());
            let sum: f64 = neighbors.iter().map(|pair| pair.1).sum();
            neighbors.iter_mut().for_each(|pair| pair.1 /= sum);
            Row { point: point as usize, log_sum: sum.ln() - least, neighbors }
        };
        Ok(points.iter().map(row).collect::<Vec<Row>>())
    })?;
    Ok(blocks.into_iter().flatten().collect())
}

impl Row {
    /// Adds `factor` times the gradient of log Zₙ.
    pub fn add_gradient(&self, x: &[f64], dims: usize, factor: f64, gradient: &mut [f64]) {
        for &(other, share) in &self.neighbors {
            for k in 0..dims {
                let (own, other) = (self.point * dims + k, other as usize * dims + k);
                let pull = 2.0 * factor * share * (x[own] - x[other]);
                gradient[own] -= pull;
                gradient[other] += pull;
            }
        }
    }
}
