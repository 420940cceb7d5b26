//! Sparse features, placing new points, and NCA.

mod clusters;

use clusters::{CLASSES, COLS, ITERATIVE, Sparse, affinities, distance, matrix, noise, options, points};
use spectral::{Error, ErrorKind, Layout, Matrix, Model, Options, Phase, Problem, Stop};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

const METRICS: [&str; 4] = ["euclidean", "cosine", "correlation", "manhattan"];

fn fitted(data: &[f64], settings: &str) -> Model {
    let mut problem = Problem::from_points(&matrix(data, COLS), &options(settings)).unwrap();
    problem.run().unwrap();
    Model::new(&problem).unwrap()
}

fn placed(model: &Model, new: &[f64], settings: &str) -> Vec<f64> {
    model.transform(&matrix(new, COLS), &options(settings)).unwrap()
}

/// The rows of `all`, the nearest to `query` first.
fn ranked(all: &[f64], query: &[f64]) -> Vec<usize> {
    let distances: Vec<f64> = all.chunks(query.len()).map(|row| distance(row, query)).collect();
    let mut order: Vec<usize> = (0..distances.len()).collect();
    order.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
    order
}

/// The share of new points whose nearest old one is of their class.
fn accuracy(old: &[f64], new: &[f64], dims: usize) -> f64 {
    let right = new.chunks(dims).enumerate().filter(|(at, place)| ranked(old, place)[0] % CLASSES == at % CLASSES);
    right.count() as f64 / (new.len() / dims) as f64
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    0.5 * (values[values.len() / 2] + values[(values.len() - 1) / 2])
}

fn gaps(a: &[f64], b: &[f64], dims: usize) -> Vec<f64> {
    assert_eq!(a.len(), b.len());
    a.chunks(dims).zip(b.chunks(dims)).map(|(a, b)| distance(a, b)).collect()
}

/// The usual distance from a point to its `rank`-th neighbour.
fn spacing(x: &[f64], dims: usize, rank: usize) -> f64 {
    median(x.chunks(dims).take(50).map(|at| distance(at, &x[ranked(x, at)[rank] * dims..][..dims])).collect())
}

#[track_caller]
fn refused<T>(result: Result<T, Error>, kind: ErrorKind, words: &[&str]) {
    let error = result.err().expect("the call should fail");
    assert!(error.kind() == kind && words.iter().all(|word| error.to_string().contains(word)), "{error:?}");
}

#[test]
fn sparse_features_give_the_affinities_and_places_of_their_dense_copy() {
    let (data, new) = (points(200, 1), points(20, 2));
    let (sparse, sparse_new) = (Sparse::of(&data, COLS), Sparse::of(&new, COLS));
    for (metric, reduction) in
        METRICS.into_iter().flat_map(|metric| ["", "pca=5", "pca=5 pca_scale=1"].map(|pca| (metric, pca)))
    {
        let settings = options(&format!("metric={metric} perplexity=10 {reduction}"));
        let mut dense = Problem::from_points(&matrix(&data, COLS), &settings).unwrap();
        let (expected, found) = (
            dense.affinities().unwrap(),
            Problem::from_sparse_points(&sparse.view(), &settings).unwrap().affinities().unwrap(),
        );
        assert_eq!((&expected.offsets, &expected.indices), (&found.offsets, &found.indices), "{metric} {reduction}");
        assert!(
            expected.values.iter().zip(&found.values).all(|(a, b)| (a - b).abs() < 1e-4 * a + 1e-9),
            "{metric} {reduction}"
        );

        dense.run().unwrap();
        let (x, expected) = (dense.embedding().unwrap(), placed(&Model::new(&dense).unwrap(), &new, ""));
        let models = [
            Model::from_points(&matrix(&data, COLS), &matrix(&x, 2), &settings).unwrap(),
            Model::from_sparse_points(&sparse.view(), &matrix(&x, 2), &settings).unwrap(),
        ];
        for model in models {
            for found in
                [placed(&model, &new, ""), model.transform_sparse(&sparse_new.view(), &Options::new()).unwrap()]
            {
                assert!(gaps(&expected, &found, 2).iter().all(|&gap| gap < 0.01), "{metric} {reduction}");
            }
        }
    }
}

