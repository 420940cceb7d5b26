//! The nearest reference points of new points. Each query's list is the same in any batch.

use super::bounds::Bounds;
use super::features::{Features, read_sparse, sparse_bytes};
use super::index::Index;
use super::shortlist::Role;
use super::sparse::Postings;
use super::{Points, Reference};
use crate::error::{Result, ensure};
use crate::exec::{Exec, Phase, blocks};
use crate::input::{Matrix, Subject};
use crate::linalg::csr::Csr;
use std::sync::Arc;

enum Lookup {
    Dense(Index),
    Sparse(Postings),
}

pub struct Finder {
    pub reference: Arc<Reference>,
    lookup: Lookup,
    bounds: Bounds,
}

/// The entries of a dense matrix that are not 0.
fn compress(exec: &Exec, matrix: &Matrix<'_>, subject: Subject) -> Result<Csr<f64>> {
    let counts = exec.try_map(blocks(matrix.rows, 64), |rows| {
        let mut dense = vec![0.0; matrix.cols];
        let count = |row| {
            matrix.read_checked(subject, row, &mut dense)?;
            Ok(dense.iter().filter(|&&value| value != 0.0).count())
        };
        rows.map(count).collect::<Result<Vec<usize>>>()
    })?;
    let (counts, scratch) = (counts.concat(), || vec![0.0; matrix.cols]);
    exec.require(0.0, 24.0 * counts.iter().sum::<usize>() as f64, "a sparse copy of the points", "pass fewer at once")?;
    Csr::build(exec, counts, scratch, |dense, row, indices, values| {
        matrix.read_row(row, dense);
        let entries = dense.iter().zip(0..).filter(|entry| *entry.0 != 0.0);
        entries.enumerate().for_each(|(at, (&value, col))| (indices[at], values[at]) = (col, value));
        Ok(indices.len())
    })
}

impl Finder {
    pub fn new(exec: &Exec, reference: Arc<Reference>) -> Result<Self> {
        // Padding the cells to whole panels adds to the copy of the points.
        exec.require(reference.bytes(), 1.5 * reference.bytes(), "the model's neighbour index", "set pca")?;
        let lookup = match &*reference {
            Reference::Dense { space, points, cells } => {
                Lookup::Dense(Index::with_cells(exec, points, space.metric, cells.clone())?)
            }
            Reference::Sparse { points, .. } => Lookup::Sparse(points.postings(exec)?),
        };
        Ok(Self { bounds: Bounds::of(&reference), reference, lookup })
    }

    /// Each query's `count` nearest, at plain distances in [`Reference::unit`]s, and the queries as dense points if
    /// the reference has such. There is at least one query, and `count` is at most the size of the reference.
    pub fn find(
        &self,
        exec: &Exec,
        features: Features<'_>,
        subject: Subject,
        count: usize,
    ) -> Result<(Csr<f32>, Option<Points>)> {
        let (rows, cols) = features.shape();
        ensure!(cols == self.reference.features(), Internal, "the queries' columns were not checked");
        let width = self.reference.points().map_or(0, |points| points.dims);
        let copy = if let Features::Sparse(matrix) = &features { sparse_bytes(matrix) } else { 0.0 };
        let job = format!("finding {count} neighbours for each of {rows} new points");
        let need = copy + rows as f64 * (4.0 * width as f64 + 24.0 * count as f64 + 32.0);
        exec.require(0.0, need, &job, "pass fewer at once")?;
        exec.phase(Phase::Neighbors, || match (&*self.reference, &self.lookup) {
            (Reference::Dense { space, .. }, Lookup::Dense(index)) => {
                let mut queries = space.apply(exec, features, subject, self.bounds.feature)?;
                if space.reduction.is_none() {
                    for (value, col) in queries.values.iter_mut().zip((0..queries.dims).cycle()) {
                        *value = self.bounds.clamp(col, f64::from(*value)) as f32;
                    }
                }
                Ok((index.neighbors_of(exec, &queries, count)?, Some(queries)))
            }
            (Reference::Sparse { space, points }, Lookup::Sparse(postings)) => {
                let rows = match features {
                    Features::Dense(matrix) => compress(exec, &matrix, subject)?,
                    Features::Sparse(matrix) => read_sparse(exec, &matrix, subject)?,
                };
                let mut queries = space.apply(exec, &rows)?;
                for (value, &col) in queries.rows.values.iter_mut().zip(&queries.rows.indices) {
                    *value = self.bounds.clamp(col as usize, *value);
                }
                Ok((points.search(exec, postings, &queries, count, Role::New)?, None))
            }
            _ => unreachable!("the lookup was built for the reference"),
        })
    }
}
