//! Growing a problem.

use super::support::*;
use spectral::ErrorKind::InvalidArgument;
use spectral::{Model, Options, Problem};

const COLS: usize = 8;
const CLASSES: usize = 5;

/// The points that a first map has, and then those of the class that it lacks, with a tenth of the others.
fn batches() -> (Vec<f64>, Vec<f64>) {
    let points = clusters(600, COLS, CLASSES, 3.0);
    let part = |new: bool| {
        let rows = points.chunks(COLS).enumerate().filter(|&(i, _)| (i % CLASSES == 0 || i >= 540) == new);
        rows.flat_map(|row| row.1.to_vec()).collect()
    };
    (part(false), part(true))
}

#[test]
fn a_new_class_gets_its_own_place_and_the_old_map_stays() {
    let (old, new) = batches();
    let n = old.len() / COLS;
    for method in ["tsne", "umap"] {
        let mut first = from_points(&old, COLS, &format!("method={method}"));
        let (before, mut both) = (solve(&mut first), first.extend(&matrix(&new, COLS), &Options::new()).unwrap());
        let after = solve(&mut both);
        let moves = (0..n).map(|i| (before[2 * i] - after[2 * i]).hypot(before[2 * i + 1] - after[2 * i + 1]));
        assert!(median(moves) < 0.03 * spread(&before, 2), "{method}");
        let spacing = median((0..n).map(|i| squared(&before, 2, i, nearest_others(&before, 2, i, 1)[0])));
        let to_old = |i: usize| (0..n).map(|j| squared(&after, 2, i, j)).fold(f64::MAX, f64::min);
        assert!(median((n..n + 100).map(to_old)) > 25.0 * spacing, "{method}");
        let mut fresh = from_points(&[&old[..], &new].concat(), COLS, &format!("method={method}"));
        assert!(gap(&affinities(&mut both), &affinities(&mut fresh)) < 1e-4);
        solve(&mut fresh);
        assert!(both.stat("recall").unwrap() > fresh.stat("recall").unwrap() - 0.04, "{method}");
    }
}

#[test]
fn it_can_be_repeated_on_a_loaded_problem_and_keeps_pins_and_an_infinite_hold() {
    let (old, new) = batches();
    let mut problem = from_points(&old[..100 * COLS], COLS, "perplexity=10");
    problem.set_anchors(&[3], &matrix(&[2.0, 1.0], 2), None).unwrap();
    let mut x = solve(&mut problem);
    for (batch, hold) in new.chunks(40 * COLS).zip(["auto", "0", "inf"]) {
        let (batch, hold) = (matrix(batch, COLS), options(&format!("hold={hold}")));
        let mut loaded = Problem::load(&problem.save().unwrap()).unwrap().extend(&batch, &hold).unwrap();
        problem = problem.extend(&batch, &hold).unwrap();
        let grown = solve(&mut problem);
        assert!(grown.len() == x.len() + 80 && grown[6..8] == [2.0, 1.0] && grown == solve(&mut loaded));
        assert_eq!(grown.starts_with(&x), problem.option("hold").unwrap() == "inf");
        x = grown;
    }
}

#[test]
fn what_cannot_be_extended_says_why() {
    let (points, none) = (clusters(60, 4, 2, 3.0), Options::new());
    let (mut problem, more) = (from_points(&points, 4, "method=ee perplexity=5"), matrix(&points[..8], 4));
    fails(problem.extend(&matrix(&points, 3), &none), InvalidArgument, &["3 columns", "have 4"]);
    fails(problem.extend(&more, &options("perplexity=6")), InvalidArgument, &["perplexity is 5"]);
    fails(problem.extend(&more, &options("method=umap")), InvalidArgument, &["method is ee"]);
    fails(from_weights(&ring(9), "").extend(&more, &none), InvalidArgument, &["needs points"]);
    problem.set_repulsive_csr(&Sparse::from_rows(entries(&ring(60))).view()).unwrap();
    fails(problem.extend(&more, &none), InvalidArgument, &["repulsive weights"]);
}

