//! The paper's claims about its optimisers, and its homotopy.

use super::support::*;
use spectral::{Problem, Stop};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

#[test]
fn at_lambda_zero_one_spectral_step_is_a_newton_step() {
    for n in [30, 400] {
        let mut problem = from_weights(&ring(n), &format!("method=ee optimizer=sd lambda=0 kappa={n}"));
        problem.set_embedding(&matrix(&noise(2 * n, 1), 2)).unwrap();
        let before = problem.stat("energy").unwrap();
        problem.step().unwrap();
        assert!(problem.stat("energy").unwrap() < 1e-6 * before && problem.stat("step_size").unwrap() == 1.0);
        assert_eq!(problem.run().unwrap(), Stop::Converged);
    }
}

#[test]
fn the_fixed_point_method_takes_the_steps_of_its_closed_form() {
    let (n, lambda) = (30, 500.0);
    for optimizer in ["optimizer=fp", "optimizer=sd kappa=0"] {
        let mut problem = from_weights(&ring(n), &format!("method=ee lambda={lambda} precision=double {optimizer}"));
        let (plus, mut x) = (affinities(&mut problem), noise(2 * n, 1));
        problem.set_embedding(&matrix(&x, 2)).unwrap();
        for _ in 0..5 {
            // X(D⁺ − L)(D⁺)⁻¹, with L the Laplacian of w⁺ − λw⁻e⁻ᵗ.
            let weight =
                |i: usize, j: usize| plus[i * n + j] - lambda / (n * (n - 1)) as f64 * (-squared(&x, 2, i, j)).exp();
            let target = |at: usize| {
                let (i, k) = (at / 2, at % 2);
                x[at]
                    - (0..n).map(|j| weight(i, j) * (x[at] - x[2 * j + k])).sum::<f64>()
                        / plus[i * n..][..n].iter().sum::<f64>()
            };
            problem.step().unwrap();
            let step = problem.stat("step_size").unwrap();
            x = (0..2 * n).map(|at| x[at] + step * (target(at) - x[at])).collect();
            assert!(step > 0.1 && gap(&problem.embedding().unwrap(), &x) < 1e-8, "{optimizer}");
        }
    }
}

#[test]
fn every_optimizer_reaches_the_same_minimum_of_every_method() {
    let points = noise(24 * 3, 1);
    for method in ITERATIVE {
        let settings = format!(
            "method={method} perplexity=6 tolerance=1e-13 confinement={}",
            if method == "kie" { 1.0 } else { 0.01 }
        );
        let mut reference = from_points(&points, 3, &settings);
        reference.run().unwrap();
        let (minimum, lowest) = (reference.embedding().unwrap(), reference.stat("energy").unwrap());
        let start: Vec<f64> = minimum.iter().zip(noise(48, 2)).map(|(x, noise)| x + 0.003 * noise).collect();
        for (optimizer, search) in OPTIMIZERS.into_iter().flat_map(|name| [(name, "backtracking"), (name, "wolfe")]) {
            let mut problem =
                from_points(&points, 3, &format!("{settings} optimizer={optimizer} line_search={search}"));
            problem.set_embedding(&matrix(&start, 2)).unwrap();
            let excess = problem.stat("energy").unwrap() - lowest;
            problem.run().unwrap();
            let left = problem.stat("energy").unwrap() - lowest;
            // The Epanechnikov kernel has kinks, with many shallow minima between them.
            let reached = if method == "epanechnikov" { left < 0.3 * excess } else { left.abs() < 1e-3 * excess };
            assert!(excess > 0.0 && reached, "{problem:?}: {left:e} of {excess:e}");
        }
    }
}

#[test]
fn every_optimizer_separates_clusters_under_every_method() {
    let points = clusters(90, 6, 3, 2.0);
    for (method, optimizer) in ITERATIVE.into_iter().flat_map(|method| OPTIMIZERS.map(|optimizer| (method, optimizer)))
    {
        let mut problem =
            from_points(&points, 6, &format!("method={method} optimizer={optimizer} perplexity=10 max_iterations=150"));
        let start = problem.stat("energy").unwrap();
        assert_ne!(problem.run().unwrap(), Stop::Stalled, "{problem:?}");
        let x = problem.embedding().unwrap();
        assert!(problem.stat("energy").unwrap() < start && spread(&x, 2) > 1.0, "{problem:?}");
        assert!(agreement(&x, 2, |i| i % 3) > 0.97, "{problem:?}");
        assert_eq!(problem.stat("cg_iterations").unwrap() > 0.0, optimizer == "sd-minus");
    }
}

