//! Neighbours that say nothing of a point: hubs, and rows with which it shares no feature.

use super::support::*;
use spectral::{Model, Options, Problem, Search};

const COLS: usize = 100;
const KINDS: usize = 4;
const N: usize = 300;

/// Rows of unit length in faint clusters, which are further from each other than from the origin.
fn unit_rows(n: usize) -> Vec<f64> {
    let rows = clusters(n, COLS, KINDS, 0.6);
    rows.chunks(COLS).flat_map(|row| row.iter().map(|value| value / norm(row))).collect()
}

/// The affinities among the first `n` points, scaled to 1.
fn among(problem: &mut Problem, n: usize) -> Vec<f64> {
    let (all, points) = (affinities(problem), problem.points());
    let part = square(n, |i, j| all[i * points + j]);
    let total: f64 = part.iter().sum();
    part.iter().map(|weight| weight / total).collect()
}

fn distances(rows: &[f64], cols: usize) -> Vec<f64> {
    square(rows.len() / cols, |i, j| squared(rows, cols, i, j).sqrt())
}

#[test]
fn hubs_leave_the_graph_of_the_other_points_as_it_is_without_them() {
    let rows = unit_rows(N);
    let short = Vec::from_iter(noise(20 * COLS, 5).iter().map(|value| 1e-3 * value));
    for (hubs, method) in
        [vec![0.0; COLS], vec![0.0; 100 * COLS], short].iter().flat_map(|hubs| [(hubs, "tsne"), (hubs, "umap")])
    {
        let (all, settings) = ([&rows[..], hubs].concat(), options(&format!("method={method}")));
        let (n, dense) = (all.len() / COLS, distances(&all, COLS));
        let lists = Sparse::from_rows(dense.chunks(n).map(|row| row.iter().copied().enumerate().collect()));
        let expected = among(&mut Problem::from_points(&matrix(&rows, COLS), &settings).unwrap(), N);
        for made in [
            Problem::from_points(&matrix(&all, COLS), &settings),
            Problem::from_sparse_points(&Sparse::of(&all, COLS).with_columns(40 * COLS), &settings),
            Problem::from_search(&Search::from_points(&matrix(&all, COLS), &settings).unwrap(), &settings),
            Problem::from_points(&matrix(&rows, COLS), &settings).unwrap().extend(&matrix(hubs, COLS), &Options::new()),
            Problem::from_distances(&matrix(&dense, n), &settings),
            Problem::from_neighbors(&lists.view(), &settings),
        ] {
            let mut problem = made.unwrap();
            // A list that loses one entry is not searched again.
            let allowed = if n == N + 1 { 0.2 } else { 1e-3 };
            assert!(gap(&among(&mut problem, N), &expected) < allowed, "{method} with {} hubs", n - N);
            assert!(problem.warnings()[0].ends_with(&format!("neighbours: {}, the first in row {N}", n - N)));
        }
    }
}

#[test]
fn a_clusters_mean_is_drawn_within_it_and_a_cloud_has_no_hubs() {
    let rows = clusters(N, COLS, KINDS, 1.0);
    let mean = |at: usize| rows[at..].iter().step_by(KINDS * COLS).sum::<f64>() * KINDS as f64 / N as f64;
    let mut problem = from_points(&[rows.clone(), (0..KINDS * COLS).map(mean).collect()].concat(), COLS, "method=umap");
    assert!(problem.warnings()[0].contains("neighbours: 4,"));
    assert_eq!(agreement(&solve(&mut problem), 2, |i| i % KINDS), 1.0);
    for cols in [2, 30, 1000] {
        assert_eq!(from_points(&noise(N * cols, 1), cols, "").warnings(), [""; 0]);
    }
}

#[test]
fn the_centre_of_a_star_keeps_its_leaves() {
    let star =
        Sparse::from_rows((0..60).map(|i| if i == 0 { (1..60).map(|j| (j, 1.0)).collect() } else { vec![(0, 1.0)] }));
    let weights = affinities(&mut Problem::from_neighbors(&star.view(), &options("method=umap")).unwrap());
    assert!(weights[1..60].iter().all(|&weight| weight > 0.0));
}

#[test]
fn hubs_do_not_capture_new_points_but_their_own_kind() {
    let (rows, none) = (unit_rows(N + 80), Options::new());
    let (old, new) = rows.split_at(N * COLS);
    for (empty, method) in [(1, "tsne"), (3, "umap"), (40, "umap"), (40, "lle")] {
        let all = [old, &vec![0.0; empty * COLS]].concat();
        let mut problem = from_points(&all, COLS, &format!("method={method}"));
        let x = solve(&mut problem);
        let model = Model::new(&Problem::load(&problem.save().unwrap()).unwrap()).unwrap();
        let model = Model::load(&model.save().unwrap()).unwrap();
        let (points, both) = (N + empty, [&all[..], new].concat());
        let lists =
            (points..points + 80).map(|i| (0..points).map(|j| (j, squared(&both, COLS, i, j).sqrt())).collect());
        for places in [
            model.transform(&matrix(new, COLS), &none),
            model.transform_neighbors(&Sparse::from_rows(lists).with_columns(points), &none),
        ] {
            assert!(placed_rightly(&x[..2 * N], &places.unwrap(), 2, |i| i % KINDS) > 0.95, "{method}");
        }
        assert!((0.3..0.7).contains(&median(model.novelty(&matrix(new, COLS), &none).unwrap())));
        assert!(
            model.neighbors(&matrix(new, COLS), &none, 1).unwrap().0.iter().filter(|&&nearest| nearest >= N).count()
                > 40
        );
        let place = model.transform(&matrix(&[0.0; COLS], COLS), &none).unwrap();
        assert!(nearest_others(&[x, place].concat(), 2, points, 1)[0] >= N, "{method}");
    }
}