#[test]
fn kinds_that_the_old_components_leave_out_are_novel_and_get_their_own_places() {
    let (cols, points) = (100, clusters(540, 100, 4, 1.0));
    let (old, ordinary) = points.split_at(300 * cols);
    // Three kinds of 20 points, each the first old kind with other features raised.
    let first_kind = ordinary.chunks(cols).step_by(4).enumerate();
    let raised = |i: usize, col: usize| 2.5 * f64::from(col / 10 == i / 20);
    let novel = Vec::from_iter(first_kind.flat_map(|(i, row)| (0..cols).map(move |col| row[col] + raised(i, col))));
    let kind = |i: usize| if (300..360).contains(&i) { 4 + (i - 300) / 20 } else { i % 4 };
    for metric in ["euclidean", "manhattan", "cosine", "correlation"] {
        let mut problem = from_points(old, cols, &format!("method=umap pca=6 metric={metric}"));
        solve(&mut problem);
        let (problem, none) = (Problem::load(&problem.save().unwrap()).unwrap(), Options::new());
        let model = Model::load(&Model::new(&problem).unwrap().save().unwrap()).unwrap();
        let novelty = |rows: &[f64]| model.novelty(&matrix(rows, cols), &none).unwrap();
        let (usual, unusual) = (median(novelty(ordinary)), median(novelty(&novel)));
        assert!((0.3..0.7).contains(&usual) && unusual > 0.95, "{metric}: {usual} and {unusual}");
        let sparse = model.novelty_sparse(&Sparse::of(ordinary, cols).with_columns(cols), &none).unwrap();
        assert!(gap(&sparse, &novelty(ordinary)) < 0.01);
        let new = [&novel[..], ordinary].concat();
        for grown in [
            problem.extend(&matrix(&new, cols), &none),
            problem.extend_sparse(&Sparse::of(&new, cols).with_columns(cols), &none),
        ] {
            let mut grown = Problem::load(&grown.unwrap().save().unwrap()).unwrap();
            assert!(agreement(&solve(&mut grown), 2, kind) > 0.99, "{metric}");
            assert!(median(Model::new(&grown).unwrap().novelty(&matrix(&novel, cols), &none).unwrap()) < 0.9);
        }
        // Rows like the old ones add no axes, so the points take no more room than those of a fresh fit.
        let size = |problem: &Problem| Model::new(problem).unwrap().save().unwrap().len();
        let fresh = from_points(&points, cols, &format!("method=umap pca=6 metric={metric}"));
        assert_eq!(size(&problem.extend(&matrix(ordinary, cols), &none).unwrap()), size(&fresh));
    }
}

#[test]
fn the_old_points_stay_held_under_new_anchors_until_they_are_freed() {
    let ((old, new), none) = (batches(), matrix(&[], 1));
    let (n, mut first) = (100, from_points(&old[..100 * COLS], COLS, "perplexity=10"));
    let before = solve(&mut first);
    let grown = first.extend(&matrix(&new[..50 * COLS], COLS), &options("hold=inf")).unwrap();
    let mut grown = Problem::load(&grown.save().unwrap()).unwrap();
    grown.set_anchors(&[n, 0], &matrix(&[5.0, 6.0, 7.0, 8.0], 2), None).unwrap();
    let x = solve(&mut grown);
    assert!(x[..2] == [7.0, 8.0] && x[2..2 * n] == before[2..] && x[2 * n..][..2] == [5.0, 6.0]);
    grown.set_anchors(&[1], &matrix(&[0.0, 0.0], 2), Some(&[0.0])).unwrap();
    let x = solve(&mut grown);
    assert!(x[..2] == before[..2] && x[2..4] != before[2..4] && x[4..2 * n] == before[4..]);
    grown.set_anchors(&[], &none, None).unwrap();
    assert!(solve(&mut grown).iter().zip(&before).all(|(now, then)| now != then));
}
