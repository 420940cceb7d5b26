//! Locally linear embedding. Each point is written as the affine mix of its neighbours that is nearest to it; with
//! those weights as the rows of W, X minimises ‖(I − W)X‖² with XᵀX/N = I and no mean.

use super::{Solution, by_component};
use crate::error::{Result, error};
use crate::exec::{Exec, memory};
use crate::linalg::csr::Csr;
use crate::linalg::dense::product;
use crate::linalg::eigen::{self, Accuracy};
use crate::linalg::graph::{Graph, narrow};
use crate::linalg::vector::{combine, dot};
use crate::neighbors::Points;
use crate::optimize::linear;
use crate::precondition::cholesky::Cholesky;
use faer::linalg::solvers::Solve;
use faer::{Mat, MatMut, Side};

/// The ridge on a local Gram matrix, over its trace: the usual value. More neighbours than features make it singular.
const RIDGE: f64 = 1e-3;

/// Added to the diagonal of (I − W)ᵀ(I − W), which is singular, before it is factorised.
const SHIFT: f64 = 1e-11;

/// The most multiplications spent on that factor, which makes the eigensolver converge in a few iterations.
const EXACT_WORK: f64 = 3e10;

/// Where the factor costs more, as for data of high intrinsic dimension, this many steps of linear CG stand in for it.
/// The matrix's condition number is then about 1e10, and neither a Laplacian nor an incomplete factor lowers it.
const INNER_ITERATIONS: u64 = 100;

/// The weights, which sum to 1, that rebuild `point` from its `neighbors`.
pub fn mix(point: &[f32], neighbors: &[&[f32]]) -> Result<Vec<f64>> {
    let count = neighbors.len();
    let offsets = Mat::from_fn(point.len(), count, |k, j| f64::from(neighbors[j][k]) - f64::from(point[k]));
    let mut gram = product(offsets.transpose(), offsets.as_ref());
    let trace: f64 = (0..count).map(|j| gram[(j, j)]).sum();
    (0..count).for_each(|j| gram[(j, j)] += if trace > 0.0 { RIDGE * trace } else { 1.0 });
    let factor = gram.llt(Side::Lower).map_err(|_| error!(Numerical, "a point's reconstruction weights overflow"))?;
    let weights = factor.solve(Mat::<f64>::ones(count, 1));
    let total: f64 = weights.col(0).iter().sum();
    Ok(weights.col(0).iter().map(|weight| weight / total).collect())
}

/// W and its transpose. Their `precise` weights are the signed ones, and their f32 weights the magnitudes.
pub struct Reconstruction {
    rows: Graph,
    columns: Graph,
}

fn signed_graph(exec: &Exec, weights: Csr<f64>) -> Result<Graph> {
    let precise = memory::copy(&weights.values)?;
    Graph::new(exec, weights.convert(|weight| narrow(weight.abs()))?, precise)
}

impl Reconstruction {
    /// Over the neighbours that `lists` names, where point i is row `order[i]` of `points`.
    pub fn new(exec: &Exec, points: &Points, order: &[u32], lists: &Csr<f32>) -> Result<Self> {
        exec.require_product([points.len(), points.len(), points.dims])?;
        let row = |point: usize| points.row(order[point] as usize);
        let weights = Csr::build(exec, lists.lengths(), Vec::<()>::new, |_, point, indices, values| {
            indices.copy_from_slice(&lists.indices[lists.span(point)]);
            let neighbors: Vec<&[f32]> = indices.iter().map(|&other| row(other as usize)).collect();
            if !neighbors.is_empty() {
                values.copy_from_slice(&mix(row(point), &neighbors)?);
            }
            Ok(indices.len())
        })?;
        Self::of(exec, weights)
    }

    fn of(exec: &Exec, weights: Csr<f64>) -> Result<Self> {
        let columns = signed_graph(exec, weights.transposed(exec, weights.rows())?)?;
        Ok(Self { rows: signed_graph(exec, weights)?, columns })
    }

    pub fn bytes(&self) -> f64 {
        self.rows.bytes() + self.columns.bytes()
    }

    /// ‖(I − W)X‖², and (I − W)ᵀ(I − W)X, which is half its gradient.
    pub fn apply(&self, exec: &Exec, x: &[f64], width: usize) -> Result<(f64, Vec<f64>)> {
        let mut errors = self.rows.times(exec, x, width)?;
        combine(exec, &mut errors, -1.0, &[(1.0, x)]);
        let mut image = self.columns.times(exec, &errors, width)?;
        combine(exec, &mut image, -1.0, &[(1.0, &errors)]);
        Ok((dot(exec, &errors, &errors), image))
    }

