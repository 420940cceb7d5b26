//! The nearest reference points of new points. Each query's list is the same in any batch.

use super::bounds::Bounds;
use super::features::{Features, sparse_bytes};
use super::index::Index;
use super::reference::is_searched_sparsely;
use super::shortlist::Role;
use super::sparse_index::SparseIndex;
use super::{Points, Reference, SparsePoints};
use crate::error::{Result, ensure};
use crate::exec::{Exec, Phase};
use crate::input::Subject;
use crate::linalg::csr::Csr;
use std::sync::Arc;

/// The neighbours that a new point is expected to want, when the index is built.
const USUAL_COUNT: usize = 30;

#[allow(clippy::large_enum_variant, reason = "a model has one")]
enum Lookup {
    Dense(Index),
    /// Dense points that are nearly all zeros.
    Compressed(SparsePoints, SparseIndex),
    Sparse(SparseIndex),
}

pub struct Finder {
    pub reference: Arc<Reference>,
    lookup: Lookup,
    bounds: Bounds,
}

impl Finder {
    pub fn new(exec: &Exec, reference: Arc<Reference>) -> Result<Self> {
        // Padding the cells to whole panels adds to the copy of the points.
        exec.require(reference.bytes(), 1.9 * reference.bytes(), "the model's neighbour index", "set pca")?;
        let lookup = match &*reference {
            Reference::Dense { space, points, cells, effort } => {
                if cells.centres.len() == 1 && is_searched_sparsely(points, space.metric) {
                    let rows = SparsePoints::of_dense(exec, points, space.metric)?;
                    let index = SparseIndex::new(exec, &rows, effort.budget)?;
                    Lookup::Compressed(rows, index)
                } else {
                    let mut index = Index::with_cells(exec, points, space.metric, cells.clone())?;
                    index.choose_codes(exec, points, USUAL_COUNT)?;
                    Lookup::Dense(index)
                }
            }
            Reference::Sparse { points, effort, .. } => Lookup::Sparse(SparseIndex::new(exec, points, effort.budget)?),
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
        exec.phase(Phase::Neighbors, || match &*self.reference {
            Reference::Dense { space, .. } => {
                let mut queries = space.apply(exec, features, subject, self.bounds.feature)?;
                if space.reduction.is_none() {
                    for (value, col) in queries.values.iter_mut().zip((0..queries.dims).cycle()) {
                        *value = self.bounds.clamp(col, f64::from(*value)) as f32;
                    }
                }
                Ok((self.find_dense(exec, &queries, count)?, Some(queries)))
            }
            Reference::Sparse { space, .. } => {
                let mut queries = space.apply(exec, &features.compressed(exec, subject)?)?;
                for (value, &col) in queries.rows.values.iter_mut().zip(&queries.rows.indices) {
                    *value = self.bounds.clamp(col as usize, *value);
                }
                Ok((self.find_sparse(exec, &queries, count)?, None))
            }
        })
    }

    /// As [`Finder::find`], for some of the reference's own points. Each is in its own list.
    pub fn find_own(&self, exec: &Exec, which: &[u32], count: usize) -> Result<Csr<f32>> {
        exec.phase(Phase::Neighbors, || match &*self.reference {
            Reference::Dense { points, .. } => self.find_dense(exec, &points.select(exec, which)?, count),
            Reference::Sparse { points, .. } => self.find_sparse(exec, &points.select(exec, which)?, count),
        })
    }

    fn find_dense(&self, exec: &Exec, queries: &Points, count: usize) -> Result<Csr<f32>> {
        match (&*self.reference, &self.lookup) {
            (Reference::Dense { points, .. }, Lookup::Dense(index)) => index.neighbors_of(exec, points, queries, count),
            (_, Lookup::Compressed(rows, _)) => {
                self.find_sparse(exec, &SparsePoints::of_dense(exec, queries, rows.metric)?, count)
            }
            _ => unreachable!("the lookup was built for the reference"),
        }
    }

    fn find_sparse(&self, exec: &Exec, queries: &SparsePoints, count: usize) -> Result<Csr<f32>> {
        match (&*self.reference, &self.lookup) {
            (Reference::Sparse { points, .. }, Lookup::Sparse(index)) | (_, Lookup::Compressed(points, index)) => {
                index.search(exec, points, queries, count, Role::New)
            }
            _ => unreachable!("the lookup was built for the reference"),
        }
    }
}
