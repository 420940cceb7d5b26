//! Distances as other programs give them, ties among them, and values far beyond the rest.

use super::support::*;
use spectral::ErrorKind::InvalidData;
use spectral::{Layout, Matrix, Model, Problem, Result, SparseMatrix};

const N: usize = 120;

fn distances() -> Vec<f64> {
    let mut points = clusters(N, 5, 3, 1.0);
    points.copy_within(0..5, 5);
    square(N, |i, j| squared(&points, 5, i, j).sqrt())
}

fn changed(values: &[f64], change: impl Fn(usize, usize, f64) -> f64) -> Vec<f64> {
    square(N, |i, j| change(i, j, values[i * N + j]))
}

/// The problem from the matrix, and from the same entries stored as sparse.
fn both(values: &[f64]) -> [Result<Problem>; 2] {
    let sparse = Sparse::from_rows(values.chunks(N).map(|row| row.iter().copied().enumerate().collect()));
    let settings = options("perplexity=8");
    [Problem::from_distances(&matrix(values, N), &settings), Problem::from_neighbors(&sparse.view(), &settings)]
}

fn check_same(values: &[f64], expected: &[f64]) {
    for (found, expected) in both(values).into_iter().zip(both(expected)) {
        let mut found = found.unwrap();
        assert!(
            gap(&affinities(&mut found), &affinities(&mut expected.unwrap())) < 1e-6 && found.warnings().is_empty()
        );
    }
}

#[test]
fn rounding_below_zero_and_the_diagonal_do_not_matter() {
    let clean = distances();
    for rounding in [-2e-16, -3e-7] {
        check_same(&changed(&clean, |_, _, value| if value == 0.0 { rounding } else { value }), &clean);
    }
    for diagonal in [f64::NAN, f64::INFINITY, -5.0, 1e-16, f64::MAX] {
        check_same(&changed(&clean, |i, j, value| if i == j { diagonal } else { value }), &clean);
        let weights = changed(&ring(N), |i, j, value| if i == j { diagonal } else { value });
        assert_eq!(affinities(&mut from_weights(&weights, "")), affinities(&mut from_weights(&ring(N), "")));
    }
    for bad in [-1e-3, f64::NAN, f64::NEG_INFINITY] {
        let spoilt = changed(&clean, |i, j, value| if (i, j) == (7, 3) { bad } else { value });
        both(&spoilt).into_iter().for_each(|made| fails(made, InvalidData, &["row 7, column 3"]));
    }
}

#[test]
fn infinite_and_huge_distances_are_merely_far() {
    // Each row keeps 19 ordinary distances, and its 24 neighbours reach beyond them.
    let with = |far: f64| changed(&distances(), |i, j, value| if i % 6 == j % 6 { value } else { far });
    for far in [1e30, 1e200, f64::MAX, f64::INFINITY] {
        check_same(&with(far), &with(1e4));
    }
    let cliques = changed(&distances(), |i, j, value| if i / 5 == j / 5 { value } else { f64::INFINITY });
    let mut problem = Problem::from_distances(&matrix(&cliques, N), &options("perplexity=30")).unwrap();
    assert!(
        problem.warnings()[0].contains("perplexity lowered") && agreement(&solve(&mut problem), 2, |i| i / 5) > 0.9
    );
    both(&changed(&cliques, |_, _, _| f64::INFINITY))
        .into_iter()
        .for_each(|made| fails(made, InvalidData, &["no entry"]));
}

#[test]
fn a_similarity_given_as_distances_is_refused() {
    for made in both(&changed(&distances(), |_, _, value| (-value * value).exp())) {
        fails(made, InvalidData, &["similarities as affinities", "diagonal"]);
    }
}

