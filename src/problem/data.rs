//! What a problem is made from, and never changes: its affinities, and its points if it was given any.

use crate::affinities::Affinities;
use crate::error::{Result, error};
use crate::linalg::graph::Graph;
use crate::neighbors::{Points, Reference};
use crate::objective::pairs::{Dims, with_dims};
use crate::objective::terms::Anchors;
use std::sync::Arc;

pub struct Data {
    pub affinities: Affinities,
    pub reference: Option<Arc<Reference>>,
    /// The perplexities and the number of neighbours in effect, if the library made the affinities.
    pub neighborhood: Option<(Vec<f64>, usize)>,
    /// The caller's numbers, rising, of the points that are left out of the others' lists.
    pub hubs: Vec<u32>,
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
    /// The caller's anchors, and the hold on the points that those do not name.
    pub anchors: Option<Arc<Anchors>>,
    /// Where an extension holds its old points.
    pub hold: Option<Arc<Anchors>>,
}

impl Given {
    pub fn bytes(&self) -> f64 {
        let labels = self.labels.as_ref().map_or(0, |labels| size_of_val(&labels[..]));
        self.repulsion.as_ref().map_or(0.0, |given| given.graph.bytes())
            + labels as f64
            + self.anchors.iter().chain(&self.hold).map(|anchors| anchors.bytes()).sum::<f64>()
    }
}

impl Data {
    /// The dense points, which `user` needs.
    pub fn points_for(&self, user: &str) -> Result<&Points> {
        let absent = || error!(InvalidArgument, "{user} needs points, and this problem was made without them");
        let sparse = || {
            error!(
                InvalidArgument,
                "{user} needs dense points: set pca to reduce the sparse ones, under a metric that allows it"
            )
        };
        let reference = self.reference.as_ref().ok_or_else(absent)?;
        super::settings::check_metric(reference.metric(), user, !reference.metric().has_gaps())?;
        reference.points().ok_or_else(sparse)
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
