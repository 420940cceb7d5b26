//! The spectral methods, whose embedding is a sparse matrix's smallest eigenvectors: Laplacian eigenmaps and LLE.
//!
//! Each connected component has a null vector, which would draw it as one dot. So each is solved alone, and the
//! components are laid side by side.

pub mod eigenmaps;
pub mod lle;
mod packing;

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::csr::Csr;
use crate::linalg::dense::{product, symmetric_eigen};
use crate::linalg::eigen::{Eigen, Outcome};
use crate::linalg::graph::{Graph, components, members};
use faer::{Mat, MatMut};

/// An edge this much weaker than the degrees at its ends joins no components.
const WEAKEST_EDGE: f64 = 1e-9;

/// An embedding, a point a row.
pub struct Solution {
    pub x: Vec<f64>,
    pub components: usize,
    pub outcome: Outcome,
}

/// The memory that an eigensolve needs for a graph of this size: a copy of it, a factor, and the blocks of vectors.
pub fn bytes(points: f64, entries: f64, dims: usize) -> f64 {
    let factor = crate::precondition::bytes(points, entries, eigenmaps::KAPPA);
    20.0 * entries + factor + 8.0 * 24.0 * (dims + 4) as f64 * points
}

/// The rows and columns of `graph` that belong to one component, whose points `place` numbers from 0.
fn restrict(exec: &Exec, graph: &Graph, points: &[u32], place: &[u32]) -> Result<Csr<f64>> {
    let room = points.iter().map(|&point| graph.csr.span(point as usize).len());
    Csr::build(exec, room, Vec::<()>::new, |_, row, indices, values| {
        let inside = graph
            .row(points[row] as usize)
            .filter(|&(other, _)| points.get(place[other] as usize) == Some(&(other as u32)));
        Ok(inside
            .zip(indices.iter_mut().zip(values))
            .map(|((other, weight), out)| (*out.0, *out.1) = (place[other], weight))
            .count())
    })
}

/// Calls `solve` with the part of `weights` in each component of `links`, which is symmetric. The result has
/// Xᵀ diag(`masses`) X = I, given that `solve` gives that for a connected graph. [`packing::pack`] explains `trim`.
fn by_component(
    exec: &Exec,
    links: &Graph,
    weights: &Graph,
    masses: &[f64],
    dims: usize,
    trim: f64,
    solve: impl Fn(&Graph) -> Result<Eigen>,
) -> Result<Solution> {
    exec.require_product([links.points(); 3])?;
    let (labels, count) = components(&links.csr, &links.degrees, WEAKEST_EDGE);
    let (groups, mut place) = (members(&labels, count), vec![0; labels.len()]);
    groups.iter().for_each(|group| group.iter().zip(0..).for_each(|(&point, at)| place[point as usize] = at));
    let mut solution =
        Solution { x: memory::zeros(labels.len() * dims)?, components: count, outcome: Outcome::Converged };
    for group in groups.iter().filter(|group| group.len() > 1) {
        let eigen = match count {
            1 => solve(weights)?,
            _ => solve(&Graph::from_precise(exec, restrict(exec, weights, group, &place)?)?)?,
        };
        solution.outcome = solution.outcome.max(eigen.outcome);
        for (&point, row) in group.iter().zip(eigen.vectors.row_iter()) {
            solution.x[point as usize * dims..].iter_mut().zip(row.iter()).for_each(|(out, value)| *out = *value);
        }
    }
    if count > 1 {
        packing::pack(&mut solution.x, dims, &groups, trim);
        whiten(&mut solution.x, dims, masses)?;
    }
    Ok(solution)
}

/// Makes the columns orthonormal under the masses, and orthogonal to the constant, turning them as little as it can.
fn whiten(x: &mut [f64], dims: usize, masses: &[f64]) -> Result<()> {
    let mut x = MatMut::from_row_major_slice_mut(x, masses.len(), dims);
    let total = masses.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    for column in x.as_mut().col_iter_mut() {
        let mean = column.as_ref().iter().zip(masses).map(|(value, mass)| value * mass).sum::<f64>() / total;
        column.iter_mut().for_each(|value| *value -= mean);
    }
    let weighted = Mat::from_fn(masses.len(), dims, |i, k| x[(i, k)] * masses[i]);
    let (values, axes) = symmetric_eigen(product(weighted.transpose(), x.as_ref()).as_ref())?;
    let stretch = |value: f64| if value > 1e-12 * values[dims - 1] { value.sqrt().recip() } else { 0.0 };
    let scaled = Mat::from_fn(dims, dims, |i, j| axes[(i, j)] * stretch(values[j]));
    let white = product(x.as_ref(), product(scaled.as_ref(), axes.transpose()).as_ref());
    x.copy_from(white);
    Ok(())
}