#[test]
fn sparse_features_are_never_made_dense() {
    // As dense f32 these would take 400 MB.
    let (n, cols) = (1000, 100_000);
    let indices: Vec<i32> = (0..n * 6).map(|at| (at / 6 % CLASSES * 20_000 + at * at % 37) as i32).collect();
    let (offsets, values): (Vec<i32>, _) = ((0..=n as i32).map(|row| 6 * row).collect(), vec![1_u8; indices.len()]);
    let counts = spectral::SparseMatrix::new([n, cols], &offsets, &indices, &values, 0, Layout::RowMajor).unwrap();
    for settings in ["", "pca=3"] {
        let mut problem =
            Problem::from_sparse_points(&counts, &options(&format!("memory_limit=3e8 {settings}"))).unwrap();
        problem.run().unwrap();
        let places = Model::new(&problem).unwrap().transform_sparse(&counts, &options("memory_limit=3e7")).unwrap();
        assert!(accuracy(&problem.embedding().unwrap(), &places, 2) > 0.99, "{settings}");
    }
}

#[test]
fn every_method_places_new_points_in_their_class_and_old_ones_beside_themselves() {
    let (data, new) = (points(400, 3), points(60, 4));
    let others = [
        "method=eigenmaps",
        "method=lle",
        "dims=1",
        "dims=3",
        "dims=5",
        "affinity=uniform",
        "method=ee repulsive_weights=distances",
    ];
    for settings in ITERATIVE.map(|method| format!("method={method}")).into_iter().chain(others.map(String::from)) {
        let model = fitted(&data, &format!("perplexity=15 {settings}"));
        let (x, dims) = (model.embedding().unwrap(), model.dims());
        assert!(accuracy(&x, &placed(&model, &new, ""), dims) > 0.97, "{settings}");
        let gap = median(gaps(&x, &placed(&model, &data, ""), dims));
        assert!(gap < spacing(&x, dims, 10), "{settings}: {gap} against {}", spacing(&x, dims, 10));
    }
}

/// The problem with the new point in it is the judge: its gradient there must vanish.
#[test]
fn a_place_is_a_minimum_of_the_energy_of_the_larger_problem() {
    let (n, all) = (120, points(121, 5));
    let (old, new) = all.split_at(n * COLS);
    for method in ["tsne", "ssne", "ee", "tee", "epanechnikov"] {
        let mut problem =
            Problem::from_dense(&matrix(&affinities(old, old), n), &options(&format!("method={method}"))).unwrap();
        problem.run().unwrap();
        let (model, x) = (Model::new(&problem).unwrap(), problem.embedding().unwrap());
        // The larger problem's weights are scaled by its own sums, which λ and γ must undo.
        let total = |points: &[f64]| affinities(points, points).iter().sum::<f64>() - (points.len() / COLS) as f64;
        let growth = if method.contains("sne") { total(old) / total(&all) } else { 1.0 };
        let pairs = if method.contains("sne") { 1.0 } else { (n + 1) as f64 / (n - 1) as f64 };
        let setting = |name: &str| problem.option(name).unwrap().parse::<f64>().unwrap();
        let (lambda, confinement) =
            (setting("lambda") * growth * pairs, setting("confinement") * growth * (1.0 + 1.0 / n as f64));
        let settings = options(&format!("method={method} lambda={lambda} confinement={confinement} precision=double"));
        let mut larger = Problem::from_dense(&matrix(&affinities(&all, &all), n + 1), &settings).unwrap();
        let [start, place] = ["max_iterations=0", "tolerance=1e-14"].map(|settings| {
            model.transform_affinities(&Sparse::of(&affinities(new, old), n).view(), &options(settings)).unwrap()
        });
        let mut at = |place: &[f64]| {
            larger.set_embedding(&matrix(&[&x[..], place].concat(), 2)).unwrap();
            larger.evaluate().map(|(energy, gradient)| (energy, distance(&gradient[2 * n..], &[0.0; 2]))).unwrap()
        };
        let (before, after) = (at(&start), at(&place));
        // Epanechnikov's minimum may lie on a crease, where the gradient jumps.
        assert!(after.1 < 2e-3 * before.1 || method == "epanechnikov", "{method}: {before:?} fell to {after:?}");
        for angle in (0..16).map(|turn| f64::from(turn) * std::f64::consts::FRAC_PI_8) {
            let beside = at(&[place[0] + 0.02 * angle.cos(), place[1] + 0.02 * angle.sin()]).0;
            assert!(beside > after.0 - 0.01 * (before.0 - after.0), "{method}");
        }
    }
}

