//! What a model takes from a problem.

use super::Problem;
use super::state::State;
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::objective::Objective;

impl Problem {
    /// The objective and X, in the library's order of the points. Before the first step X is the start.
    pub(crate) fn snapshot(&self, exec: &Exec) -> Result<(Objective, Vec<f64>)> {
        self.settings().check_combination()?;
        self.settings().check_lambda(self.settings().lambda())?;
        let mut copy = Self::assemble(self.options.clone(), self.data.clone(), self.given.clone(), State::default());
        (copy.cache.terms, copy.cache.guide) = (self.cache.terms.clone(), self.cache.guide.clone());
        copy.state.descent.point.x = memory::copy(self.state.x())?;
        Ok((copy.objective_here(exec)?.unbiased(), copy.state.descent.point.x))
    }
}
