//! Dense steps, on `faer`. Each of its calls stays on one thread, so that the bits never vary.

use crate::error::{Result, error};
use crate::exec::{Exec, blocks};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::matmul;
use faer::{Accum, Col, Mat, MatMut, MatRef, Par};

/// The rows of a tall matrix in one piece of work, after which a call may be cancelled.
const ROWS: usize = 1024;

/// Partial sums over a tall matrix: a fixed number, so that the bits do not depend on the threads.
const PARTS: usize = 8;

/// out += a · b.
pub fn add_product(out: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    matmul(out, Accum::Add, a, b, 1.0, Par::Seq);
}

pub fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    add_product(out.as_mut(), a, b);
    out
}

/// a · b, for a tall a.
pub fn tall_product(exec: &Exec, a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Result<Mat<f64>> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    let (mut rest, mut parts) = (out.as_mut(), Vec::new());
    for rows in blocks(a.nrows(), ROWS) {
        let part;
        (part, rest) = rest.split_at_row_mut(rows.len());
        parts.push((rows, part));
    }
    exec.try_map(parts, |(rows, part)| {
        add_product(part, a.get(rows, ..), b);
        Ok(())
    })?;
    Ok(out)
}

/// aᵀb, for tall a and b.
pub fn cross_product(exec: &Exec, a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Result<Mat<f64>> {
    let parts = exec.try_map(blocks(a.nrows(), a.nrows().div_ceil(PARTS).max(ROWS)), |part| {
        let mut sum = Mat::zeros(a.ncols(), b.ncols());
        for rows in blocks(part.len(), ROWS).map(|rows| part.start + rows.start..part.start + rows.end) {
            exec.check()?;
            add_product(sum.as_mut(), a.get(rows.clone(), ..).transpose(), b.get(rows, ..));
        }
        Ok(sum)
    })?;
    Ok(parts.into_iter().reduce(|all, part| all + part).expect("the matrices have rows"))
}

/// The eigenvalues, rising, and eigenvectors of the symmetric matrix whose lower triangle is given.
pub fn symmetric_eigen(matrix: MatRef<'_, f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let n = matrix.nrows();
    let (mut values, mut vectors) = (Col::zeros(n), Mat::zeros(n, n));
    let need = self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    let mut buffer =
        MemBuffer::try_new(need).map_err(|_| error!(OutOfMemory, "could not decompose a matrix of {n} rows"))?;
    let (diagonal, stack) = (values.as_diagonal_mut(), MemStack::new(&mut buffer));
    self_adjoint_evd(matrix, diagonal, Some(vectors.as_mut()), Par::Seq, stack, Default::default())
        .map_err(|_| error!(Numerical, "an eigendecomposition failed"))?;
    Ok((values.iter().copied().collect(), vectors))
}

/// Flips each column so that its largest entry is positive: an eigenvector's sign is otherwise left to rounding.
pub fn fix_signs(mut vectors: MatMut<'_, f64>) {
    for column in vectors.as_mut().col_iter_mut() {
        let largest =
            column.as_ref().iter().fold(0.0_f64, |best, &v| if v.abs() > best.abs() * 1.0001 { v } else { best });
        column.iter_mut().for_each(|value| *value *= largest.signum());
    }
}