/// These two take a point's share of the other rows to first order, so the judge is that formula, written out.
#[test]
fn a_place_under_a_method_normalised_by_point_is_a_minimum_of_its_stated_energy() {
    let (n, old, new) = (80, points(80, 6), points(1, 7));
    let weights = affinities(&new, &old);
    let shares: Vec<f64> = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
    for method in ["sne", "kie"] {
        let model = fitted(&old, &format!("method={method} perplexity=10 confinement=0 lambda=0.8 max_iterations=40"));
        let x = model.embedding().unwrap();
        let kernels =
            |place: &[f64]| x.chunks(2).map(|other| (-distance(place, other).powi(2)).exp()).collect::<Vec<f64>>();
        // A point's own kernel is the 1 in Z + 1.
        let charges: Vec<f64> = x.chunks(2).map(|place| 1.0 / kernels(place).iter().sum::<f64>()).collect();
        let energy = |place: &[f64]| {
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            let (k, t) =
                (kernels(place), x.chunks(2).map(|other| distance(place, other).powi(2)).collect::<Vec<f64>>());
            let attraction = if method == "sne" { dot(&shares, &t) } else { -dot(&shares, &k).ln() };
            2.0 * attraction + 0.8 * (k.iter().sum::<f64>().ln() + dot(&charges, &k))
        };
        let place = model.transform_affinities(&Sparse::of(&weights, n).view(), &options("tolerance=1e-14")).unwrap();
        for [dx, dy] in [[1e-3, 0.0], [-1e-3, 0.0], [0.0, 1e-3], [0.0, -1e-3]] {
            assert!(energy(&[place[0] + dx, place[1] + dy]) > energy(&place), "{method}");
        }
    }
}

#[test]
fn a_new_point_borrows_given_repulsive_weights_from_its_neighbours() {
    let (n, data) = (60, points(60, 8));
    let repulsive = |row: usize, col: usize| if row == col { 0.0 } else { ((row * col + row + col) % 5) as f64 };
    let mut problem = Problem::from_dense(&matrix(&affinities(&data, &data), n), &options("method=ee")).unwrap();
    problem.set_repulsive_csr(&Sparse::new(n, n, |row, col| Some(repulsive(row, col))).view()).unwrap();
    problem.run().unwrap();
    let (x, lambda) = (problem.embedding().unwrap(), problem.stat("lambda").unwrap());
    let weight = |col: usize| [(3, 0.03), (7, 0.01)].into_iter().find(|tie| tie.0 == col).map(|tie| tie.1);
    let ties = Sparse::new(1, n, |_, col| weight(col));
    let place = Model::new(&problem).unwrap().transform_affinities(&ties.view(), &options("tolerance=1e-14")).unwrap();
    let pull = |col: usize| {
        let borrowed = 0.75 * repulsive(3, col) + 0.25 * repulsive(7, col);
        weight(col).unwrap_or(0.0) - lambda * borrowed * (-distance(&place, &x[2 * col..][..2]).powi(2)).exp()
    };
    assert!((0..2).all(|k| (0..n).map(|col| pull(col) * (place[k] - x[2 * col + k])).sum::<f64>().abs() < 1e-6));
}

#[test]
fn eigenmaps_put_a_point_with_its_own_affinities_exactly_where_it_is() {
    let (n, data) = (60, points(60, 9));
    let mut weights: Vec<f64> = affinities(&data, &data).iter().map(|weight| weight.sqrt()).collect();
    (0..n).for_each(|at| weights[at * n + at] = 0.0);
    let mut problem = Problem::from_dense(&matrix(&weights, n), &options("method=eigenmaps")).unwrap();
    problem.run().unwrap();
    let (model, x) = (Model::new(&problem).unwrap(), problem.embedding().unwrap());
    let places = model.transform_affinities(&Sparse::of(&weights, n).view(), &Options::new()).unwrap();
    assert!(distance(&x, &places) < 1e-6 * distance(&x, &vec![0.0; x.len()]));
}

