//! Affinities that heed labels. An edge between different labels is multiplied by exp(−2.5/(1 − `label_weight`)), and one
//! with an unknown label by e⁻¹, as in umap-learn. Each row then gets its strength back, so that no point comes loose.

use super::{Affinities, Union};
use crate::error::{Result, ensure};
use crate::exec::Exec;
use crate::linalg::graph::{Graph, narrow};
use std::sync::Arc;

impl Affinities {
    /// The directed and the symmetric graph under `labels`, of which the negative ones are unknown.
    pub fn labelled(&self, exec: &Exec, labels: &[i64], label_weight: f64) -> Result<[Arc<Graph>; 2]> {
        let (apart, unknown) = ((-2.5 / (1.0 - label_weight)).exp(), (-1.0_f64).exp());
        let factor = |a: usize, b: usize| match (labels[a], labels[b]) {
            (..0, _) | (_, ..0) => unknown,
            (own, other) if own == other => 1.0,
            _ => apart,
        };
        let graph = if self.union == Union::Fuzzy { self.symmetric.clone() } else { self.directed(exec)? };
        let mut weights = graph.reweighted(exec, |row, column, weight| weight * factor(row, column))?;
        weights.rewrite(exec, Vec::<()>::new, |_, row, indices, values| {
            let (now, wanted) = match self.union {
                Union::Fuzzy => (values.iter().copied().fold(0.0, f64::max), 1.0),
                Union::Mean => (values.iter().sum(), graph.degrees[row]),
            };
            let mut kept = 0;
            for at in 0..values.len() {
                (indices[kept], values[kept]) = (indices[at], values[at] / now * wanted);
                kept += usize::from(narrow(values[kept]) > 0.0);
            }
            Ok(kept)
        })?;
        let has_edges = self.points() == 1 || !weights.indices.is_empty();
        ensure!(has_edges, InvalidData, "the labels cut every edge, since no neighbours share one: lower label_weight");
        let directed = match self.given_scale {
            Some(_) => Graph::from_precise(exec, weights)?,
            None => Graph::new(exec, weights.convert(narrow)?, Vec::new())?,
        };
        let symmetric = self.union.of(exec, &directed)?;
        Ok([directed, symmetric].map(Arc::new))
    }
}
