//! A run's stage: what a cancel, a save or a new X leaves of it.

use super::support::*;
use spectral::{ErrorKind, Model, Options, Problem, Result, Stop};
use std::ops::ControlFlow;

fn cancelling_after(allowed: usize) -> Options {
    let (mut settings, mut calls) = (Options::new(), 0);
    settings.set_monitor(move |_| {
        calls += 1;
        if calls > allowed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    settings
}

fn check_every_cancel(settings: &str, call: impl Fn(&mut Problem) -> Result<Stop>) {
    let fresh = from_points(&clusters(60, 6, 3, 2.0), 6, &format!("perplexity=8 threads=1 tolerance=1e-3 {settings}"));
    let outcome = |problem: &mut Problem| {
        (call(problem).unwrap(), problem.embedding().unwrap(), problem.vector("energy").unwrap())
    };
    let expected = outcome(&mut fresh.try_clone().unwrap());
    for allowed in 0.. {
        let mut problem = fresh.try_clone().unwrap();
        problem.configure(&cancelling_after(allowed)).unwrap();
        let Err(error) = call(&mut problem) else { return assert!(allowed > expected.2.len(), "{settings}") };
        assert!(error.kind() == ErrorKind::Cancelled && problem.stop() == Stop::Cancelled);
        problem.configure(Options::new().clear_monitor()).unwrap();
        let mut loaded = Problem::load(&problem.save().unwrap()).unwrap();
        assert!(
            outcome(&mut problem) == expected && outcome(&mut loaded) == expected,
            "{settings}, after {allowed} calls"
        );
    }
}

#[test]
fn a_run_that_is_cancelled_at_any_call_ends_with_the_same_bits() {
    for settings in ["", "max_iterations=25", "method=kie", "method=epanechnikov optimizer=cg", "method=eigenmaps"] {
        check_every_cancel(settings, Problem::run);
    }
}

#[test]
fn a_path_that_is_cancelled_at_any_call_ends_with_the_same_bits() {
    for settings in ["", "max_iterations=4", "warmup_iterations=5"] {
        check_every_cancel(settings, |problem| problem.run_path(&[0.01, 0.3, 0.3, 1.0]));
    }
}

#[test]
fn steps_that_are_cancelled_at_any_call_end_with_the_same_bits() {
    check_every_cancel("max_iterations=40", |problem| {
        std::iter::repeat_with(|| problem.step()).find(|stop| *stop != Ok(Stop::Running)).unwrap()
    });
}

#[test]
fn the_warm_up_goes_on_when_x_is_set_between_steps() {
    let points = clusters(200, 20, 4, 6.0);
    let (mut steered, mut plain) = (from_points(&points, 20, ""), from_points(&points, 20, ""));
    for _ in 0..6 {
        let x = steered.step().and_then(|_| steered.embedding()).unwrap();
        steered.set_embedding(&matrix(&x, 2)).unwrap();
        steered = Problem::load(&steered.save().unwrap()).unwrap();
    }
    let [steered, plain] = [&mut steered, &mut plain].map(|problem| {
        solve(problem);
        (problem.vector("lambda").unwrap(), problem.stat("kl").unwrap())
    });
    assert!(steered.0[..7] == plain.0[..7] && steered.0.contains(&0.3) && steered.1 < plain.1 + 0.05);
}

#[test]
fn a_long_making_of_a_model_can_be_cancelled() {
    // The exact sum over these points takes seconds, and the monitor's first call comes after a tenth of one.
    let (n, dims) = (100_000, 8);
    let chain = Sparse::from_rows((0..n).map(|i| vec![((i + 1) % n, 1.0)]));
    let mut problem = Problem::from_csr(&chain.view(), &options("dims=8 repulsion=exact threads=1")).unwrap();
    problem.set_embedding(&matrix(&noise(n * dims, 1), dims)).unwrap();
    problem.configure(&cancelling_after(0)).unwrap();
    fails(Model::new(&problem), ErrorKind::Cancelled, &["cancelled"]);
}

#[test]
fn the_default_path_rises_to_the_lambda_in_effect_and_survives_a_cancel() {
    let mut problem = from_points(&clusters(60, 6, 3, 2.0), 6, "method=ee lambda=50 perplexity=8");
    let path = problem.vector("path").unwrap();
    assert!(path.is_sorted() && path[0] < 0.01 && path.last() == Some(&50.0));
    problem.configure(&cancelling_after(20)).unwrap();
    assert_eq!(problem.run_path(&path).unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(problem.stat("lambda").unwrap() < 50.0 && problem.vector("path").unwrap() == path);
}
