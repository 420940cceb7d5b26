//! Dropping the weakest edges.

use super::support::*;
use spectral::Problem;

#[test]
fn the_weakest_edges_go_with_the_share_of_the_mass_that_is_asked() {
    let (n, points) = (300, noise(300 * 6, 1));
    let whole = affinities(&mut from_points(&points, 6, "method=sne"));
    for share in [0.02, 0.1] {
        let rows = affinities(&mut from_points(&points, 6, &format!("method=sne prune={share}")));
        let kept = square(n, |i, j| if rows[i * n + j] > 0.0 { whole[i * n + j] } else { 0.0 });
        assert!((1.0 - kept.iter().sum::<f64>() / n as f64 - share).abs() < 0.01);
        for (row, (kept, whole)) in rows.chunks(n).zip(kept.chunks(n).zip(whole.chunks(n))) {
            let (sum, stay) = (kept.iter().sum::<f64>(), kept.iter().copied().filter(|&weight| weight > 0.0));
            assert!(
                stay.clone().count() >= 15 && gap(row, &Vec::from_iter(kept.iter().map(|weight| weight / sum))) < 1e-6
            );
            let least = stay.fold(1.0, f64::min);
            assert!(kept.iter().zip(whole).all(|(&kept, &whole)| kept > 0.0 || whole <= least));
        }
    }
}

#[test]
fn the_kl_is_that_of_the_graph_that_was_asked_for() {
    let (n, mut problem) = (200, from_points(&noise(200 * 6, 1), 6, "prune=0.1"));
    let (x, weights) = (solve(&mut problem), affinities(&mut problem));
    let kernel = square(n, |i, j| f64::from(i != j) / (1.0 + squared(&x, 2, i, j)));
    let sum: f64 = kernel.iter().sum();
    let kl: f64 = weights.iter().zip(&kernel).filter(|pair| *pair.0 > 0.0).map(|(p, k)| p * (p * sum / k).ln()).sum();
    assert!((problem.stat("kl").unwrap() - kl).abs() < 1e-4);
}

#[test]
fn only_a_large_t_sne_is_pruned_unasked_and_it_can_still_be_saved_and_changed() {
    let points = clusters(10_001, 4, 3, 4.0);
    let share = |rows: usize, settings: &str| from_points(&points[..rows * 4], 4, settings).option("prune").unwrap();
    for (rows, settings) in [(10_000, ""), (10_001, "neighbors=40"), (10_001, "method=umap")] {
        assert_eq!(share(rows, settings), "0", "{settings}");
    }
    let mut problem = from_points(&points, 4, "max_iterations=2");
    let (share, graph) = (problem.option("prune").unwrap(), problem.affinities().unwrap());
    assert!(share.parse::<f64>().unwrap() > 0.01 && graph.values.len() < 50 * 10_001);
    assert!(from_points(&points, 4, &format!("prune={share}")).affinities().unwrap() == graph);
    let mut loaded = Problem::load(&problem.save().unwrap()).unwrap();
    assert!(loaded.option("prune").unwrap() == share && loaded.affinities().unwrap() == graph);
    for method in ["sne", "kie", "lle"] {
        loaded.configure(&options(&format!("method={method}"))).unwrap();
        assert!(
            loaded
                .set_embedding(&matrix(&points[..2 * 10_001], 2))
                .and_then(|()| loaded.evaluate())
                .unwrap()
                .0
                .is_finite()
        );
    }
}

#[test]
fn only_a_prune_that_was_asked_for_changes_the_kl() {
    let (n, points) = (10_001, clusters(10_001, 6, 5, 2.0));
    let search = spectral::Search::from_points(&matrix(&points, 6), &options("")).unwrap();
    let mut pruned = Problem::from_search(&search, &options("max_iterations=30")).unwrap();
    pruned.run().unwrap();
    let (mut pruned, x) = (Problem::load(&pruned.save().unwrap()).unwrap(), pruned.embedding().unwrap());
    let mut whole = Problem::from_search(&search, &options("prune=0")).unwrap();
    whole.set_embedding(&matrix(&x, 2)).unwrap();
    assert!(pruned.affinities().unwrap().values.len() < whole.affinities().unwrap().values.len() / 2);
    for classes in [0, 5, 3] {
        let labels = Vec::from_iter((0..n).filter(|_| classes > 0).map(|i| i % classes));
        let [estimate, exact] = [&mut pruned, &mut whole].map(|problem| {
            problem.set_labels(&labels).unwrap();
            (problem.stat("kl").unwrap(), problem.vector("kl").unwrap())
        });
        assert!((estimate.0 / exact.0 - 1.0).abs() < 0.02, "{classes} classes: {} and {}", estimate.0, exact.0);
        assert!(gap(&estimate.1, &exact.1) < 0.15, "{classes} classes");
    }
}
