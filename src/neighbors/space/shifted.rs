//! Centred sparse rows for PCA, never written out: A = S − 1cᵀ − o1ᵀ, with S sparse.

use crate::linalg::csr::Csr;
use crate::linalg::pca;
use faer::{Mat, MatMut, MatRef};
use std::ops::Range;

pub struct Shifted<'a> {
    rows: &'a Csr<f64>,
    /// A stored value y gives (y − centre) · scale in S. Only a column with no zeros is centred here: its centre may
    /// be far larger than its spread, and would cancel badly as a part of c.
    centre: Vec<f64>,
    scale: Vec<f64>,
    /// c, for each column.
    shift: Vec<f64>,
    /// o, for each row; empty for none. It spares the last column, which then marks the rows with no direction.
    pub offsets: &'a [f64],
}

impl<'a> Shifted<'a> {
    /// (y − centre) · scale, for rows with `counts` entries in each column.
    pub fn new(rows: &'a Csr<f64>, counts: &[usize], centre: &[f64], scale: &[f64]) -> Self {
        let full = |col: usize| counts[col] == rows.rows();
        Self {
            rows,
            centre: (0..counts.len()).map(|col| if full(col) { centre[col] } else { 0.0 }).collect(),
            scale: scale.to_vec(),
            shift: (0..counts.len()).map(|col| if full(col) { 0.0 } else { centre[col] * scale[col] }).collect(),
            offsets: &[],
        }
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.rows.row(row).map(|(col, value)| (col, (value - self.centre[col]) * self.scale[col]))
    }

    fn offset(&self, row: usize) -> f64 {
        self.offsets.get(row).copied().unwrap_or(0.0)
    }

    fn takes_offset(&self, col: usize) -> f64 {
        f64::from(col + 1 < self.shift.len())
    }

    /// Some rows of A times `basis`, a row after another.
    fn images(&self, rows: Range<usize>, basis: MatRef<'_, f64>) -> Vec<f64> {
        let width = basis.ncols();
        let by_feature = basis.transpose().to_owned();
        let (mut shifted, mut summed) = (vec![0.0; width], vec![0.0; width]);
        for (col, &shift) in self.shift.iter().enumerate() {
            add(&mut shifted, shift, by_feature.col_as_slice(col));
            add(&mut summed, self.takes_offset(col), by_feature.col_as_slice(col));
        }
        let mut images = vec![0.0; rows.len() * width];
        for (row, image) in rows.zip(images.chunks_mut(width)) {
            self.entries(row).for_each(|(col, value)| add(image, value, by_feature.col_as_slice(col)));
            add(image, -1.0, &shifted);
            add(image, -self.offset(row), &summed);
        }
        images
    }
}

#[inline]
fn add(out: &mut [f64], factor: f64, values: &[f64]) {
    out.iter_mut().zip(values).for_each(|(out, value)| *out += factor * value);
}

impl pca::Data for Shifted<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.rows.rows(), self.shift.len())
    }

    fn read_row(&self, row: usize, out: &mut [f64]) {
        let offset = self.offset(row);
        (0..out.len()).for_each(|col| out[col] = -self.shift[col] - self.takes_offset(col) * offset);
        self.entries(row).for_each(|(col, value)| out[col] += value);
    }

    /// Each block passes over the whole basis, so it should hold many more entries than there are columns.
    fn block_rows(&self) -> usize {
        let (rows, cols) = self.shape();
        let per_row = self.rows.values.len() / rows + 1;
        (64 * cols / per_row).clamp(pca::LEAST_SPARSE_ROWS, 1 << 16)
    }

    fn times(&self, rows: Range<usize>, basis: MatRef<'_, f64>) -> Mat<f64> {
        MatRef::from_row_major_slice(&self.images(rows.clone(), basis), rows.len(), basis.ncols()).to_owned()
    }

    fn add_gram_times(&self, rows: Range<usize>, basis: MatRef<'_, f64>, mut out: MatMut<'_, f64>) {
        let width = basis.ncols();
        let mut by_feature = Mat::zeros(width, self.shift.len());
        let (mut summed, mut offset) = (vec![0.0; width], vec![0.0; width]);
        for (row, image) in rows.clone().zip(self.images(rows, basis).chunks(width)) {
            self.entries(row).for_each(|(col, value)| add(by_feature.col_as_slice_mut(col), value, image));
            add(&mut summed, 1.0, image);
            add(&mut offset, self.offset(row), image);
        }
        for (col, &shift) in self.shift.iter().enumerate() {
            add(by_feature.col_as_slice_mut(col), -shift, &summed);
            add(by_feature.col_as_slice_mut(col), -self.takes_offset(col), &offset);
        }
        out += by_feature.transpose();
    }
}
