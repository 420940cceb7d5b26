//! What a problem tells its caller. No read counts an evaluation or changes a later step.

use super::account::Job;
use super::methods::Normalization;
use super::state::TRACED;
use super::{Notice, Problem};
use crate::error::{Result, ensure};
use crate::exec::{Exec, Phase, memory};
use crate::linalg::csr::invert;
use crate::linalg::vector::{dot, sum};
use crate::optimize::Stop;
use crate::options::{Choice, unknown};

/// Compressed sparse rows: row i holds the entries `offsets[i]..offsets[i + 1]`, in the order of their columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SparseRows {
    /// Where each row starts, and then the number of entries.
    pub offsets: Vec<usize>,
    /// Each entry's column.
    pub indices: Vec<usize>,
    /// Each entry's value.
    pub values: Vec<f64>,
}

type Stat = fn(&mut Problem) -> Result<f64>;

const STATS: &[(&str, Stat)] = &[
    ("points", |p| Ok(p.points() as f64)),
    ("dims", |p| Ok(p.dims() as f64)),
    ("iterations", |p| Ok(p.state.counts.iterations as f64)),
    ("evaluations", |p| Ok(p.state.counts.evaluations as f64)),
    ("cg_iterations", |p| Ok(p.state.counts.cg_iterations as f64)),
    ("energy", |p| Ok(p.standing()?.0)),
    ("gradient_norm", |p| Ok(p.standing()?.1)),
    // The sum is never negative, but for rounding.
    ("kl", |p| Ok(sum(&p.divergences()?).max(0.0))),
    ("step_size", |p| Ok(p.state.descent.step_size)),
    ("lambda", |p| Ok(p.warming().unwrap_or(p.settings().lambda()))),
    ("kappa", |p| Ok(p.settings().kappa() as f64)),
    ("stop", |p| Ok(p.stop() as u8 as f64)),
    ("search_recall", |p| Ok(p.data.reference.as_ref().map_or(f64::NAN, |reference| reference.effort().recall))),
    ("seconds_pca", |p| Ok(p.seconds(Phase::Pca))),
    ("seconds_neighbors", |p| Ok(p.seconds(Phase::Neighbors))),
    ("seconds_affinities", |p| Ok(p.seconds(Phase::Affinities))),
    ("seconds_init", |p| Ok(p.seconds(Phase::Init))),
    ("seconds_factor", |p| Ok(p.seconds(Phase::Factor))),
    ("seconds_optimization", |p| Ok(p.seconds(Phase::Optimization))),
    ("seconds_attraction", |p| Ok(p.state.counts.attraction_seconds)),
    ("seconds_repulsion", |p| Ok(p.state.counts.repulsion_seconds)),
    ("seconds_direction", |p| Ok(p.state.counts.direction_seconds)),
];

impl Problem {
    /// The number of points.
    pub fn points(&self) -> usize {
        self.data.affinities.points()
    }

    /// The number of coordinates of each.
    pub fn dims(&self) -> usize {
        self.settings().dims()
    }

    /// Why the last run ended, or [`Stop::Running`] if it has not, or something has changed since.
    pub fn stop(&self) -> Stop {
        self.state.stage.stop()
    }

    /// What the library adjusted or found amiss: a lowered perplexity, isolated points, separate components, an option
    /// that has no effect, a layout that has collapsed.
    pub fn warnings(&self) -> Vec<String> {
        let recorded = self.data.warnings.iter().chain(&self.state.warnings).cloned();
        recorded
            .chain(self.slow_repulsion())
            .chain(self.flat_energy())
            .chain(self.overwhelming_outlier())
            .chain(self.unused_options())
            .collect()
    }

    /// X, a point a row. Before the first step it is the start.
    pub fn embedding(&mut self) -> Result<Vec<f64>> {
        if self.state.x().is_empty() {
            self.work(Notice::IfLong, |problem, exec| problem.ensure_start(exec))?;
        }
        self.data.outward(self.state.x(), self.dims())
    }

    /// E = E⁺ + λE⁻ plus the further terms, summed over ordered pairs, and its gradient, a point a row. They are
    /// taken at the present X and the λ that was set.
    pub fn evaluate(&mut self) -> Result<(f64, Vec<f64>)> {
        let (energy, gradient) = self.work(Notice::IfLong, |problem, exec| problem.evaluate_here(exec))?;
        Ok((energy, self.data.outward(&gradient, self.dims())?))
    }

    /// As [`Problem::evaluate`], in the library's order of the points.
    pub(super) fn evaluate_here(&mut self, exec: &Exec) -> Result<(f64, Vec<f64>)> {
        let objective = self.objective_here(exec)?;
        let (terms, lambda, x) = (self.terms(exec)?, self.settings().lambda(), self.state.x());
        if let Some(reconstruction) = &terms.reconstruction {
            let (energy, half) = reconstruction.apply(exec, x, objective.dims)?;
            return Ok((energy, half.into_iter().map(|half| 2.0 * half).collect()));
        }
        let mut gradient = memory::zeros(x.len())?;
        let energy = objective
            .evaluate(exec, &mut self.cache.workspace, x, lambda, self.state.steadiness, &mut gradient)?
            .energy;
        ensure!(
            energy.is_finite(),
            Numerical,
            "the energy overflows at this embedding: scale the weights or lambda down"
        );
        Ok((energy, gradient))
    }