#[test]
fn lle_carries_a_plane_over_to_new_points() {
    let mut noise = noise(10);
    let plane: Vec<f64> = (0..2 * 330).map(|_| noise()).collect();
    let lifted: Vec<f64> =
        plane.chunks(2).flat_map(|p| (0..COLS).map(|k| p[0] * (k as f64).cos() + p[1] * (k as f64).sin())).collect();
    let (old, new) = lifted.split_at(300 * COLS);
    let model = Model::from_points(&matrix(old, COLS), &matrix(&plane[..600], 2), &options("method=lle")).unwrap();
    let error = |settings| median(gaps(&plane[600..], &placed(&model, new, settings), 2));
    assert!(error("") < 0.02 * error("max_iterations=0"));
}

#[test]
fn the_approximate_repulsion_gives_the_places_of_the_exact_one() {
    let (data, new) = (points(1500, 11), points(60, 12));
    for settings in
        ITERATIVE.map(|method| format!("method={method}")).into_iter().chain(["dims=1".into(), "dims=3".into()])
    {
        let model = fitted(&data, &format!("max_iterations=60 {settings}"));
        let (x, dims) = (model.embedding().unwrap(), model.dims());
        let [exact, approximate] = ["exact", "approximate"].map(|sum| {
            let settings = options(&format!("repulsion={sum} {settings}"));
            placed(&Model::from_points(&matrix(&data, COLS), &matrix(&x, dims), &settings).unwrap(), &new, "")
        });
        let gap = median(gaps(&exact, &approximate, dims));
        // Epanechnikov's energy has creases, on which a descent ends a little short; its kernel's radius is 1.
        let allowed = if settings.contains("epanechnikov") { 0.01 } else { 0.1 * spacing(&x, dims, 5) };
        assert!(gap > 0.0 && gap < allowed, "{settings}: {gap} against {allowed}");
    }
}

#[test]
fn a_point_starts_at_the_median_of_its_neighbours() {
    let (data, new) = (points(150, 13), points(10, 14));
    let model = fitted(&data, "placement_neighbors=7");
    let x = model.embedding().unwrap();
    for (count, settings) in [
        (7, ""),
        (4, "placement_neighbors=4"),
        (15, "placement_neighbors=auto"),
        (30, "placement_neighbors=auto placement_perplexity=10"),
    ] {
        let expected = new.chunks(COLS).flat_map(|point| {
            [0, 1].map(|k| median(ranked(&data, point)[..count].iter().map(|&other| x[2 * other + k]).collect()))
        });
        assert_eq!(placed(&model, &new, &format!("max_iterations=0 {settings}")), expected.collect::<Vec<f64>>());
    }
}

#[test]
fn points_and_neighbour_distances_give_the_same_places() {
    let (n, data, new) = (150, points(150, 15), points(12, 16));
    let between =
        |rows: &[f64], row: usize, col: usize| Some(distance(&rows[row * COLS..][..COLS], &data[col * COLS..][..COLS]));
    let model = fitted(&data, "");
    let mut problem =
        Problem::from_neighbors(&Sparse::new(n, n, |row, col| between(&data, row, col)).view(), &Options::new())
            .unwrap();
    problem.set_embedding(&matrix(&model.embedding().unwrap(), 2)).unwrap();
    let (without_points, distances) =
        (Model::new(&problem).unwrap(), Sparse::new(12, n, |row, col| between(&new, row, col)));
    assert_eq!(without_points.stat("features").unwrap(), 0.0);
    for other in [&model, &without_points] {
        let places = other.transform_neighbors(&distances.view(), &Options::new()).unwrap();
        assert!(gaps(&places, &placed(&model, &new, ""), 2).iter().all(|&gap| gap < 0.01));
    }
    // A short list must not lower the others' perplexity, nor a batch of short lists its own.
    let lists = |rows| Sparse::new(rows, n, |row, col| between(&new, row, col).filter(|_| col < 3 + 2 * row));
    let [all, two, one] =
        [12, 2, 1].map(|rows| model.transform_neighbors(&lists(rows).view(), &Options::new()).unwrap());
    assert_eq!((&all[..4], &all[..2]), (&two[..], &one[..]));
}

