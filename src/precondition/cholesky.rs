//! The exact factor of diag(d) − W, by `faer`: dense or sparse, by the fill that the ordering predicts.

use crate::error::{Error, Result, ensure, error};
use crate::exec::{Exec, memory};
use crate::linalg::csr::Csr;
use crate::simd::Real;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt;
use faer::perm::PermRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, MatMut, MatRef, Par, Side};

/// The share of a triangle from which the dense factorisation is the faster.
const DENSE_FILL: f64 = 0.4;

/// Multiplications that take as long as ordering one entry.
const ORDERING_WORK: f64 = 1e3;

/// Multiplications that take as long as one entry of the approximate factor, the only other choice.
const APPROXIMATE_WORK: f64 = 300.0;

/// The most work done even on request, about a minute's: a factorisation cannot be cancelled.
const MAX_WORK: f64 = 1e12;

pub enum Cholesky {
    /// The lower triangle, column by column, and its order.
    Dense(Vec<f64>, usize),
    Sparse(Box<SymbolicCholesky<usize>>, Vec<f64>),
}

/// The matrix's upper triangle in compressed columns, with the way to factorise it.
struct Plan {
    offsets: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
    /// The order of elimination and its inverse; `None` for the dense factor.
    order: Option<[Vec<usize>; 2]>,
    work: f64,
    bytes: f64,
}

fn no_memory<E>(_: E) -> Error {
    error!(OutOfMemory, "could not allocate the Cholesky factor: lower kappa, or set factor to approximate")
}

fn not_positive<E>(_: E) -> Error {
    error!(Numerical, "the partial Hessian is not positive definite to rounding: set factor to approximate")
}

fn with_stack<R>(need: StackReq, work: impl FnOnce(&mut MemStack) -> R) -> Result<R> {
    Ok(work(MemStack::new(&mut MemBuffer::try_new(need).map_err(no_memory)?)))
}

impl Plan {
    fn new<T: Real>(weights: &Csr<T>, diagonal: &[f64]) -> Result<Self> {
        let (n, size) = (weights.rows(), weights.rows() as f64);
        let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for col in 0..n {
            let above = weights.row(col).take_while(|&(row, _)| row < col).map(|(row, weight)| (row, -weight.wide()));
            for (row, value) in above.chain([(col, diagonal[col])]) {
                indices.push(row);
                values.push(value);
            }
            offsets.push(indices.len());
        }
        let mut plan =
            Self { offsets, indices, values, order: None, work: size.powi(3) / 6.0, bytes: 8.0 * size * size };
        let dense = DENSE_FILL * 0.5 * size * size;
        if (plan.indices.len() as f64) < dense {
            let (mut order, mut inverse) = (vec![0; n], vec![0; n]);
            let counts = with_stack(amd::order_scratch::<usize>(n, plan.indices.len()), |stack| {
                amd::order(&mut order, &mut inverse, plan.pattern(), amd::Control::default(), stack)
            })?;
            let counts = counts.map_err(no_memory)?;
            if counts.n_div < dense {
                // Supernodes store some zeros, and the factorisation needs work space.
                (plan.work, plan.bytes) = (counts.n_mult_subs_ldl, 24.0 * (counts.n_div + size));
                plan.order = Some([order, inverse]);
            }
        }
        Ok(plan)
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let n = self.offsets.len() - 1;
        SymbolicSparseColMatRef::new_checked(n, n, &self.offsets, None, &self.indices)
    }

