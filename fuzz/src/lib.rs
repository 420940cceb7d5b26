//! What the fuzz targets share: drawing inputs, and the checks on what the library makes of them.

use libfuzzer_sys::arbitrary::Unstructured;
use spectral::{ErrorKind, Layout, Matrix, Model, OptionKind, Options, Problem, Result, SparseMatrix};

/// Takes values from the fuzzer's bytes, and the least ones once they run out.
pub struct Draw<'a>(Unstructured<'a>);

impl<'a> Draw<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(Unstructured::new(bytes))
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.int_in_range(0..=end - 1).unwrap_or(0)
    }

    /// Mostly `usual`; sometimes one off, or anything at all.
    pub fn near(&mut self, usual: i64) -> i64 {
        match self.below(256) {
            255 => self.0.arbitrary().unwrap_or(0),
            254 => usual.wrapping_add(1),
            253 => usual.wrapping_sub(1),
            _ => usual,
        }
    }

    /// Mostly a small whole number, so that ties are common; sometimes an extreme, or any bits.
    pub fn value(&mut self) -> f64 {
        const EXTREMES: [f64; 9] = [f64::NAN, f64::INFINITY, f64::MAX, f64::MIN, 5e-324, 1e-200, 1e30, -0.0, -1.0];
        match self.below(256) {
            255 => self.0.arbitrary().unwrap_or(0.0),
            byte @ 246.. => EXTREMES[byte - 246],
            byte => (byte % 41) as f64,
        }
    }

    pub fn layout(&mut self) -> Layout {
        [Layout::RowMajor, Layout::ColumnMajor][self.below(2)]
    }

    /// A few options of the catalogue, and a budget that keeps each run short.
    pub fn options(&mut self) -> Options {
        let (mut options, catalog) = (Options::new(), Options::catalog());
        for _ in 0..self.below(6) {
            let option = &catalog[self.below(catalog.len())];
            let names: Vec<&str> = option.values.split(", ").collect();
            let value = match option.kind {
                OptionKind::Choice => names[self.below(names.len())].to_string(),
                _ => self.below(6).to_string(),
            };
            allowed(options.set(option.name, value));
        }
        budget(&mut options);
        options
    }
}

pub fn budget(options: &mut Options) -> &mut Options {
    for (name, value) in [("threads", 1), ("max_iterations", 3), ("memory_limit", 20_000_000)] {
        options.set(name, value).unwrap();
    }
    options
}

/// Any input may be refused, but none may show a fault in the library.
pub fn allowed<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|error| assert_ne!(error.kind(), ErrorKind::Internal, "{error}")).ok()
}

pub fn finite(coordinates: Result<Vec<f64>>) {
    assert!(allowed(coordinates).unwrap_or_default().iter().all(|value| value.is_finite()));
}

/// Runs and reads a problem. Whatever state it reaches must load again. Gives its model.
pub fn exercise_problem(mut problem: Problem) -> Option<Model> {
    allowed(problem.run());
    finite(problem.embedding());
    allowed(problem.stat("kl"));
    allowed(problem.affinities());
    Problem::load(&problem.save().unwrap()).unwrap();
    allowed(Model::new(&problem)).map(|model| Model::load(&model.save().unwrap()).unwrap())
}

/// Places a point in each way.
pub fn exercise_model(model: &Model) {
    let [points, features] = ["points", "features"].map(|name| model.stat(name).unwrap() as usize);
    let (row, mut options) = ((0..features).map(|col| col as f64).collect::<Vec<f64>>(), Options::new());
    budget(&mut options);
    finite(model.transform(&Matrix::new(&row, 1, features, Layout::RowMajor).unwrap(), &options));
    let indices = [0, points as i32 - 1];
    let sparse = |cols| SparseMatrix::new([1, cols], &[0, 2], &indices, &[1.0, 0.5], 0, Layout::RowMajor).unwrap();
    finite(model.transform_sparse(&sparse(features), &options));
    finite(model.transform_affinities(&sparse(points), &options));
    finite(model.transform_neighbors(&sparse(points), &options));
}
