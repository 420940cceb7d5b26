//! Points of every awkward kind.

use super::support::*;
use spectral::ErrorKind::{InvalidArgument, InvalidData, OutOfMemory};
use spectral::{Layout, Matrix, Options, Problem};

#[test]
fn clusters_come_out_whole_in_any_number_of_dimensions() {
    let points = clusters(600, 12, 6, 2.0);
    for dims in [1, 2, 3, 5] {
        for repulsion in ["exact", "approximate"] {
            let mut problem = from_points(&points, 12, &format!("dims={dims} repulsion={repulsion}"));
            assert_eq!(agreement(&solve(&mut problem), dims, |i| i % 6), 1.0, "{problem:?}");
            assert!(problem.warnings().is_empty());
        }
    }
}

#[test]
fn duplicate_rows_land_together() {
    let mut points = clusters(150, 4, 3, 3.0);
    points.copy_within(0..4, 4 * 99);
    let x = solve(&mut from_points(&points, 4, ""));
    assert!(squared(&x, 2, 0, 99).sqrt() < 0.005 * spread(&x, 2));
}

#[test]
fn more_copies_than_the_perplexity_make_groups() {
    for copies in [50, 200] {
        let mut problem = from_points(&noise(4 * 5, 1).repeat(copies), 5, "");
        assert_eq!(agreement(&solve(&mut problem), 2, |i| i % 4), 1.0);
        assert!(problem.vector("kl").unwrap().iter().sum::<f64>() > -1e-6);
    }
}

#[test]
fn equal_rows_and_constant_columns_work() {
    for settings in ["", "pca=2 pca_scale=1", "metric=cosine", "method=lle", "method=ee repulsive_weights=distances"] {
        solve(&mut from_points(&[7.0; 120 * 3], 3, settings));
    }
    let mut points = clusters(200, 6, 4, 8.0);
    points.iter_mut().step_by(6).for_each(|value| *value = 0.1);
    for settings in ["", "pca=6 pca_scale=1"] {
        assert!(agreement(&solve(&mut from_points(&points, 6, settings)), 2, |i| i % 4) > 0.98);
    }
}

#[test]
fn a_few_points_work_with_a_lowered_perplexity() {
    for n in [1, 2, 3, 10] {
        let points = noise(n * 3, 1);
        for method in ITERATIVE.into_iter().chain(["eigenmaps", "lle"]) {
            let mut problem = from_points(&points, 3, &format!("method={method}"));
            assert_eq!(solve(&mut problem).len(), 2 * n);
            assert!(
                problem.warnings()[0].contains("perplexity lowered") && problem.stat("energy").unwrap().is_finite()
            );
        }
        let too_large = Problem::from_points(&matrix(&points, 3), &options(&format!("perplexity={n}")));
        fails(too_large, InvalidArgument, &["perplexity", &format!("largest allowed is {}", n - 1)]);
    }
}

#[test]
fn a_run_whose_energy_cancels_to_zero_converges() {
    // At a perplexity of 1 each point has one neighbour, and SNE can match that as closely as it likes.
    for seed in 0..24 {
        let points = noise((3 + seed as usize % 2) * 3, seed);
        let mut problem = from_points(&points, 3, &format!("method=sne perplexity=1 seed={seed}"));
        solve(&mut problem);
        assert!(problem.stat("energy").unwrap().abs() < 1e-6, "{seed}");
    }
}

#[test]
fn empty_and_non_finite_data_are_named() {
    let empty =
        |rows, cols| Problem::from_points(&Matrix::new::<f64>(&[], rows, cols, Layout::RowMajor)?, &Options::new());
    fails(empty(0, 3), InvalidArgument, &["no rows"]);
    fails(empty(3, 0), InvalidArgument, &["no columns"]);
    for bad in [f64::NAN, f64::INFINITY] {
        let mut points = noise(50 * 4, 1);
        points[17 * 4 + 2] = bad;
        for (settings, place) in [("", "row 17, column 2"), ("index_base=1 pca=2", "row 18, column 3")] {
            fails(Problem::from_points(&matrix(&points, 4), &options(settings)), InvalidData, &[place]);
        }
    }
}

