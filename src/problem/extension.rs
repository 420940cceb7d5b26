//! Growing a problem: the old points and some new ones in one graph, with the old held where they are.

use super::data::{Data, Given};
use super::stage::Course;
use super::state::State;
use super::{Notice, Problem};
use crate::error::{Result, ensure, error};
use crate::exec::{Exec, Phase, memory};
use crate::init;
use crate::input::{Matrix, SparseMatrix};
use crate::linalg::csr::invert;
use crate::neighbors::Features;
use crate::objective::repulsion::curve::select;
use crate::objective::terms::{Anchor, Anchors};
use crate::options::{Effect, Key, Options, TABLE};
use std::sync::Arc;

impl Problem {
    /// A new problem of these points and then some more, ready to run. The new points join the graph, act on each other
    /// and on the old, and may form new clusters. The old are held where they are, with the strength `hold`.
    ///
    /// It inherits the options, which `changes` may amend, the labels and the pins, but not the monitor. The new points'
    /// labels are unknown. This problem must have been made from points.
    ///
    /// ```
    /// use spectral::{Layout, Matrix, Options, Problem};
    ///
    /// let line: Vec<f64> = (0..150).map(f64::from).collect();
    /// let mut first = Problem::from_points(&Matrix::new(&line[..100], 100, 1, Layout::RowMajor)?, &Options::new())?;
    /// first.run()?;
    /// let mut both = first.extend(&Matrix::new(&line[100..], 50, 1, Layout::RowMajor)?, &Options::new())?;
    /// both.run()?;
    /// assert_eq!(both.embedding()?.len(), 150 * 2);
    /// # Ok::<(), spectral::Error>(())
    /// ```
    pub fn extend(&self, points: &Matrix<'_>, changes: &Options) -> Result<Self> {
        self.extended(Features::Dense(*points), changes)
    }

    /// As [`Problem::extend`], for new points whose features are mostly zeros.
    pub fn extend_sparse(&self, points: &SparseMatrix<'_>, changes: &Options) -> Result<Self> {
        self.extended(Features::Sparse(*points), changes)
    }

    /// The options of an extension. Those that shaped the graph or the map may be named only with their present values.
    fn inherited(&self, changes: &Options) -> Result<Options> {
        let mut options = self.options.clone();
        options.clear_monitor().apply(changes);
        for row in
            TABLE.iter().filter(|row| row.effect == Effect::Creation || matches!(row.key, Key::Dims | Key::Method))
        {
            let (name, now) = (row.name, self.option(row.name)?);
            if let Some(asked) = changes.get(row.key).filter(|&asked| Some(asked) != self.options.get(row.key)) {
                ensure!(
                    asked.to_string() == now,
                    InvalidArgument,
                    "{name} is {now}, and an extension cannot change it to {asked}"
                );
            }
            options.restore(row.key, &self.options);
        }
        Ok(options)
    }

    fn extended(&self, features: Features<'_>, changes: &Options) -> Result<Self> {
        let absent = || error!(InvalidArgument, "extend needs points, and this problem was made without them");
        let (reference, (rows, cols)) = (self.data.reference.as_ref().ok_or_else(absent)?, features.shape());
        let wanted = reference.features();
        ensure!(rows > 0, InvalidArgument, "the new points have no rows");
        ensure!(cols == wanted, InvalidArgument, "the new points have {cols} columns, but the problem's have {wanted}");
        ensure!(
            self.given.repulsion.is_none(),
            InvalidArgument,
            "the given repulsive weights do not cover the new points: set repulsive_weights to uniform first"
        );
        let mut problem =
            Self::assemble(self.inherited(changes)?, self.data.clone(), Given::default(), State::default());
        problem.settings().check_needs()?;
        problem.settings().check_kernel()?;
        problem.work(Notice::AtOnce, |problem, exec| {
            problem.data = Arc::new(Data::joining(exec, &problem.options, reference, features)?);
            exec.phase(Phase::Init, || problem.take_over(exec, self))
        })?;
        // A warm-up would shrink the old map, so one that was asked for when that was made is over.
        if problem.state.stage.given_start
            && ![Key::WarmupLambda, Key::WarmupIterations].iter().any(|&key| changes.mentions(key))
        {
            problem.state.stage.course = Course::Running;
        }
        Ok(problem)
    }

    /// Takes the labels, the pins and the map of the problem that has the first of these points.
    fn take_over(&mut self, exec: &Exec, old: &Self) -> Result<()> {
        let (data, dims, settings) = (self.data.clone(), self.dims(), self.settings());
        let (order, has_map) =
            (&data.affinities.order, !old.has_own_start() && !old.state.x().is_empty() && settings.is_iterative());
        let (hold, unit, place) = (settings.hold(), settings.kernel().facts().unit, invert(order));
        let renumbered = |point: usize| place[old.data.affinities.order[point] as usize] as usize;
        self.given.labels = old.given.labels.as_ref().map(|labels| {
            let mut all = vec![-1; order.len()];
            labels.iter().enumerate().for_each(|(point, &label)| all[renumbered(point)] = label);
            Arc::new(all)
        });
        // Without a map there is nothing to hold the old points to, but for the anchors that they have.
        let holding = |earlier: &Option<Arc<Anchors>>| {
            let mut anchors = vec![None; old.points()];
            for (point, position) in old.state.x().chunks(dims).enumerate().filter(|_| has_map) {
                anchors[point] = Some(Anchor { point, position, strength: hold });
            }
            let kept = earlier.iter().flat_map(|anchors| anchors.iter()).filter(|anchor| anchor.is_pin() || !has_map);
            kept.for_each(|anchor| anchors[anchor.point] = Some(anchor));
            let anchors = anchors.into_iter().flatten();
            Anchors::of(anchors.map(|anchor| Anchor { point: renumbered(anchor.point), ..anchor })).map(Arc::new)
        };
        (self.given.anchors, self.given.hold) = (holding(&old.given.anchors), holding(&old.given.hold));
        if has_map {
            let rows = memory::joined(
                &old.data.outward(old.state.x(), dims)?,
                &memory::zeros((order.len() - old.points()) * dims)?,
            )?;
            let (mut x, seed) = (select(exec, &rows, dims, order)?, self.options.seed());
            let is_old: Vec<bool> = order.iter().map(|&point| (point as usize) < old.points()).collect();
            init::place_among(exec, &data.affinities.symmetric, &is_old, (unit, seed), &mut x)?;
            let size = crate::linalg::vector::Extent::of(exec, old.state.x(), dims).variance.sqrt().min(unit);
            init::shake(&mut x, dims, size, seed, &data.affinities.copies, |point| !is_old[point])?;
            self.state.replace_embedding(x);
            self.place_pins();
        }
        Ok(())
    }
}
