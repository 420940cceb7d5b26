//! Small dense steps, on `faer`, always on the calling thread so that the bits never vary.

use crate::error::{Result, error};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

/// out += a · b.
pub fn add_product(out: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    matmul(out, Accum::Add, a, b, 1.0, Par::Seq);
}

pub fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    add_product(out.as_mut(), a, b);
    out
}

/// The eigenvalues, rising, and eigenvectors of the symmetric matrix whose lower triangle is given.
pub fn symmetric_eigen(matrix: MatRef<'_, f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let eigen =
        matrix.self_adjoint_eigen(Side::Lower).map_err(|_| error!(Numerical, "an eigendecomposition failed"))?;
    Ok((eigen.S().column_vector().iter().copied().collect(), eigen.U().to_owned()))
}

/// Flips each column so that its largest entry is positive: an eigenvector's sign is otherwise left to rounding.
pub fn fix_signs(mut vectors: MatMut<'_, f64>) {
    for column in vectors.as_mut().col_iter_mut() {
        let largest =
            column.as_ref().iter().fold(0.0_f64, |best, &v| if v.abs() > best.abs() * 1.0001 { v } else { best });
        column.iter_mut().for_each(|value| *value *= largest.signum());
    }
}
