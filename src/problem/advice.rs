//! Warnings that follow from a problem's settings and from its finished layout.

use super::Problem;
use super::optimizers::Curvature;
use crate::affinities::Weighting;
use crate::exec::Exec;
use crate::init;
use crate::linalg::vector::{Extent, median, squared_distance};
use crate::optimize::Rule;
use crate::options::{Key, Method, RepulsiveWeights, TABLE};

/// Fewer points may well be a dot or a line by right.
const FEWEST_POINTS: usize = 11;

/// The spread under which a layout is a dot. It is in the kernel's units.
const DOT: f64 = 1e-3;

/// The second variance of a line, over its first.
const LINE: f64 = 1e-5;

/// The length of a usual edge over the layout's spread, under which the clusters are dots.
const DOTS: f64 = 1e-4;

/// The share of the usual λ that callers still choose for a picture of tight clusters.
const EXAGGERATED: f64 = 0.2;

/// The span of some anchors, in the kernel's units, beyond which the rounding of their energy hides the map's detail.
const STRETCHED: f64 = 1e8;

/// Points whose edges are looked at.
const SAMPLE: usize = 256;

impl Problem {
    /// Why an option has no effect on this problem, if it has none.
    fn why_unused(&self, key: Key) -> Option<&'static str> {
        let (settings, data, options) = (self.settings(), &self.data, &self.options);
        let (recipe, iterative) = (settings.recipe(), settings.is_iterative());
        Some(match key {
            Key::Metric | Key::Search | Key::Pca | Key::PcaCenter | Key::PcaScale if data.reference.is_none() => {
                "the problem was not made from points"
            }
            Key::PcaCenter | Key::PcaScale if options.count(Key::Pca).unwrap_or(0) == 0 => "pca is 0",
            Key::Perplexity | Key::Neighbors | Key::Affinity if data.neighborhood.is_none() => {
                "the affinities were given"
            }
            Key::Perplexity
                if options.choice(Key::Affinity).is_some_and(|kind: Weighting| kind != Weighting::Entropic) =>
            {
                "the affinities are not entropic, and follow neighbors"
            }
            Key::MinDist | Key::Spread | Key::UmapA | Key::UmapB if settings.method() != Method::Umap => {
                "the method is not umap"
            }
            Key::NegativeSampleRate | Key::RepulsionStrength if settings.method() != Method::Umap => {
                "the method is not umap"
            }
            Key::NegativeSampleRate | Key::RepulsionStrength if options.get(Key::Lambda).is_some() => "lambda is set",
            Key::Dof if !matches!(settings.method(), Method::Tsne | Method::Tee) => {
                "the method is neither tsne nor tee"
            }
            Key::Hold if data.reference.is_none() => "the problem was not made from points",
            Key::LabelWeight if self.given.labels.is_none() => "there are no labels",
            Key::GlobalStructure | Key::Init | Key::Repulsion if !iterative => {
                "this method is solved by an eigensolver"
            }
            Key::Lambda | Key::Confinement | Key::WarmupLambda | Key::WarmupIterations | Key::Kappa if !iterative => {
                "this method is solved by an eigensolver"
            }
            Key::Factor if settings.method() == Method::Lle => return None,
            Key::Kappa | Key::Factor if iterative && !matches!(recipe.curvature, Curvature::Spectral { .. }) => {
                "this optimizer has no factor"
            }
            Key::LbfgsMemory if !iterative || !matches!(recipe.rule, Rule::Lbfgs(_)) => "the optimizer is no L-BFGS",
            Key::CgTolerance | Key::CgIterations if recipe.curvature != Curvature::Minus => {
                "the optimizer is not sd-minus"
            }
            _ => return None,
        })
    }

    /// A warning for each option that asks for something other than its default, and does not get it.
    pub(super) fn unused_options(&self) -> impl Iterator<Item = String> {
        TABLE.iter().filter_map(|row| {
            let (value, reason) = (self.options.get(row.key)?, self.why_unused(row.key)?);
            let mut options = self.options.clone();
            options.set(row.name, crate::options::AUTO).ok()?;
            let mut unset = Self::assemble(options, self.data.clone(), self.given.clone(), Default::default());
            unset.state.stage = self.state.stage.clone();
            let is_default = unset.option(row.name).ok()? == value.to_string();
            (!is_default).then(|| format!("{} = {value} has no effect: {reason}", row.name))
        })
    }

    /// A warning if the repulsion takes time in proportion to N² where the size or the caller asks for less.
    pub(super) fn slow_repulsion(&self) -> Option<String> {
        let settings = self.settings();
        let is_slow = settings.is_iterative() && settings.wants_approximate() && !settings.approximate();
        let warning = "the repulsion is summed exactly: in more than 3 dimensions only tsne, umap, ssne, ee and tee have an \
                       approximate one, and only with uniform repulsive weights";
        (is_slow && self.given.repulsion.is_none()).then(|| warning.into())
    }

    /// A warning if one far point takes most of the repulsive weights that are made from distances.
    pub(super) fn overwhelming_outlier(&self) -> Option<String> {
        let reference = self
            .data
            .reference
            .as_ref()
            .filter(|_| self.settings().repulsive_weights() == RepulsiveWeights::Distances)?;
        let most = self.points() as f64;
        let points = reference.points().filter(|points| points.len() >= FEWEST_POINTS)?;
        let square = |point: usize| points.row(point).iter().map(|&value| f64::from(value).powi(2)).sum::<f64>();
        let mut squares: Vec<f64> = (0..points.len()).map(square).collect();
        let (row, &largest) = squares.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        let (row, usual) = (row + self.options.index_base(), median(&mut squares));
        // Where most rows are copies of one, the median says nothing.
        let is_far = largest > most * usual
            && squares.iter().filter(|&&square| most * square > largest).count() * 10 < points.len();
        is_far.then(|| {
            format!("row {row} is so far from the others that it overwhelms the repulsive weights: remove it, or mend its values")
        })
    }

    /// The median length of some points' strongest edges.
    fn usual_edge(&self) -> f64 {
        let (graph, x, dims) = (&self.data.affinities.symmetric, self.state.x(), self.dims());
        let length = |point: usize| {
            let (other, _) = graph.row(point).max_by(|a, b| a.1.total_cmp(&b.1))?;
            Some(squared_distance(&x[point * dims..][..dims], &x[other * dims..][..dims]).sqrt())
        };
        let mut lengths: Vec<f64> =
            (0..graph.points()).step_by(graph.points().div_ceil(SAMPLE)).filter_map(length).collect();
        if lengths.is_empty() { f64::INFINITY } else { median(&mut lengths) }
    }

    /// A warning if a few anchors stretch the map so far that their energy hides that of its detail.
    fn overstretched(&self, exec: &Exec) -> Option<String> {
        let anchors = self.given.anchors.as_ref().filter(|anchors| 2 * anchors.points.len() < self.points())?;
        let span = Extent::of(exec, &anchors.positions, self.dims()).span;
        (span > STRETCHED * self.settings().kernel().facts().unit).then(|| {
            format!(
                "the anchors are {span:.1e} apart, so far that the run may end before the clusters have formed: \
                 scale their positions down"
            )
        })
    }

    /// A warning if the minimum that was found is no picture.
    pub(super) fn layout_warnings(&self, exec: &Exec) -> Vec<String> {
        if let Some(warning) = self.overstretched(exec) {
            return vec![warning];
        }
        let (x, dims, settings) = (self.state.x(), self.dims(), self.settings());
        let spread = Extent::of(exec, x, dims).variance.sqrt();
        let shape = match () {
            _ if self.points() < FEWEST_POINTS => return Vec::new(),
            _ if spread < DOT * settings.kernel().facts().unit => "a dot",
            _ if dims > 1 && init::variances(exec, x, dims, spread).is_ok_and(|all| all[1] < LINE * all[0]) => "a line",
            // Down to a usual exaggeration, cliques, copies and tight clusters are dots by right.
            _ if settings.lambda() < EXAGGERATED * settings.usual_lambda() && self.usual_edge() < DOTS * spread => {
                "a set of dots"
            }
            _ => return Vec::new(),
        };
        let lambda = crate::options::Value::Real(settings.lambda());
        let cause = match settings.lambda() < settings.usual_lambda() {
            true => "raise lambda, whose repulsion is too weak to unfold it",
            false => "the affinities ask for no more, unless a higher lambda or a lower perplexity unfolds it",
        };
        vec![format!("at lambda = {lambda} the layout has collapsed to {shape}: {cause}")]
    }
}