#[test]
fn the_gradient_vanishes_for_every_kappa() {
    for (method, kappa) in ["ee", "tsne"].into_iter().flat_map(|method| [0, 1, 2, 7, 30].map(|kappa| (method, kappa))) {
        let settings =
            format!("method={method} optimizer=sd kappa={kappa} line_search=wolfe tolerance=0 confinement=0.01");
        let mut problem = from_weights(&ring(30), &format!("{settings} max_iterations=200000"));
        problem.set_embedding(&matrix(&noise(60, 1), 2)).unwrap();
        let before = problem.stat("gradient_norm").unwrap();
        assert_eq!(problem.run().unwrap(), Stop::Converged, "{problem:?}");
        assert!(problem.stat("gradient_norm").unwrap() < 1e-5 * before, "{problem:?}");
    }
}

#[test]
fn b_is_rebuilt_as_often_as_asked() {
    let path = |settings: &str| {
        let mut problem = from_weights(&ring(50), &format!("max_iterations=8 tolerance=0 {settings}"));
        problem.set_embedding(&matrix(&noise(100, 1), 2)).unwrap();
        problem.run().and_then(|_| problem.vector("energy")).unwrap()
    };
    for settings in ["optimizer=sd", "optimizer=diagh", "optimizer=sd-minus", "method=kie"] {
        let (often, seldom) = (path(&format!("{settings} refresh=3")), path(&format!("{settings} refresh=100")));
        assert!(often[..3] == seldom[..3] && often[3] != seldom[3], "{settings}");
    }
    assert_eq!(path("method=ee optimizer=sd refresh=1"), path("method=ee optimizer=sd"));
}

#[test]
fn a_path_from_nearly_zero_unfolds_under_every_method_and_keeps_its_factor() {
    let points = noise(60 * 2, 1);
    let pairs =
        ITERATIVE.map(|method| (method, "sd-lbfgs")).into_iter().chain(OPTIMIZERS.map(|optimizer| ("ee", optimizer)));
    for (method, optimizer) in pairs {
        let (seen, factors) = (Arc::new(Mutex::new(Vec::new())), Arc::new(Mutex::new(0)));
        let mut settings =
            options(&format!("method={method} optimizer={optimizer} perplexity=8 tolerance=1e-6 max_iterations=300"));
        let (stages, built) = (seen.clone(), factors.clone());
        settings.set_monitor(move |progress| {
            *built.lock().unwrap() +=
                usize::from(progress.phase == spectral::Phase::Factor && progress.fraction == 0.0);
            if progress.lambda_ended {
                stages.lock().unwrap().push((
                    progress.lambda,
                    progress.evaluations,
                    progress.embedding().unwrap().to_vec(),
                ));
            }
            ControlFlow::Continue(())
        });
        let mut problem = Problem::from_points(&matrix(&points, 2), &settings).unwrap();
        let last = problem.stat("lambda").unwrap();
        let lambdas: Vec<f64> = (0..13).map(|i| last * 10f64.powf(0.5 * f64::from(i - 12))).collect();
        problem.run_path(&lambdas).unwrap();
        let (stages, x) = (seen.lock().unwrap(), problem.embedding().unwrap());
        assert!(
            stages.iter().map(|stage| stage.0).eq(lambdas)
                && stages.is_sorted_by(|a, b| a.1 < b.1)
                && stages[12].2 == x
        );
        assert!(spread(&stages[0].2, 2) < 0.01 && spread(&x, 2) > 1.0, "{problem:?}");
        assert!(method == "kie" || *factors.lock().unwrap() < 4, "{problem:?}");
        let mut direct = from_points(&points, 2, &format!("method={method} perplexity=8"));
        solve(&mut direct);
        let [path, direct] = [problem, direct].map(|mut problem| problem.stat("energy").unwrap());
        // The lattice of a kinked kernel locks wherever it forms, so its minima vary more.
        let slack = if method == "epanechnikov" { 0.4 } else { 0.25 };
        assert!(path < direct + slack * direct.abs(), "{method}, {optimizer}: {path} and {direct}");
    }
}
