//! Eigenmaps and LLE against dense eigendecompositions.

use super::support::*;
use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};
use spectral::{ErrorKind, Options, Problem};

/// A bent strip, three times as long as it is wide.
fn strip(n: usize) -> Vec<f64> {
    noise(2 * n, 1).chunks(2).flat_map(|p| [(1.5 * p[0]).sin(), (1.5 * p[0]).cos(), 0.6 * p[1]]).collect()
}

/// Checks that `x` has orthonormal columns that span the matrix's second and third eigenvectors.
fn check_span(matrix: &Mat<f64>, x: &Mat<f64>) {
    let eigen = matrix.self_adjoint_eigen(Side::Lower).unwrap();
    let wanted = eigen.U().get(.., 1..3);
    assert!((x.transpose() * x - Mat::<f64>::identity(2, 2)).norm_l2() < 1e-6);
    assert!((x - wanted * (wanted.transpose() * x)).norm_l2() < 1e-3);
}

#[test]
fn eigenmaps_span_the_generalised_eigenvectors() {
    for mut problem in
        [from_points(&strip(100), 3, ""), from_points(&strip(700), 3, "perplexity=8"), from_weights(&ring(300), "")]
    {
        problem.set_method(spectral::Method::Eigenmaps).unwrap();
        let (n, x, weights) = (problem.points(), solve(&mut problem), affinities(&mut problem));
        let roots: Vec<f64> = weights.chunks(n).map(|row| row.iter().sum::<f64>().sqrt()).collect();
        let laplacian = Mat::from_fn(n, n, |i, j| f64::from(i == j) - weights[i * n + j] / (roots[i] * roots[j]));
        check_span(&laplacian, &Mat::from_fn(n, 2, |i, k| roots[i] * x[2 * i + k]));
        let energy: f64 = square(n, |i, j| weights[i * n + j] * squared(&x, 2, i, j)).iter().sum();
        assert!((problem.stat("energy").unwrap() / energy - 1.0).abs() < 1e-9);
    }
}

#[test]
fn lle_spans_the_eigenvectors_of_its_reconstruction_error() {
    for (n, settings) in [(100, ""), (600, ""), (600, "factor=approximate tolerance=1e-10")] {
        let (points, count) = (strip(n), 10);
        let mut errors = Mat::<f64>::identity(n, n);
        for i in 0..n {
            let mut others: Vec<usize> = (0..n).filter(|&j| j != i).collect();
            others.sort_by(|&a, &b| squared(&points, 3, i, a).total_cmp(&squared(&points, 3, i, b)));
            let offsets = Mat::from_fn(count, 3, |j, k| points[3 * others[j] + k] - points[3 * i + k]);
            let gram =
                &offsets * offsets.transpose() + 1e-3 * offsets.squared_norm_l2() * Mat::<f64>::identity(count, count);
            let weights = gram.partial_piv_lu().solve(Mat::<f64>::ones(count, 1));
            (0..count).for_each(|j| errors[(i, others[j])] = -weights[(j, 0)] / weights.sum());
        }
        let mut problem = from_points(&points, 3, &format!("method=lle neighbors=10 {settings}"));
        let x = solve(&mut problem);
        let x = MatRef::from_row_major_slice(&x, n, 2);
        check_span(&(errors.transpose() * &errors), &(x * (n as f64).sqrt().recip()));
        assert!((problem.stat("energy").unwrap() / (&errors * x).squared_norm_l2() - 1.0).abs() < 1e-3);
    }
}

#[test]
fn what_has_no_meaning_for_them_is_refused() {
    let mut problem = from_points(&strip(50), 3, "method=eigenmaps optimizer=cg");
    fails(problem.run(), ErrorKind::InvalidArgument, &["eigenmaps", "cg"]);
    fails(problem.run_path(&[1.0]), ErrorKind::InvalidArgument, &["no lambda"]);
    fails(problem.stat("kl"), ErrorKind::InvalidArgument, &["no kl"]);
    let mut problem = Problem::from_dense(&matrix(&ring(20), 20), &Options::new()).unwrap();
    for settings in ["method=lle", "init=pca", "method=ee repulsive_weights=distances"] {
        fails(problem.configure(&options(settings)), ErrorKind::InvalidArgument, &["needs points"]);
    }
    solve(&mut problem);
}

#[test]
fn the_eigensolver_heeds_the_time_limit() {
    let mut problem = from_points(&noise(500 * 3, 1), 3, "method=eigenmaps tolerance=0 max_seconds=1e-9");
    assert_eq!(problem.run().unwrap(), spectral::Stop::MaxSeconds);
    assert!(problem.stat("iterations").unwrap() == 1.0 && spread(&problem.embedding().unwrap(), 2) > 0.0);
}
