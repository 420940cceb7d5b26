//! Each point's share of the Kullback–Leibler divergence Σ p log(p/q), at λ = 1 and without confinement.

use super::{KernelKind, Objective, Repulsive, Steadiness, Workspace};
use crate::error::{Result, ensure};
use crate::exec::{Exec, memory};
use crate::linalg::graph::Graph;
use crate::linalg::vector::squared_distance;

impl Objective {
    /// With `rows`, the conditional probabilities of a method that is normalised by point, the mean of the points'
    /// own divergences. Otherwise P is W⁺ scaled to 1, and Q is the normalised kernel of the attraction.
    pub fn divergences(
        &self,
        exec: &Exec,
        workspace: &mut Workspace,
        x: &[f64],
        rows: Option<&Graph>,
    ) -> Result<Vec<f64>> {
        let (dims, logarithmic, graph) =
            (self.dims, self.attractive.logarithmic, rows.unwrap_or(&self.attractive.graph));
        let normalized = Objective {
            kernel: if logarithmic { KernelKind::Student } else { KernelKind::Gaussian },
            repulsive: if rows.is_some() { self.repulsive.clone() } else { Repulsive::Normalized },
            ..self.clone()
        };
        let log_sums =
            normalized.evaluate(exec, workspace, x, 1.0, Steadiness::default(), &mut memory::zeros(x.len())?)?.log_sums;
        ensure!(self.points() == 1 || !log_sums.is_empty(), Numerical, "the kl overflows: scale the embedding down");
        let mut shares = memory::zeros(self.points())?;
        graph.csr.map_rows(exec, &mut shares, 1, |points, shares| {
            for (point, share) in points.zip(shares) {
                let terms = graph.row(point).filter(|&(_, weight)| weight > 0.0).map(|(other, weight)| {
                    let (mass, log_sum) = if rows.is_some() {
                        (graph.degrees[point], log_sums[point])
                    } else {
                        (graph.total, log_sums[0])
                    };
                    let t = squared_distance(&x[point * dims..][..dims], &x[other * dims..][..dims]);
                    weight
                        * (log_sum
                            + if logarithmic { (weight / mass * (1.0 + t)).ln() } else { (weight / mass).ln() + t })
                });
                *share = terms.sum::<f64>() / graph.total.max(f64::MIN_POSITIVE);
            }
        })?;
        Ok(shares)
    }
}
