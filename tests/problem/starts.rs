//! Starts, the library's and the caller's.

use super::support::*;
use spectral::{ErrorKind, Stop};

#[test]
fn every_start_leads_to_the_clusters() {
    let points = clusters(300, 8, 5, 4.0);
    for init in ["pca", "spectral", "random"] {
        let mut problem = from_points(&points, 8, &format!("init={init}"));
        let start = problem.embedding().unwrap();
        assert!(
            (0.005..0.05).contains(&spread(&start, 2)) && (init == "random" || agreement(&start, 2, |i| i % 5) > 0.9)
        );
        assert_eq!(agreement(&solve(&mut problem), 2, |i| i % 5), 1.0, "{init}");
    }
}

#[test]
fn degenerate_tiny_and_huge_starts_work() {
    let (n, points, random) = (200, clusters(200, 6, 4, 3.0), noise(400, 1));
    let layout = |value: &dyn Fn(usize) -> f64| (0..2 * n).map(value).collect::<Vec<f64>>();
    let starts = [
        ("zeros", layout(&|_| 0.0)),
        ("one place", layout(&|_| 5.0)),
        ("coincident", layout(&|at| 0.01 * random[at % 10])),
        ("an axis", layout(&|at| if at % 2 == 0 { 0.01 * random[at] } else { 0.0 })),
        ("a diagonal", layout(&|at| random[at / 2])),
        ("tiny", layout(&|at| 1e-8 * random[at])),
        ("huge", layout(&|at| 1e8 * random[at])),
    ];
    for method in ["tsne", "ssne", "ee"] {
        let mut usual = from_points(&points, 6, &format!("method={method} perplexity=10"));
        solve(&mut usual);
        for (name, start) in &starts {
            let mut problem = from_points(&points, 6, &format!("method={method} perplexity=10"));
            problem.set_embedding(&matrix(start, 2)).unwrap();
            assert_eq!(&problem.embedding().unwrap(), start);
            assert!(agreement(&solve(&mut problem), 2, |i| i % 4) > 0.95, "{method} from {name}");
            let energies = [problem.stat("energy").unwrap(), usual.stat("energy").unwrap()];
            assert!(energies[0] < 1.1 * energies[1], "{method} from {name}: {energies:?}");
        }
    }
}

#[test]
fn a_huge_start_does_not_pass_for_converged_under_any_method_or_optimiser() {
    let (points, start) = (clusters(120, 6, 4, 3.0), noise(240, 1).iter().map(|x| 1e8 * x).collect::<Vec<f64>>());
    for settings in
        ITERATIVE.iter().flat_map(|method| OPTIMIZERS.map(|with| format!("method={method} optimizer={with}")))
    {
        let mut problem = from_points(&points, 6, &format!("perplexity=10 max_iterations=200 {settings}"));
        problem.set_embedding(&matrix(&start, 2)).unwrap();
        problem.run().unwrap();
        let x = problem.embedding().unwrap();
        // Under the weaker optimisers that kernel's lattice locks in any random start, whatever its size.
        let sorted = settings.contains("epanechnikov") || agreement(&x, 2, |i| i % 4) > 0.9;
        assert!(sorted && spread(&x, 2) < 1e3, "{settings}");
    }
}

#[test]
fn a_bad_start_leaves_the_old_one() {
    let mut problem = from_weights(&ring(20), "index_base=1");
    let (before, mut bad) = (solve(&mut problem), noise(40, 1));
    fails(problem.set_embedding(&matrix(&bad, 4)), ErrorKind::InvalidArgument, &["20 x 2", "10 x 4"]);
    bad[7] = f64::NAN;
    fails(problem.set_embedding(&matrix(&bad, 2)), ErrorKind::InvalidData, &["row 4, column 2"]);
    bad[7] = 1e300;
    fails(problem.set_embedding(&matrix(&bad, 2)), ErrorKind::InvalidData, &["row 4"]);
    assert!(problem.embedding().unwrap() == before && problem.stop() == Stop::Converged);
}

#[test]
fn no_iterations_return_the_start() {
    for settings in ["max_iterations=0", "max_seconds=0"] {
        let mut problem = from_weights(&ring(20), settings);
        problem.set_embedding(&matrix(&[0.0; 40], 2)).unwrap();
        assert!(matches!(problem.run().unwrap(), Stop::MaxIterations | Stop::MaxSeconds));
        assert!(problem.embedding().unwrap() == [0.0; 40] && problem.stat("iterations").unwrap() == 0.0);
        assert!((problem.stat("energy").unwrap() - 380_f64.ln()).abs() < 1e-12);
    }
}

#[test]
fn only_the_librarys_start_is_warmed_up_unasked() {
    let lambdas = |settings: &str, given: bool| {
        let mut problem = from_points(&clusters(200, 4, 4, 3.0), 4, &format!("max_iterations=6 {settings}"));
        if given {
            problem.set_embedding(&matrix(&noise(400, 1), 2)).unwrap();
        }
        problem.run().unwrap();
        assert_eq!(problem.stat("lambda").unwrap(), 1.0);
        problem.vector("lambda").unwrap()
    };
    assert!(lambdas("", false).iter().all(|&lambda| lambda < 0.5));
    assert_eq!(lambdas("", true), [1.0; 6]);
    assert_eq!(lambdas("warmup_iterations=0", false), [1.0; 6]);
    assert_eq!(lambdas("warmup_lambda=0.5 warmup_iterations=2 optimizer=fp", true), [0.5, 0.5, 1.0, 1.0, 1.0, 1.0]);
}