#[test]
fn padding_in_neighbour_lists_is_skipped() {
    let all = distances();
    let make = |base: i32, padding: &[(i32, f64)]| {
        let row = |i: usize| (1..20).map(move |step| (i + step) % N).map(move |j| (i, j));
        let padded = |i| row(i).map(|(i, j)| (j as i32 + base, all[i * N + j])).chain(padding.iter().copied());
        let (indices, values): (Vec<i32>, Vec<f64>) = (0..N).flat_map(padded).unzip();
        let offsets: Vec<i32> = (0..=N).map(|row| base + (row * (19 + padding.len())) as i32).collect();
        let lists = SparseMatrix::new([N, N], &offsets, &indices, &values, base as usize, Layout::RowMajor)?;
        Problem::from_neighbors(&lists, &options("perplexity=5")).map(|mut problem| affinities(&mut problem))
    };
    let expected = make(0, &[]).unwrap();
    assert_eq!(make(0, &[(-1, f64::INFINITY), (-1, f32::MAX.into()), (N as i32, f64::INFINITY)]).unwrap(), expected);
    assert_eq!(make(1, &[(0, 1.3e154), (-1, f64::INFINITY)]).unwrap(), expected);
    fails(make(1, &[(0, 2.5)]), InvalidData, &["index 0"]);
}

#[test]
fn ties_are_spread_evenly_over_the_rows() {
    // One-hot rows in 12 classes, with a column that all share: each point has 39 copies, and all others at one distance.
    let (n, cols) = (480, 13);
    let points: Vec<f64> = (0..n * cols).map(|at| f64::from([at / cols / 40, 12].contains(&(at % cols)))).collect();
    let rows = Sparse::of(&points, cols);
    let sparse = rows.with_columns(cols);
    let dense = square(n, |i, j| squared(&points, cols, i, j).sqrt());
    let chosen = |extra: &str| {
        let settings = options(&format!("method=sne affinity=uniform neighbors=90 {extra}"));
        let made = [
            Problem::from_points(&matrix(&points, cols), &settings),
            Problem::from_sparse_points(&sparse, &settings),
            Problem::from_distances(&matrix(&dense, n), &settings),
        ];
        made.map(|problem| affinities(&mut problem.unwrap()))
    };
    let [rows, from_sparse, from_distances] = chosen("");
    assert!(rows == from_sparse && rows == from_distances && rows != chosen("seed=99")[0]);
    for col in 0..n {
        let choosers = (0..n).filter(|row| rows[row * n + col] > 0.0).count();
        assert!((60..=120).contains(&choosers), "{choosers} points chose point {col}");
    }
}

#[test]
fn a_huge_value_in_a_new_point_acts_as_a_large_one() {
    let mut points = clusters(300, 6, 3, 3.0);
    points.iter_mut().step_by(6).for_each(|value| *value = 0.0);
    let (offsets, indices): (Vec<i32>, Vec<i32>) =
        ((0..=300).map(|row| 6 * row).collect(), (0..1800).map(|at| at % 6).collect());
    let sparse = SparseMatrix::new([300, 6], &offsets, &indices, &points, 0, Layout::RowMajor).unwrap();
    let problems = [
        from_points(&points, 6, ""),
        from_points(&points, 6, "pca=4"),
        Problem::from_sparse_points(&sparse, &options("")).unwrap(),
    ];
    for mut problem in problems {
        let (x, model) = (solve(&mut problem), Model::new(&problem).unwrap());
        let place = |col: usize, value: f64| {
            let mut new = points[..6 * 30].to_vec();
            new[col..].iter_mut().step_by(6).for_each(|entry| *entry = value);
            model.transform(&Matrix::new(&new, 30, 6, Layout::RowMajor).unwrap(), &options("")).unwrap()
        };
        for huge in [1e12, 9.97e36, f64::MAX] {
            assert!(gap(&place(3, huge), &place(3, 1e4)) < 1e-3, "{problem:?}");
            // No point differs from another in the first column, so it must not change the places.
            assert!(gap(&place(0, huge), &x[..60]) < 0.1, "{problem:?}");
        }
    }
}
