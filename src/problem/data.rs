//! What a problem is made from, and never changes: its affinities, and its points if it was given any.

use crate::affinities::{
    Affinities, BYTES_PER_ENTRY, BYTES_PER_GIVEN_ENTRY, Neighborhood, UNIFORM_NEIGHBORS, Weighting, lists,
};
use crate::error::{Result, ensure, error};
use crate::exec::{Exec, Phase};
use crate::input::{Matrix, SparseMatrix};
use crate::linalg::csr::Csr;
use crate::linalg::graph::Graph;
use crate::neighbors::{self, Features, Metric, Points, Reference};
use crate::objective::pairs::{Dims, with_dims};
use crate::options::{Exactness, Key, Options};
use std::sync::Arc;

pub const PERPLEXITY: f64 = 30.0;

pub struct Data {
    pub affinities: Affinities,
    pub reference: Option<Arc<Reference>>,
    /// The perplexities and the number of neighbours in effect, if the library made the affinities.
    pub neighborhood: Option<(Vec<f64>, usize)>,
    pub warnings: Vec<String>,
}

/// A caller's W⁻: `scale` times the graph.
#[derive(Clone)]
pub struct GivenRepulsion {
    pub graph: Arc<Graph>,
    pub scale: f64,
}

/// How the options say that points are reduced and measured.
pub fn search_settings(options: &Options) -> neighbors::Settings {
    neighbors::Settings {
        metric: options.choice(Key::Metric).unwrap_or(Metric::Euclidean),
        pca: options.count(Key::Pca).unwrap_or(0),
        pca_center: options.count(Key::PcaCenter) != Some(0),
        pca_scale: options.count(Key::PcaScale) == Some(1),
        seed: options.seed(),
    }
}

/// The settings for `n` points, once the memory for their affinities is known to be there. `entries` bounds the
/// size of a caller's lists, and is `usize::MAX` without any.
fn neighborhood(
    exec: &Exec,
    options: &Options,
    n: usize,
    entries: usize,
    bytes_per_entry: f64,
) -> Result<Neighborhood> {
    let weighting = options.choice(Key::Affinity).unwrap_or(Weighting::Entropic);
    let (perplexities, neighbors) = (options.reals(Key::Perplexity), options.count(Key::Neighbors));
    // A caller's lists are no complete graph, however few the points, so they need no cutting short.
    let neighbors =
        neighbors.or((weighting == Weighting::Uniform && entries != usize::MAX).then_some(UNIFORM_NEIGHBORS));
    let neighborhood = Neighborhood::new(weighting, perplexities, PERPLEXITY, neighbors, n - 1)?;
    let count = neighborhood.neighbors;
    let bytes = bytes_per_entry * (n as f64 * count as f64).min(entries as f64) + 100.0 * n as f64;
    let job = format!("a graph of {n} points with {count} neighbours each");
    exec.require(0.0, bytes, &job, "lower perplexity or neighbors")?;
    Ok(neighborhood)
}

impl Data {
    fn new(
        options: &Options,
        affinities: Affinities,
        reference: Option<Reference>,
        neighborhood: Option<Neighborhood>,
    ) -> Self {
        let mut warnings = neighborhood.as_ref().map_or(Vec::new(), |made| made.warnings.clone());
        let degrees = affinities.order.iter().zip(&affinities.symmetric.degrees);
        let isolated: Vec<u32> = degrees.filter(|pair| *pair.1 == 0.0).map(|pair| *pair.0).collect();
        if let Some(first) = isolated.iter().min().filter(|_| affinities.points() > 1) {
            let (count, first) = (isolated.len(), *first as usize + options.subject("", false).base);
            warnings.push(format!("isolated points, which nothing attracts: {count}, the first in row {first}"));
        }
        Self {
            affinities,
            reference: reference.map(Arc::new),
            neighborhood: neighborhood.map(|made| (made.perplexities, made.neighbors)),
            warnings,
        }
    }

    fn given(exec: &Exec, options: &Options, weights: Csr<f64>) -> Result<Self> {
        Ok(Self::new(options, exec.phase(Phase::Affinities, || Affinities::given(exec, weights))?, None, None))
    }

    pub fn from_dense(exec: &Exec, options: &Options, matrix: &Matrix<'_>) -> Result<Self> {
        Self::given(
            exec,
            options,
            matrix.off_diagonal(exec, options.subject("affinities", false), BYTES_PER_GIVEN_ENTRY)?,
        )
    }

