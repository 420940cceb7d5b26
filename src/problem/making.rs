//! Makes a problem's data from each kind of input, once the memory for the whole job is known to be there.

use super::account::{Account, Source};
use super::data::Data;
use super::settings::{exactness, is_pruned_unasked, search_settings};
use crate::affinities::lists::{self, Lists};
use crate::affinities::{Affinities, Neighborhood, Pruning, Weighting};
use crate::error::{Result, ensure};
use crate::exec::{Exec, Phase};
use crate::input::{Matrix, Require, SparseMatrix, Subject, Values};
use crate::linalg::csr::Csr;
use crate::neighbors::{Features, Found, Reference};
use crate::options::{Choice, Key, Method, Options};
use crate::rng::TieBreak;
use std::sync::Arc;

const PERPLEXITY: f64 = 30.0;
/// Where the graph is pruned unasked, so many edges stay for each unit of perplexity.
const EDGES_PER_PERPLEXITY: f64 = 1.1;

/// The sum of a usual point's affinities, over the largest one, under which the energy's rounding hides the point.
const LEAST_USUAL_DEGREE: f64 = 1e-9;

/// The share of ordinary new points that may lie outside the old ones' principal components.
const USUALLY_UNCOVERED: f64 = 0.02;

/// The options with the affinities that their method takes. Those stay when the method changes, so they are fixed now.
pub fn with_default_affinity(options: &Options) -> Result<Options> {
    let mut options = options.clone();
    if options.get(Key::Affinity).is_none() && options.choice(Key::Method) == Some(Method::Umap) {
        options.set("affinity", Weighting::Fuzzy.name())?;
    }
    Ok(options)
}

fn pruning(options: &Options, n: usize, made: Option<&Neighborhood>) -> Pruning {
    match made.filter(|_| is_pruned_unasked(options, n)) {
        Some(made) => Pruning::Leaving(EDGES_PER_PERPLEXITY * made.largest_perplexity()),
        None => Pruning::Share(options.real(Key::Prune).unwrap_or(0.0)),
    }
}

/// The settings for `n` points, with so many `neighbors` or else the usual number.
fn wanted(options: &Options, n: usize, neighbors: Option<usize>) -> Result<Neighborhood> {
    let weighting = options.choice(Key::Affinity).unwrap_or(Weighting::Entropic);
    Neighborhood::new("", weighting, options.reals(Key::Perplexity), PERPLEXITY, neighbors, n - 1)
}

pub fn neighborhood_of_points(options: &Options, features: &Features<'_>) -> Result<Neighborhood> {
    let (rows, cols) = features.shape();
    options.subject("points", Values::Features).check_shape(rows, cols)?;
    wanted(options, rows, options.count(Key::Neighbors))
}

/// Checks the memory for the whole job. `stored` is the number of entries in a caller's sparse lists.
fn require(
    exec: &Exec,
    options: &Options,
    (n, count): (usize, usize),
    stored: Option<usize>,
    source: &Source<'_>,
) -> Result<()> {
    // One triangle is mirrored.
    let entries = (n as f64 * count as f64).min(stored.map_or(f64::INFINITY, |stored| 2.0 * stored as f64));
    let what = format!("{n} points with {count} neighbours each");
    Account::require_ahead(exec, options, (n, entries, source), &what, "lower perplexity or neighbors")
}

/// The settings for a caller's distances, once the memory for the whole job is known to be there.
fn neighborhood(
    exec: &Exec,
    options: &Options,
    n: usize,
    stored: Option<usize>,
    source: &Source<'_>,
) -> Result<Neighborhood> {
    // A caller's lists are no complete graph, however few the points, so they need no cutting short.
    let usual = stored.and(options.choice(Key::Affinity)).and_then(Weighting::usual_neighbors);
    let neighborhood = wanted(options, n, options.count(Key::Neighbors).or(usual))?;
    require(exec, options, (n, neighborhood.neighbors), stored, source)?;
    Ok(neighborhood)
}

/// Points and their lists.
pub struct Neighbors {
    pub reference: Arc<Reference>,
    pub found: Found,
}

impl Neighbors {
    /// Checks the memory for the search alone.
    pub fn require(exec: &Exec, options: &Options, features: &Features<'_>, count: usize) -> Result<()> {
        let n = features.shape().0;
        let (kept, searching) = Reference::sizes(features, &search_settings(options));
        let bytes = searching + Reference::listing_bytes(kept, n as f64 * count as f64) + 128.0 * n as f64;
        exec.require(0.0, bytes, &format!("finding {count} neighbours for each of {n} points"), "lower neighbors")
    }

    pub fn find(exec: &Exec, options: &Options, features: Features<'_>, count: usize) -> Result<Self> {
        let (exact, subject) = (exactness(options), options.subject("points", Values::Features));
        let (reference, found) = Reference::fit(exec, features, subject, &search_settings(options), exact, count)?;
        Ok(Self { reference: Arc::new(reference), found })
    }