#[test]
fn scale_and_offset_leave_the_affinities() {
    let points = clusters(200, 8, 4, 1.0);
    for settings in ["", "pca=4", "metric=manhattan"] {
        let plain = affinities(&mut from_points(&points, 8, settings));
        for (scale, offset) in [(1e30, 0.0), (1e-30, 0.0), (1e200, 0.0), (1.0, 1e9)] {
            let changed: Vec<f64> = points.iter().map(|value| value * scale + offset).collect();
            assert!(
                gap(&affinities(&mut from_points(&changed, 8, settings)), &plain) < 1e-4,
                "{settings} {scale} {offset}"
            );
        }
    }
}

#[test]
fn each_row_meets_its_perplexity_even_when_distances_are_nearly_equal() {
    let values = noise(100 * 100, 1);
    let distances = square(100, |i, j| if i == j { 0.0 } else { 1.0 + 1e-9 * values[i.min(j) * 100 + i.max(j)] });
    let mut problem = Problem::from_distances(&matrix(&distances, 100), &options("method=sne perplexity=12")).unwrap();
    for row in affinities(&mut problem).chunks(100) {
        let entropy: f64 = row.iter().filter(|&&p| p > 0.0).map(|p| -p * p.ln()).sum();
        assert!((entropy.exp() - 12.0).abs() < 1e-4);
    }
}

#[test]
fn affinities_are_gaussians_of_the_reported_precision_and_several_are_averaged() {
    let (n, points) = (80, noise(80 * 3, 1));
    let rows =
        |settings: &str| affinities(&mut from_points(&points, 3, &format!("method=sne neighbors=79 {settings}")));
    let precisions = from_points(&points, 3, "perplexity=5 neighbors=79").vector("precision").unwrap();
    let gaussian = square(n, |i, j| if i == j { 0.0 } else { (-precisions[i] * squared(&points, 3, i, j)).exp() });
    assert!(
        gap(&rows("perplexity=5"), &square(n, |i, j| gaussian[i * n + j] / gaussian[i * n..][..n].iter().sum::<f64>()))
            < 1e-5
    );
    let mean: Vec<f64> = rows("perplexity=5").iter().zip(rows("perplexity=20")).map(|(a, b)| 0.5 * (a + b)).collect();
    assert!(gap(&rows("perplexity=5,20"), &mean) < 1e-6);
    let uniform = affinities(&mut from_points(&points, 3, "method=sne affinity=uniform"));
    assert!(uniform.iter().all(|&p| p == 0.0 || (15.0 * p - 1.0).abs() < 1e-6));
}

#[test]
fn a_far_outlier_leaves_the_rest_alone() {
    let mut points = clusters(3000, 6, 5, 6.0);
    points[..6].fill(3e6);
    let mut problem = from_points(&points, 6, "memory_limit=40000000");
    assert!(agreement(&solve(&mut problem), 2, |i| i % 5) > 0.995);
    assert!(problem.stat("evaluations").unwrap() < 200.0);
}

#[test]
fn rows_with_no_direction_work_under_angles() {
    for (metric, value) in [("cosine", 0.0), ("correlation", 4.0)] {
        let mut points = clusters(200, 10, 4, 3.0);
        points[..10].fill(value);
        assert!(agreement(&solve(&mut from_points(&points, 10, &format!("metric={metric}"))), 2, |i| i % 4) > 0.98);
    }
}

#[test]
fn very_wide_data_works() {
    let points = clusters(50, 100_000, 5, 0.5);
    for settings in ["", "pca=10"] {
        assert_eq!(agreement(&solve(&mut from_points(&points, 100_000, settings)), 2, |i| i % 5), 1.0);
    }
}

