//! How features are reduced and compared.

use crate::error::{Result, ensure};
use crate::neighbors::Metric;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub metric: Metric,
    /// 0 for none.
    pub pca: usize,
    pub pca_center: bool,
    pub pca_scale: bool,
    pub seed: u64,
    /// The memory that a faster form of the points may take.
    pub room: f64,
}

impl Settings {
    /// Refuses a metric that counts columns, for a `user` that mixes them.
    pub fn check_continuous(&self, user: &str) -> Result<()> {
        let name = if self.metric == Metric::Jaccard { "jaccard" } else { "hamming" };
        ensure!(
            !self.metric.is_discrete(),
            InvalidArgument,
            "{user} does not go with metric {name}, which compares the features as they are"
        );
        Ok(())
    }

    /// The principal components to compute: none where they could not change a distance.
    pub fn components(&self, rows: usize, cols: usize) -> usize {
        let only_rotates = self.pca >= cols && self.metric == Metric::Euclidean && !self.pca_scale;
        if only_rotates { 0 } else { self.pca.min(cols).min(rows) }
    }

    /// The most columns that the stored points will have.
    pub fn width(&self, rows: usize, cols: usize) -> usize {
        1 + Some(self.components(rows, cols)).filter(|&count| count > 0).unwrap_or(cols)
    }
}
