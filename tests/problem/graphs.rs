//! Affinities, distances and neighbour lists of every awkward kind.

use super::support::*;
use spectral::ErrorKind::{InvalidArgument, InvalidData};
use spectral::{Layout, Options, Problem, SparseMatrix};

#[test]
fn components_neither_overlap_nor_shrink_to_dots() {
    // 120 cliques of five, some joined by next to nothing, and then ten isolated points.
    let (n, values) = (610, noise(610 * 610, 1));
    let group = |i: usize| if i < 600 { i % 120 } else { i };
    let bridge = |i: usize, j: usize| if i.max(j) < 60 && i.abs_diff(j) == 1 { 1e-12 } else { 0.0 };
    let weights = square(n, |i, j| if group(i) == group(j) { 1.2 + values[i * n + j] } else { bridge(i, j) });
    for method in ITERATIVE.into_iter().chain(["eigenmaps"]) {
        for init in ["spectral", "random"] {
            let mut problem = from_weights(&weights, &format!("method={method} init={init}"));
            let x = solve(&mut problem);
            assert!(
                problem.warnings()[0].contains("isolated points, which nothing attracts: 10, the first in row 600")
            );
            assert!(agreement(&x[..1200], 2, group) > 0.9, "{problem:?}: {}", agreement(&x[..1200], 2, group));
            let nearest = |i: usize| {
                (0..600).filter(|&j| group(j) != group(i)).map(|j| squared(&x, 2, i, j)).fold(f64::MAX, f64::min)
            };
            let usual = (0..600).map(|i| nearest(i).sqrt()).sum::<f64>() / 600.0;
            assert!(spread(&x, 2) < 30.0 * usual, "{problem:?}: {} {usual}", spread(&x, 2));
        }
    }
}

#[test]
fn large_components_keep_their_extent() {
    let points = clusters(600, 5, 4, 100.0);
    for method in ITERATIVE.into_iter().chain(["eigenmaps", "lle"]) {
        let x = solve(&mut from_points(&points, 5, &format!("method={method} perplexity=10")));
        let first: Vec<f64> = x.chunks(2).step_by(4).flatten().copied().collect();
        assert!(agreement(&x, 2, |i| i % 4) > 0.99, "{method}");
        assert!(spread(&first, 2) > 0.03 * spread(&x, 2), "{method}: {} of {}", spread(&first, 2), spread(&x, 2));
    }
}

#[test]
fn a_star_and_a_complete_graph_work() {
    let star = Sparse::from_rows((0..3000).map(|i| if i == 0 { vec![] } else { vec![(0, 1.0)] }));
    for settings in ["", "optimizer=sd factor=exact", "method=ee", "method=eigenmaps"] {
        // A dense factor would take 72 MB.
        let mut problem =
            Problem::from_csr(&star.view(), &options(&format!("memory_limit=20000000 {settings}"))).unwrap();
        assert!(spread(&solve(&mut problem)[..400], 2) > 1e-3, "{settings}");
    }
    let complete = square(100, |_, _| 1.0);
    assert!(spread(&solve(&mut from_weights(&complete, "method=ee")), 2) > 0.1);
    // Here one dot is the true minimum: Q is then P.
    let mut problem = from_weights(&complete, "");
    solve(&mut problem);
    assert!(problem.stat("kl").unwrap() < 1e-3);
}

#[test]
fn untidy_sparse_matrices_give_the_bits_of_the_clean_one() {
    let (n, weights) = (60, ring(60));
    let embed = |view: &SparseMatrix<'_>| solve(&mut Problem::from_csr(view, &options("")).unwrap());
    let clean = solve(&mut from_weights(&weights, ""));
    let untidy = entries(&weights).into_iter().enumerate().map(|(i, row)| {
        let halves = row.iter().rev().chain(&row).map(|&(j, weight)| (j, 0.5 * weight));
        halves.chain([(i, 9.0), ((i + 30) % n, 0.0)]).collect()
    });
    assert_eq!(embed(&Sparse::from_rows(untidy).view()), clean);
    let columns = Sparse::from_rows(entries(&square(n, |i, j| weights[j * n + i])));
    let from_one = |values: &[i32]| values.iter().map(|&value| i64::from(value) + 1).collect::<Vec<i64>>();
    let (offsets, indices) = (from_one(&columns.offsets), from_one(&columns.indices));
    assert_eq!(
        embed(&SparseMatrix::new([n, n], &offsets, &indices, &columns.values, 1, Layout::ColumnMajor).unwrap()),
        clean
    );
}

