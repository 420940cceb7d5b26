//! Linear conjugate gradients, for a B that is known only by its products.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::vector::{combine, dot, dots};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    /// The paper's ε: the residual's norm over the right side's.
    pub tolerance: f64,
    pub iterations: u64,
}

/// Solves B · out = b roughly, from the best multiple of `start`, so that bᵀout > 0 however early it ends.
pub fn solve(
    exec: &Exec,
    mut times: impl FnMut(&[f64]) -> Result<Vec<f64>>,
    b: &[f64],
    start: Option<&[f64]>,
    accuracy: Accuracy,
    out: &mut [f64],
) -> Result<()> {
    let mut residual = memory::copy(b)?;
    out.fill(0.0);
    if let Some(start) = start {
        let image = times(start)?;
        let products = dots(exec, &[b, &image], start);
        if products[1] > 0.0 {
            combine(exec, out, 0.0, &[(products[0] / products[1], start)]);
            combine(exec, &mut residual, 1.0, &[(-products[0] / products[1], &image)]);
        }
    }
    let (mut direction, mut square) = (memory::copy(&residual)?, dot(exec, &residual, &residual));
    let allowed = accuracy.tolerance.powi(2) * dot(exec, b, b);
    for done in 0..accuracy.iterations {
        if square == 0.0 || (square <= allowed && (done > 0 || start.is_some())) {
            break;
        }
        let image = times(&direction)?;
        let step = square / dot(exec, &direction, &image);
        if !(step > 0.0 && step.is_finite()) {
            break;
        }
        combine(exec, out, 1.0, &[(step, &direction)]);
        combine(exec, &mut residual, 1.0, &[(-step, &image)]);
        let before = std::mem::replace(&mut square, dot(exec, &residual, &residual));
        combine(exec, &mut direction, square / before, &[(1.0, &residual)]);
    }
    Ok(())
}
