//! An embedding problem: its data, its options, and a run that can be stepped, changed and resumed.

mod account;
mod advice;
mod anchoring;
mod change;
pub mod curvature;
pub mod data;
mod describe;
mod energy;
mod entry;
mod extension;
mod making;
pub mod methods;
mod objective;
pub mod optimizers;
mod read;
mod readings;
mod run;
mod scores;
mod search;
pub mod settings;
mod snapshot;
pub mod stage;
mod start;
pub mod state;
mod step;
mod terms;
mod vetting;
mod warmup;

pub use read::{SparseRows, limit_warning};
pub use readings::Reading;
pub use search::Search;

use crate::error::Result;
use crate::exec::{self, Exec};
use crate::input::{Matrix, SparseMatrix};
use crate::neighbors::Features;
use crate::objective::Workspace;
use crate::objective::repulsion::groups::Groups;
use crate::objective::terms::Guide;
use crate::options::{AUTO, Key, Options};
use crate::precondition::Preconditioner;
use account::{Account, Job};
use curvature::Blueprint;
use data::{Data, Given};
use settings::{Choices, Settings};
use state::State;
use std::sync::Arc;
use terms::Terms;

/// Affinities between some points, and an embedding of them that can be improved.
///
/// Inputs are read while the problem is made, and not afterwards. A call that fails changes nothing, except that a
/// failed run keeps its last accepted iterate. Any number of threads gives the same bits.
///
/// ```
/// use spectral::{Layout, Matrix, Options, Problem, Stop};
///
/// let circle: Vec<f64> = (0..200).flat_map(|i| [(f64::from(i) / 32.0).cos(), (f64::from(i) / 32.0).sin(), 0.0]).collect();
/// let mut problem = Problem::from_points(&Matrix::new(&circle, 200, 3, Layout::RowMajor)?, &Options::new())?;
/// assert_eq!(problem.run()?, Stop::Converged);
/// assert_eq!(problem.embedding()?.len(), 200 * 2);
/// # Ok::<(), spectral::Error>(())
/// ```
pub struct Problem {
    pub(crate) options: Options,
    pub(crate) data: Arc<Data>,
    pub(crate) given: Given,
    pub(crate) state: State,
    cache: Cache,
}

/// What can be rebuilt, to the same bits, from the rest of a problem.
#[derive(Clone, Default)]
struct Cache {
    terms: Option<Arc<Terms>>,
    solver: Option<Arc<Solver>>,
    /// The guide of the tether and the groups of the repulsion, with the dimensions and the seed that they are for.
    guide: Keyed<Option<Arc<Guide>>>,
    groups: Keyed<Arc<Groups>>,
    /// Where each of the caller's points is in the library's order, once a monitor has been shown the embedding.
    places: Option<Vec<u32>>,
    workspace: Workspace,
}

type Keyed<T> = Option<((usize, u64), T)>;

/// When the monitor hears of a call.
#[derive(Clone, Copy, PartialEq)]
enum Notice {
    AtOnce,
    /// So that a short read succeeds even under a monitor that cancels.
    IfLong,
}

/// B's solver, and what it was built from.
struct Solver {
    blueprint: Blueprint,
    at_layout: bool,
    preconditioner: Option<Preconditioner>,
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Problem");
        fields.field("points", &self.points()).field("options", &self.options).field("stop", &self.stop());
        fields.finish_non_exhaustive()
    }
}

impl Problem {
    /// From a dense square matrix of affinities. They are made symmetric as (W + Wᵀ)/2, and the diagonal is ignored.
    pub fn from_dense(affinities: &Matrix<'_>, options: &Options) -> Result<Self> {
        Self::create(options, |exec, options| Data::from_dense(exec, options, affinities))
    }

    /// From a sparse square matrix of affinities, treated as [`Problem::from_dense`] does. Repeated entries add up.
    pub fn from_csr(affinities: &SparseMatrix<'_>, options: &Options) -> Result<Self> {
        Self::create(options, |exec, options| Data::from_csr(exec, options, affinities))
    }

    /// From points, one a row.
    pub fn from_points(points: &Matrix<'_>, options: &Options) -> Result<Self> {
        Self::create(options, |exec, options| Data::from_points(exec, options, Features::Dense(*points)))
    }

