//! How two rows are compared.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    Euclidean,
    /// 1 − cos. Rows are stored with unit length, where it is half the squared distance.
    Cosine,
    /// The cosine distance of rows less their means.
    Correlation,
    Manhattan,
    /// Of the columns where either row is not 0, the share where one is. Two empty rows are at 0.
    Jaccard,
    /// The share of the columns whose values differ.
    Hamming,
}

impl Metric {
    /// Whether only a row's direction counts.
    pub fn is_angular(self) -> bool {
        matches!(self, Metric::Cosine | Metric::Correlation)
    }

    /// Whether it counts columns. Such points are always kept sparse.
    pub fn is_discrete(self) -> bool {
        matches!(self, Metric::Jaccard | Metric::Hamming)
    }

    /// Whether two rows that share no column are equally far whatever their sizes.
    pub fn is_scale_free(self) -> bool {
        self.is_angular() || self == Metric::Jaccard
    }

    /// Whether it follows from the rows' lengths and their dot product.
    pub fn has_products(self) -> bool {
        self.is_angular() || self == Metric::Euclidean
    }

    /// What a search sorts by, from the sum of two rows' sizes and their overlap: the sum of squared or absolute
    /// differences, the number of differences, or Jaccard's distance itself.
    #[inline(always)]
    pub fn key(self, sizes: f64, overlap: f64) -> f32 {
        let difference = if sizes > overlap { (sizes - overlap) as f32 } else { 0.0 };
        if self == Metric::Jaccard { difference / (sizes - 0.5 * overlap) as f32 } else { difference }
    }

    /// Turns keys into plain distances.
    pub fn distances(self, keys: &mut [f32]) {
        keys.iter_mut().for_each(|key| *key = self.distance(*key));
    }

    /// The plain distance, from the key.
    #[inline]
    pub fn distance(self, sum: f32) -> f32 {
        match self {
            Metric::Euclidean => sum.sqrt(),
            Metric::Cosine | Metric::Correlation => 0.5 * sum,
            Metric::Manhattan | Metric::Jaccard | Metric::Hamming => sum,
        }
    }
}
