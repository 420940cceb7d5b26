//! Nonlinear conjugate gradients: p = −B⁻¹g + βp′, with Polak and Ribière's β, and a restart where that is negative
//! or would not descend.

use super::Last;
use crate::exec::Exec;
use crate::linalg::vector::{combine, dot, dots};

/// The most that the first trial exceeds the last step.
const GROWTH: f64 = 10.0;

pub fn direction(exec: &Exec, last: &Last, gradient: &[f64], solved: &[f64], out: &mut [f64]) {
    let products = dots(exec, &[solved, &last.solved, &last.direction], gradient);
    let beta = (products[0] - products[1]) / dot(exec, &last.gradient, &last.solved);
    let useful = beta > 0.0 && beta * products[2] < 0.9 * products[0];
    combine(exec, out, 0.0, &[(-1.0, solved), (if useful { beta } else { 0.0 }, &last.direction)]);
}

/// The step that promises the same decrease as the last one did.
pub fn first_step(last: &Last, slope: f64) -> f64 {
    last.step_size * (last.slope / slope).min(GROWTH)
}
