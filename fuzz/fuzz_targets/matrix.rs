//! Dense matrices of any shape, strides, type and values, through every call that takes one.

#![no_main]

use libspectral_fuzz::{Draw, allowed, exercise_model, exercise_problem, finite};
use spectral::{Layout, Matrix, Model, Options, Problem};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut draw = Draw::new(bytes);
    let (call, kind, mut options) = (draw.below(7), draw.below(5), draw.options());
    let rows = draw.below(13) as i64;
    let cols = if call < 3 { rows } else { draw.below(6) as i64 };
    let (origin, strides) = match (draw.layout(), draw.below(2) == 1) {
        (Layout::RowMajor, false) => (0, [cols, 1]),
        (Layout::RowMajor, true) => ((rows - 1) * cols, [-cols, 1]),
        (Layout::ColumnMajor, false) => (0, [1, rows]),
        (Layout::ColumnMajor, true) => (0, [0, 1]),
    };
    let doubles: Vec<f64> = (0..rows * cols).map(|_| draw.value()).collect();
    let [origin, rows, cols] = [origin, rows, cols].map(|usual| draw.near(usual) as usize);
    let strides = strides.map(|usual| draw.near(usual) as isize);
    // A view with a stride of 0 may be of any size, and is then read in full: slow, but no fault.
    if (1 << 12..1 << 32).contains(&rows.max(cols)) {
        return;
    }
    let singles: Vec<f32> = doubles.iter().map(|&value| value as f32).collect();
    let short: Vec<i32> = doubles.iter().map(|&value| value as i32).collect();
    let long: Vec<i64> = doubles.iter().map(|&value| value as i64).collect();
    let small: Vec<u8> = doubles.iter().map(|&value| value as u8).collect();
    let view = match kind {
        0 => Matrix::strided(&doubles, origin, rows, cols, strides),
        1 => Matrix::strided(&singles, origin, rows, cols, strides),
        2 => Matrix::strided(&short, origin, rows, cols, strides),
        3 => Matrix::strided(&long, origin, rows, cols, strides),
        _ => Matrix::strided(&small, origin, rows, cols, strides),
    };
    let Some(matrix) = allowed(view) else { return };
    let changed = |options: &Options, change: fn(&mut Problem, &Matrix<'_>) -> spectral::Result<()>| {
        let mut problem = Problem::from_points(&matrix, options)?;
        change(&mut problem, &matrix).map(|()| problem)
    };
    let run = |problem| allowed(problem).and_then(exercise_problem);
    let model = match call {
        0 => run(Problem::from_dense(&matrix, &options)),
        1 => run(Problem::from_distances(&matrix, &options)),
        2 => run(changed(options.set("method", "ee").unwrap(), Problem::set_repulsive_dense)),
        3 => run(Problem::from_points(&matrix, &options)),
        4 => run(changed(options.set("dims", cols.clamp(1, 5)).unwrap(), Problem::set_embedding)),
        5 => allowed(Model::from_points(&matrix, &matrix, &options)),
        _ => allowed(Model::fit_nca(
            &matrix,
            &(0..rows.min(14)).map(|_| draw.below(3) as i64).collect::<Vec<i64>>(),
            &options,
        )),
    };
    if let Some(model) = model {
        exercise_model(&model);
        finite(model.transform(&matrix, &options));
    }
});