#[test]
fn every_type_and_view_gives_the_same_bits() {
    let (n, cols) = (90, 4);
    let points: Vec<f64> = clusters(n, cols, 3, 2.0).iter().map(|value| (100.0 + 30.0 * value).round()).collect();
    let embed =
        |view: spectral::Result<Matrix<'_>>| solve(&mut Problem::from_points(&view.unwrap(), &options("")).unwrap());
    let plain = embed(Ok(matrix(&points, cols)));
    let singles: Vec<f32> = points.iter().map(|&value| value as f32).collect();
    let bytes: Vec<u8> = points.iter().map(|&value| value as u8).collect();
    let columns: Vec<i32> = (0..n * cols).map(|at| points[at % n * cols + at / n] as i32).collect();
    let backwards: Vec<i64> = points.iter().rev().flat_map(|&value| [value as i64, -1]).collect();
    assert_eq!(embed(Matrix::new(&singles, n, cols, Layout::RowMajor)), plain);
    assert_eq!(embed(Matrix::new(&bytes, n, cols, Layout::RowMajor)), plain);
    assert_eq!(embed(Matrix::new(&columns, n, cols, Layout::ColumnMajor)), plain);
    assert_eq!(embed(Matrix::strided(&backwards, backwards.len() - 2, n, cols, [-2 * cols as isize, -2])), plain);
}

#[test]
fn jobs_that_are_too_large_fail_with_their_size() {
    let repeated = |rows, cols| Matrix::strided(&[1.0], 0, rows, cols, [0, 0]).unwrap();
    fails(
        Problem::from_points(&repeated(1 << 40, 2), &Options::new()),
        InvalidArgument,
        &["1099511627776 rows", "limit"],
    );
    fails(Problem::from_points(&repeated(100_000, 1 << 30), &Options::new()), OutOfMemory, &["TB"]);
    fails(
        Problem::from_points(&repeated(1 << 26, 2), &options("neighbors=10000000")),
        OutOfMemory,
        &["TB", "neighbors"],
    );
    fails(Matrix::new(&[1.0], usize::MAX, 3, Layout::RowMajor), InvalidArgument, &["x 3"]);
    let points = noise(2000 * 3, 1);
    fails(
        Problem::from_points(&matrix(&points, 3), &options("memory_limit=1000000")),
        OutOfMemory,
        &["MB", "memory_limit"],
    );
    let mut problem = from_points(&points, 3, "memory_limit=20000000 optimizer=lbfgs lbfgs_memory=5000");
    fails(problem.run(), OutOfMemory, &["MB", "lbfgs_memory"]);
    problem.configure(&options("optimizer=auto lbfgs_memory=auto")).unwrap();
    solve(&mut problem);
}

#[test]
fn a_fill_value_leaves_the_other_points_their_neighbours() {
    let (n, clean) = (100, clusters(100, 100, 4, 3.0));
    let rows = |problem: &mut Problem| affinities(problem)[n..].to_vec();
    let with = |fill: f64| [&[fill], &clean[1..]].concat();
    let expected = rows(&mut from_points(&with(1e9), n, "method=sne perplexity=5"));
    for fill in [9.97e36, -f64::MAX] {
        let (points, settings) = (with(fill), options("method=sne perplexity=5"));
        let sparse = Sparse::from_rows(points.chunks(n).map(|row| row.iter().copied().enumerate().collect()));
        let made = [
            Problem::from_points(&matrix(&points, n), &settings),
            Problem::from_sparse_points(&sparse.view(), &settings),
        ];
        assert!(made.into_iter().all(|problem| gap(&rows(&mut problem.unwrap()), &expected) < 1e-3), "{fill}");
    }
}

#[test]
fn uniform_affinities_of_few_points_are_not_a_complete_graph() {
    let mut problem = from_points(&clusters(16, 3, 2, 5.0), 3, "affinity=uniform");
    let x = solve(&mut problem);
    assert!(spread(&x, 2) > 1.0 && agreement(&x, 2, |i| i % 2) == 1.0);
    assert!(problem.warnings()[0].contains("neighbors lowered to 5"));
}

#[test]
fn a_dense_matrix_that_is_too_large_is_refused_before_it_is_read() {
    let ones = Matrix::strided(&[1.0], 0, 1 << 20, 1 << 20, [0, 0]).unwrap();
    fails(Problem::from_dense(&ones, &options("memory_limit=1e6")), OutOfMemory, &["TB", "sparse"]);
}
