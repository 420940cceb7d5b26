//! Stepping, running and homotopy: the limits, the trace and the monitor around the iterations.

use super::account::Job;
use super::methods::Normalization;
use super::stage::{Halt, Path, Stage};
use super::{Notice, Problem};
use crate::error::{ErrorKind, Result, ensure};
use crate::exec::{Exec, Phase};
use crate::linalg::csr::invert;
use crate::linalg::vector::dot;
use crate::objective::repulsion::curve::select;
use crate::optimize::{Spent, Stop};
use crate::options::Choice;
use std::time::Instant;

/// The iterations after which the monitor is told that about two thirds of a run are done.
const USUAL_ITERATIONS: f64 = 50.0;

/// The stages of the default path for each factor of 10 in λ.
const STAGES_A_DECADE: i32 = 3;

impl Problem {
    /// Makes one iteration, and tells whether the run has ended. Stepping until it has gives the same bits as
    /// [`Problem::run`].
    pub fn step(&mut self) -> Result<Stop> {
        self.drive(None, |problem, exec| match problem.stop() {
            Stop::Running => problem.advance(exec, false),
            _ => Ok(()),
        })
    }

    /// Iterates until the run converges or meets a limit, which is not an error. A run that has ended goes on from
    /// where it is, with its limits counted afresh. One that was cancelled ends as it would have.
    pub fn run(&mut self) -> Result<Stop> {
        self.drive(None, |problem, exec| problem.finish(exec, false))
    }

    /// Runs at each λ in turn, each from the last one's result, with the same factor and with the limits counted
    /// afresh. The monitor sees the embedding after each. The last λ reached stays set. After a cancel,
    /// the same schedule takes up where it was.
    ///
    /// The [vector](Problem::vector) `path` is a schedule that suits the problem.
    pub fn run_path(&mut self, lambdas: &[f64]) -> Result<Stop> {
        let base = self.options.index_base();
        self.check_has_path()?;
        ensure!(!lambdas.is_empty(), InvalidArgument, "the path has no lambda");
        for (lambda, place) in lambdas.iter().zip(base..) {
            let allowed = lambda.is_finite() && *lambda >= 0.0;
            ensure!(
                allowed,
                InvalidArgument,
                "lambda {place} of the path is {lambda}: it must be finite and not negative"
            );
        }
        self.drive(Some(lambdas), |problem, exec| {
            problem.state.stage.given_start = true;
            while let Some(&Path { entered, finished, .. }) = problem.state.stage.path.as_ref()
                && let Some(&lambda) = lambdas.get(finished)
            {
                let place = |entered, finished| Some(Path { lambdas: lambdas.to_vec(), entered, finished });
                if entered == finished {
                    problem.set_lambda(lambda)?;
                    problem.state.clear_stop();
                    problem.state.clear_history();
                    problem.state.stage.path = place(finished + 1, finished);
                }
                problem.finish(exec, lambdas.get(finished + 1).is_some_and(|&next| next > lambda))?;
                let report = problem.prepare_report(exec)?;
                problem.state.stage.path = place(finished + 1, finished + 1);
                exec.report(|progress| (progress.embedding, progress.lambda_ended) = (report, true))?;
            }
            Ok(())
        })
    }

    fn check_has_path(&self) -> Result<()> {
        let method = self.settings().method().name();
        ensure!(self.settings().is_iterative(), InvalidArgument, "{method} has no lambda, so it has no path");
        Ok(())
    }

    /// A schedule that rises to the λ in effect by equal ratios, from one at which most layouts have yet to unfold.
    pub(super) fn usual_path(&self) -> Result<Vec<f64>> {
        self.check_has_path()?;
        // A cancelled path has left a lower λ set, and is taken up only by its own schedule.
        if let Stage { halt: Halt::Cancelled(_), path: Some(path), .. } = &self.state.stage {
            return Ok(path.lambdas.clone());
        }
        let settings = self.settings();
        let decades = if settings.form().normalization == Normalization::None { 4 } else { 2 };
        let share = |before: i32| 10_f64.powf(-f64::from(before) / f64::from(STAGES_A_DECADE));
        Ok((0..=decades * STAGES_A_DECADE).rev().map(|before| share(before) * settings.lambda()).collect())
    }

    /// The frame of every call that iterates. `path` is its schedule, if it has one.
    fn drive(&mut self, path: Option<&[f64]>, job: impl FnOnce(&mut Self, &Exec) -> Result<()> + Send) -> Result<Stop> {
        let settings = self.settings();
        settings.check_combination()?;
        path.unwrap_or(&[settings.lambda()]).iter().try_for_each(|&lambda| settings.check_lambda(lambda))?;
        let (before, iterations) = (self.state.stage.clone(), self.state.counts.iterations);
        self.state.stage.begin(path);
        let outcome = self.work(Notice::AtOnce, |problem, exec| {
            if !problem.state.descent.evaluated {
                problem.require(exec, Job::Run)?;
            }
            if problem.settings().is_iterative() {
                problem.ensure_start(exec)?;
            }
            exec.phase(Phase::Optimization, || job(problem, exec))
        });
        let stage = &mut self.state.stage;
        match &outcome {
            Err(error) if error.kind() == ErrorKind::Cancelled => stage.halt = Halt::Cancelled(stage.stop()),
            Err(_) if self.state.counts.iterations == iterations => {
                (stage.halt, stage.path) = (before.halt, before.path)
            }
            _ => stage.path = None,
        }
        outcome.map(|()| self.stop())
    }

    fn finish(&mut self, exec: &Exec, rising: bool) -> Result<()> {
        while self.stop() == Stop::Running {
            self.advance(exec, rising)?;
        }
        Ok(())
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
        if self.settings().is_iterative() {
            self.state.warnings = if stop == Stop::Converged { self.layout_warnings(exec) } else { Vec::new() };
        }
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
        state.stage.halt = Halt::Returned(stop);
        if !moved {
            return Ok(());
        }
        state.counts.iterations += 1;
        let lambda = state.lambda.unwrap_or(0.0);
        state.trace.push([state.descent.point.energy, state.counts.evaluations as f64, state.seconds, lambda]);
        let done = state.spent.iterations as f64;
        let estimate = (1.0 - (-done / USUAL_ITERATIONS).exp()).max(done / limits.iterations as f64);
        exec.update(|progress| progress.fraction = if stop == Stop::Running { estimate } else { 1.0 });
        let report = self.prepare_report(exec)?;
        exec.report(|progress| (progress.embedding, progress.iteration_ended) = (report, true))
    }

    /// Brings the monitor's figures up to date, and gives the embedding for it, if there is a monitor.
    fn prepare_report(&mut self, exec: &Exec) -> Result<Option<Vec<f64>>> {
        if !exec.monitored() {
            return Ok(None);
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
        let places = self.cache.places.get_or_insert_with(|| invert(&self.data.affinities.order));
        select(exec, state.x(), dims, places).map(Some)
    }
}
