//! Growing a problem.

use super::support::*;
use spectral::ErrorKind::InvalidArgument;
use spectral::{Layout, Model, Options, Problem, SparseMatrix};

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
fn a_kind_that_the_old_components_leave_out_is_novel_and_warned_of() {
    let (cols, points) = (200, clusters(460, 200, 4, 1.0));
    let (old, ordinary) = points.split_at(400 * cols);
    let marked = Vec::from_iter(ordinary.iter().enumerate().map(|(at, value)| value + 3.0 * f64::from(at % cols < 10)));
    let mut problem = from_points(old, cols, "pca=20 max_iterations=5");
    problem.run().unwrap();
    let (problem, none) = (Problem::load(&problem.save().unwrap()).unwrap(), Options::new());
    let model = Model::new(&problem).unwrap();
    for (new, is_novel) in [(ordinary, false), (&marked, true)] {
        let novelty = model.novelty(&matrix(new, cols), &none).unwrap();
        assert!(novelty.iter().all(|&share| (share == 1.0) == is_novel), "{novelty:?}");
        let rows = Sparse::from_rows(new.chunks(cols).map(|row| row.iter().copied().enumerate().collect()));
        let sparse = SparseMatrix::new([60, cols], &rows.offsets, &rows.indices, &rows.values, 0, Layout::RowMajor);
        assert!(model.novelty_sparse(&sparse.unwrap(), &none).unwrap().iter().all(|&share| (share == 1.0) == is_novel));
        let warnings = problem.extend(&matrix(new, cols), &none).unwrap().warnings();
        assert_eq!(warnings.iter().any(|warning| warning.contains("60 of the new points")), is_novel);
    }
}