#[test]
fn a_place_has_the_same_bits_in_any_batch_and_on_any_threads() {
    let (data, new) = (points(1200, 17), points(300, 18));
    let labels: Vec<i64> = (0..1200).map(|at| at % CLASSES as i64).collect();
    let quick = "max_iterations=15 repulsion=approximate";
    let x = fitted(&data, quick).embedding().unwrap();
    let models = [
        fitted(&data, &format!("{quick} search=approximate pca=6")),
        fitted(&data, &format!("{quick} method=sne metric=cosine")),
        fitted(&data, &format!("{quick} method=ee repulsive_weights=distances")),
        Model::from_sparse_points(&Sparse::of(&data, COLS).view(), &matrix(&x, 2), &options(quick)).unwrap(),
        Model::fit_nca(&matrix(&data, COLS), &labels, &options("max_iterations=3")).unwrap(),
    ];
    let reversed = |values: &[f64], width| values.rchunks(width).flatten().copied().collect::<Vec<f64>>();
    for model in &models {
        let before = model.save().unwrap();
        let batch = placed(model, &new, "threads=1");
        assert_eq!(reversed(&placed(model, &reversed(&new, COLS), "threads=3"), 2), batch);
        std::thread::scope(|scope| {
            for at in [0, 77, 299] {
                let (point, expected) = (&new[at * COLS..][..COLS], &batch[2 * at..][..2]);
                scope.spawn(move || assert_eq!(placed(model, point, ""), expected));
            }
        });
        let sparse = |rows: &[f64]| model.transform_sparse(&Sparse::of(rows, COLS).view(), &Options::new()).unwrap();
        assert_eq!(sparse(&new)[..2], sparse(&new[..COLS]));
        assert_eq!(model.save().unwrap(), before);
    }
}

#[test]
fn a_model_outlives_its_problem_and_an_unrun_problem_gives_its_start() {
    let (data, new) = (points(50, 19), points(5, 20));
    let mut problem = Problem::from_points(&matrix(&data, COLS), &Options::new()).unwrap();
    let model = Model::new(&problem).unwrap();
    let before = placed(&model, &new, "");
    assert_eq!(model.embedding().unwrap(), problem.embedding().unwrap());
    assert_eq!(model.warnings(), problem.warnings());
    problem.run().unwrap();
    drop(problem);
    assert_eq!(placed(&model, &new, ""), before);
    assert_eq!(["points", "dims", "features"].map(|name| model.stat(name).unwrap()), [50.0, 2.0, COLS as f64]);
}

#[test]
fn degenerate_references_and_far_points_get_finite_places() {
    let far = [&points(3, 21)[..], &[0.0; COLS], &[1e300; COLS], &[-f64::MAX; COLS], &[1e-300; COLS]].concat();
    let references =
        [1, 2, 3, 10].map(|n| points(n, 22)).into_iter().chain([vec![1.0; 30 * COLS], points(4, 23).repeat(50)]);
    for data in references {
        let methods = ITERATIVE.into_iter().chain(["eigenmaps", "lle"]).map(|method| format!("method={method}"));
        for settings in methods.chain(
            ["pca=3 pca_scale=1", "metric=correlation", "method=ee repulsive_weights=distances"].map(String::from),
        ) {
            let model = fitted(&data, &format!("max_iterations=30 repulsion=approximate {settings}"));
            let model = Model::load(&model.save().unwrap()).unwrap();
            assert!(placed(&model, &far, "").iter().all(|value| value.is_finite()), "{settings}");
        }
    }
}

