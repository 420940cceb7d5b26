//! L-BFGS whose first inverse Hessian is B⁻¹, scaled by sᵀy / yᵀB⁻¹y.
//!
//! A pair is a step s and the gradient's change y over it. Keeping u = B⁻¹y in place of y makes it one solve an
//! iteration, and the two-loop recursion then runs on inner products alone, with one pass to add the vectors up.

use super::History;
use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::vector::{combine, dots};
use crate::optimize::fit;

#[derive(Clone, Default)]
pub struct Pair {
    pub s: Vec<f64>,
    pub u: Vec<f64>,
    /// sⱼᵀy and uⱼᵀy for each pair j up to this one.
    pub products: Vec<[f64; 2]>,
}

/// sᵀv and uᵀv for each pair.
fn products(exec: &Exec, pairs: &[Pair], v: &[f64]) -> Vec<[f64; 2]> {
    let vectors: Vec<&[f64]> = pairs.iter().flat_map(|pair| [&pair.s[..], &pair.u[..]]).collect();
    dots(exec, &vectors, v).as_chunks().0.to_vec()
}

/// Adds the last step's pair, unless sᵀy ≤ 0, which would make the estimate indefinite.
pub fn absorb(exec: &Exec, history: &mut History, memory: usize, gradient: &[f64], solved: &[f64]) -> Result<()> {
    let History { last: Some(last), pairs } = history else { return Ok(()) };
    if last.absorbed || memory == 0 {
        return Ok(());
    }
    let mut pair = Pair::default();
    if pairs.len() < memory {
        fit(&mut pair.s, gradient.len())?;
        fit(&mut pair.u, gradient.len())?;
    }
    // From here on `last.gradient` holds y and `last.solved` holds u.
    last.absorbed = true;
    combine(exec, &mut last.gradient, -1.0, &[(1.0, gradient)]);
    combine(exec, &mut last.solved, -1.0, &[(1.0, solved)]);
    let own = dots(exec, &[&last.direction, &last.solved], &last.gradient);
    if own.iter().all(|product| product.is_normal() && *product > 0.0) {
        if pairs.len() >= memory {
            pair = pairs.remove(0);
            pairs.iter_mut().for_each(|later| drop(later.products.drain(..1)));
        }
        combine(exec, &mut pair.s, 0.0, &[(last.step_size, &last.direction)]);
        std::mem::swap(&mut pair.u, &mut last.solved);
        pair.products = products(exec, pairs, &last.gradient);
        pair.products.push([last.step_size * own[0], own[1]]);
        pairs.push(pair);
    }
    Ok(())
}

pub fn direction(exec: &Exec, pairs: &[Pair], gradient: &[f64], solved: &[f64], out: &mut [f64]) {
    let (count, with_gradient) = (pairs.len(), products(exec, pairs, gradient));
    let sy = |earlier: usize, later: usize| pairs[later].products[earlier][0];
    let uy = |i: usize, j: usize| pairs[i.max(j)].products[i.min(j)][1];
    let scale = count.checked_sub(1).map_or(1.0, |last| sy(last, last) / uy(last, last));
    let (mut alphas, mut steps) = (vec![0.0; count], vec![0.0; count]);
    for i in (0..count).rev() {
        alphas[i] = (with_gradient[i][0] - (i + 1..count).map(|j| alphas[j] * sy(i, j)).sum::<f64>()) / sy(i, i);
    }
    for i in 0..count {
        let first = with_gradient[i][1] - (0..count).map(|j| alphas[j] * uy(i, j)).sum::<f64>();
        steps[i] = alphas[i] - (scale * first + (0..i).map(|j| steps[j] * sy(j, i)).sum::<f64>()) / sy(i, i);
    }
    let mut terms = vec![(-scale, solved)];
    terms.extend(
        pairs.iter().enumerate().flat_map(|(i, pair)| [(scale * alphas[i], &pair.u[..]), (-steps[i], &pair.s[..])]),
    );
    combine(exec, out, 0.0, &terms);
}
