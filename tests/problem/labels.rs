//! Labels, which weaken the edges between different ones.

use super::support::*;
use super::umap::{fuzzy, union};
use spectral::ErrorKind::{InvalidArgument, InvalidData};
use spectral::Problem;

const N: usize = 80;

/// Three classes that have nothing to do with the points. A fifth are unknown.
fn labels() -> Vec<i64> {
    (0..N as i64).map(|i| if i % 5 == 0 { -1 - i } else { 1000 * (i % 3) }).collect()
}

fn weakened(weights: &[f64], label_weight: f64) -> Vec<f64> {
    let labels = labels();
    let factor = |a: i64, b: i64| match a.min(b) {
        ..0 => (-1.0_f64).exp(),
        _ if a == b => 1.0,
        _ => (-2.5 / (1.0 - label_weight)).exp(),
    };
    square(N, |i, j| weights[i * N + j] * factor(labels[i], labels[j]))
}

#[test]
fn the_weights_follow_their_definition() {
    let points = noise(3 * N, 1);
    for label_weight in [0.0, 0.5, 1.0] {
        let labelled = |settings: &str| {
            let mut problem = from_points(&points, 3, &format!("label_weight={label_weight} {settings}"));
            problem.set_labels(&labels()).unwrap();
            affinities(&mut problem)
        };
        let over_rows = |weights: Vec<f64>, size: fn(&[f64]) -> f64| {
            square(N, |i, j| weights[i * N + j] / size(&weights[i * N..][..N]))
        };
        let largest = |row: &[f64]| row.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let expected = union(&over_rows(weakened(&fuzzy(&points, 3, 15), label_weight), largest));
        assert!(gap(&labelled("method=umap"), &expected) < 1e-5);
        let rows = affinities(&mut from_points(&points, 3, "method=sne perplexity=8"));
        let expected = over_rows(weakened(&rows, label_weight), |row| row.iter().sum());
        assert!(gap(&labelled("method=sne perplexity=8"), &expected) < 1e-5);
    }
}

#[test]
fn labels_part_their_classes_under_every_method_and_are_saved() {
    let (points, classes): (_, Vec<i64>) = (noise(3 * 240, 1), (0..240).map(|i| i % 3).collect());
    for method in ITERATIVE.into_iter().chain(["umap"]) {
        let mut problem = from_points(&points, 3, &format!("method={method} label_weight=0.9"));
        let unlabelled = affinities(&mut problem);
        problem.set_labels(&classes).unwrap();
        let bytes = problem.save().unwrap();
        // A loader refuses a section in capitals that it does not know.
        assert!(bytes.windows(4).any(|tag| tag == b"LABL"));
        let x = solve(&mut problem);
        assert!(agreement(&x, 2, |i| i % 3) > 0.9 && solve(&mut Problem::load(&bytes).unwrap()) == x, "{method}");
        problem.set_labels(&[]).unwrap();
        assert_eq!(affinities(&mut problem), unlabelled);
    }
}

#[test]
fn labels_that_cannot_serve_are_refused() {
    let mut problem = from_weights(&ring(N), "label_weight=1");
    fails(problem.set_labels(&[1, 2]), InvalidArgument, &["80 points", "2 labels"]);
    problem.set_labels(&(0..N as i64).collect::<Vec<i64>>()).unwrap();
    fails(problem.run(), InvalidData, &["cut every edge"]);
    problem.configure(&options("method=eigenmaps")).unwrap();
    fails(problem.run(), InvalidArgument, &["takes no labels"]);
}
