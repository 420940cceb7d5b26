//! Values that need more than f32: tight groups far from the rest, new points far outside, and large codes.

use super::support::*;
use spectral::{Layout, Matrix, Model, Options, Problem, Search};

const COLS: usize = 6;

/// Half around the origin, a third far from it, and the rest in a speck among those.
fn nested(n: usize) -> Vec<f64> {
    let (values, far) = (noise(n * COLS, 1), noise(COLS, 2));
    let value = |at: usize| match at / COLS % 6 {
        0..3 => values[at],
        3 | 4 => 1e6 * far[at % COLS] + values[at],
        _ => 1e6 * far[at % COLS] + 0.5 + 5e-6 * values[at],
    };
    (0..n * COLS).map(value).collect()
}

/// The distance by a plain loop in f64.
fn distance(metric: &str, a: &[f64], b: &[f64]) -> f64 {
    let gaps = |[first, second]: [f64; 2]| a.iter().zip(b).map(move |(a, b)| (a / first - b / second).abs());
    match metric {
        "manhattan" => gaps([1.0; 2]).sum(),
        "euclidean" => gaps([1.0; 2]).map(|gap| gap * gap).sum::<f64>().sqrt(),
        _ => 0.5 * gaps([norm(a), norm(b)]).map(|gap| gap * gap).sum::<f64>(),
    }
}

/// Checks lists of 5 against the true distances from each query, but for the `skipped` nearest.
#[track_caller]
fn check_lists(
    metric: &str,
    (points, queries): (&[f64], &[f64]),
    skipped: usize,
    (indices, found): (Vec<usize>, Vec<f64>),
) {
    for (row, query) in queries.chunks(COLS).enumerate() {
        let all = Vec::from_iter(points.chunks(COLS).map(|point| distance(metric, query, point)));
        let mut least = all.clone();
        least.sort_by(f64::total_cmp);
        for (at, &expected) in (5 * row..).zip(&least[skipped..][..5]) {
            let error = (found[at] - expected).abs().max((all[indices[at]] - expected).abs());
            assert!(error <= 0.02 * expected, "{metric}, row {row}: {} for {expected}", found[at]);
        }
    }
}

#[test]
fn tight_far_groups_have_the_neighbours_of_their_values() {
    let (all, none) = (nested(360), Options::new());
    let (old, new) = all.split_at(300 * COLS);
    for metric in ["euclidean", "manhattan", "cosine"] {
        // Empty columns keep the rows sparse.
        for cols in [COLS, 200] {
            let (settings, [points, queries]) = (
                options(&format!("metric={metric} neighbors=5 method=umap")),
                [old, new].map(|rows| Sparse::of(rows, COLS)),
            );
            let search = Search::from_sparse_points(&points.with_columns(cols), &settings).unwrap();
            check_lists(metric, (old, old), 1, search.lists().unwrap());
            let problem = Problem::load(&Problem::from_search(&search, &settings).unwrap().save().unwrap()).unwrap();
            let model = Model::load(&Model::new(&problem).unwrap().save().unwrap()).unwrap();
            check_lists(metric, (old, new), 0, model.neighbors_sparse(&queries.with_columns(cols), &none, 5).unwrap());
            let mut grown = problem.extend_sparse(&queries.with_columns(cols), &none).unwrap();
            let mut fresh = Problem::from_distances(
                &matrix(&square(360, |i, j| distance(metric, &all[i * COLS..][..COLS], &all[j * COLS..][..COLS])), 360),
                &options("neighbors=5 method=umap"),
            )
            .unwrap();
            let error = gap(&affinities(&mut grown), &affinities(&mut fresh));
            assert!(error < 0.05, "{metric}, {cols} columns: {error}");
        }
    }
}

#[test]
fn a_burst_of_timestamps_is_drawn_as_well_as_near_the_origin() {
    let recall = |offset: f64| {
        let times =
            noise(400 * 2, 1).into_iter().enumerate().map(|(at, time)| 1e3 * time + offset * f64::from(at >= 500));
        let mut problem = from_points(&Vec::from_iter(times), 2, "");
        solve(&mut problem);
        problem.stat("recall").unwrap()
    };
    assert!(recall(1.7e12) > recall(1e4) - 0.03);
}

#[test]
fn far_rows_leave_the_principal_components_of_the_others_alone() {
    let points = clusters(200, 30, 4, 3.0);
    for (value, rows) in [(1e9, 1), (1e30, 2), (-1e300, 1), (1e9, 80)] {
        let mut spoilt = points.clone();
        spoilt.chunks_mut(30).take(rows).for_each(|row| row[7] += value);
        let x = solve(&mut from_points(&spoilt, 30, "pca=4 perplexity=5"));
        let kind = |i: usize| i % 4 + 4 * usize::from(i < rows);
        assert!(agreement(&x, 2, kind) >= 0.99, "{rows} rows at {value}");
    }
}