    /// From points whose features are mostly zeros, one a row. They stay sparse unless one in 16 is stored.
    pub fn from_sparse_points(points: &SparseMatrix<'_>, options: &Options) -> Result<Self> {
        Self::create(options, |exec, options| Data::from_points(exec, options, Features::Sparse(*points)))
    }

    /// From a finished search, with any perplexity, affinity and number of neighbours that its lists are long enough
    /// for. With the search's options it is the problem that the points would give.
    pub fn from_search(search: &Search, options: &Options) -> Result<Self> {
        Self::create(&search.complete(options)?, |exec, options| Data::from_search(exec, options, &search.neighbors))
    }

    /// From a square matrix of plain, not squared, distances. If one triangle is all zeros, the other is mirrored.
    pub fn from_distances(distances: &Matrix<'_>, options: &Options) -> Result<Self> {
        Self::create(options, |exec, options| Data::from_distances(exec, options, distances))
    }

    /// From each point's distances to its neighbours. An absent entry is far, and a stored zero is a duplicate.
    pub fn from_neighbors(distances: &SparseMatrix<'_>, options: &Options) -> Result<Self> {
        Self::create(options, |exec, options| Data::from_neighbors(exec, options, distances))
    }

    fn create(options: &Options, make: impl FnOnce(&Exec, &Options) -> Result<Data> + Send) -> Result<Self> {
        Choices::new(options, 1).check_kernel()?;
        let (chosen, mut options) = (options.get(Key::Affinity).is_some(), making::with_default_affinity(options)?);
        let (data, seconds) = exec::run(options.resources(), |exec| Ok((make(exec, &options)?, exec.seconds())))?;
        if !chosen && data.neighborhood.is_none() {
            options.set("affinity", AUTO)?;
        }
        let mut state = State::default();
        state.counts.phase_seconds = seconds;
        let problem = Self::assemble(options, Arc::new(data), Given::default(), state);
        problem.settings().check_needs()?;
        Ok(problem)
    }

    pub(crate) fn assemble(options: Options, data: Arc<Data>, given: Given, state: State) -> Self {
        Self { options, data, given, state, cache: Cache::default() }
    }

    /// An independent copy, which shares the affinities and the factor, and has no monitor.
    pub fn try_clone(&self) -> Result<Self> {
        let (limit, bytes) = (self.options.resources().memory_limit, account::optimizer_bytes(&self.settings()));
        exec::memory::require(limit, self.held(), bytes, "a copy of the problem", "free another problem")?;
        let mut options = self.options.clone();
        options.clear_monitor();
        let copy = Self::assemble(options, self.data.clone(), self.given.clone(), self.state.clone());
        Ok(Self { cache: self.cache.clone(), ..copy })
    }

    pub(crate) fn settings(&self) -> Settings<'_> {
        Settings::new(&self.options, &self.data, &self.given)
    }

    /// The memory that the problem has now.
    fn held(&self) -> f64 {
        let factor = self.cache.solver.as_ref().and_then(|solver| solver.preconditioner.as_ref());
        let reconstruction = self.cache.terms.as_ref().and_then(|terms| terms.reconstruction.as_ref());
        let vectors = 2 + self.state.descent.history.pairs.len();
        self.data.bytes()
            + self.given.bytes()
            + factor.map_or(0.0, Preconditioner::bytes)
            + reconstruction.map_or(0.0, |weights| weights.bytes())
            + (vectors * size_of_val(self.state.x())) as f64
    }

    fn account(&self) -> Account<'_> {
        Account::of(&self.settings(), !self.state.x().is_empty())
    }

    /// Checks the memory for all that is left of a job.
    fn require(&self, exec: &Exec, job: Job) -> Result<()> {
        self.account().require(exec, job, self.held())
    }

    /// Runs a job on the problem's threads, and counts its time.
    fn work<R: Send>(&mut self, notice: Notice, job: impl FnOnce(&mut Self, &Exec) -> Result<R> + Send) -> Result<R> {
        let resources = self.options.resources();
        exec::run(if notice == Notice::AtOnce { resources } else { resources.quiet_at_first() }, |exec| {
            let result = job(self, exec);
            self.state.counts.phase_seconds.iter_mut().zip(exec.seconds()).for_each(|(total, more)| *total += more);
            result
        })
    }
}
