//! Principal components, from products with blocks of rows, so that the data is never copied whole.
//!
//! With few columns the covariance AᵀA is formed and decomposed. With many, a random subspace is refined by a few
//! products with AᵀA (Halko, Martinsson & Tropp, 2011), one pass over the data each.

use super::dense::{add_product, fix_signs, product, symmetric_eigen};
use crate::error::Result;
use crate::exec::{Exec, blocks, is_small_product, memory};
use crate::rng::{Rng, Stream};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use std::ops::Range;

/// Columns of the random subspace beyond those asked for.
const OVERSAMPLING: usize = 14;

/// Passes of the randomised method. Five leave the variance of 50 components of image data within 0.1% of the best.
const PASSES: usize = 5;

/// Up to this many columns for each one of the subspace, the covariance is the cheaper way.
const COVARIANCE_RATIO: usize = 14;

/// Partial sums of a pass: a fixed number, so that the bits do not depend on the threads.
const PARTS: usize = 8;

/// The most rows that are written out at once.
const DENSE_ROWS: usize = 256;

/// A centred and scaled data matrix A.
pub trait Data: Sync {
    fn shape(&self) -> (usize, usize);

    fn read_row(&self, row: usize, out: &mut [f64]);

    /// Rows in one block of work.
    fn block_rows(&self) -> usize {
        ((1 << 20) / self.shape().1).clamp(LEAST_DENSE_ROWS, DENSE_ROWS)
    }

    /// The transpose of some rows.
    fn block(&self, rows: Range<usize>) -> Mat<f64> {
        let mut block = Mat::zeros(self.shape().1, rows.len());
        rows.enumerate().for_each(|(at, row)| self.read_row(row, block.col_as_slice_mut(at)));
        block
    }

    /// Some rows of A, times `basis`.
    fn times(&self, rows: Range<usize>, basis: MatRef<'_, f64>) -> Mat<f64> {
        product(self.block(rows).transpose(), basis)
    }

    /// out += AᵀA · basis, over some rows of A.
    fn add_gram_times(&self, rows: Range<usize>, basis: MatRef<'_, f64>, out: MatMut<'_, f64>) {
        let block = self.block(rows);
        add_product(out, block.as_ref(), product(block.transpose(), basis).as_ref());
    }
}

/// The width of the matrices that the method keeps, and whether they are the covariance.
fn method(rows: usize, cols: usize, count: usize) -> (usize, bool) {
    let width = (count + OVERSAMPLING).min(cols);
    if cols <= COVARIANCE_RATIO * width && cols <= rows.max(width) { (cols, true) } else { (width, false) }
}

/// The fewest rows in a block.
const LEAST_DENSE_ROWS: usize = 16;
pub const LEAST_SPARSE_ROWS: usize = 256;

/// The memory that [`basis`] and [`project`] need.
pub fn bytes(rows: usize, cols: usize, count: usize, is_sparse: bool) -> f64 {
    let parts = rows.div_ceil(if is_sparse { LEAST_SPARSE_ROWS } else { LEAST_DENSE_ROWS }).min(PARTS);
    8.0 * ((parts + 4) as f64 * cols as f64 * method(rows, cols, count).0 as f64 + rows as f64 * count as f64)
}