    fn factorize(&self, exec: &Exec, held: f64) -> Result<Cholesky> {
        exec.require(held, self.bytes, "the exact factor", "lower kappa, or set factor to approximate")?;
        exec.check()?;
        let n = self.offsets.len() - 1;
        // Up to this size `faer` works column by column.
        if n > 64 {
            exec.require_product([n; 3])?;
        }
        let Some([order, inverse]) = &self.order else {
            let mut values = memory::zeros(n * n)?;
            for (row, ends) in self.offsets.windows(2).enumerate() {
                (ends[0]..ends[1]).for_each(|at| values[self.indices[at] * n + row] = self.values[at]);
            }
            let matrix = MatMut::from_column_major_slice_mut(&mut values, n, n);
            with_stack(llt::factor::cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()), |stack| {
                llt::factor::cholesky_in_place(matrix, Default::default(), Par::Seq, stack, Default::default())
            })?
            .map_err(not_positive)?;
            return Ok(Cholesky::Dense(values, n));
        };
        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(order, inverse, n));
        let symbolic = factorize_symbolic_cholesky(self.pattern(), Side::Upper, ordering, Default::default())
            .map_err(no_memory)?;
        let (mut values, matrix) =
            (memory::zeros(symbolic.len_val())?, SparseColMatRef::new(self.pattern(), &self.values));
        with_stack(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()), |stack| {
            let (none, usual) = Default::default();
            symbolic.factorize_numeric_llt(&mut values, matrix, Side::Upper, none, Par::Seq, stack, usual).map(drop)
        })?
        .map_err(not_positive)?;
        Ok(Cholesky::Sparse(Box::new(symbolic), values))
    }
}

impl Cholesky {
    /// The factor of diag(`diagonal`) − `weights`, which are symmetric with sorted rows.
    pub fn new<T: Real>(exec: &Exec, weights: &Csr<T>, diagonal: &[f64], held: f64) -> Result<Self> {
        let plan = Plan::new(weights, diagonal)?;
        ensure!(
            plan.work <= MAX_WORK,
            InvalidArgument,
            "the exact factor needs {:.1e} multiplications, and the limit is {MAX_WORK:e}: lower kappa, or set factor \
             to approximate",
            plan.work
        );
        plan.factorize(exec, held)
    }

    /// The same if it takes at most `work` multiplications, and the memory is there.
    pub fn if_cheap<T: Real>(
        exec: &Exec,
        weights: &Csr<T>,
        diagonal: &[f64],
        work: f64,
        held: f64,
    ) -> Result<Option<Self>> {
        let work = work.max(APPROXIMATE_WORK * weights.indices.len() as f64);
        let surely_cheap = (weights.rows() as f64).powi(3) / 6.0 <= work;
        if !surely_cheap && ORDERING_WORK * weights.indices.len() as f64 > work {
            return Ok(None);
        }
        let plan = Plan::new(weights, diagonal)?;
        let affordable = plan.work <= work && exec.require(held, plan.bytes, "", "").is_ok();
        affordable.then(|| plan.factorize(exec, held)).transpose()
    }

    pub fn bytes(&self) -> f64 {
        let (Self::Dense(values, _) | Self::Sparse(_, values)) = self;
        8.0 * values.len() as f64
    }

    /// Solves in place, for a row of `width` values a point.
    pub fn solve(&self, exec: &Exec, rows: &mut [f64], width: usize) -> Result<()> {
        let n = rows.len() / width;
        exec.require_product([n / 2, n / 2, width])?;
        let mut rows = MatMut::from_row_major_slice_mut(rows, n, width);
        let mut columns: Mat<f64> = rows.to_owned();
        match self {
            Self::Dense(values, n) => with_stack(StackReq::EMPTY, |stack| {
                llt::solve::solve_in_place(
                    MatRef::from_column_major_slice(values, *n, *n),
                    columns.as_mut(),
                    Par::Seq,
                    stack,
                );
            }),
            Self::Sparse(symbolic, values) => {
                with_stack(symbolic.solve_in_place_scratch::<f64>(width, Par::Seq), |stack| {
                    LltRef::new(symbolic, values).solve_in_place_with_conj(Conj::No, columns.as_mut(), Par::Seq, stack);
                })
            }
        }?;
        rows.copy_from(columns);
        Ok(())
    }
}