#[test]
fn published_coordinates_of_any_scale_keep_new_points_in_their_class() {
    let (data, new) = (points(300, 24), points(40, 25));
    let x = fitted(&data, "").embedding().unwrap();
    for (scale, method) in [1e-8, 0.01, 1.0, 1e3, 1e8]
        .into_iter()
        .flat_map(|scale| ["tsne", "ssne", "sne", "ee"].map(|method| (scale, method)))
    {
        let x: Vec<f64> = x.iter().map(|value| scale * (value + 1e4)).collect();
        let settings = options(&format!("method={method} repulsion=approximate"));
        let model = Model::from_points(&matrix(&data, COLS), &matrix(&x, 2), &settings).unwrap();
        let model = Model::load(&model.save().unwrap()).unwrap();
        assert_eq!(model.embedding().unwrap(), x);
        let gap = median(gaps(&x, &placed(&model, &data, ""), 2));
        assert!(gap < spacing(&x, 2, 40), "{method} at {scale}: {gap} against {}", spacing(&x, 2, 40));
        assert!(accuracy(&x, &placed(&model, &new, ""), 2) > 0.97, "{method} at {scale}");
    }
}

#[test]
fn no_rows_give_no_places_and_bad_input_is_named() {
    use ErrorKind::{InvalidArgument, InvalidData, OutOfMemory};
    let (data, none) = (points(40, 26), Options::new());
    let (model, mut new) = (fitted(&data, ""), points(3, 27));
    assert_eq!(placed(&model, &[], ""), []);
    assert_eq!(model.transform_neighbors(&Sparse::new(0, 40, |_, _| None).view(), &none).unwrap(), []);
    refused(model.transform(&matrix(&new, 6), &none), InvalidArgument, &["6 columns", "have 8"]);
    refused(model.transform_sparse(&Sparse::of(&new, 6).view(), &none), InvalidArgument, &["6 columns", "have 8"]);
    refused(
        model.transform_affinities(&Sparse::of(&new, 6).view(), &none),
        InvalidArgument,
        &["6 columns", "40 points"],
    );
    refused(
        model.transform(&matrix(&new, COLS), &options("placement_perplexity=41")),
        InvalidArgument,
        &["placement_perplexity 41", "is 40"],
    );
    refused(model.transform(&matrix(&new, COLS), &options("memory_limit=100")), OutOfMemory, &["memory_limit"]);
    let endless = Matrix::strided(&new, 0, 1 << 40, COLS, [0, 1]).unwrap();
    refused(model.transform(&endless, &none), OutOfMemory, &["TB"]);
    new[COLS + 2] = f64::NAN;
    refused(model.transform(&matrix(&new, COLS), &options("index_base=1")), InvalidData, &["row 2, column 3"]);
    refused(model.transform_sparse(&Sparse::of(&new, COLS).view(), &none), InvalidData, &["row 1, column 2"]);

    let ties = |value: f64| Sparse::new(3, 40, move |row, col| (col < 2).then_some(if row == 2 { value } else { 1.0 }));
    refused(model.transform_affinities(&ties(0.0).view(), &none), InvalidData, &["row 2", "no positive entry"]);
    refused(model.transform_neighbors(&ties(-1.0).view(), &none), InvalidData, &["row 2, column 0"]);
    refused(
        model.transform_neighbors(&ties(1.0).view(), &options("placement_perplexity=3")),
        InvalidData,
        &["row 0 has 2 neighbours"],
    );
    refused(model.stat("feature"), InvalidArgument, &["features?"]);

    let graph = Model::new(&Problem::from_dense(&matrix(&affinities(&data, &data), 40), &none).unwrap()).unwrap();
    refused(graph.transform(&matrix(&data, COLS), &none), InvalidArgument, &["no points"]);
    let published = |x: &[f64], settings| Model::from_points(&matrix(&data, COLS), &matrix(x, 2), &options(settings));
    refused(published(&[0.0; 78], ""), InvalidArgument, &["40 points", "39 rows"]);
    refused(published(&[0.0; 80], "dims=3"), InvalidArgument, &["dims is 3", "2 columns"]);
    refused(published(&[f64::INFINITY; 80], ""), InvalidData, &["row 0, column 0"]);
}

