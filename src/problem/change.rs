//! Changes between steps. Each checks its own value, and undoes only what depends on it.

use super::account::GIVEN_ENTRY_BYTES;
use super::data::GivenRepulsion;
use super::settings::Settings;

use super::{Notice, Problem};
use crate::affinities::symmetrize;
use crate::error::{Result, ensure};
use crate::exec::{Exec, memory};
use crate::input::{Matrix, Require, SparseMatrix, Subject, Values};
use crate::linalg::csr::Csr;
use crate::linalg::graph::Graph;
use crate::objective::MAX_SPAN;
use crate::options::{Choice, Effect, Key, Method, Optimizer, Options, TABLE};
use std::sync::Arc;

/// Reads one row of a caller's coordinates, none of which may be beyond `limit`.
pub(super) fn read_coordinates(
    x: &Matrix<'_>,
    subject: Subject,
    row: usize,
    limit: f64,
    out: &mut [f64],
) -> Result<()> {
    x.read_checked(subject, row, out)?;
    let (name, row) = (subject.name, row + subject.base);
    ensure!(
        out.iter().all(|value| value.abs() <= limit),
        InvalidData,
        "the {name} in row {row} are beyond {limit:.0e}"
    );
    Ok(())
}

impl Problem {
    /// Sets the option `method`. The embedding stays, as the new method's start.
    pub fn set_method(&mut self, method: Method) -> Result<()> {
        self.configure(Options::new().set("method", method.name())?)
    }

    /// Sets the option `optimizer`.
    pub fn set_optimizer(&mut self, optimizer: Optimizer) -> Result<()> {
        self.configure(Options::new().set("optimizer", optimizer.name())?)
    }

    /// Sets the option `kappa`: 0 keeps the diagonal of the partial Hessian, and N or more all of it.
    pub fn set_kappa(&mut self, kappa: usize) -> Result<()> {
        self.configure(Options::new().set("kappa", kappa)?)
    }

    /// Sets the option `lambda`. The factor is kept.
    pub fn set_lambda(&mut self, lambda: f64) -> Result<()> {
        self.configure(Options::new().set("lambda", lambda)?)
    }

    /// Applies the options that were set, and the monitor if it was set or cleared. The options that shape the
    /// affinities are refused. A new `dims` or `init` discards the embedding.
    pub fn configure(&mut self, changes: &Options) -> Result<()> {
        for row in TABLE.iter().filter(|row| row.effect == Effect::Creation) {
            let name = row.name;
            ensure!(!changes.mentions(row.key), InvalidArgument, "{name} can be set only when a problem is made");
        }
        let mut options = self.options.clone();
        let mut effect = options.apply(changes);
        let (old, new) = (self.settings(), Settings::new(&options, &self.data, &self.given));
        new.check_needs()?;
        // Naming the value that was already in effect must not cost the caller an embedding.
        let unmoved = self.has_own_start();
        if effect == Effect::Embedding && new.dims() == old.dims() && new.init() == old.init() {
            effect = Effect::History;
        }
        if unmoved && (options.seed() != self.options.seed() || new.habits().start != old.habits().start) {
            effect = Effect::Embedding;
        }
        if new.precision() != old.precision() {
            effect = effect.max(Effect::History);
        }
        let replaced = changes.mentions(Key::RepulsiveWeights) && self.given.repulsion.is_some();
        if replaced || new.repulsive_weights() != old.repulsive_weights() {
            self.replace_repulsion(None);
        }
        // The caller has freed every held point, or the new dimensions would have been refused.
        let dims = super::settings::Choices::new(&options, self.points()).dims();
        self.given.hold.take_if(|hold| hold.dims() != dims);
        self.options = options;
        self.undo(effect);
        Ok(())
    }

    pub(super) fn undo(&mut self, effect: Effect) {
        if effect >= Effect::Stop {
            self.state.clear_stop();
        }
        if effect >= Effect::History {
            self.state.clear_history();
        }
        if effect >= Effect::Embedding {
            self.state.discard_embedding();
        }
    }