    /// The objective, once there is an X and the memory to evaluate it.
    pub(super) fn objective_here(&mut self, exec: &Exec) -> Result<crate::objective::Objective> {
        self.require(exec, Job::Evaluation)?;
        self.ensure_start(exec)?;
        self.objective(exec)
    }

    /// The λ of the last step, if a run is going on and that step was part of the warm-up.
    fn warming(&self) -> Option<f64> {
        self.state.lambda.filter(|_| self.stop() == Stop::Running && self.state.descent.evaluated)
    }

    /// The energy and the gradient's norm, at the λ of the stat `lambda`.
    fn standing(&mut self) -> Result<(f64, f64)> {
        self.work(Notice::IfLong, |problem, exec| {
            let (descent, lambda) = (&problem.state.descent, problem.settings().lambda());
            if descent.evaluated && problem.state.lambda == Some(problem.warming().unwrap_or(lambda)) {
                return Ok((descent.point.energy, dot(exec, &descent.point.gradient, &descent.point.gradient).sqrt()));
            }
            problem.evaluate_here(exec).map(|(energy, gradient)| (energy, dot(exec, &gradient, &gradient).sqrt()))
        })
    }

    fn divergences(&mut self) -> Result<Vec<f64>> {
        let method = self.settings().method().name();
        ensure!(self.settings().is_iterative(), InvalidArgument, "{method} has no kernel, so it has no kl");
        self.work(Notice::IfLong, |problem, exec| {
            let (objective, terms) = (problem.objective_here(exec)?, problem.terms(exec)?);
            objective.divergences(exec, &mut problem.cache.workspace, problem.state.x(), terms.rows.as_ref())
        })
    }

    fn seconds(&self, phase: Phase) -> f64 {
        self.state.counts.phase_seconds[phase as usize]
    }

    /// One number, by name:
    ///
    /// - `points`, `dims`, `kappa`, and `stop` as a number;
    /// - `iterations`, `evaluations` and `cg_iterations` (the products of SD–), since the problem was made;
    /// - `energy`, `gradient_norm` and `lambda`, of the present X, and the last `step_size`. Between two steps of the
    ///   warm-up they are at its lowered λ;
    /// - `kl`: the Kullback–Leibler divergence of the present X, at λ = 1 and without confinement;
    /// - `search_recall`: the share of the true neighbours that a sample of the points found, or NaN with no search;
    /// - `seconds_pca`, `seconds_neighbors`, `seconds_affinities`, `seconds_init`, `seconds_factor` and
    ///   `seconds_optimization`, and within the last `seconds_attraction`, `seconds_repulsion` and `seconds_direction`.
    pub fn stat(&mut self, name: &str) -> Result<f64> {
        let stat = STATS.iter().find(|stat| stat.0 == name);
        stat.ok_or_else(|| unknown("stat", name, STATS.iter().map(|stat| stat.0)))?.1(self)
    }

    /// Some numbers, by name. For each point: its share of the `kl`, and the `precision` β of its Gaussian
    /// exp(−βd²). For each iteration: the `energy` and its `lambda`, and the `evaluations` and `seconds` so far.
    pub fn vector(&mut self, name: &str) -> Result<Vec<f64>> {
        match (name, TRACED.iter().position(|&traced| traced == name)) {
            (_, Some(column)) => Ok(self.state.trace.iter().map(|row| row[column]).collect()),
            ("kl", _) => self.divergences().and_then(|shares| self.data.outward(&shares, 1)),
            ("precision", _) => {
                let precisions = &self.data.affinities.precisions;
                ensure!(!precisions.is_empty(), InvalidArgument, "only entropic affinities have a precision");
                self.data.outward(precisions, 1)
            }
            _ => Err(unknown("vector", name, TRACED.into_iter().chain(["kl", "precision"]))),
        }
    }

    /// The positive entries of W⁺ as the method uses it: symmetric, except for `sne` and `kie`, whose rows each sum
    /// to 1.
    pub fn affinities(&mut self) -> Result<SparseRows> {
        self.work(Notice::IfLong, |problem, exec| {
            let (terms, order) = (problem.terms(exec)?, &problem.data.affinities.order);
            let by_point = problem.settings().form().normalization == Normalization::PerPoint;
            let graph = terms.rows.as_ref().filter(|_| by_point).unwrap_or(&terms.attractive.graph);
            let bytes = 28.0 * graph.csr.indices.len() as f64;
            exec.require(problem.held(), bytes, "a copy of the affinities", "use fewer neighbors")?;
            let mut weights = graph
                .reweighted(exec, |_, _, weight| weight * terms.attractive.scale)?
                .renumbered(exec, &invert(order))?;
            weights.retain(exec, |_, _, weight| weight > 0.0)?;
            let indices = weights.indices.into_iter().map(|index| index as usize).collect();
            Ok(SparseRows { offsets: weights.offsets, indices, values: weights.values })
        })
    }
}