    /// A copy with each list cut to its `count` nearest.
    fn nearest(&self, exec: &Exec, count: usize, seed: u64) -> Result<Self> {
        let Found { lists, order } = &self.found;
        let lists =
            Csr::build(exec, std::iter::repeat_n(count, order.len()), Vec::new, |entries, row, indices, values| {
                entries.clear();
                entries.extend(lists.row(row).map(|(id, distance)| (distance, id as u32)));
                if count < entries.len() {
                    let tie_break = TieBreak::new(seed, [row as u64]);
                    entries
                        .select_nth_unstable_by_key(count, |&(distance, id)| (distance.to_bits(), tie_break.rank(id)));
                }
                (0..count).for_each(|at| (values[at], indices[at]) = entries[at]);
                Ok(count)
            })?;
        Ok(Self { reference: self.reference.clone(), found: Found { lists, order: order.clone() } })
    }
}

impl Data {
    fn new(
        options: &Options,
        affinities: Affinities,
        reference: Option<Arc<Reference>>,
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
            reference,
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
        let mut data = Self::new(
            options,
            exec.phase(Phase::Affinities, || Affinities::given(exec, weights, pruning(options, n, None)))?,
            None,
            None,
        );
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
        let neighborhood = neighborhood_of_points(options, &features)?;
        require(exec, options, (features.shape().0, neighborhood.neighbors), None, &Source::Points(&features))?;
        Self::from_found(exec, options, Neighbors::find(exec, options, features, neighborhood.neighbors)?, neighborhood)
    }

    pub fn from_search(exec: &Exec, options: &Options, neighbors: &Neighbors) -> Result<Self> {
        let (n, found, asked) =
            (neighbors.found.order.len(), neighbors.found.lists.span(0).len(), options.count(Key::Neighbors));
        let mut neighborhood = wanted(options, n, asked)?;
        if neighborhood.neighbors > found {
            let count = neighborhood.neighbors;
            ensure!(
                asked.is_none(),
                InvalidArgument,
                "neighbors is {count}, but the search found only {found} for each point"
            );
            neighborhood = wanted(options, n, Some(found))?;
        }
        require(exec, options, (n, neighborhood.neighbors), None, &Source::Search(&neighbors.reference))?;
        Self::from_found(exec, options, neighbors.nearest(exec, neighborhood.neighbors, options.seed())?, neighborhood)
    }

    /// Of a reference's points and then some more, which are mapped as the old ones were.
    pub fn joining(exec: &Exec, options: &Options, old: &Reference, features: Features<'_>) -> Result<Self> {
        let subject = options.subject("new points", Values::Features);
        let (joined, uncovered) = (old.joined(exec, features, subject)?, old.are_uncovered(exec, features, subject)?);
        let neighborhood = wanted(options, joined.len(), options.count(Key::Neighbors))?;
        require(exec, options, (joined.len(), neighborhood.neighbors), None, &Source::Stored(&joined))?;
        let (reference, found) = joined.searched(exec, exactness(options), neighborhood.neighbors, options.seed())?;
        let mut data =
            Self::from_found(exec, options, Neighbors { reference: Arc::new(reference), found }, neighborhood)?;
        let count = uncovered.iter().filter(|&&is_uncovered| is_uncovered).count();
        if count as f64 > USUALLY_UNCOVERED * uncovered.len() as f64 {
            data.warnings.push(format!(
                "{count} of the new points differ from the old in ways that the old ones' pca leaves out, so the map may \
                 hide them: embed all the points afresh, or do without pca"
            ));
        }
        Ok(data)
    }

    fn from_found(exec: &Exec, options: &Options, neighbors: Neighbors, neighborhood: Neighborhood) -> Result<Self> {
        let is_blurred = neighbors.reference.blurs(&neighbors.found);
        let Neighbors { reference, found: Found { lists, order: numbering } } = neighbors;
        let affinities = exec.phase(Phase::Affinities, || {
            Affinities::from_distances(
                exec,
                lists,
                Some(&numbering),
                reference.unit(),
                &neighborhood,
                pruning(options, numbering.len(), Some(&neighborhood)),
            )
        })?;
        let mut data = Self::new(options, affinities, Some(reference), Some(neighborhood));
        let warning = "some groups are so tight and so far from the middle of the points that single precision blurs their \
                       neighbours: embed each alone, or pass distances";
        data.warnings.extend(is_blurred.then(|| warning.into()));
        Ok(data)
    }

    fn from_lists(exec: &Exec, options: &Options, lists: Lists, neighborhood: Neighborhood) -> Result<Self> {
        let Lists { distances, inverted } = lists;
        let has_edges = distances.rows() == 1 || !distances.indices.is_empty();
        ensure!(has_edges, InvalidData, "the distances have no entry off the diagonal that is finite");
        let pruning = pruning(options, distances.rows(), Some(&neighborhood));
        let affinities = exec.phase(Phase::Affinities, || {
            Affinities::from_distances(exec, distances, None, 1.0, &neighborhood, pruning)
        })?;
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
}
