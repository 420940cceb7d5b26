//! Each point's share of the Kullback–Leibler divergence Σ p log(p/q), at λ = 1 and without confinement.

use super::{Attractive, Layout, Objective, Repulsive, Steadiness, Workspace, attraction};
use crate::error::{Result, ensure};
use crate::exec::{Exec, memory};
use crate::linalg::graph::Graph;
use crate::simd::{Lanes, MAX_LANES, Task, ln};
use std::sync::Arc;

impl Objective {
    /// With `rows`, the conditional probabilities of a method that is normalised by point, the mean of the points'
    /// own divergences. Otherwise P is W⁺ scaled to 1, and Q is the normalised kernel of the attraction.
    pub fn divergences(
        &self,
        exec: &Exec,
        workspace: &mut Workspace,
        x: &[f64],
        rows: Option<&Arc<Graph>>,
    ) -> Result<Vec<f64>> {
        let ((kernel, cost), graph) = (self.attractive.cost.divergence(), rows.unwrap_or(&self.attractive.graph));
        let normalized = Objective {
            kernel,
            repulsive: if rows.is_some() { self.repulsive.clone() } else { Repulsive::Normalized },
            ..self.unbiased()
        };
        let at = normalized.evaluate(exec, workspace, x, 1.0, Steadiness::default(), &mut memory::zeros(x.len())?)?;
        let finite = self.points() == 1 || (!at.log_sums.is_empty() && at.log_sums.iter().all(|log| log.is_finite()));
        ensure!(finite, Numerical, "the kl overflows: scale the embedding down");
        // The field's first column is each point's Σ w(−log K).
        let edges = Attractive { graph: graph.clone(), scale: 1.0, cost, mixture: None };
        let (field, _) = attraction::field(exec, &edges, &Layout::new(exec, x, self.dims), at.used.double)?;
        let mut shares = memory::zeros(self.points())?;
        graph.csr.map_rows(exec, &mut shares, 1, |points, shares| {
            let mut weights = Vec::new();
            for (point, share) in points.zip(shares).filter(|(point, _)| graph.degrees[*point] > 0.0) {
                let (mass, log_sum) = match rows {
                    Some(_) => (graph.degrees[point], at.log_sums[point]),
                    None => (graph.total, at.log_sums[0]),
                };
                weights.clear();
                match graph.precise.get(graph.csr.span(point)) {
                    Some(precise) => weights.extend_from_slice(precise),
                    None => weights.extend(graph.csr.values[graph.csr.span(point)].iter().map(|&w| f64::from(w))),
                }
                weights.resize(weights.len().next_multiple_of(MAX_LANES), 0.0);
                let normaliser = graph.degrees[point] * (log_sum - mass.ln());
                let cross = field[point * (1 + self.dims)] + normaliser;
                *share = (exec.isa.run(Negentropy(&weights)) + cross) / graph.total;
            }
        })?;
        Ok(shares)
    }
}

/// Σ w log w, over whole vectors.
struct Negentropy<'a>(&'a [f64]);

impl Task<f64> for Negentropy<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Lanes<Real = f64>>(self, zero: V) -> f64 {
        let mut sum = zero;
        for weights in self.0.chunks_exact(V::LANES) {
            let weights = zero.load(weights);
            sum = weights.mul_add(ln(weights.max(zero.splat(f64::MIN_POSITIVE))), sum);
        }
        sum.sum()
    }
}
