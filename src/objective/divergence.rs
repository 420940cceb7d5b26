//! Each point's share of the Kullback–Leibler divergence Σ p log(p/q), at λ = 1 and without confinement.

use super::pairs::{Dims, with_dims};
use super::{KernelKind, Objective, Repulsive, Steadiness, Workspace};
use crate::error::{Result, ensure};
use crate::exec::{Exec, memory};
use crate::linalg::graph::Graph;
use crate::linalg::vector::squared_distance;
use crate::simd::{Lanes, MAX_LANES, Task, ln};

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
            let mut row = Row::default();
            for (point, share) in points.zip(shares).filter(|(point, _)| graph.degrees[*point] > 0.0) {
                let (mass, log_sum) =
                    if rows.is_some() { (graph.degrees[point], log_sums[point]) } else { (graph.total, log_sums[0]) };
                let quadratic = with_dims!(dims, dims => row.fill(graph, point, x, dims.get(), logarithmic));
                let normaliser = graph.degrees[point] * (log_sum - mass.ln());
                *share = (exec.isa.run(&row) + quadratic + normaliser) / graph.total;
            }
        })?;
        Ok(shares)
    }
}

/// The terms of Σ w log a over one point's edges, padded to whole vectors.
#[derive(Default)]
struct Row {
    weights: Vec<f64>,
    arguments: Vec<f64>,
}

impl Row {
    /// Takes the logarithms of Σ w log(w/K), and gives the rest of that sum.
    #[inline(always)]
    fn fill(&mut self, graph: &Graph, point: usize, x: &[f64], dims: usize, logarithmic: bool) -> f64 {
        let (padded, mut rest) = (graph.csr.span(point).len().next_multiple_of(MAX_LANES), 0.0);
        self.weights.clear();
        self.weights.resize(padded, 0.0);
        self.arguments.resize(padded, 1.0);
        for ((other, w), (weight, argument)) in graph.row(point).zip(self.weights.iter_mut().zip(&mut self.arguments)) {
            let t = squared_distance(&x[point * dims..][..dims], &x[other * dims..][..dims]);
            (*weight, *argument) = (w, (if logarithmic { w * (1.0 + t) } else { w }).max(f64::MIN_POSITIVE));
            rest += w * t;
        }
        if logarithmic { 0.0 } else { rest }
    }
}

impl Task<f64> for &Row {
    type Output = f64;

    #[inline(always)]
    fn run<V: Lanes<Real = f64>>(self, zero: V) -> f64 {
        let mut sum = zero;
        for (weights, arguments) in self.weights.chunks_exact(V::LANES).zip(self.arguments.chunks_exact(V::LANES)) {
            sum = zero.load(weights).mul_add(ln(zero.load(arguments)), sum);
        }
        sum.sum()
    }
}
