//! Rules that make a search direction from B⁻¹g and the steps before.

mod conjugate;
pub mod lbfgs;

use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::vector::combine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// p = −B⁻¹g, the paper's partial-Hessian direction.
    Plain,
    Conjugate,
    /// With this many pairs.
    Lbfgs(usize),
}

/// The last accepted step, and the point that it left.
#[derive(Clone, Default)]
pub struct Last {
    pub direction: Vec<f64>,
    pub step_size: f64,
    pub gradient: Vec<f64>,
    /// B⁻¹ times that gradient.
    pub solved: Vec<f64>,
    /// The gradient times the direction.
    pub slope: f64,
    /// Whether L-BFGS has made its pair of this step.
    pub absorbed: bool,
}

#[derive(Clone, Default)]
pub struct History {
    pub last: Option<Last>,
    /// The oldest first.
    pub pairs: Vec<lbfgs::Pair>,
}

impl History {
    /// Drops what was computed with a B that has since been rebuilt.
    pub fn forget_curvature(&mut self) {
        self.pairs.clear();
        self.last.iter_mut().for_each(|last| last.absorbed = true);
    }
}

impl Rule {
    /// Writes the direction for a gradient, and `solved` = B⁻¹g on the way. `solve` is given the last such solution.
    pub fn direction(
        self,
        exec: &Exec,
        history: &mut History,
        gradient: &[f64],
        solve: impl FnOnce(Option<&[f64]>, &mut [f64]) -> Result<()> + Send,
        solved: &mut [f64],
        out: &mut [f64],
    ) -> Result<()> {
        let previous = history.last.as_ref().map(|last| &last.solved[..]);
        let (outcome, mut products) =
            exec.join(|| solve(previous, solved), || lbfgs::products(exec, history, gradient));
        outcome?;
        match (self, &history.last) {
            (Rule::Lbfgs(memory), _) => {
                lbfgs::absorb(exec, history, memory, [gradient, solved], &mut products)?;
                lbfgs::direction(exec, &history.pairs, &products, solved, out);
            }
            (Rule::Conjugate, Some(last)) => conjugate::direction(exec, last, gradient, solved, out),
            _ => combine(exec, out, 0.0, &[(-1.0, solved)]),
        }
        Ok(())
    }

    /// The α to try first along a direction of the given slope.
    pub fn first_step(self, history: &History, carried: f64, slope: f64) -> f64 {
        match (self, &history.last) {
            (Rule::Conjugate, Some(last)) => conjugate::first_step(last, slope),
            (Rule::Plain, _) if carried > 0.0 => carried,
            _ => 1.0,
        }
    }
}
