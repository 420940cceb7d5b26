//! The smallest eigenvectors of a large symmetric operator, by LOBPCG (Knyazev, 2001).
//!
//! Each iteration minimises the Rayleigh quotient over the current vectors, their preconditioned residuals and their
//! last change. Blocks of vectors are stored a point a row, as embeddings are.

use super::dense::{cross_product, fix_signs, symmetric_eigen, tall_product};
use crate::error::Result;
use crate::exec::Exec;
use crate::rng::{Rng, Stream};
use faer::{Mat, MatRef};
use std::time::Instant;

/// Up to this size the operator is written out and decomposed.
pub const DENSE: usize = 160;

/// Vectors iterated beyond those asked for, so that a small gap after the last one does not slow it.
const GUARDS: usize = 4;

/// The iterations within which the residual must halve. A solve that converges needs under ten.
const PATIENCE: usize = 100;

/// A linear map applied to a block of vectors of the given width.
pub type Operator<'a> = &'a dyn Fn(&[f64], usize) -> Result<Vec<f64>>;

#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The residual ‖Av − λv‖ allowed, relative to the largest λ asked for.
    pub tolerance: f64,
    /// The relative fall in an iteration of the sum of those λ that also counts as converged, if it is not 0.
    pub stagnation: f64,
    pub max_iterations: usize,
    pub deadline: Option<Instant>,
    pub seed: u64,
}

impl Accuracy {
    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// How a solve ended, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Converged,
    /// The residual has stopped falling.
    Stalled,
    Limited,
}

pub struct Eigen {
    pub vectors: Mat<f64>,
    pub outcome: Outcome,
}

fn apply(operator: Operator<'_>, block: MatRef<'_, f64>) -> Result<Mat<f64>> {
    let (n, width) = block.shape();
    let rows: Vec<f64> = block.row_iter().flat_map(|row| row.iter().copied()).collect();
    Ok(MatRef::from_row_major_slice(&operator(&rows, width)?, n, width).to_owned())
}

fn beside(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    faer::concat![[a, b]]
}

/// An orthonormal basis of the part of `block` that is orthogonal to `known`, without its negligible directions.
fn orthonormal(exec: &Exec, mut block: Mat<f64>, known: MatRef<'_, f64>) -> Result<Mat<f64>> {
    // The second round removes what rounding left of the first.
    for _ in 0..2 {
        let norms: Vec<f64> = block.col_iter().map(|column| column.norm_l2().max(f64::MIN_POSITIVE)).collect();
        block.col_iter_mut().zip(norms).for_each(|(column, norm)| column.iter_mut().for_each(|value| *value /= norm));
        block -= tall_product(exec, known, cross_product(exec, known, block.as_ref())?.as_ref())?;
        let (values, vectors) = symmetric_eigen(cross_product(exec, block.as_ref(), block.as_ref())?.as_ref())?;
        let first = values.partition_point(|&value| value < 1e-14);
        let whiten =
            Mat::from_fn(values.len(), values.len() - first, |i, j| vectors[(i, first + j)] / values[first + j].sqrt());
        block = tall_product(exec, block.as_ref(), whiten.as_ref())?;
        if block.ncols() == 0 {
            break;
        }
    }
    Ok(block)
}

/// All axes but the one that is nearest to a unit vector, with which they span the whole space.
fn complement(vector: MatRef<'_, f64>) -> Mat<f64> {
    let n = vector.nrows();
    let nearest = (0..n).max_by(|&a, &b| vector[(a, 0)].abs().total_cmp(&vector[(b, 0)].abs())).unwrap_or(0);
    Mat::from_fn(n, n - 1, |i, j| f64::from(i == j + usize::from(j >= nearest)))
}

