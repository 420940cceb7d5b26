//! Generated clusters, and views of them, for the tests of models and saved state.

use spectral::{Layout, Matrix, Options, SparseMatrix};

pub const COLS: usize = 8;
pub const CLASSES: usize = 4;

pub const ITERATIVE: [&str; 7] = ["tsne", "ssne", "ee", "sne", "tee", "epanechnikov", "kie"];

/// Roughly normal numbers with a deviation of 1, from whole-number arithmetic so that every machine makes the same.
pub fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    let mut uniform = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64 - 0.5
    };
    move || 2.0 * (uniform() + uniform() + uniform())
}

/// Point i is in class i % [`CLASSES`], whose centre is far along one axis. About a quarter of the values are 0.
pub fn points(n: usize, seed: u64) -> Vec<f64> {
    let mut noise = noise(seed);
    let mut value = |at: usize| (noise() + 0.7).max(0.0) + if at % COLS == at / COLS % CLASSES { 6.0 } else { 0.0 };
    (0..n * COLS).map(&mut value).collect()
}

pub fn matrix(values: &[f64], cols: usize) -> Matrix<'_> {
    Matrix::new(values, values.len() / cols, cols, Layout::RowMajor).unwrap()
}

/// Options from `name=value` pairs with spaces between.
pub fn options(text: &str) -> Options {
    let mut options = Options::new();
    if let Ok(seed) = std::env::var("SPECTRAL_TEST_SEED") {
        options.set("seed", seed).unwrap();
    }
    for (name, value) in text.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
        options.set(name, value).unwrap();
    }
    options
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// Compressed rows.
pub struct Sparse {
    cols: usize,
    offsets: Vec<i64>,
    indices: Vec<i64>,
    values: Vec<f64>,
}

impl Sparse {
    /// The entries that `entry(row, column)` gives.
    pub fn new(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> Option<f64>) -> Self {
        let mut sparse = Self { cols, offsets: vec![0], indices: Vec::new(), values: Vec::new() };
        for row in 0..rows {
            for (col, value) in (0..cols).filter_map(|col| Some((col, entry(row, col)?))) {
                sparse.indices.push(col as i64);
                sparse.values.push(value);
            }
            sparse.offsets.push(sparse.values.len() as i64);
        }
        sparse
    }

    pub fn of(values: &[f64], cols: usize) -> Self {
        Self::new(values.len() / cols, cols, |row, col| Some(values[row * cols + col]).filter(|&value| value != 0.0))
    }

    pub fn view(&self) -> SparseMatrix<'_> {
        let shape = [self.offsets.len() - 1, self.cols];
        SparseMatrix::new(shape, &self.offsets, &self.indices, &self.values, 0, Layout::RowMajor).unwrap()
    }
}

/// A weight that falls quickly with the distance, from each of `rows` to each of `cols`.
pub fn affinities(rows: &[f64], cols: &[f64]) -> Vec<f64> {
    rows.chunks(COLS).flat_map(|a| cols.chunks(COLS).map(move |b| (1.0 + distance(a, b).powi(2)).powi(-4))).collect()
}