/// Three kinds of rows with ones among 20 columns each, and then `loners` with a column of their own.
fn with_loners(loners: usize, cols: usize) -> Vec<f64> {
    let (coins, n) = (noise(150 * cols, 3), 150);
    let is_set = |row: usize, col: usize| match row.checked_sub(n) {
        None => col / 20 == row % 3 && (coins[row * cols + col] > 0.0 || col.is_multiple_of(20)),
        Some(loner) => col == 60 + loner,
    };
    (0..(n + loners) * cols).map(|at| f64::from(is_set(at / cols, at % cols))).collect()
}

#[test]
fn rows_that_share_nothing_have_no_edges_and_lie_apart() {
    let (cols, n, none) = (200, 150, Options::new());
    for (metric, method) in ["jaccard", "cosine", "correlation", "euclidean", "manhattan"]
        .into_iter()
        .zip(["tsne", "umap"].into_iter().cycle())
    {
        let length = |row: &[f64]| if metric == "manhattan" { row.iter().sum() } else { norm(row) };
        let rows = with_loners(6, cols);
        let rows = Vec::from_iter(rows.chunks(cols).flat_map(|row| row.iter().map(|value| value / length(row))));
        let ((old, new), settings) =
            (rows.split_at((n + 5) * cols), options(&format!("metric={metric} method={method}")));
        let sparse = Sparse::of(old, cols);
        for made in [
            Problem::from_points(&matrix(old, cols), &settings),
            Problem::from_sparse_points(&sparse.with_columns(cols), &settings),
        ] {
            let mut problem = made.unwrap();
            let weights = affinities(&mut problem);
            assert!(
                square(n + 5, |i, j| f64::from(i.max(j) >= n || i % 3 != j % 3) * weights[i * (n + 5) + j])
                    .iter()
                    .all(|&weight| weight == 0.0),
                "{metric}"
            );
            let x = solve(&mut problem);
            let x = [x, Model::new(&problem).unwrap().transform(&matrix(new, cols), &none).unwrap()].concat();
            let to_clusters =
                |i: usize| (0..n).filter(|&j| j != i).map(|j| squared(&x, 2, i, j)).fold(f64::MAX, f64::min);
            assert!((n..n + 6).all(|loner| to_clusters(loner) > 25.0 * median((0..n).map(to_clusters))), "{metric}");
        }
    }
}

#[test]
fn a_callers_distances_that_end_at_one_tie_nothing_there() {
    let rows = with_loners(5, 70);
    let cosine = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / (norm(a) * norm(b));
    let given = square(155, |i, j| 1.0 - cosine(&rows[i * 70..][..70], &rows[j * 70..][..70]));
    let weights = affinities(&mut Problem::from_distances(&matrix(&given, 155), &options("perplexity=30")).unwrap());
    assert!(weights.iter().zip(&given).all(|(&weight, &distance)| weight == 0.0 || distance < 1.0));
    // Where nothing is shared at all, the points are equally far.
    let mut apart = from_points(&square(30, |i, j| f64::from(i == j)), 30, "metric=jaccard");
    assert!(affinities(&mut apart).chunks(30).all(|row| row.iter().any(|&weight| weight > 0.0)));
}

#[test]
fn rows_that_share_nothing_lie_beyond_many_clusters_and_not_between_them() {
    let (kinds, n, coins) = (12, 480, noise(480 * 15, 1));
    let own =
        |i: usize| (0..15).filter(|col| coins[15 * i + col] > -0.2).map(|col| (i % kinds * 15 + col, 1.0)).collect();
    let rows = Sparse::from_rows((0..n).map(own).chain((0..6).map(|loner| vec![(15 * kinds + loner, 1.0)])));
    for method in ["umap", "tsne"] {
        let settings = options(&format!("method={method} metric=jaccard"));
        let x = solve(&mut Problem::from_sparse_points(&rows.with_columns(200), &settings).unwrap());
        let mean = [0, 1].map(|k| x[k..2 * n].iter().step_by(2).sum::<f64>() / n as f64);
        let along =
            |i: usize, j: usize| (0..2).map(|k| (x[2 * i + k] - mean[k]) * (x[2 * j + k] - mean[k])).sum::<f64>();
        assert!((n..n + 6).all(|loner| (0..n).all(|i| along(loner, i) < 1.1 * along(loner, loner))), "{method}");
    }
}