#[test]
fn a_cancelled_placement_leaves_the_model_working() {
    let (data, new) = (points(100, 28), points(10, 29));
    let (model, expected) = (fitted(&data, ""), placed(&fitted(&data, ""), &new, ""));
    for phase in [Phase::Neighbors, Phase::Placement] {
        let mut options = Options::new();
        options.set_monitor(
            move |progress| if progress.phase == phase { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        );
        refused(model.transform(&matrix(&new, COLS), &options), ErrorKind::Cancelled, &[]);
    }
    assert_eq!(placed(&model, &new, ""), expected);
}

/// Rings in two columns, a class each, so that no class's mean tells it apart; and wider noise in the others.
fn rings(n: usize, seed: u64) -> (Vec<f64>, Vec<i64>) {
    let mut noise = noise(seed);
    let point = |at: usize| {
        let (radius, angle) = (1.0 + (at % CLASSES) as f64 + 0.1 * noise(), 100.0 * noise());
        [radius * angle.cos(), radius * angle.sin()]
            .into_iter()
            .chain((2..COLS).map(|_| 4.0 * noise()))
            .collect::<Vec<f64>>()
    };
    ((0..n).flat_map(point).collect(), (0..n).map(|at| 10 * (at % CLASSES) as i64 - 7).collect())
}

/// Classes that differ in their first columns, under much wider noise in the others.
fn hidden(n: usize, seed: u64) -> (Vec<f64>, Vec<i64>) {
    let mut noise = noise(seed + 100);
    let data = points(n, seed)
        .into_iter()
        .enumerate()
        .map(|(at, value)| if at % COLS < CLASSES { value } else { 1e4 * noise() });
    (data.collect(), (0..n).map(|at| (at % CLASSES) as i64).collect())
}

#[test]
fn nca_beats_pca_of_the_same_size_on_held_out_points() {
    for (make, dims) in [(rings as fn(_, _) -> _, 4), (hidden, 2)] {
        let ((data, labels), (held_out, _)) = (make(400, 30), make(200, 31));
        // A problem's start is the principal components, scaled.
        let (both, settings) = ([&data[..], &held_out].concat(), options(&format!("dims={dims}")));
        let components = Problem::from_points(&matrix(&both, COLS), &settings).unwrap().embedding().unwrap();
        let baseline = accuracy(&components[..400 * dims], &components[400 * dims..], dims);
        let model = Model::fit_nca(&matrix(&data, COLS), &labels, &settings).unwrap();
        let learnt = accuracy(&model.embedding().unwrap(), &placed(&model, &held_out, ""), dims);
        assert!(baseline < 0.5 && learnt > 0.9, "{baseline} and {learnt}");
        assert_eq!(model.stat("stop").unwrap(), f64::from(Stop::Converged as u8));
    }
}

#[test]
fn an_outlying_row_does_not_spoil_nca() {
    let ((mut data, labels), (held_out, _)) = (hidden(400, 30), hidden(200, 31));
    data[..COLS].iter_mut().for_each(|value| *value *= 1e6);
    let model = Model::fit_nca(&matrix(&data, COLS), &labels, &Options::new()).unwrap();
    assert!(accuracy(&model.embedding().unwrap(), &placed(&model, &held_out, ""), 2) > 0.9);
}

#[test]
fn nca_is_an_affine_map_that_every_optimiser_improves() {
    let (data, labels) = hidden(120, 32);
    let fit = |settings: &str| Model::fit_nca(&matrix(&data, COLS), &labels, &options(settings)).unwrap();
    let model = fit("dims=3 threads=1");
    assert_eq!(placed(&model, &data, ""), fit("dims=3 threads=3").embedding().unwrap());
    let (x, middle) =
        (model.embedding().unwrap(), (0..COLS).map(|k| 0.5 * (data[k] + data[COLS + k])).collect::<Vec<f64>>());
    assert!(distance(&placed(&model, &middle, ""), &[0, 1, 2].map(|k| 0.5 * (x[k] + x[3 + k]))) < 1e-4);

    let start = fit("init=random max_iterations=0").stat("energy").unwrap();
    for optimizer in ["sd-lbfgs", "sd", "sd-minus", "fp", "diagh", "gd", "cg", "lbfgs"] {
        let (mut settings, energies) = (
            options(&format!("init=random max_iterations=30 optimizer={optimizer}")),
            Arc::new(Mutex::new(vec![start])),
        );
        let seen = energies.clone();
        settings.set_monitor(move |progress| {
            seen.lock().unwrap().extend(progress.embedding().map(|_| progress.energy));
            ControlFlow::Continue(())
        });
        let (model, energies) =
            (Model::fit_nca(&matrix(&data, COLS), &labels, &settings).unwrap(), energies.lock().unwrap());
        assert!(energies.is_sorted_by(|a, b| a > b) && energies.len() > 1, "{optimizer}: {energies:?}");
        assert_eq!(
            [energies[energies.len() - 1], energies.len() as f64 - 1.0],
            ["energy", "iterations"].map(|name| model.stat(name).unwrap())
        );
    }
}

#[test]
fn nca_takes_awkward_data_and_names_what_it_cannot() {
    use ErrorKind::{InvalidArgument, InvalidData};
    let (data, none) = (points(12, 33), Options::new());
    let labels: Vec<i64> = (0..12).map(|at| at % CLASSES as i64).collect();
    let wide: Vec<f64> = data.chunks(COLS).flat_map(|point| point.repeat(2500)).collect();
    let huge: Vec<f64> = data.iter().map(|value| value * 1e200).collect();
    for (data, cols) in [(&wide, 2500 * COLS), (&huge, COLS)] {
        let x =
            Model::fit_nca(&matrix(data, cols), &labels, &options("memory_limit=1e8")).unwrap().embedding().unwrap();
        assert_eq!(accuracy(&x[..16], &x[16..], 2), 1.0);
    }
    assert_eq!(Model::fit_nca(&matrix(&[1.0; 24], 2), &labels, &none).unwrap().embedding().unwrap(), [0.0; 24]);

    let fit = |labels: &[i64], settings| Model::fit_nca(&matrix(&data, COLS), labels, &options(settings));
    refused(fit(&labels[1..], ""), InvalidArgument, &["12 points", "11 labels"]);
    refused(fit(&[3; 12], ""), InvalidData, &["two classes"]);
    refused(fit(&(0..12).collect::<Vec<i64>>(), ""), InvalidData, &["two points"]);
    refused(fit(&labels, "dims=9"), InvalidArgument, &["dims is 9", "at most 8"]);
    refused(
        fit(&labels, "").unwrap().transform_affinities(&Sparse::of(&[1.0; 12], 12).view(), &none),
        InvalidArgument,
        &["linear map"],
    );
}

#[test]
fn a_new_points_neighbours_and_novelty_follow_their_definitions() {
    let (old, mut new) = (points(120, 1), points(30, 2));
    new[7] += 30.0;
    let (model, none) = (fitted(&old, "max_iterations=1"), Options::new());
    let (indices, distances) = model.neighbors(&matrix(&new, COLS), &none, 4).unwrap();
    let away = |query: &[f64], rank: usize| distance(query, &old[ranked(&old, query)[rank] * COLS..][..COLS]);
    for (at, query) in new.chunks(COLS).enumerate() {
        assert_eq!(indices[4 * at..][..4], ranked(&old, query)[..4]);
        assert!((0..4).all(|rank| (distances[4 * at + rank] / away(query, rank) - 1.0).abs() < 1e-5));
    }
    let total = |query: &[f64], first: usize| (first..first + 15).map(|rank| away(query, rank)).sum::<f64>();
    let own: Vec<f64> = old.chunks(COLS).map(|point| total(point, 1)).collect();
    let share = |total: f64| own.iter().filter(|&&own| own < total).count() as f64 / 120.0;
    let novelty = model.novelty(&matrix(&new, COLS), &none).unwrap();
    assert_eq!(novelty, Vec::from_iter(new.chunks(COLS).map(|query| share(total(query, 0)))));
    assert!(novelty[0] == 1.0 && novelty == model.novelty_sparse(&Sparse::of(&new, COLS).view(), &none).unwrap());
    refused(model.neighbors(&matrix(&new, COLS), &none, 121), ErrorKind::InvalidArgument, &["1 to 120"]);
}
