//! One iteration of a problem: the λ of the moment, B as it should now be, and a step of the optimiser.

use super::curvature::{Anchor, Blueprint};
use super::energy::Energy;
use super::warmup::Warmup;
use super::{Problem, Solver};
use crate::error::Result;
use crate::exec::Exec;
use crate::init::{self, Parting};
use crate::linalg::vector::Extent;
use crate::objective::{Evaluation, KernelKind, Objective, best_scale};
use crate::optimize::{Descent, Stop};
use std::sync::Arc;

/// The spread under which a layout is rescaled to a start's: a caller's, and one that a low λ has shrunk, which
/// would otherwise regrow too slowly to be told from converged.
const COLLAPSED_START: f64 = 1e-6;
const COLLAPSED_ON_PATH: f64 = 1e-3;

/// The spread over which a caller's start may be shrunk. Out there the steps are tiny beside the layout, and the
/// decreases beside the energy, so the run would pass for converged.
const WIDE_START: f64 = 1e3;

/// Under this relative decrease the mesh keeps its spacing, since a change of mesh moves the energy by about 1e-5.
const STEADY_DECREASE: f64 = 1e-3;

impl Problem {
    pub(super) fn warmup(&self) -> Warmup {
        Warmup::new(&self.settings(), !self.state.given_start)
    }

    /// Shrinks a start that is far too wide towards its mean, as far as that lowers the energy.
    fn gather(&mut self, exec: &Exec, objective: &Objective, lambda: f64) -> Result<()> {
        let Extent { mean, variance, .. } = Extent::of(exec, self.state.x(), objective.dims);
        if variance.sqrt() <= WIDE_START {
            return Ok(());
        }
        let (scale, evaluations) = best_scale(exec, objective, self.state.x(), lambda)?;
        self.state.counts.evaluations += evaluations;
        if scale < 1.0 {
            let x = self.state.descent.point.x.iter_mut();
            x.zip(mean.iter().cycle()).for_each(|(value, mean)| *value = mean + scale * (*value - mean));
        }
        Ok(())
    }

    /// Moves to a λ. At the first step and where λ rises, a layout that the gradient could not leave is spread.
    fn enter(&mut self, exec: &Exec, lambda: f64) -> Result<()> {
        let clumped = self.state.lambda.is_some() && self.settings().form().kernel == Some(KernelKind::Epanechnikov);
        let parting = if clumped { Parting::CLUMPS } else { Parting::ROUNDING };
        let (dims, seed, state) = (self.dims(), self.options.seed(), &mut self.state);
        if state.lambda == Some(lambda) {
            return Ok(());
        }
        let x = &mut state.descent.point.x;
        let least = match state.lambda {
            None => state.given_start.then_some(COLLAPSED_START),
            Some(before) => (lambda > before).then_some(COLLAPSED_ON_PATH),
        };
        match least.filter(|_| lambda > 0.0) {
            Some(least) if init::is_collapsed(exec, x, dims, least) => init::standardize(x, dims, seed),
            Some(_) => init::break_symmetry(exec, x, dims, seed, parting)?,
            None => (),
        }
        state.clear_history();
        state.lambda = Some(lambda);
        Ok(())
    }

    /// The descent, and the function that it minimises.
    fn parts<'a>(&'a mut self, objective: &'a Objective, lambda: f64) -> (&'a mut Descent<Evaluation>, Energy<'a>) {
        let (accuracy, state) = (self.settings().linear_accuracy(), &mut self.state);
        let energy = Energy {
            objective,
            workspace: &mut self.cache.workspace,
            lambda,
            steadiness: &mut state.steadiness,
            counts: &mut state.counts,
            preconditioner: self.cache.solver.as_ref().and_then(|solver| solver.preconditioner.as_ref()),
            anchor: state.anchor.as_ref(),
            accuracy,
        };
        (&mut state.descent, energy)
    }

    /// Builds B, unless the one in hand is still right.
    fn prepare_curvature(&mut self, exec: &Exec, objective: &Objective, lambda: f64) -> Result<()> {
        let (blueprint, period) = (Blueprint::new(&self.settings(), objective), self.settings().refresh());
        let refreshed = period > 0 && blueprint.follows_layout(objective);
        let due = match &self.state.anchor {
            Some(anchor) => refreshed && anchor.age >= period,
            None => refreshed || blueprint.needs_layout(),
        };
        if due {
            let (descent, mut energy) = self.parts(objective, lambda);
            descent.evaluate(exec, &mut energy)?;
            let (x, evaluation) = (crate::exec::memory::copy(&descent.point.x)?, descent.point.detail.clone());
            descent.history.forget_curvature();
            (self.state.anchor, self.cache.solver) = (Some(Anchor { x, lambda, evaluation, age: 0 }), None);
        }
        let anchored = self.state.anchor.is_some();
        if !self
            .cache
            .solver
            .as_ref()
            .is_some_and(|solver| solver.blueprint == blueprint && solver.anchored == anchored)
        {
            self.cache.solver = None;
            let held = self.held() + self.run_bytes(self.state.x().len());
            let preconditioner = blueprint.build(exec, objective, self.state.anchor.as_ref(), held)?;
            self.cache.solver = Some(Arc::new(Solver { blueprint, anchored, preconditioner }));
        }
        Ok(())
    }

    /// Iterates until X moves or the run ends, and tells which. `rising` tells that a higher λ is to follow.
    pub(super) fn iterate(&mut self, exec: &Exec, rising: bool) -> Result<(Stop, bool)> {
        let objective = self.objective(exec)?;
        if !self.state.descent.evaluated {
            let len = self.state.x().len();
            let bytes = self.run_bytes(len) + objective.bytes();
            exec.require(self.held(), bytes, "the optimiser", "lower dims or lbfgs_memory")?;
        }
        loop {
            let stage = self.warmup().stage(self.state.warmed);
            let lambda = self.settings().lambda() * stage.map_or(1.0, |(share, _)| share);
            if self.state.lambda.is_none() {
                self.gather(exec, &objective, lambda)?;
            }
            self.enter(exec, lambda)?;
            self.prepare_curvature(exec, &objective, lambda)?;
            let settings = self.settings().descent();
            let (descent, mut energy) = self.parts(&objective, lambda);
            let (mut stop, moved) = descent.iterate(exec, &mut energy, &settings)?;
            // The higher λ will spread this layout again, so there is no use in following it down to X = 0.
            if (rising || stage.is_some())
                && descent.is_settled(settings.tolerance)
                && init::is_collapsed(exec, &descent.point.x, objective.dims, COLLAPSED_ON_PATH)
            {
                stop = Stop::Converged;
            }
            let state = &mut self.state;
            state.anchor.iter_mut().for_each(|anchor| anchor.age += 1);
            if state.steadiness.rung.is_some()
                || state.descent.decreases.last().is_some_and(|&last| last < STEADY_DECREASE)
            {
                state.steadiness.rung = state.descent.point.detail.used.rung;
            }
            let Some((_, end)) = stage else {
                // A warm-up that is asked for later belongs to a later start.
                state.warmed = u64::MAX;
                return Ok((stop, moved));
            };
            state.warmed = if stop == Stop::Running { state.warmed + 1 } else { end };
            if moved {
                return Ok((Stop::Running, true));
            }
        }
    }
}