#[test]
fn weights_are_made_symmetric_and_scaled_as_the_method_needs() {
    let (n, weights) = (40, ring(40));
    let triangle = square(n, |i, j| if i < j { weights[i * n + j] } else { 0.0 });
    let symmetric = square(n, |i, j| 0.5 * (triangle[i * n + j] + triangle[j * n + i]));
    assert!(gap(&affinities(&mut from_weights(&triangle, "method=ee")), &symmetric) < 1e-15);
    let total: f64 = symmetric.iter().sum();
    assert!(
        gap(&affinities(&mut from_weights(&triangle, "")), &square(n, |i, j| symmetric[i * n + j] / total)) < 1e-15
    );
    let rows = square(n, |i, j| weights[i * n + j] / weights[i * n..][..n].iter().sum::<f64>());
    assert!(gap(&affinities(&mut from_weights(&weights, "method=sne")), &rows) < 1e-15);
    for method in ["tsne", "sne", "ee"] {
        let settings = format!("method={method} max_iterations=10");
        let embed = |scale: f64| {
            let mut problem = from_weights(&square(n, |i, j| scale * weights[i * n + j]), &settings);
            problem.run().and_then(|_| problem.embedding()).unwrap()
        };
        assert!(gap(&embed(1e30), &embed(1.0)) < 1e-4 && gap(&embed(1e-30), &embed(1.0)) < 1e-4, "{method}");
    }
}

#[test]
fn spoilt_sparse_matrices_are_refused_by_entry() {
    let clean = Sparse::from_rows([vec![(1, 1.0), (2, 1.0)], vec![(0, 1.0)], vec![(1, 2.0)]]);
    let spoil = |change: fn(&mut Sparse)| {
        let mut sparse = clean.clone();
        change(&mut sparse);
        Problem::from_csr(&sparse.view(), &Options::new())
    };
    fails(spoil(|sparse| sparse.offsets[2] = 1), InvalidData, &["offset 2", "falls"]);
    fails(spoil(|sparse| sparse.indices[2] = 3), InvalidData, &["entry 2", "row 1", "index 3"]);
    fails(spoil(|sparse| sparse.values[3] = -1.0), InvalidData, &["-1", "row 2, column 1"]);
    fails(spoil(|sparse| sparse.values.fill(0.0)), InvalidData, &["no positive entry"]);
    fails(Problem::from_dense(&matrix(&[1.0; 6], 3), &Options::new()), InvalidArgument, &["square", "2 x 3"]);
}

/// Each point's `count` nearest others, the nearest first.
fn nearest(distances: &[f64], count: impl Fn(usize) -> usize) -> Vec<Vec<(usize, f64)>> {
    let mut rows = entries(distances);
    for (i, row) in rows.iter_mut().enumerate() {
        row.sort_by(|a, b| a.1.total_cmp(&b.1));
        row.truncate(count(i));
    }
    rows
}

#[test]
fn points_distances_and_lists_give_the_same_affinities() {
    let (n, points, settings) = (120, clusters(120, 5, 3, 1.0), options("perplexity=8"));
    let distances = square(n, |i, j| squared(&points, 5, i, j).sqrt());
    let dense = |values: &[f64]| affinities(&mut Problem::from_distances(&matrix(values, n), &settings).unwrap());
    let lists = |rows: Vec<Vec<(usize, f64)>>| {
        affinities(&mut Problem::from_neighbors(&Sparse::from_rows(rows).view(), &settings).unwrap())
    };
    let expected = dense(&distances);
    assert!(gap(&affinities(&mut from_points(&points, 5, "perplexity=8")), &expected) < 1e-5);
    let triangle = square(n, |i, j| if i > j { distances[i * n + j] } else { 0.0 });
    assert_eq!(dense(&triangle), expected);
    assert_eq!(lists(entries(&triangle)), expected);
    assert_eq!(lists(nearest(&distances, |_| 24)), expected);
    let uneven = nearest(&distances, |i| 24 + i % 7).into_iter().enumerate();
    assert_eq!(lists(uneven.map(|(i, row)| row.into_iter().chain([(i, 0.0)]).rev().collect()).collect()), expected);
}

#[test]
fn short_lists_lower_only_the_default_perplexity() {
    let points = noise(100 * 3, 1);
    let lists = Sparse::from_rows(nearest(&square(100, |i, j| squared(&points, 3, i, j).sqrt()), |_| 12));
    let mut problem = Problem::from_neighbors(&lists.view(), &Options::new()).unwrap();
    solve(&mut problem);
    assert!(problem.option("perplexity").unwrap() == "4" && problem.warnings()[0].contains("perplexity lowered"));
    fails(
        Problem::from_neighbors(&lists.view(), &options("perplexity=20")),
        InvalidData,
        &["row 0", "largest allowed is 12"],
    );
}

#[test]
fn a_stored_zero_is_a_duplicate_and_an_absent_entry_is_far() {
    let lists = Sparse::from_rows((0..6).map(|i| vec![((i + 1) % 6, 0.0), ((i + 2) % 6, 1.0), ((i + 3) % 6, 2.0)]));
    let rows = affinities(&mut Problem::from_neighbors(&lists.view(), &options("method=sne perplexity=2")).unwrap());
    assert!(rows[1] > rows[2] && rows[2] > rows[3] && rows[3] > 0.0 && rows[4..6] == [0.0; 2]);
}
