//! The scores, against their definitions.

use super::support::*;
use spectral::ErrorKind::InvalidArgument;

#[test]
fn the_recall_is_the_share_of_the_ten_nearest_that_stay() {
    let (n, points) = (200, noise(200 * 5, 1));
    for settings in ["", "dims=1", "dims=5", "affinity=uniform", "method=umap neighbors=5", "prune=0.4"] {
        let mut problem = from_points(&points, 5, &format!("max_iterations=40 {settings}"));
        problem.run().unwrap();
        let (x, dims) = (problem.embedding().unwrap(), problem.dims());
        let share = |i: usize| {
            let after = nearest_others(&x, dims, i, 10);
            nearest_others(&points, 5, i, 10).iter().filter(|j| after.contains(j)).count() as f64 / 10.0
        };
        let expected = Vec::from_iter((0..n).map(share));
        assert_eq!(problem.vector("recall").unwrap(), expected, "{settings}");
        assert!((problem.stat("recall").unwrap() - expected.iter().sum::<f64>() / n as f64).abs() < 1e-12);
    }
}

#[test]
fn without_points_the_recall_is_of_the_strongest_edges_and_there_is_no_correlation() {
    let (n, next) = (50, |i: usize, j: usize| f64::from(i.abs_diff(j) == 1 && i.max(j) < 49));
    let mut problem = from_weights(&square(n, next), "dims=1");
    let x = Vec::from_iter((0..n).map(|i| if i == 0 { 1e3 } else { (i as f64).powf(1.01) }));
    problem.set_embedding(&matrix(&x, 1)).unwrap();
    let recall = problem.vector("recall").unwrap();
    assert!(recall[..3] == [0.0, 0.5, 1.0] && recall[49].is_nan());
    assert!((problem.stat("recall").unwrap() - 47.5 / 49.0).abs() < 1e-12);
    fails(problem.stat("distance_correlation"), InvalidArgument, &["needs points"]);
}

#[test]
fn the_distance_correlation_is_spearmans() {
    // All pairs are taken of the first, and a sample of the second.
    for (n, tolerance) in [(100, 1e-6), (500, 0.015)] {
        let points = noise(n * 4, 1);
        let x = Vec::from_iter(points.chunks(4).flat_map(|row| [row[0], row[1].powi(3)]));
        let ranks = |x: &[f64], dims: usize| {
            let squares = Vec::from_iter((0..n).flat_map(|i| (0..i).map(move |j| squared(x, dims, i, j))));
            let mut sorted = squares.clone();
            sorted.sort_by(f64::total_cmp);
            Vec::from_iter(squares.iter().map(|square| sorted.partition_point(|other| other < square) as f64))
        };
        let (before, after, pairs) = (ranks(&points, 4), ranks(&x, 2), (n * (n - 1) / 2) as f64);
        let squares: f64 = before.iter().zip(&after).map(|(a, b)| (a - b).powi(2)).sum();
        let expected = 1.0 - 6.0 * squares / (pairs * (pairs * pairs - 1.0));
        let mut problem = from_points(&points, 4, "");
        problem.set_embedding(&matrix(&x, 2)).unwrap();
        assert!((problem.stat("distance_correlation").unwrap() - expected).abs() < tolerance);
    }
}
