//! Changes between steps.

use super::support::*;
use spectral::ErrorKind::InvalidArgument;
use spectral::{Method, Optimizer, Stop};

#[test]
fn a_new_lambda_keeps_the_embedding_and_the_factor() {
    let mut problem = from_weights(&ring(80), "method=ee");
    let (x, factor) = (solve(&mut problem), problem.stat("seconds_factor").unwrap());
    let lambda = 3.0 * problem.stat("lambda").unwrap();
    problem.set_lambda(lambda).unwrap();
    assert!(
        problem.stop() == Stop::Running
            && problem.embedding().unwrap() == x
            && problem.stat("lambda").unwrap() == lambda
    );
    assert!(spread(&solve(&mut problem), 2) > spread(&x, 2));
    assert!(factor > 0.0 && problem.stat("seconds_factor").unwrap() == factor);
    problem.set_kappa(3).unwrap();
    problem.step().unwrap();
    assert!(problem.stat("seconds_factor").unwrap() > factor);
}

#[test]
fn a_changed_problem_goes_on_as_a_new_one_would_from_there() {
    let mut problem = from_weights(&ring(60), "");
    let x = solve(&mut problem);
    problem.set_method(Method::Ssne).and_then(|()| problem.set_optimizer(Optimizer::Sd)).unwrap();
    let mut fresh = from_weights(&ring(60), "method=ssne optimizer=sd");
    fresh.set_embedding(&matrix(&x, 2)).unwrap();
    assert_eq!(solve(&mut problem), solve(&mut fresh));
    problem.configure(&options("dims=2 threads=1")).unwrap();
    assert_eq!(problem.embedding().unwrap(), fresh.embedding().unwrap());
    problem.configure(&options("dims=3")).unwrap();
    assert_eq!(solve(&mut problem), solve(&mut from_weights(&ring(60), "method=ssne optimizer=sd dims=3")));
}

#[test]
fn naming_the_dimensions_keeps_a_given_embedding() {
    let (mut problem, x) = (from_weights(&ring(20), ""), noise(40, 1));
    problem.set_embedding(&matrix(&x, 2)).unwrap();
    problem.configure(&options("dims=2 seed=4")).unwrap();
    assert_eq!(problem.embedding().unwrap(), x);
}

#[test]
fn refused_changes_and_combinations_change_nothing() {
    let (mut problem, weights) = (from_weights(&ring(30), "method=ssne"), ring(30));
    let x = solve(&mut problem);
    fails(problem.configure(&options("dims=3 perplexity=5")), InvalidArgument, &["perplexity", "made"]);
    fails(problem.set_lambda(-1.0), InvalidArgument, &["lambda", "at least 0"]);
    fails(problem.set_repulsive_dense(&matrix(&ring(10), 10)), InvalidArgument, &["30 x 30", "10 x 10"]);
    fails(problem.run_path(&[0.5, f64::NAN]), InvalidArgument, &["lambda 1 of the path"]);
    fails(problem.run_path(&[0.5, 2.0]), InvalidArgument, &["at most 1 for ssne"]);
    assert_eq!(problem.stop(), Stop::Converged);
    problem.set_lambda(2.0).unwrap();
    fails(problem.step(), InvalidArgument, &["at most 1 for ssne"]);
    problem.configure(&options("method=tsne confinement=0")).unwrap();
    fails(problem.step(), InvalidArgument, &["no confinement"]);
    problem
        .configure(&options("confinement=auto"))
        .and_then(|()| problem.set_repulsive_dense(&matrix(&weights, 30)))
        .unwrap();
    fails(problem.step(), InvalidArgument, &["tsne has no repulsive weights"]);
    assert_eq!(problem.embedding().unwrap(), x);
    problem.configure(&options("repulsive_weights=auto")).unwrap();
    solve(&mut problem);
}
