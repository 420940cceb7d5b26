//! Compressed matrices with any offsets, indices and values, through every call that takes one.

#![no_main]

use libspectral_fuzz::{Draw, allowed, exercise_model, exercise_problem, finite};
use spectral::{Layout, Problem, SparseMatrix};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut draw = Draw::new(bytes);
    let (call, wide, layout, base, mut options) =
        (draw.below(4), draw.below(2) == 1, draw.layout(), draw.below(2) as i64, draw.options());
    let rows = draw.below(13);
    let cols = if call < 3 { rows } else { draw.below(13) };
    let (lines, length) = if layout == Layout::RowMajor { (rows, cols) } else { (cols, rows) };
    let (mut offsets, mut indices, mut values) = (vec![draw.near(base)], Vec::new(), Vec::new());
    for _ in 0..lines {
        for _ in 0..draw.below(8) {
            let index = base + draw.below(length.max(1)) as i64;
            indices.push(draw.near(index));
            values.push(draw.value());
        }
        offsets.push(draw.near(base + indices.len() as i64));
    }
    let (shape, base) = ([rows, cols].map(|usual| draw.near(usual as i64) as usize), draw.near(base) as usize);
    let [short_offsets, short_indices] =
        [&offsets, &indices].map(|all| all.iter().map(|&at| at as i32).collect::<Vec<i32>>());
    let view = match wide {
        true => SparseMatrix::new(shape, &offsets, &indices, &values, base, layout),
        false => SparseMatrix::new(shape, &short_offsets, &short_indices, &values, base, layout),
    };
    let Some(matrix) = allowed(view) else { return };
    let problem = match call {
        0 => Problem::from_csr(&matrix, &options),
        1 => Problem::from_neighbors(&matrix, &options),
        2 => Problem::from_sparse_points(&matrix, options.set("method", "tee").unwrap())
            .and_then(|mut problem| problem.set_repulsive_csr(&matrix).map(|()| problem)),
        _ => Problem::from_sparse_points(&matrix, &options),
    };
    if let Some(model) = allowed(problem).and_then(exercise_problem) {
        exercise_model(&model);
        finite(model.transform_sparse(&matrix, &options));
        finite(model.transform_affinities(&matrix, &options));
        finite(model.transform_neighbors(&matrix, &options));
    }
});
