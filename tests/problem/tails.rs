//! Heavier and lighter tails, the pull to the principal components, and the repulsion in many dimensions.

use super::support::*;
use spectral::ErrorKind::InvalidArgument;

#[test]
fn a_heavier_tail_draws_clusters_further_apart() {
    let points = clusters(400, 10, 4, 3.0);
    for method in ["tsne", "tee", "tsne repulsion=approximate"] {
        let separation = |dof: f64| {
            let x = solve(&mut from_points(&points, 10, &format!("method={method} dof={dof}")));
            assert_eq!(agreement(&x, 2, |i| i % 4), 1.0, "{method}, {dof}");
            spread(&x, 2) / spread(&x.chunks(2).step_by(4).flatten().copied().collect::<Vec<f64>>(), 2)
        };
        let [heavy, usual, nearly, light] = [0.5, 1.0, 1.000_001, 100.0].map(separation);
        assert!(
            heavy > usual && usual > light && (nearly / usual - 1.0).abs() < 0.1,
            "{method}: {heavy} {usual} {nearly} {light}"
        );
    }
}

/// The correlation of the distances between the first `count` points, before and after.
fn distance_correlation(points: &[f64], cols: usize, x: &[f64], count: usize) -> f64 {
    let [before, after] = [(points, cols), (x, 2)].map(|(values, cols)| {
        let all = square(count, |i, j| squared(values, cols, i, j).sqrt());
        let mean = all.iter().sum::<f64>() / all.len() as f64;
        all.into_iter().map(|distance| distance - mean).collect::<Vec<f64>>()
    });
    before.iter().zip(&after).map(|(a, b)| a * b).sum::<f64>() / (norm(&before) * norm(&after))
}

#[test]
fn global_structure_keeps_far_clusters_in_their_order_despite_outliers() {
    // Twelve clusters along a line, with no edges between them.
    let mut points = noise(600 * 5, 1);
    points.iter_mut().step_by(5).enumerate().for_each(|(i, value)| *value += 8.0 * (i % 12) as f64);
    for outliers in [0, 3] {
        (0..outliers).for_each(|i| points[(599 - i) * 5 + 1 + i] = 1e7);
        // The outliers' own edges reach into every cluster, and the quadratic attraction of ee folds the line by them.
        for method in
            ["tsne perplexity=10", "umap", "ee perplexity=10"].into_iter().take(if outliers > 0 { 2 } else { 3 })
        {
            let [free, held] = [0, 1].map(|pull| {
                let x = solve(&mut from_points(&points, 5, &format!("method={method} global_structure={pull}")));
                assert!(agreement(&x, 2, |i| i % 12) > 0.99);
                distance_correlation(&points, 5, &x, 120)
            });
            assert!(held > 0.8 && held > free, "{method}, {outliers} outliers: {free} and {held}");
        }
    }
    fails(from_weights(&ring(20), "").configure(&options("global_structure=1")), InvalidArgument, &["needs points"]);
}

#[test]
fn groups_give_the_picture_of_the_exact_sum() {
    let points = clusters(3000, 12, 5, 1.5);
    for method in ["tsne", "umap", "ssne", "ee", "tee"] {
        let mut grouped = from_points(&points, 12, &format!("method={method} dims=5 repulsion=approximate"));
        let mut exact = from_points(&points, 12, &format!("method={method} dims=5 repulsion=exact"));
        let (x, estimated_kl) = (solve(&mut grouped), grouped.stat("kl").unwrap());
        assert!(grouped.warnings().is_empty() && grouped.option("repulsion").unwrap() == "approximate");
        solve(&mut exact);
        let least = exact.stat("energy").unwrap();
        exact.set_embedding(&matrix(&x, 5)).unwrap();
        let (energy, kl) = (exact.stat("energy").unwrap(), exact.stat("kl").unwrap());
        assert!(
            energy < 1.03 * least && (estimated_kl - kl).abs() < 0.01,
            "{method}: {energy}, {least}; {estimated_kl}, {kl}"
        );
    }
    for settings in ["method=sne", "method=epanechnikov", "method=ee repulsive_weights=distances"] {
        let problem = from_points(&points[..1200], 12, &format!("{settings} dims=5 repulsion=approximate"));
        assert!(problem.warnings()[0].contains("summed exactly") && problem.option("repulsion").unwrap() == "exact");
    }
}