/// The sum over all blocks of rows of what `add` puts into a matrix of `width` columns.
pub fn pass(
    exec: &Exec,
    data: &dyn Data,
    width: usize,
    add: &(dyn Fn(Range<usize>, MatMut<'_, f64>) + Sync),
) -> Result<Mat<f64>> {
    let (rows, cols) = data.shape();
    exec.require_product([rows.max(width), cols, width])?;
    let parts = exec.try_map(blocks(rows, rows.div_ceil(PARTS).max(data.block_rows())), |part| {
        let mut sum = Mat::zeros(cols, width);
        for block in blocks(part.len(), data.block_rows()) {
            exec.check()?;
            add(part.start + block.start..part.start + block.end, sum.as_mut());
        }
        Ok(sum)
    })?;
    Ok(parts.into_iter().reduce(|all, part| all + part).expect("the data has rows"))
}

/// The lower triangle of AᵀA.
pub fn gram(exec: &Exec, data: &dyn Data) -> Result<Mat<f64>> {
    pass(exec, data, data.shape().1, &|rows, mut out| {
        let (whole, lower) = (BlockStructure::Rectangular, BlockStructure::TriangularLower);
        // Sparse data comes in blocks that are too long to write out.
        for part in blocks(rows.len(), DENSE_ROWS) {
            let block = data.block(rows.start + part.start..rows.start + part.end);
            if is_small_product([part.len(), block.nrows(), block.nrows()]) {
                add_product(out.as_mut(), block.as_ref(), block.transpose());
            } else {
                matmul(out.as_mut(), lower, Accum::Add, &block, whole, block.transpose(), whole, 1.0, Par::Seq);
            }
        }
    })
}

/// Principal axes, and how much of the data lies along each.
pub struct Axes {
    /// An axis a column.
    pub basis: Mat<f64>,
    /// The rows' sum of squares along each axis, and then along the best one that is left out.
    pub squares: Vec<f64>,
}

/// The first `count` principal axes, as columns. `count` is at most the number of columns.
pub fn basis(exec: &Exec, data: &dyn Data, count: usize, seed: u64) -> Result<Mat<f64>> {
    Ok(axes_beyond(exec, data, Mat::zeros(data.shape().1, 0).as_ref(), count, seed)?.basis)
}

/// The first `count` principal axes of what the orthonormal columns of `known` leave of the data.
pub fn axes_beyond(exec: &Exec, data: &dyn Data, known: MatRef<'_, f64>, count: usize, seed: u64) -> Result<Axes> {
    let (rows, cols) = data.shape();
    let (width, covariance) = method(rows, cols, count);
    exec.require_product([rows.max(width), cols, width.max(known.ncols())])?;
    let beyond = |vectors: Mat<f64>| match known.ncols() {
        0 => vectors,
        _ => &vectors - product(known, product(known.transpose(), vectors.as_ref()).as_ref()),
    };
    let (values, vectors) = if covariance {
        let lower = gram(exec, data)?;
        let whole = Mat::from_fn(cols, cols, |i, j| lower[(i.max(j), i.min(j))]);
        symmetric_eigen(beyond(beyond(whole).transpose().to_owned()).as_ref())?
    } else {
        let mut rng = Rng::new(seed, Stream::Pca);
        let mut image = beyond(Mat::from_fn(cols, width, |_, _| rng.uniform() - 0.5));
        let mut subspace = Mat::new();
        for done in 0..PASSES {
            exec.update(|state| state.fraction = done as f64 / PASSES as f64);
            subspace = beyond(image.qr().compute_thin_Q());
            image = beyond(pass(exec, data, width, &|rows, out| data.add_gram_times(rows, subspace.as_ref(), out))?);
        }
        let (values, small) = symmetric_eigen(product(subspace.transpose(), image.as_ref()).as_ref())?;
        (values, product(subspace.as_ref(), small.as_ref()))
    };
    let mut basis = Mat::from_fn(cols, count, |i, j| vectors[(i, width - 1 - j)]);
    fix_signs(basis.as_mut());
    let squares = values.into_iter().rev().chain([0.0]).take(count + 1).map(|sum| sum.max(0.0)).collect();
    Ok(Axes { basis, squares })
}

/// A · basis, a point a row.
pub fn project(exec: &Exec, data: &dyn Data, basis: MatRef<'_, f64>) -> Result<Vec<f64>> {
    let (rows, count) = (data.shape().0, basis.ncols());
    exec.require_product([rows, data.shape().1, count])?;
    let mut scores = memory::zeros(rows * count)?;
    exec.try_map(blocks(rows, data.block_rows()).zip(scores.chunks_mut(data.block_rows() * count)), |(rows, out)| {
        MatMut::from_row_major_slice_mut(out, rows.len(), count).copy_from(data.times(rows, basis));
        Ok(())
    })?;
    Ok(scores)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Rows whose principal axes are known: cosines, with strengths that halve.
    struct Waves(usize, usize);

    fn wave(frequency: usize, at: usize, len: usize) -> f64 {
        (std::f64::consts::TAU * ((frequency + 1) * at) as f64 / len as f64).cos() * (2.0 / len as f64).sqrt()
    }

    impl Data for Waves {
        fn shape(&self) -> (usize, usize) {
            (self.0, self.1)
        }

        fn read_row(&self, row: usize, out: &mut [f64]) {
            for (col, out) in out.iter_mut().enumerate() {
                *out = (0..24).map(|k| 0.5_f64.powi(k as i32) * wave(k, row, self.0) * wave(k, col, self.1)).sum();
            }
        }
    }

    #[test]
    fn both_methods_find_known_axes() {
        for (rows, cols, covariance) in [(600, 50, true), (60, 700, false)] {
            assert_eq!(method(rows, cols, 5).1, covariance);
            let found = basis(&Exec::serial(), &Waves(rows, cols), 5, 0).unwrap();
            for k in 0..5 {
                let cosine: f64 = (0..cols).map(|col| found[(col, k)] * wave(k, col, cols)).sum();
                assert!((cosine.abs() - 1.0).abs() < 1e-9, "axis {k}: {cosine}");
            }
            let further = axes_beyond(&Exec::serial(), &Waves(rows, cols), found.as_ref(), 3, 0).unwrap();
            for k in 0..3 {
                let cosine: f64 = (0..cols).map(|col| further.basis[(col, k)] * wave(5 + k, col, cols)).sum();
                assert!((cosine.abs() - 1.0).abs() < 1e-9, "further axis {k}: {cosine}");
            }
            assert!((0..4).all(|k| (further.squares[k] * 4_f64.powi(5 + k as i32) - 1.0).abs() < 1e-6));
        }
    }
}