    fn replace_repulsion(&mut self, given: Option<GivenRepulsion>) {
        (self.given.repulsion, self.cache.terms) = (given, None);
        self.undo(Effect::History);
    }

    /// Sets a label for each point, of which a negative one is unknown. Edges between different labels are weakened by
    /// the option `label_weight`. An empty list clears them.
    pub fn set_labels(&mut self, labels: &[i64]) -> Result<()> {
        let (n, count, order) = (self.points(), labels.len(), &self.data.affinities.order);
        ensure!(count == 0 || count == n, InvalidArgument, "there are {n} points, but {count} labels");
        let labels = (count > 0).then(|| Arc::new(order.iter().map(|&point| labels[point as usize].max(-1)).collect()));
        if labels != self.given.labels {
            (self.given.labels, self.cache.terms) = (labels, None);
            self.undo(Effect::History);
        }
        Ok(())
    }

    /// Sets W⁻ for `ee`, `tee` and `epanechnikov`. It is made symmetric, and otherwise used as given.
    pub fn set_repulsive_dense(&mut self, weights: &Matrix<'_>) -> Result<()> {
        let read = |exec: &Exec, subject, require: Require<'_>| weights.off_diagonal(exec, subject, require);
        self.set_repulsive([weights.rows, weights.cols], read)
    }

    /// As [`Problem::set_repulsive_dense`], for a sparse W⁻.
    pub fn set_repulsive_csr(&mut self, weights: &SparseMatrix<'_>) -> Result<()> {
        let read = |exec: &Exec, subject, require: Require<'_>| weights.off_diagonal(exec, subject, require);
        self.set_repulsive([weights.rows, weights.cols], read)
    }

    fn set_repulsive(
        &mut self,
        [rows, cols]: [usize; 2],
        read: impl FnOnce(&Exec, Subject, Require<'_>) -> Result<Csr<f64>> + Send,
    ) -> Result<()> {
        let n = self.points();
        ensure!(
            rows == n && cols == n,
            InvalidArgument,
            "the repulsive weights must be {n} x {n}, not {rows} x {cols}"
        );
        let given = self.work(Notice::AtOnce, |problem, exec| {
            let held = problem.held();
            let require = |entries: f64, job: &str, way_out: &str| {
                exec.require(held, GIVEN_ENTRY_BYTES * (entries + n as f64), job, way_out)
            };
            let mut weights = read(exec, problem.options.subject("repulsive weights", Values::Weights), &require)?;
            let scale = crate::affinities::normalize(&mut weights, "repulsive weights")?;
            let weights = symmetrize(exec, &weights.renumbered(exec, &problem.data.affinities.order)?)?;
            Ok(GivenRepulsion { graph: Arc::new(Graph::from_precise(exec, weights)?), scale })
        })?;
        self.replace_repulsion(Some(given));
        Ok(())
    }

    /// Sets X, a point a row. It is taken as it is, except that the first step spreads a collapsed or degenerate
    /// layout, and shrinks one that is thousands of units wide if that lowers the energy. A warm-up that is under way
    /// goes on. Pinned points stay at their positions.
    pub fn set_embedding(&mut self, x: &Matrix<'_>) -> Result<()> {
        let (n, dims, Matrix { rows, cols, .. }) = (self.points(), self.dims(), *x);
        ensure!(
            rows == n && cols == dims,
            InvalidArgument,
            "the embedding must be {n} x {dims} (points x dims), not {rows} x {cols}"
        );
        let (mut values, subject) =
            (memory::zeros::<f64>(n * dims)?, self.options.subject("coordinates", Values::Features));
        for (point, place) in crate::linalg::csr::invert(&self.data.affinities.order).into_iter().enumerate() {
            read_coordinates(x, subject, point, 0.1 * MAX_SPAN, &mut values[place as usize * dims..][..dims])?;
        }
        self.state.replace_embedding(values);
        self.place_pins();
        Ok(())
    }
}
