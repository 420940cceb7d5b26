//! What holds of every run: the same bits, limits, the monitor and cancelling.

use super::support::*;
use spectral::{ErrorKind, Options, Phase, Problem, Stop};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

#[test]
fn any_thread_count_gives_the_same_bits() {
    let points = clusters(9000, 20, 7, 1.5);
    let cases = [
        (9000, "search=approximate pca=8"),
        (3000, "repulsion=exact init=spectral"),
        (3000, "method=sne dims=3 repulsion=approximate"),
        (1500, "method=ee optimizer=sd-minus cg_iterations=2"),
        (1500, "method=kie optimizer=sd kappa=5"),
        (1500, "method=lle"),
    ];
    for (n, settings) in cases {
        let embed = |threads: usize| {
            let mut problem =
                from_points(&points[..20 * n], 20, &format!("threads={threads} max_iterations=30 {settings}"));
            problem.run().unwrap();
            (problem.embedding().unwrap(), problem.stat("energy").unwrap())
        };
        let one = embed(1);
        assert!(embed(2) == one && embed(5) == one, "{settings}");
    }
}

#[test]
fn steps_reads_clones_and_limits_do_not_change_a_run() {
    let points = clusters(150, 5, 3, 1.0);
    for settings in OPTIMIZERS
        .map(|name| format!("optimizer={name} tolerance=1e-4"))
        .into_iter()
        .chain(["method=kie".into(), "repulsion=approximate".into()])
    {
        let expected = solve(&mut from_points(&points, 5, &settings));
        let mut stepped = from_points(&points, 5, &settings);
        while stepped.step().unwrap() == Stop::Running {
            assert!(stepped.stat("kl").unwrap() >= 0.0 && stepped.evaluate().unwrap().0.is_finite());
            stepped = stepped.try_clone().unwrap();
        }
        assert_eq!(stepped.embedding().unwrap(), expected, "{settings}");
        let (mut limited, mut runs) = (from_points(&points, 5, &format!("{settings} max_iterations=7")), 0.0);
        while limited.run().unwrap() == Stop::MaxIterations {
            runs += 1.0;
            assert_eq!(limited.stat("iterations").unwrap(), 7.0 * runs);
        }
        assert_eq!(limited.embedding().unwrap(), expected, "{settings}");
    }
}

#[test]
fn the_monitor_sees_each_phase_and_iteration_on_the_callers_thread() {
    let (seen, caller) = (Arc::new(Mutex::new(Vec::new())), std::thread::current().id());
    let (mut settings, record) = (options("pca=3"), seen.clone());
    settings.set_monitor(move |progress| {
        assert!(std::thread::current().id() == caller && (0.0..=1.0).contains(&progress.fraction));
        record.lock().unwrap().push(progress.clone());
        ControlFlow::Continue(())
    });
    let mut problem = Problem::from_points(&matrix(&clusters(200, 6, 4, 2.0), 6), &settings).unwrap();
    let x = solve(&mut problem);
    let count = seen.lock().unwrap().len();
    problem.try_clone().unwrap().run().unwrap();
    let seen = seen.lock().unwrap();
    assert_eq!(seen.len(), count, "a clone has no monitor");
    for phase in [Phase::Pca, Phase::Neighbors, Phase::Affinities, Phase::Init, Phase::Factor, Phase::Optimization] {
        assert!(seen.iter().any(|progress| progress.phase == phase), "{phase:?}");
    }
    let iterations: Vec<_> = seen.iter().filter(|progress| progress.iteration_ended).collect();
    assert!(iterations.iter().map(|progress| progress.energy).eq(problem.vector("energy").unwrap()));
    assert!(iterations.iter().zip(1..).all(|(progress, count)| progress.iterations == count));
    assert_eq!(iterations.last().unwrap().embedding().unwrap(), x);
}

#[test]
fn a_run_that_is_cancelled_anywhere_goes_on_to_the_same_bits() {
    let points = clusters(200, 6, 4, 2.0);
    let expected = solve(&mut from_points(&points, 6, ""));
    for allowed in [0, 1, 2, 3, 20] {
        let (mut problem, mut settings, mut calls) = (from_points(&points, 6, ""), Options::new(), 0);
        settings.set_monitor(move |_| {
            calls += 1;
            if calls > allowed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        problem.configure(&settings).unwrap();
        fails(problem.run(), ErrorKind::Cancelled, &["cancelled"]);
        assert!(problem.stop() == Stop::Cancelled && problem.stat("energy").unwrap() == problem.evaluate().unwrap().0);
        problem.configure(Options::new().clear_monitor()).unwrap();
        assert_eq!(solve(&mut problem), expected, "after {allowed} calls");
    }
    fails(
        Problem::from_points(&matrix(&points, 6), Options::new().set_monitor(|_| ControlFlow::Break(()))),
        ErrorKind::Cancelled,
        &[],
    );
}

#[test]
fn problems_on_two_threads_are_independent() {
    let embed = |seed: u64| solve(&mut from_points(&clusters(500, 6, 4, 2.0), 6, &format!("init=random seed={seed}")));
    let together =
        std::thread::scope(|scope| [1, 2].map(|seed| scope.spawn(move || embed(seed))).map(|job| job.join().unwrap()));
    assert!(together == [embed(1), embed(2)] && together[0] != together[1]);
}