    /// The graph of |W| + |Wᵀ|, halved.
    fn links(&self, exec: &Exec) -> Result<Graph> {
        Graph::new(exec, self.rows.csr.symmetrized(exec, |a, b| 0.5 * (a + b))?, Vec::new())
    }

    /// The factor of (I − W)ᵀ(I − W), if it is cheap.
    fn factor(&self, exec: &Exec) -> Result<Option<Cholesky>> {
        let n = self.rows.points();
        let terms = |point: usize| {
            let with_own = |row: usize| self.rows.row(row).chain([(row, -1.0)]);
            let rows = self.columns.row(point).chain([(point, -1.0)]);
            rows.flat_map(move |(row, first)| with_own(row).map(move |(other, second)| (other, first * second)))
        };
        let room: Vec<usize> = (0..n).map(|point| terms(point).count().min(n)).collect();
        let entries = room.iter().sum::<usize>() as f64;
        if entries > 2e-3 * EXACT_WORK || exec.require(0.0, 20.0 * entries, "", "").is_err() {
            return Ok(None);
        }
        let negated = Csr::build(exec, room, Vec::new, |entries: &mut Vec<(usize, f64)>, point, indices, values| {
            entries.clear();
            entries.extend(terms(point).filter(|&(other, _)| other != point));
            entries.sort_by_key(|entry| entry.0);
            let merged = entries
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0 as u32, -same.iter().map(|entry| entry.1).sum::<f64>()));
            Ok(merged.zip(indices.iter_mut().zip(values)).map(|(entry, out)| (*out.0, *out.1) = entry).count())
        })?;
        let diagonal: Vec<f64> =
            (0..n).map(|point| 1.0 + SHIFT + self.columns.row(point).map(|(_, w)| w * w).sum::<f64>()).collect();
        Cholesky::if_cheap(exec, &negated, &diagonal, EXACT_WORK, 0.0)
    }

    /// Some steps of linear CG towards the matrix's inverse times `v`, with all columns as one vector.
    fn solve_roughly(&self, exec: &Exec, v: &[f64], width: usize) -> Result<Vec<f64>> {
        let (mut unit, mut out) = (memory::copy(v)?, memory::zeros(v.len())?);
        for column in MatMut::from_row_major_slice_mut(&mut unit, v.len() / width, width).col_iter_mut() {
            let norm = column.norm_l2().max(f64::MIN_POSITIVE);
            column.iter_mut().for_each(|value| *value /= norm);
        }
        let accuracy = linear::Accuracy { tolerance: 0.0, iterations: INNER_ITERATIONS };
        linear::solve(exec, |v| Ok(self.apply(exec, v, width)?.1), &unit, None, accuracy, &mut out)?;
        Ok(out)
    }

    /// The embedding. Unless `may_factorize`, the exact factor is not used even where it is cheap.
    pub fn solve(&self, exec: &Exec, dims: usize, may_factorize: bool, accuracy: Accuracy) -> Result<Solution> {
        let n = self.rows.points();
        by_component(exec, &self.links(exec)?, &self.rows, &vec![1.0 / n as f64; n], dims, 0.0, |rows| {
            let (part, n) = (Self::of(exec, rows.reweighted(exec, |_, _, weight| weight)?)?, rows.points());
            let operator = |v: &[f64], width: usize| Ok(part.apply(exec, v, width)?.1);
            let exact = if may_factorize && n > eigen::DENSE { part.factor(exec)? } else { None };
            let precondition = |v: &[f64], width: usize| match &exact {
                Some(exact) => memory::copy(v).and_then(|mut out| exact.solve(exec, &mut out, width).map(|()| out)),
                None => part.solve_roughly(exec, v, width),
            };
            // Without the factor, the caller's tolerance and limit apply to each product with the matrix.
            let accuracy = match exact {
                Some(_) => accuracy,
                None => Accuracy {
                    stagnation: accuracy.tolerance * INNER_ITERATIONS as f64,
                    max_iterations: accuracy.max_iterations.div_ceil(INNER_ITERATIONS as usize),
                    ..accuracy
                },
            };
            let mut found =
                eigen::smallest(exec, &operator, &precondition, &vec![(n as f64).sqrt().recip(); n], dims, accuracy)?;
            found.vectors *= (n as f64).sqrt();
            Ok(found)
        })
    }
}