    pub fn from_csr(exec: &Exec, options: &Options, matrix: &SparseMatrix<'_>) -> Result<Self> {
        Self::given(
            exec,
            options,
            matrix.off_diagonal(exec, options.subject("affinities", false), BYTES_PER_GIVEN_ENTRY)?,
        )
    }

    pub fn from_points(exec: &Exec, options: &Options, features: Features<'_>) -> Result<Self> {
        let (subject, (rows, cols)) = (options.subject("points", true), features.shape());
        subject.check_shape(rows, cols)?;
        let neighborhood = neighborhood(exec, options, rows, usize::MAX, BYTES_PER_ENTRY)?;
        let exact = options.choice(Key::Search).map(|search: Exactness| search == Exactness::Exact);
        let (reference, lists, numbering) =
            Reference::fit(exec, features, subject, &search_settings(options), exact, neighborhood.neighbors)?;
        let affinities = exec.phase(Phase::Affinities, || {
            Affinities::from_distances(exec, lists, Some(&numbering), reference.unit(), &neighborhood)
        })?;
        Ok(Self::new(options, affinities, Some(reference), Some(neighborhood)))
    }

    fn from_lists(exec: &Exec, options: &Options, lists: Csr<f64>, neighborhood: Neighborhood) -> Result<Self> {
        let affinities =
            exec.phase(Phase::Affinities, || Affinities::from_distances(exec, lists, None, 1.0, &neighborhood))?;
        Ok(Self::new(options, affinities, None, Some(neighborhood)))
    }

    pub fn from_distances(exec: &Exec, options: &Options, matrix: &Matrix<'_>) -> Result<Self> {
        let subject = options.subject("distances", false);
        subject.check_square(matrix.rows, matrix.cols)?;
        let neighborhood = neighborhood(exec, options, matrix.rows, usize::MAX, 1.5 * BYTES_PER_ENTRY)?;
        let lists =
            exec.phase(Phase::Neighbors, || lists::from_dense(exec, matrix, subject, neighborhood.neighbors))?;
        Self::from_lists(exec, options, lists, neighborhood)
    }

    pub fn from_neighbors(exec: &Exec, options: &Options, matrix: &SparseMatrix<'_>) -> Result<Self> {
        let (subject, entries) = (options.subject("distances", false), matrix.entries());
        subject.check_square(matrix.rows, matrix.cols)?;
        let job = format!("a sparse matrix of {entries} distances");
        exec.require(0.0, 1.5 * BYTES_PER_ENTRY * entries as f64, &job, "pass fewer entries")?;
        let mut neighborhood =
            neighborhood(exec, options, matrix.rows, entries.saturating_mul(2), 1.5 * BYTES_PER_ENTRY)?;
        let lists =
            exec.phase(Phase::Neighbors, || lists::from_sparse(exec, matrix, subject, neighborhood.neighbors))?;
        ensure!(
            matrix.rows == 1 || !lists.indices.is_empty(),
            InvalidData,
            "the distances have no entry off the diagonal"
        );
        neighborhood.check_lists(&lists, subject.base)?;
        Self::from_lists(exec, options, lists, neighborhood)
    }

    /// The dense points, which `user` needs.
    pub fn points_for(&self, user: &str) -> Result<&Points> {
        let absent = || error!(InvalidArgument, "{user} needs points, and this problem was made without them");
        let sparse = || error!(InvalidArgument, "{user} needs dense points: set pca to reduce the sparse ones");
        self.reference.as_ref().ok_or_else(absent)?.points().ok_or_else(sparse)
    }

    pub fn bytes(&self) -> f64 {
        self.affinities.bytes() + self.reference.as_deref().map_or(0.0, Reference::bytes)
    }

    /// Rows of `width` values, from the library's order of the points to the caller's.
    pub fn outward(&self, rows: &[f64], width: usize) -> Result<Vec<f64>> {
        let mut out = crate::exec::memory::zeros(rows.len())?;
        with_dims!(width, width => {
            let width = width.get();
            for (row, &point) in rows.chunks_exact(width).zip(&self.affinities.order) {
                out[point as usize * width..][..width].copy_from_slice(row);
            }
        });
        Ok(out)
    }
}
