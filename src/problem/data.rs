//! What a problem is made from, and never changes: its affinities, and its points if it was given any.

use super::account::{Account, Source};
use crate::affinities::lists::{self, Lists};
use crate::affinities::{Affinities, Neighborhood, Weighting};
use crate::error::{Result, ensure, error};
use crate::exec::{Exec, Phase};
use crate::input::{Matrix, Require, SparseMatrix, Subject, Values};
use crate::linalg::csr::Csr;
use crate::linalg::graph::Graph;
use crate::neighbors::{self, Features, Metric, Points, Reference};
use crate::objective::pairs::{Dims, with_dims};
use crate::options::{Exactness, Key, Options};
use std::sync::Arc;

pub const PERPLEXITY: f64 = 30.0;

/// The sum of a usual point's affinities, over the largest one, under which the energy's rounding hides the point.
const LEAST_USUAL_DEGREE: f64 = 1e-9;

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

/// What a caller has added to a problem since it was made, in the library's order of the points.
#[derive(Clone, Default)]
pub struct Given {
    pub repulsion: Option<GivenRepulsion>,
    /// A negative one is unknown.
    pub labels: Option<Arc<Vec<i64>>>,
}

impl Given {
    pub fn bytes(&self) -> f64 {
        let labels = self.labels.as_ref().map_or(0, |labels| size_of_val(&labels[..]));
        self.repulsion.as_ref().map_or(0.0, |given| given.graph.bytes()) + labels as f64
    }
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

/// The settings for `n` points, once the memory for the whole job is known to be there. `stored` is the number of
/// entries in a caller's sparse lists.
fn neighborhood(
    exec: &Exec,
    options: &Options,
    n: usize,
    stored: Option<usize>,
    source: &Source<'_>,
) -> Result<Neighborhood> {
    let weighting = options.choice(Key::Affinity).unwrap_or(Weighting::Entropic);
    let (perplexities, neighbors) = (options.reals(Key::Perplexity), options.count(Key::Neighbors));
    // A caller's lists are no complete graph, however few the points, so they need no cutting short.
    let neighbors = neighbors.or(stored.and(weighting.usual_neighbors()));
    let neighborhood = Neighborhood::new("", weighting, perplexities, PERPLEXITY, neighbors, n - 1)?;
    let count = neighborhood.neighbors;
    // One triangle is mirrored.
    let entries = (n as f64 * count as f64).min(stored.map_or(f64::INFINITY, |stored| 2.0 * stored as f64));
    let what = format!("{n} points with {count} neighbours each");
    Account::require_ahead(exec, options, (n, entries, source), &what, "lower perplexity or neighbors")?;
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
            let (count, first) = (isolated.len(), *first as usize + options.index_base());
            warnings.push(format!("isolated points, which nothing attracts: {count}, the first in row {first}"));
        }
        Self {
            affinities,
            reference: reference.map(Arc::new),
            neighborhood: neighborhood.map(|made| (made.perplexities, made.neighbors)),
            warnings,
        }
    }

    /// From the weights between `n` points that `read` gives.
    fn given(
        exec: &Exec,
        options: &Options,
        n: usize,
        read: impl FnOnce(Subject, Require<'_>) -> Result<Csr<f64>>,
    ) -> Result<Self> {
        let require = |entries: f64, what: &str, way_out: &str| {
            Account::require_ahead(exec, options, (n, entries, &Source::Weights), what, way_out)
        };
        let weights = read(options.subject("affinities", Values::Weights), &require)?;
        let mut data =
            Self::new(options, exec.phase(Phase::Affinities, || Affinities::given(exec, weights))?, None, None);
        let degrees = data.affinities.symmetric.degrees.iter().filter(|&&degree| degree > 0.0);
        if 2 * degrees.clone().filter(|&&degree| degree < LEAST_USUAL_DEGREE).count() > degrees.count() {
            data.warnings.push(
                "the largest affinity is over 1e9 times most points' own, which count for nothing beside it".into(),
            );
        }
        Ok(data)
    }

    pub fn from_dense(exec: &Exec, options: &Options, matrix: &Matrix<'_>) -> Result<Self> {
        Self::given(exec, options, matrix.rows, |subject, require| matrix.off_diagonal(exec, subject, require))
    }

    pub fn from_csr(exec: &Exec, options: &Options, matrix: &SparseMatrix<'_>) -> Result<Self> {
        Self::given(exec, options, matrix.rows, |subject, require| matrix.off_diagonal(exec, subject, require))
    }

    pub fn from_points(exec: &Exec, options: &Options, features: Features<'_>) -> Result<Self> {
        let (subject, (rows, cols)) = (options.subject("points", Values::Features), features.shape());
        subject.check_shape(rows, cols)?;
        let neighborhood = neighborhood(exec, options, rows, None, &Source::Points(&features))?;
        let exact = options.choice(Key::Search).map(|search: Exactness| search == Exactness::Exact);
        let (reference, lists, numbering) =
            Reference::fit(exec, features, subject, &search_settings(options), exact, neighborhood.neighbors)?;
        let affinities = exec.phase(Phase::Affinities, || {
            Affinities::from_distances(exec, lists, Some(&numbering), reference.unit(), &neighborhood)
        })?;
        Ok(Self::new(options, affinities, Some(reference), Some(neighborhood)))
    }

    fn from_lists(exec: &Exec, options: &Options, lists: Lists, neighborhood: Neighborhood) -> Result<Self> {
        let Lists { distances, inverted } = lists;
        let has_edges = distances.rows() == 1 || !distances.indices.is_empty();
        ensure!(has_edges, InvalidData, "the distances have no entry off the diagonal that is finite");
        let affinities =
            exec.phase(Phase::Affinities, || Affinities::from_distances(exec, distances, None, 1.0, &neighborhood))?;
        let mut data = Self::new(options, affinities, None, Some(neighborhood));
        let warning =
            "the distances are large on their diagonal, as similarities are: if they are, pass them as affinities";
        data.warnings.extend(inverted.then(|| warning.into()));
        Ok(data)
    }

    pub fn from_distances(exec: &Exec, options: &Options, matrix: &Matrix<'_>) -> Result<Self> {
        let subject = options.subject("distances", Values::Distances);
        subject.check_square(matrix.rows, matrix.cols)?;
        let mut neighborhood = neighborhood(exec, options, matrix.rows, None, &Source::Lists(0.0))?;
        let count = neighborhood.neighbors;
        let lists = exec.phase(Phase::Neighbors, || lists::from_dense(exec, matrix, subject, count, options.seed()))?;
        // The caller could not know how many points each can reach, so a short list is no error here.
        if lists.distances.lengths().any(|length| length < count) {
            neighborhood.relax();
            neighborhood.check_lists(&lists.distances, subject.base)?;
        }
        Self::from_lists(exec, options, lists, neighborhood)
    }

    pub fn from_neighbors(exec: &Exec, options: &Options, matrix: &SparseMatrix<'_>) -> Result<Self> {
        let (subject, stored) = (options.subject("distances", Values::Distances), matrix.entries());
        subject.check_square(matrix.rows, matrix.cols)?;
        let mut neighborhood = neighborhood(exec, options, matrix.rows, Some(stored), &Source::Lists(stored as f64))?;
        let count = neighborhood.neighbors;
        let lists =
            exec.phase(Phase::Neighbors, || lists::from_sparse(exec, matrix, subject, count, options.seed()))?;
        neighborhood.check_lists(&lists.distances, subject.base)?;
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
