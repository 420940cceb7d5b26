//! Each metric against its definition in a plain double loop, and hashed features against the columns that they use.

use super::support::*;
use spectral::ErrorKind::{InvalidArgument, InvalidData};
use spectral::{Model, Problem, Search};

const METRICS: [&str; 9] = [
    "hellinger",
    "dice",
    "mahalanobis",
    "seuclidean",
    "haversine",
    "chebyshev",
    "canberra",
    "braycurtis",
    "nan_euclidean",
];

/// A metric's definition, with what it needs of the fitted rows.
struct Definition {
    metric: &'static str,
    /// The Cholesky factor of their covariance, or of its diagonal.
    factor: Vec<Vec<f64>>,
}

impl Definition {
    fn new(metric: &'static str, points: &[f64], cols: usize) -> Self {
        let (n, mut factor) = ((points.len() / cols) as f64, Vec::<Vec<f64>>::new());
        let mean = Vec::from_iter((0..cols).map(|col| points.chunks(cols).map(|row| row[col]).sum::<f64>() / n));
        let covariance = |i: usize, j: usize| match metric == "mahalanobis" || i == j {
            true => points.chunks(cols).map(|row| (row[i] - mean[i]) * (row[j] - mean[j])).sum::<f64>() / (n - 1.0),
            false => 0.0,
        };
        for i in (0..cols).filter(|_| ["mahalanobis", "seuclidean"].contains(&metric)) {
            let mut row = Vec::new();
            for (j, above) in factor.iter().enumerate() {
                row.push((covariance(i, j) - dot(&row, above)) / above[j]);
            }
            row.push((covariance(i, i) - dot(&row, &row)).sqrt());
            factor.push(row);
        }
        Self { metric, factor }
    }

    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let pairs = || a.iter().copied().zip(b.iter().copied());
        let sum = |term: fn(f64, f64) -> f64| pairs().map(|(a, b)| term(a, b)).sum::<f64>();
        let ratio = |above: f64, below: f64| if above == 0.0 { 0.0 } else { above / below };
        match self.metric {
            "hellinger" => match (sum(|a, _| a), sum(|_, b| b)) {
                (0.0, 0.0) => 0.0,
                (0.0, _) | (_, 0.0) => 1.0,
                (p, q) => (0.5 * pairs().map(|(a, b)| ((a / p).sqrt() - (b / q).sqrt()).powi(2)).sum::<f64>()).sqrt(),
            },
            "dice" => ratio(
                sum(|a, b| f64::from((a == 0.0) != (b == 0.0))),
                sum(|a, b| f64::from(a != 0.0) + f64::from(b != 0.0)),
            ),
            "haversine" => {
                let haversine = |angle: f64| (0.5 * angle).sin().powi(2);
                2.0 * (haversine(a[0] - b[0]) + a[0].cos() * b[0].cos() * haversine(a[1] - b[1])).sqrt().asin()
            }
            "chebyshev" => pairs().map(|(a, b)| (a - b).abs()).fold(0.0, f64::max),
            "canberra" => pairs().map(|(a, b)| ratio((a - b).abs(), a.abs() + b.abs())).sum(),
            "braycurtis" => ratio(sum(|a, b| (a - b).abs()), sum(|a, b| (a + b).abs())),
            "nan_euclidean" => {
                let known = Vec::from_iter(pairs().map(|(a, b)| a - b).filter(|gap| !gap.is_nan()));
                if known.is_empty() {
                    f64::INFINITY
                } else {
                    norm(&known) * (a.len() as f64 / known.len() as f64).sqrt()
                }
            }
            _ => {
                let mut solved = Vec::new();
                for ((a, b), row) in pairs().zip(&self.factor) {
                    solved.push((a - b - dot(&solved, row)) / row[solved.len()]);
                }
                norm(&solved)
            }
        }
    }

    /// The share of true neighbours in some lists, each of whose distances is checked. They are those of
    /// `new` rows, or else of the points themselves.
    #[track_caller]
    fn recall(&self, (points, cols): (&[f64], usize), new: Option<&[f64]>, lists: (Vec<usize>, Vec<f64>)) -> f64 {
        let queries = Vec::from_iter(new.unwrap_or(points).chunks(cols));
        let (count, step, mut hits) = (lists.0.len() / queries.len(), (queries.len() / 100) | 1, 0);
        for (i, query) in queries.iter().enumerate().step_by(step) {
            let mut truth = Vec::from_iter(points.chunks(cols).map(|row| self.distance(query, row)));
            if new.is_none() {
                truth[i] = f64::INFINITY;
            }
            let radius = *truth.clone().select_nth_unstable_by(count - 1, f64::total_cmp).1;
            for (&j, &found) in lists.0.iter().zip(&lists.1).skip(i * count).take(count) {
                let is_right = found == truth[j] || (found - truth[j]).abs() <= 1e-3 * truth[j].min(f64::MAX) + 1e-15;
                assert!(is_right, "{}, {i} to {j}: {found}, not {}", self.metric, truth[j]);
                hits += usize::from(truth[j] <= radius * (1.0 + 1e-4));
            }
        }
        hits as f64 / (queries.len().div_ceil(step) * count) as f64
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Rows that suit a metric, of which about a `share` of the values are not 0, and their number of columns.
fn rows_for(metric: &str, n: usize, cols: usize, share: f64) -> (Vec<f64>, usize) {
    if metric == "haversine" {
        return (noise(n, 1).into_iter().zip(noise(n, 2)).flat_map(|(a, b)| [1.5 * a, 3.1 * b]).collect(), 2);
    }
    let value = |(value, coin): (f64, f64)| match metric {
        "nan_euclidean" if coin > 0.7 => f64::NAN,
        _ if coin.abs() > share => 0.0,
        "hellinger" => value.abs(),
        _ => value,
    };
    (clusters(n, cols, 4, 2.0).into_iter().zip(noise(n * cols, 8)).map(value).collect(), cols)
}

fn model_of(problem: &Problem) -> Model {
    Model::load(&Model::new(problem).unwrap().save().unwrap()).unwrap()
}

/// Holds the lists of the first rows, and those of the `new` last ones in a saved model, to the definition.
#[track_caller]
fn check_exact(metric: &'static str, (rows, cols): (&[f64], usize), new: usize) {
    let (points, new) = rows.split_at(rows.len() - new * cols);
    let (definition, none) = (Definition::new(metric, points, cols), options(""));
    let settings = options(&format!("metric={metric} neighbors=7 method=umap search=exact"));
    let dense = Search::from_points(&matrix(points, cols), &settings).unwrap();
    let sparse = Search::from_sparse_points(&Sparse::of(points, cols).with_columns(cols), &settings).unwrap();
    for search in [dense, sparse] {
        assert_eq!(definition.recall((points, cols), None, search.lists().unwrap()), 1.0, "{metric}");
        let model = model_of(&Problem::from_search(&search, &settings).unwrap());
        let lists = model.neighbors(&matrix(new, cols), &none, 5).unwrap();
        assert_eq!(definition.recall((points, cols), Some(new), lists), 1.0, "{metric}");
        assert!(model.transform(&matrix(new, cols), &none).unwrap().iter().all(|value| value.is_finite()));
    }
}

#[test]
fn the_exact_search_follows_each_definition() {
    for metric in METRICS {
        for (cols, share) in [(3, 0.8), (21, 0.8), (60, 0.05)] {
            let (mut rows, cols) = rows_for(metric, 311, cols, share);
            rows[..2 * cols].fill(if metric == "nan_euclidean" { f64::NAN } else { 0.0 });
            check_exact(metric, (&rows, cols), 10);
        }
    }
}

#[test]
fn the_approximate_search_meets_its_recall_under_each() {
    for metric in METRICS {
        let (points, cols) = rows_for(metric, 3000, 19, 0.8);
        let settings = options(&format!("metric={metric} neighbors=8 search=approximate"));
        let lists = Search::from_points(&matrix(&points, cols), &settings).unwrap().lists().unwrap();
        let recall = Definition::new(metric, &points, cols).recall((&points, cols), None, lists);
        assert!(recall >= 0.94, "{metric}: {recall}");
    }
}

#[test]
fn a_tight_far_group_and_far_new_points_have_their_true_neighbours() {
    for metric in METRICS.into_iter().filter(|&metric| metric != "dice") {
        let (mut rows, cols) = rows_for(metric, 130, 6, 1.0);
        // Every third row joins the group, new ones too.
        for row in rows.chunks_mut(cols).step_by(3) {
            row.iter_mut().enumerate().for_each(|(col, value)| *value = 1.0 + 0.3 * col as f64 + 1e-9 * *value);
        }
        if metric != "haversine" {
            (rows[128 * cols + 1], rows[127 * cols + 2]) = (3e4, 1e9);
        }
        check_exact(metric, (&rows, cols), 10);
    }
}

#[test]
fn constant_and_dependent_columns_add_nothing_to_a_whitened_distance() {
    let (points, _) = rows_for("mahalanobis", 200, 4, 1.0);
    for (metric, factor) in [("mahalanobis", 1.0), ("seuclidean", 0.0)] {
        let wide = Vec::from_iter(points.chunks(4).flat_map(|row| [row, &[1e30, factor * (row[0] - row[3])]].concat()));
        let search = Search::from_points(&matrix(&wide, 6), &options(&format!("metric={metric} neighbors=5"))).unwrap();
        assert_eq!(Definition::new(metric, &points, 4).recall((&points, 4), None, search.lists().unwrap()), 1.0);
    }
}

#[test]
fn values_and_uses_that_a_metric_lacks_are_refused() {
    let make = |value: f64, cols: usize, settings: &str| {
        let mut points = Vec::from_iter(noise(20 * cols, 3).into_iter().map(f64::abs));
        points[7 * cols + 1] = value;
        Problem::from_points(&matrix(&points, cols), &options(settings))
    };
    fails(make(-0.5, 3, "metric=hellinger"), InvalidData, &["-0.5 at row 7, column 1", "not negative"]);
    fails(make(103.8, 2, "metric=haversine"), InvalidData, &["103.8 at row 7, column 1", "radians"]);
    fails(make(0.5, 3, "metric=haversine"), InvalidArgument, &["3 columns", "latitude"]);
    fails(make(f64::NAN, 3, "metric=chebyshev"), InvalidData, &["NaN at row 7, column 1"]);
    fails(make(f64::INFINITY, 3, "metric=nan_euclidean"), InvalidData, &["inf at row 7, column 1"]);
    fails(make(0.5, 3, "metric=canberra pca=2"), InvalidArgument, &["pca does not go with metric canberra"]);
    let model = Model::new(&make(0.5, 3, "metric=hellinger").unwrap()).unwrap();
    fails(model.transform(&matrix(&[1.0, 2.0, -1.0], 3), &options("")), InvalidData, &["row 0, column 2"]);
}

#[test]
fn empty_columns_change_no_distance_and_take_no_room() {
    const COLS: usize = 90;
    const STEP: usize = 1 << 17;
    // The fitted rows leave every third column to the later ones.
    let (mut rows, _) = rows_for("hellinger", 160, COLS, 0.06);
    rows[..120 * COLS].iter_mut().step_by(3).for_each(|value| *value = 0.0);
    rows.chunks_mut(COLS).enumerate().for_each(|(i, row)| row[1 + 3 * (i % 2)] = 1.0 + 0.01 * i as f64);
    let parts = [&rows[..120 * COLS], &rows[120 * COLS..140 * COLS], &rows[140 * COLS..]];
    let metrics =
        ["euclidean", "manhattan", "cosine", "jaccard", "hellinger", "dice", "seuclidean", "canberra", "braycurtis"];
    for settings in metrics.into_iter().chain(["hamming", "correlation", "euclidean pca=60"]) {
        let distances = |step: usize, cols: usize| {
            let [old, more, new] = parts.map(|part| {
                let sparse = Sparse::of(part, COLS);
                Sparse { indices: sparse.indices.iter().map(|col| col * step as i32).collect(), ..sparse }
            });
            let settings = options(&format!("metric={settings} method=umap memory_limit=100000000"));
            let mut problem = Problem::from_sparse_points(&old.with_columns(cols), &settings).unwrap();
            problem.embedding().unwrap();
            assert!(problem.save().unwrap().len() < 200_000);
            let extended = problem.extend_sparse(&more.with_columns(cols), &options("")).unwrap();
            [problem, extended]
                .map(|problem| model_of(&problem).neighbors_sparse(&new.with_columns(cols), &options(""), 4).unwrap().1)
        };
        // These two count the empty columns, so they are compared with as many as can be kept whole.
        let counts_all = ["hamming", "correlation"].contains(&settings);
        let (hashed, plain) = if counts_all {
            (distances(40, 4097), distances(1, 4096))
        } else {
            (distances(STEP, 1 << 24), distances(1, COLS))
        };
        for (hashed, plain) in hashed.concat().into_iter().zip(plain.concat()) {
            assert!((hashed - plain).abs() <= 5e-4 * plain, "{settings}: {hashed}, not {plain}");
        }
    }
}

/// Each was fitted to the first 30 of these rows, and the last as sparse ones, with column j at 1 000 j of 2²⁰.
#[test]
fn the_fixtures_measure_by_their_metrics() {
    for (metric, cols) in [("haversine", 2), ("mahalanobis", 4), ("nan_euclidean", 4), ("seuclidean", 4)] {
        let value =
            |at: usize| if metric == "nan_euclidean" && at % 7 == 3 { f64::NAN } else { ((at * at) as f64).sin() };
        let rows = Vec::from_iter((1..=35 * cols).map(value));
        let (points, new) = rows.split_at(30 * cols);
        let path = format!("{}/tests/fixtures/v1/{metric}.model", env!("CARGO_MANIFEST_DIR"));
        let (model, mut sparse) = (Model::load(&std::fs::read(path).unwrap()).unwrap(), Sparse::of(new, cols));
        let width = if metric == "seuclidean" { 1 << 20 } else { cols };
        if width > cols {
            sparse.indices.iter_mut().for_each(|col| *col *= 1000);
        }
        let lists = model.neighbors_sparse(&sparse.with_columns(width), &options(""), 5).unwrap();
        assert_eq!(Definition::new(metric, points, cols).recall((points, cols), Some(new), lists), 1.0);
    }
}

#[test]
fn mahalanobis_refuses_points_that_it_would_make_equally_far_apart() {
    let points = clusters(20, 30, 3, 5.0);
    let made = Problem::from_points(&matrix(&points, 30), &options("metric=mahalanobis"));
    fails(made, spectral::ErrorKind::InvalidData, &["20 points", "19 directions"]);
}
