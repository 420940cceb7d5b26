//! B in the graph's own units, as a Laplacian plus a positive diagonal.

use super::Settings;
use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::csr::Csr;
use crate::linalg::graph::Graph;
use crate::linalg::vector::sum;

/// ρ for κ > 0. It keeps a group that only dropped edges tie to the rest from being thrown far.
const DROPPED_SHARE: f64 = 0.01;

/// μ over the mean degree. The paper uses the least degree, which an isolated point makes 0.
const MU: f64 = 1e-10;

/// The least degree over the mean. A point with next to no edges would otherwise take steps without bound.
const LEAST_DEGREE: f64 = 0.01;

fn mean_degree(graph: &Graph) -> f64 {
    if graph.total > 0.0 { graph.total / graph.points() as f64 } else { 1.0 }
}

/// Each point's degree, or a small share of the mean if that is more.
pub fn floored_degrees(graph: &Graph) -> impl Iterator<Item = f64> + '_ {
    let least = LEAST_DEGREE * mean_degree(graph);
    graph.degrees.iter().map(move |degree| degree.max(least))
}

pub struct Sparsified {
    /// Symmetric: an edge stays if it is among the κ strongest at either end.
    pub edges: Csr<f32>,
    pub degrees: Vec<f64>,
    /// What the diagonal holds beyond `degrees`.
    pub excess: Vec<f64>,
    pub mean_degree: f64,
}

impl Sparsified {
    pub fn new(exec: &Exec, graph: &Graph, settings: &Settings) -> Result<Self> {
        let edges = graph.csr.strongest(exec, settings.kappa)?.symmetrized(exec, f32::max)?;
        let degrees: Vec<f64> = (0..edges.rows()).map(|row| sum(&edges.values[edges.span(row)])).collect();
        let (mean_degree, rho) = (mean_degree(graph), if settings.kappa == 0 { 1.0 } else { DROPPED_SHARE });
        let common = settings.shift / (4.0 * settings.scale) + MU * mean_degree;
        let excess = floored_degrees(graph).enumerate().map(|(point, full)| {
            // With no edge dropped, the difference is only the rounding of the weights to f32.
            let whole = edges.span(point).len() == graph.csr.span(point).len() && full == graph.degrees[point];
            let dropped = if whole { 0.0 } else { (full - degrees[point]).max(0.0) };
            (if degrees[point] == 0.0 { full } else { rho * dropped }) + settings.ridge * full + common
        });
        Ok(Self { excess: excess.collect(), edges, degrees, mean_degree })
    }

    pub fn diagonal(&self) -> Vec<f64> {
        self.degrees.iter().zip(&self.excess).map(|(degree, excess)| degree + excess).collect()
    }
}