#[test]
fn new_points_in_the_wrong_unit_go_beside_their_nearest() {
    let (points, none) = (clusters(150, COLS, 3, 4.0), Options::new());
    for (settings, cols) in
        [("method=tsne", COLS), ("method=umap", 200), ("metric=manhattan", COLS), ("metric=manhattan", 200)]
    {
        let mut problem =
            Problem::from_sparse_points(&Sparse::of(&points, COLS).with_columns(cols), &options(settings)).unwrap();
        let (x, model) = (solve(&mut problem), Model::new(&problem).unwrap());
        for factor in [1e3, 1e9, 1e40] {
            let far = Vec::from_iter(points[..30 * COLS].iter().map(|value| factor * value));
            // What a point adds to a query's distance, beyond what all of them do.
            let term = |(&q, &x): (&f64, &f64)| {
                if settings.contains("manhattan") {
                    if q.abs() > x.abs() { -q.signum() * x } else { (q - x).abs() - q.abs() }
                } else {
                    x * (x - 2.0 * q)
                }
            };
            let key = |query: &[f64], j: usize| query.iter().zip(&points[j * COLS..]).map(term).sum::<f64>();
            let nearest = Vec::from_iter(
                far.chunks(COLS)
                    .map(|query| (0..150).min_by(|&a, &b| key(query, a).total_cmp(&key(query, b))).unwrap()),
            );
            let queries = Sparse::of(&far, COLS);
            let (indices, distances) = model.neighbors_sparse(&queries.with_columns(cols), &none, 1).unwrap();
            assert_eq!(indices, nearest, "{settings} at {factor}");
            let metric = if settings.contains("manhattan") { "manhattan" } else { "euclidean" };
            assert!(
                (distances[0] / distance(metric, &far[..COLS], &points[indices[0] * COLS..][..COLS]) - 1.0).abs()
                    < 1e-6
            );
            let places = model.transform_sparse(&queries.with_columns(cols), &none).unwrap();
            let beside = |i: usize| nearest_others(&[&x[..], &places[2 * i..][..2]].concat(), 2, 150, 1)[0];
            assert!((0..30).all(|i| beside(i) % 3 == nearest[i] % 3), "{settings} at {factor}");
            let mut grown = problem.extend_sparse(&queries.with_columns(cols), &options("")).unwrap();
            let weights = affinities(&mut grown);
            let strongest =
                |i: usize| (150..180).max_by(|&a, &b| weights[i * 180 + a].total_cmp(&weights[i * 180 + b])).unwrap();
            assert!(factor > 1e20 || (150..180).all(|i| strongest(i) % 3 == i % 3), "{settings} at {factor}");
        }
    }
}

#[test]
fn a_fill_value_in_a_constant_column_changes_no_neighbour() {
    let mut points = clusters(150, COLS, 3, 4.0);
    points.iter_mut().step_by(COLS).for_each(|value| *value = 2.0);
    let mut filled = points.clone();
    filled.iter_mut().step_by(COLS).for_each(|value| *value = 9.97e36);
    for settings in ["", "metric=manhattan", "pca=3"] {
        let model = Model::new(&from_points(&points, COLS, settings)).unwrap();
        let [plain, far] =
            [&points, &filled].map(|rows| model.neighbors(&matrix(rows, COLS), &Options::new(), 2).unwrap().0);
        assert_eq!(plain, far, "{settings}");
    }
}

#[test]
fn codes_beyond_what_f64_holds_stay_distinct_under_hamming() {
    let small = Vec::from_iter(noise(50 * 20, 1).iter().map(|value| (2.0 * value + 2.0) as i64));
    let [plain, large] = [1, 1 << 62].map(|offset: i64| {
        let codes = Vec::from_iter(small.iter().map(|code| code + offset));
        let codes = Matrix::new(&codes, 50, 20, Layout::RowMajor).unwrap();
        let search = Search::from_points(&codes, &options("metric=hamming neighbors=6")).unwrap();
        let model = Model::new(&Problem::from_search(&search, &options("method=umap")).unwrap()).unwrap();
        let model = Model::load(&model.save().unwrap()).unwrap();
        (search.lists().unwrap().1, model.neighbors(&codes, &Options::new(), 6).unwrap().1)
    });
    assert!(plain == large && plain.0.iter().all(|&distance| distance > 0.2));
}
