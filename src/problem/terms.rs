//! The graphs and weights that a method makes of a problem's data and labels.

use super::methods::{Form, NEGATIVE_SAMPLES, Normalization};
use super::settings::Settings;
use crate::affinities::{Factors, symmetrize};
use crate::eigenvectors::lle::Reconstruction;
use crate::error::{Result, ensure};
use crate::exec::Exec;
use crate::linalg::graph::Graph;
use crate::objective::repulsion::weights::standardized;
use crate::objective::terms::Fence;
use crate::objective::{Attraction, Attractive, Mixture, Repulsive};
use crate::options::{Method, RepulsiveWeights};
use std::sync::Arc;

/// The sum of a usual point's affinities, over the largest one, under which the energy's rounding hides the point.
const LEAST_USUAL_DEGREE: f64 = 1e-9;

/// The settings that a problem's terms follow from.
#[derive(Clone, Copy, PartialEq)]
pub struct Basis {
    method: Method,
    form: Form,
    label_weight: Option<f64>,
}

impl Basis {
    pub fn of(settings: &Settings<'_>) -> Self {
        let label_weight = settings.given.labels.as_ref().map(|_| settings.label_weight());
        Self { method: settings.method(), form: settings.form(), label_weight }
    }
}

/// A method's terms.
pub struct Terms {
    pub basis: Basis,
    pub attractive: Attractive,
    pub repulsive: Repulsive,
    /// p(m|n), for a method that is normalised by point.
    pub rows: Option<Arc<Graph>>,
    pub reconstruction: Option<Reconstruction>,
    /// For a method that has no confinement unless it is asked for.
    pub fence: Option<Arc<Fence>>,
}

/// The directed weights with each row scaled to 1, and their symmetric graph.
fn conditional(exec: &Exec, directed: &Graph) -> Result<(Arc<Graph>, Arc<Graph>)> {
    let rows = directed.reweighted(exec, |row, _, weight| weight / directed.degrees[row].max(f64::MIN_POSITIVE))?;
    let symmetric = Graph::from_precise(exec, symmetrize(exec, &rows)?)?;
    Ok((Arc::new(Graph::from_precise(exec, rows)?), Arc::new(symmetric)))
}

/// Refuses a caller's weights of which a few leave nothing of most others in a sum over all.
fn check_range(graph: &Graph, order: &[u32], base: usize) -> Result<()> {
    let degrees = graph.degrees.iter().filter(|&&degree| degree > 0.0);
    let heaviest =
        graph.degrees.iter().zip(order).max_by(|a, b| a.0.total_cmp(b.0)).map_or(0, |point| *point.1 as usize);
    ensure!(
        2 * degrees.clone().filter(|&&degree| degree < LEAST_USUAL_DEGREE).count() <= degrees.count(),
        InvalidData,
        "the affinities in row {} are over 1e9 times most points' own, which would count for nothing beside them: cut the \
         largest back, or take logarithms",
        heaviest + base
    );
    Ok(())
}

impl Terms {
    pub fn new(exec: &Exec, settings: &Settings<'_>) -> Result<Self> {
        let (data, form, n) = (settings.data, settings.form(), settings.points() as f64);
        let affinities = &data.affinities;
        let per_point = form.normalization == Normalization::PerPoint;
        let (labelled, symmetric) = match &settings.given.labels {
            Some(labels) => affinities
                .labelled(exec, Factors::new(labels, settings.label_weight()))
                .map(|[rows, graph]| (Some(rows), graph))?,
            None => (None, affinities.symmetric.clone()),
        };
        let (rows, graph) =
            match per_point.then(|| labelled.map_or_else(|| affinities.directed(exec), Ok)).transpose()? {
                Some(directed) if affinities.has_conditional_rows() => (Some(directed), symmetric),
                Some(directed) => conditional(exec, &directed).map(|(rows, graph)| (Some(rows), graph))?,
                None => (None, symmetric),
            };
        if affinities.given_scale.is_some() && settings.is_iterative() && !per_point {
            check_range(&graph, &affinities.order, settings.options.index_base())?;
        }
        let mixture = match rows.as_ref().filter(|_| form.attraction == Attraction::Mixture) {
            Some(rows) => {
                let columns = rows.reweighted(exec, |_, _, weight| weight)?.transposed(exec, rows.points())?;
                Some(Mixture { rows: rows.clone(), columns: Arc::new(Graph::from_precise(exec, columns)?) })
            }
            None => None,
        };
        let scale = if per_point || graph.total == 0.0 { 1.0 } else { settings.attractive_total() / graph.total };
        let attractive = Attractive { graph, scale, cost: form.attraction, mixture };
        let uniform = Repulsive::Uniform(1.0 / (n * (n - 1.0)).max(1.0));
        let repulsive = match (&rows, &settings.given.repulsion) {
            (Some(rows), _) => Repulsive::PerPoint(Arc::new(rows.degrees.clone())),
            _ if form.normalization == Normalization::Global => Repulsive::Normalized,
            _ if form.normalization == Normalization::Mean => {
                Repulsive::Uniform(0.5 * NEGATIVE_SAMPLES / (n * (n - 1.0)).max(1.0))
            }
            (_, Some(given)) => Repulsive::Graph(given.graph.clone(), given.scale),
            _ if settings.repulsive_weights() == RepulsiveWeights::Distances => {
                let ordered = data.points_for("repulsive_weights distances")?.select(exec, &affinities.order)?;
                // Points that are all equal are all equally far apart.
                standardized(&ordered)?.map_or(uniform, |points| Repulsive::Distances(Arc::new(points), 0.5 / (n * n)))
            }
            _ => uniform,
        };
        let reconstruction = (settings.method() == Method::Lle).then(|| {
            let directed = affinities.directed(exec)?;
            let (all, count) = (&directed.csr, settings.lle_neighbors());
            let nearest = all.lengths().any(|length| length > count).then(|| all.strongest(exec, count)).transpose()?;
            Reconstruction::new(exec, data.points_for("lle")?, &affinities.order, nearest.as_ref().unwrap_or(all))
        });
        let unconfined = settings.is_iterative() && form.attraction == Attraction::Quadratic;
        let fence = unconfined.then(|| Fence::around(&attractive.graph, attractive.scale)).flatten().map(Arc::new);
        let (basis, reconstruction) = (Basis::of(settings), reconstruction.transpose()?);
        Ok(Self { basis, attractive, repulsive, rows, reconstruction, fence })
    }
}
