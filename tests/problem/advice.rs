//! Warnings and hints: what the library says when it is asked for something that will not serve.

use super::support::*;
use spectral::{Options, Problem};

fn says(problem: &Problem, words: &[&str]) -> bool {
    problem.warnings().iter().any(|warning| words.iter().all(|word| warning.contains(word)))
}

#[test]
fn a_layout_that_a_low_lambda_collapses_is_reported() {
    let cases = [(0.0, "lambda=0.01", "a dot"), (0.0, "method=ee lambda=0.01", "a dot"), (30.0, "lambda=0.05", "dots")];
    for (separation, settings, shape) in cases {
        let mut problem = from_points(&clusters(400, 20, 4, separation), 20, settings);
        solve(&mut problem);
        assert!(says(&problem, &["lambda = 0.0", shape, "raise lambda"]), "{:?}", problem.warnings());
        problem.configure(&options("lambda=auto")).unwrap();
        solve(&mut problem);
        assert!(problem.warnings().is_empty(), "{problem:?}");
    }
    let strip: Vec<f64> = noise(2 * 400, 1).chunks(2).flat_map(|point| [5.0 * point[0], point[1]]).collect();
    let mut problem = from_points(&strip, 2, "method=ee lambda=0.02");
    solve(&mut problem);
    assert!(says(&problem, &["lambda = 0.02", "a line"]), "{:?}", problem.warnings());
}

#[test]
fn an_option_with_no_effect_is_reported() {
    let (points, weights) = (noise(100 * 100, 1), ring(100));
    let distances = square(100, |i, j| squared(&points, 100, i, j).sqrt());
    type Make<'a> = &'a dyn Fn(&str) -> Problem;
    let cases: [(Make<'_>, &[&str]); 3] = [
        (&|set| Problem::from_distances(&matrix(&distances, 100), &options(set)).unwrap(), &["metric=cosine", "pca=5"]),
        (&|set| from_weights(&weights, set), &["perplexity=5", "neighbors=3", "search=exact"]),
        (
            &|set| from_points(&points, 100, set),
            &["pca_scale=1", "perplexity=5 affinity=uniform", "kappa=3 optimizer=gd", "lambda=2 method=eigenmaps"],
        ),
    ];
    for (make, all) in cases {
        assert!(make("metric=euclidean pca=0 pca_center=1").warnings().is_empty());
        for settings in all {
            let asked = settings.split(' ').next().unwrap().replace('=', " = ");
            assert!(says(&make(settings), &[&asked, "no effect"]), "{settings}");
        }
    }
}

#[test]
fn other_programs_names_lead_to_ours() {
    let said = |name: &str| Options::new().set(name, 1).unwrap_err().to_string();
    let pairs = [
        ("exaggeration", "lambda"),
        ("early_exaggeration", "warmup_lambda"),
        ("n_components", "dims"),
        ("n_jobs", "threads"),
        ("random_state", "seed"),
        ("n.neighbors", "neighbors"),
        ("Perplexty", "perplexity"),
    ];
    for (theirs, ours) in pairs {
        assert!(said(theirs).split_once(':').unwrap().1.contains(ours), "{}", said(theirs));
    }
    assert_eq!(said("colour"), "there is no option \"colour\"");
}

#[test]
fn one_affinity_that_drowns_the_rest_is_refused_unless_rows_are_scaled() {
    let mut weights = ring(40);
    weights[1] = 1e30;
    fails(from_weights(&weights, "").run(), spectral::ErrorKind::InvalidData, &["row 1", "1e9 times"]);
    solve(&mut from_weights(&weights, "method=sne"));
}

#[test]
fn an_outlier_that_overwhelms_the_repulsive_weights_is_reported() {
    let (mut points, settings) = (clusters(200, 8, 4, 3.0), "method=ee repulsive_weights=distances");
    assert!(from_points(&points, 8, settings).warnings().is_empty());
    points[17 * 8] = 1e6;
    assert!(says(&from_points(&points, 8, settings), &["row 17", "overwhelms"]));
}

#[test]
fn far_clusters_under_a_heavy_tail_need_no_warning() {
    assert!(from_points(&clusters(500, 20, 5, 1e4), 20, "perplexity=5 dof=0.3").warnings().is_empty());
}
