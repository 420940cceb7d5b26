//! The first layout, and the one step of the methods that an eigensolver finishes.

use super::Problem;
use crate::eigenvectors::{self, eigenmaps};
use crate::error::Result;
use crate::exec::{Exec, Phase};
use crate::init;
use crate::objective::repulsion::curve::select;
use crate::optimize::Stop;
use crate::options::{Init, Key};
use crate::precondition::FactorKind;

impl Problem {
    fn require_eigensolver(&self, exec: &Exec, way_out: &str) -> Result<()> {
        let bytes = eigenvectors::bytes(&self.data.affinities.symmetric, self.dims());
        exec.require(self.held(), bytes, "the eigensolver", way_out)
    }

    /// Makes the library's own start, unless there is an embedding.
    pub(super) fn ensure_start(&mut self, exec: &Exec) -> Result<()> {
        if !self.state.x().is_empty() {
            return Ok(());
        }
        let (dims, seed, affinities) = (self.dims(), self.options.seed(), &self.data.affinities);
        let len = self.points() * dims;
        exec.require(self.held(), 24.0 * len as f64, "the embedding", "lower dims")?;
        self.state.descent.point.x = exec.phase(Phase::Init, || {
            let mut x = match (self.settings().init(), &self.data.reference) {
                (Init::Random, _) => return init::random(len, seed),
                (Init::Pca, Some(reference)) => {
                    select(exec, &reference.principal(exec, dims, seed)?, dims, &affinities.order)?
                }
                _ => {
                    self.require_eigensolver(exec, "set init to random")?;
                    eigenmaps::sketch(exec, &affinities.symmetric, dims, seed)?
                }
            };
            init::standardize(&mut x, dims, seed);
            Ok(x)
        })?;
        Ok(())
    }

    /// Solves eigenmaps or LLE.
    pub(super) fn solve_eigenproblem(&mut self, exec: &Exec) -> Result<Stop> {
        let (terms, dims, accuracy) = (self.terms(exec)?, self.dims(), self.settings().eigen_accuracy());
        self.require_eigensolver(exec, "lower dims")?;
        let mut solution = match &terms.reconstruction {
            Some(reconstruction) => reconstruction.solve(
                exec,
                dims,
                self.options.choice(Key::Factor) != Some(FactorKind::Approximate),
                accuracy,
            )?,
            None => eigenmaps::solve(exec, &terms.attractive.graph, dims, accuracy)?,
        };
        if terms.reconstruction.is_none() {
            solution.x.iter_mut().for_each(|value| *value /= terms.attractive.scale.sqrt());
        }
        self.state.replace_embedding(solution.x);
        if solution.components > 1 {
            let count = solution.components;
            self.state
                .warnings
                .push(format!("the graph has {count} components: each is embedded alone, beside the others"));
        }
        let limit = if accuracy.is_late() { Stop::MaxSeconds } else { Stop::MaxIterations };
        Ok(if solution.converged { Stop::Converged } else { limit })
    }
}
