//! Stepping, running and homotopy: the limits, the trace and the monitor around the iterations.

use super::Problem;
use crate::error::{ErrorKind, Result, ensure};
use crate::exec::{Exec, Phase, Progress};
use crate::linalg::vector::dot;
use crate::optimize::{Spent, Stop};
use crate::options::{Choice, Effect};
use std::time::Instant;

/// The iterations after which the monitor is told that about two thirds of a run are done.
const USUAL_ITERATIONS: f64 = 50.0;

impl Problem {
    /// Makes one iteration, and tells whether the run has ended. Stepping until it has gives the same bits as
    /// [`Problem::run`].
    pub fn step(&mut self) -> Result<Stop> {
        self.drive(&[self.settings().lambda()], |problem, exec| problem.advance(exec, false))
    }

    /// Iterates until the run converges or meets a limit, which is not an error. A run that has ended goes on from
    /// where it is, with its limits counted afresh.
    pub fn run(&mut self) -> Result<Stop> {
        self.drive(&[self.settings().lambda()], |problem, exec| problem.finish(exec, false))
    }

    /// Runs at each λ in turn, each from the last one's result, with the same factor and with the limits counted
    /// afresh. The monitor sees the embedding after each. The last λ reached stays set.
    pub fn run_path(&mut self, lambdas: &[f64]) -> Result<Stop> {
        let (method, base) = (self.settings().method().name(), self.options.subject("", false).base);
        ensure!(self.settings().is_iterative(), InvalidArgument, "{method} has no lambda, so it has no path");
        ensure!(!lambdas.is_empty(), InvalidArgument, "the path has no lambda");
        for (lambda, place) in lambdas.iter().zip(base..) {
            let allowed = lambda.is_finite() && *lambda >= 0.0;
            ensure!(
                allowed,
                InvalidArgument,
                "lambda {place} of the path is {lambda}: it must be finite and not negative"
            );
        }
        self.drive(lambdas, |problem, exec| {
            problem.ensure_start(exec)?;
            problem.state.given_start = true;
            for (at, &lambda) in lambdas.iter().enumerate() {
                problem.set_lambda(lambda)?;
                problem.undo(Effect::History);
                problem.finish(exec, lambdas.get(at + 1).is_some_and(|&next| next > lambda))?;
                problem.report(exec, |progress| progress.lambda_ended = true)?;
            }
            Ok(())
        })
    }

    fn drive(&mut self, lambdas: &[f64], job: impl FnOnce(&mut Self, &Exec) -> Result<()> + Send) -> Result<Stop> {
        self.settings().check_combination()?;
        lambdas.iter().try_for_each(|&lambda| self.settings().check_lambda(lambda))?;
        let outcome = self.work(true, |problem, exec| {
            if problem.settings().is_iterative() {
                problem.ensure_start(exec)?;
            }
            exec.phase(Phase::Optimization, || job(problem, exec))
        });
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Cancelled) {
            (self.state.stop, self.state.spent) = (Stop::Cancelled, Spent::default());
        }
        outcome.map(|()| self.state.stop)
    }

    fn finish(&mut self, exec: &Exec, rising: bool) -> Result<()> {
        loop {
            self.advance(exec, rising)?;
            if self.state.stop != Stop::Running {
                return Ok(());
            }
        }
    }

    /// One iteration, unless a limit forbids it.
    fn advance(&mut self, exec: &Exec, rising: bool) -> Result<()> {
        let (started, limits) = (Instant::now(), self.settings().limits());
        let elsewhere = |problem: &Self| {
            let counts = &problem.state.counts;
            counts.attraction_seconds + counts.repulsion_seconds + exec.seconds()[Phase::Factor as usize]
        };
        let before = elsewhere(self);
        let (mut stop, moved) = match limits.check(self.state.spent) {
            Stop::Running if self.settings().is_iterative() => self.iterate(exec, rising)?,
            Stop::Running => {
                let stop = self.solve_eigenproblem(exec)?;
                let (energy, gradient) = self.evaluate_here(exec)?;
                (self.state.descent.point.energy, self.state.descent.point.gradient) = (energy, gradient);
                (self.state.descent.evaluated, self.state.lambda) = (true, Some(0.0));
                (stop, true)
            }
            limit => (limit, false),
        };
        let seconds = started.elapsed().as_secs_f64();
        self.state.counts.direction_seconds += (seconds - (elsewhere(self) - before)).max(0.0);
        let state = &mut self.state;
        state.seconds += seconds;
        state.spent = Spent { iterations: state.spent.iterations + 1, seconds: state.spent.seconds + seconds };
        if stop == Stop::Running {
            stop = limits.check(state.spent);
        }
        if stop != Stop::Running {
            state.spent = Spent::default();
        }
        state.stop = stop;
        if !moved {
            return Ok(());
        }
        state.counts.iterations += 1;
        let lambda = state.lambda.unwrap_or(0.0);
        state.trace.push([state.descent.point.energy, state.counts.evaluations as f64, state.seconds, lambda]);
        let done = state.spent.iterations as f64;
        let estimate = (1.0 - (-done / USUAL_ITERATIONS).exp()).max(done / limits.iterations as f64);
        exec.update(|progress| progress.fraction = if stop == Stop::Running { estimate } else { 1.0 });
        self.report(exec, |progress| progress.iteration_ended = true)
    }

    /// Shows the monitor the present state, as `event` marks it.
    fn report(&mut self, exec: &Exec, event: impl FnOnce(&mut Progress)) -> Result<()> {
        if !exec.monitored() {
            return Ok(());
        }
        let (lambda, energy, gradient_norm) = match (self.state.lambda, &self.state.descent) {
            (Some(lambda), descent) if descent.evaluated => {
                (lambda, descent.point.energy, dot(exec, &descent.point.gradient, &descent.point.gradient).sqrt())
            }
            _ => self
                .evaluate_here(exec)
                .map(|(energy, g)| (self.settings().lambda(), energy, dot(exec, &g, &g).sqrt()))?,
        };
        let (state, dims) = (&self.state, self.dims());
        exec.update(|progress| {
            (progress.iterations, progress.evaluations) = (state.counts.iterations, state.counts.evaluations);
            (progress.lambda, progress.energy, progress.gradient_norm) = (lambda, energy, gradient_norm);
            (progress.step_size, progress.dims) = (state.descent.step_size, dims);
        });
        let embedding = self.data.outward(state.x(), dims)?;
        exec.report(|progress| {
            progress.embedding = Some(embedding);
            event(progress);
        })
    }
}