/// The `count` eigenvectors of least eigenvalue that are orthogonal to the unit eigenvector `trivial`, or all
/// n − 1 of them if there are fewer.
pub fn smallest(
    exec: &Exec,
    operator: Operator<'_>,
    precondition: Operator<'_>,
    trivial: &[f64],
    count: usize,
    accuracy: Accuracy,
) -> Result<Eigen> {
    let (n, count) = (trivial.len(), count.min(trivial.len() - 1));
    let trivial = MatRef::from_column_major_slice(trivial, n, 1);
    let width = count + GUARDS;
    let dense = n <= DENSE.max(4 * width);
    let mut rng = Rng::new(accuracy.seed, Stream::Eigenvectors);
    let start = if dense { complement(trivial) } else { Mat::from_fn(n, width, |_, _| rng.uniform() - 0.5) };
    let mut basis = orthonormal(exec, start, trivial)?;
    let mut image = apply(operator, basis.as_ref())?;
    // `best` is the last iteration that halved the residual, and that residual.
    let (mut last_sum, mut best) = (f64::INFINITY, (0, f64::INFINITY));
    for iteration in 0.. {
        exec.check()?;
        let (values, rotation) = symmetric_eigen(cross_product(exec, basis.as_ref(), image.as_ref())?.as_ref())?;
        let rotation = rotation.get(.., ..width.min(basis.ncols()));
        let (mut vectors, images) =
            (tall_product(exec, basis.as_ref(), rotation)?, tall_product(exec, image.as_ref(), rotation)?);
        let residual = Mat::from_fn(n, vectors.ncols(), |i, j| images[(i, j)] - values[j] * vectors[(i, j)]);
        // The floor is the rounding error of an operator whose norm is about 1.
        let allowed = (accuracy.tolerance * values[count - 1]).max(1e-13);
        let sum: f64 = values[..count].iter().sum();
        let stagnant = (std::mem::replace(&mut last_sum, sum) - sum).abs() < accuracy.stagnation * sum;
        let worst = residual.col_iter().take(count).map(|column| column.norm_l2()).fold(0.0, f64::max);
        if worst < 0.5 * best.1 {
            best = (iteration, worst);
        }
        let outcome = match () {
            _ if dense || stagnant || worst <= allowed => Some(Outcome::Converged),
            _ if iteration == accuracy.max_iterations || accuracy.is_late() => Some(Outcome::Limited),
            _ => (iteration >= best.0 + PATIENCE).then_some(Outcome::Stalled),
        };
        if let Some(outcome) = outcome {
            vectors.truncate(n, count);
            fix_signs(vectors.as_mut());
            return Ok(Eigen { vectors, outcome });
        }
        let change = tall_product(exec, basis.get(.., width..), rotation.get(width.., ..))?;
        let search = beside(apply(precondition, residual.as_ref())?.as_ref(), change.as_ref());
        let search = orthonormal(exec, search, beside(trivial, vectors.as_ref()).as_ref())?;
        image = if search.ncols() == 0 {
            images
        } else {
            beside(images.as_ref(), apply(operator, search.as_ref())?.as_ref())
        };
        basis = beside(vectors.as_ref(), search.as_ref());
    }
    unreachable!("the loop ends at max_iterations")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_graph_has_cosines_for_eigenvectors() {
        for n in [20, 200] {
            let laplacian = |x: &[f64], width: usize| {
                let at = |i: usize, k: usize| x[i.min(n - 1) * width + k];
                let entry = |i: usize, k| 2.0 * at(i, k) - at(i.saturating_sub(1), k) - at(i + 1, k);
                Ok((0..n * width).map(|e| entry(e / width, e % width)).collect())
            };
            let accuracy = Accuracy { tolerance: 1e-7, stagnation: 0.0, max_iterations: 2000, deadline: None, seed: 0 };
            let constant = vec![(n as f64).powf(-0.5); n];
            let found = smallest(&Exec::serial(), &laplacian, &|x, _| Ok(x.to_vec()), &constant, 3, accuracy).unwrap();
            assert_eq!(found.outcome, Outcome::Converged);
            for k in 0..3 {
                let wave = |i: usize| (std::f64::consts::PI * (k + 1) as f64 * (i as f64 + 0.5) / n as f64).cos();
                let cosine = (0..n).map(|i| found.vectors[(i, k)] * wave(i)).sum::<f64>() * (2.0 / n as f64).sqrt();
                assert!((cosine.abs() - 1.0).abs() < 1e-9);
            }
        }
    }
}
