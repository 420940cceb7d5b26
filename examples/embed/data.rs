//! Where the points and labels come from: a file, or a generator.

use crate::idx;
use crate::npy::{self, Array, Values};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use spectral::{Layout, Matrix};
use std::f32::consts::TAU;
use std::io;
use std::path::Path;

const DEFAULT_ROWS: usize = 5000;
const FEATURES: usize = 50;
const CLASSES: usize = 10;

/// The first `rows` rows of a file, or all.
pub fn read(path: &Path, rows: Option<usize>) -> io::Result<Array> {
    if path.extension().is_some_and(|extension| extension == "npy") {
        return npy::read(path, rows);
    }
    idx::read(path, rows).map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
}

pub fn read_labels(path: &Path, rows: usize) -> io::Result<Vec<i64>> {
    let Array { cols, values, .. } = read(path, Some(rows))?;
    if cols != 1 {
        return Err(io::Error::other(format!("{}: expected one label a point, found {cols}", path.display())));
    }
    Ok(match values {
        Values::U8(values) => values.into_iter().map(i64::from).collect(),
        Values::I32(values) => values.into_iter().map(i64::from).collect(),
        Values::I64(values) => values,
        Values::F32(values) => values.into_iter().map(|value| value as i64).collect(),
        Values::F64(values) => values.into_iter().map(|value| value as i64).collect(),
    })
}

/// The library reads each of these types in place.
pub fn view(array: &Array) -> spectral::Result<Matrix<'_>> {
    let (rows, cols, layout) = (array.rows, array.cols, Layout::RowMajor);
    match &array.values {
        Values::U8(values) => Matrix::new(values, rows, cols, layout),
        Values::I32(values) => Matrix::new(values, rows, cols, layout),
        Values::I64(values) => Matrix::new(values, rows, cols, layout),
        Values::F32(values) => Matrix::new(values, rows, cols, layout),
        Values::F64(values) => Matrix::new(values, rows, cols, layout),
    }
}

/// Noisy rings and discs in turn, each about a random centre and in a random plane, with their labels.
pub fn generate(rows: Option<usize>) -> io::Result<(Array, Vec<i64>)> {
    let rows = rows.unwrap_or(DEFAULT_ROWS);
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut uniform = || generator.next_u32() as f32 / u32::MAX as f32;
    // For each class and feature: the centre, and the two axes of the plane.
    let frames: Vec<[f32; 3]> = (0..CLASSES * FEATURES).map(|_| [(); 3].map(|()| uniform() - 0.5)).collect();
    let mut values = Vec::new();
    values.try_reserve_exact(rows.saturating_mul(FEATURES))?;
    for class in (0..CLASSES).cycle().take(rows) {
        let radius = if class % 2 == 0 { 1.0 } else { uniform().sqrt() };
        let (sin, cos) = (TAU * uniform()).sin_cos();
        for [centre, first, second] in &frames[class * FEATURES..][..FEATURES] {
            values.push(centre + radius * (first * cos + second * sin) + 0.5 * (uniform() - 0.5));
        }
    }
    let labels = (0..rows).map(|row| (row % CLASSES) as i64).collect();
    Ok((Array { rows, cols: FEATURES, values: Values::F32(values) }, labels))
}
