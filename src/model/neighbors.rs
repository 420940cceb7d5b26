//! What a model can tell of new points without placing them: their neighbours, and how unlike its own they are.

use super::transform::cached;
use super::{Frozen, Kind, Model};
use crate::error::{Result, ensure, error};
use crate::exec::{self, Exec};
use crate::input::{Matrix, SparseMatrix, Values};
use crate::linalg::csr::Csr;
use crate::linalg::vector::sum;
use crate::neighbors::{Features, Finder, sorted_lists};
use crate::options::Options;
use crate::rng::{Rng, Stream};

/// The nearest whose mean distance is compared.
const NEAREST: usize = 15;
/// The most of the model's own points that it is compared with. A share of so many has an error of 0.004 at most.
const COMPARED: usize = 16_384;

impl Model {
    /// For each new point, the share of the model's own points whose mean distance to their 15 nearest is below its own.
    /// It is 0.5 for a typical point, and near 1 for one of a kind that the model lacks. Under `pca` it is 1 for a
    /// point that lies far outside the components.
    ///
    /// It reads `threads`, `memory_limit`, `index_base` and the monitor.
    pub fn novelty(&self, points: &Matrix<'_>, options: &Options) -> Result<Vec<f64>> {
        self.novelty_of(Features::Dense(*points), options)
    }

    /// As [`Model::novelty`], for points whose features are mostly zeros.
    pub fn novelty_sparse(&self, points: &SparseMatrix<'_>, options: &Options) -> Result<Vec<f64>> {
        self.novelty_of(Features::Sparse(*points), options)
    }

    /// Each new point's `count` nearest in the model, laid out as by [`Search::lists`](crate::Search::lists). It reads the
    /// same options as [`Model::novelty`].
    pub fn neighbors(&self, points: &Matrix<'_>, options: &Options, count: usize) -> Result<(Vec<usize>, Vec<f64>)> {
        self.neighbors_of(Features::Dense(*points), options, count)
    }

    /// As [`Model::neighbors`], for points whose features are mostly zeros.
    pub fn neighbors_sparse(
        &self,
        points: &SparseMatrix<'_>,
        options: &Options,
        count: usize,
    ) -> Result<(Vec<usize>, Vec<f64>)> {
        self.neighbors_of(Features::Sparse(*points), options, count)
    }

    /// What `read` makes of the new points' `count` nearest. With no points it is empty.
    fn with_lists<R: Default + Send>(
        &self,
        (features, count): (Features<'_>, usize),
        given: &Options,
        read: impl FnOnce(&Exec, &Frozen, &Finder, Csr<f32>) -> Result<R> + Send,
    ) -> Result<R> {
        let Kind::Frozen(frozen @ Frozen { reference: Some(reference), .. }) = &self.kind else {
            return Err(error!(InvalidArgument, "this model keeps no points, so new ones have no neighbours in it"));
        };
        self.check_columns(&features)?;
        let ((rows, cols), mut options) = (features.shape(), self.options.clone());
        if rows == 0 {
            return Ok(R::default());
        }
        options.apply(given);
        let subject = options.subject("new points", Values::Features);
        subject.check_shape(rows, cols)?;
        exec::run(options.resources(), |exec| {
            let finder = cached(&frozen.finder, || Finder::new(exec, reference.clone()))?;
            read(exec, frozen, finder, finder.find(exec, features, subject, count)?.0)
        })
    }

    pub(crate) fn check_count(&self, count: usize) -> Result<()> {
        let n = self.points();
        ensure!(
            (1..=n).contains(&count),
            InvalidArgument,
            "the number of neighbours must be from 1 to {n}, not {count}"
        );
        Ok(())
    }

    pub(crate) fn neighbors_of(
        &self,
        features: Features<'_>,
        options: &Options,
        count: usize,
    ) -> Result<(Vec<usize>, Vec<f64>)> {
        self.check_count(count)?;
        self.with_lists((features, count), options, |exec, _, finder, lists| {
            sorted_lists(exec, &lists, None, finder.reference.unit())
        })
    }

    pub(crate) fn novelty_of(&self, features: Features<'_>, options: &Options) -> Result<Vec<f64>> {
        let (n, count) = (self.points(), NEAREST.min(self.points() - 1).max(1));
        let subject = options.subject("new points", Values::Features);
        let totals =
            |lists: &Csr<f32>| Vec::from_iter((0..lists.rows()).map(|row| sum(&lists.values[lists.span(row)])));
        self.with_lists((features, count), options, |exec, frozen, finder, lists| {
            let own = cached(&frozen.spacings, || {
                // A point's distance to itself adds nothing.
                let mut own = totals(&finder.find_own(
                    exec,
                    &Rng::new(0, Stream::Scores).sample(n, COMPARED),
                    n.min(count + 1),
                )?);
                own.sort_unstable_by(f64::total_cmp);
                Ok(own)
            })?;
            let share = |total: f64| own.partition_point(|&own| own < total) as f64 / own.len() as f64;
            let mut shares: Vec<f64> = totals(&lists).into_iter().map(share).collect();
            let uncovered = finder.reference.are_uncovered(exec, features, subject)?;
            shares.iter_mut().zip(uncovered).filter(|pair| pair.1).for_each(|(share, _)| *share = 1.0);
            Ok(shares)
        })
    }
}
