//! The library's own copy of the points, on which distances are measured.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::csr::Csr;
use crate::linalg::pca;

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

/// Points in f32, a point a row.
#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    pub values: Vec<f32>,
    pub dims: usize,
}

impl Points {
    pub fn len(&self) -> usize {
        self.values.len() / self.dims
    }

    #[inline]
    pub fn row(&self, point: usize) -> &[f32] {
        &self.values[point * self.dims..][..self.dims]
    }

    /// The rows that `which` names, in its order.
    pub fn select(&self, exec: &Exec, which: &[u32]) -> Result<Self> {
        let mut values = memory::zeros(which.len() * self.dims)?;
        exec.map(values.chunks_mut(1024 * self.dims).zip(which.chunks(1024)), |(out, which)| {
            out.chunks_mut(self.dims)
                .zip(which)
                .for_each(|(out, &point)| out.copy_from_slice(self.row(point as usize)));
        });
        Ok(Self { values, dims: self.dims })
    }

    /// Sparse rows, written out.
    pub fn of_rows(rows: &Csr<f64>, dims: usize) -> Result<Self> {
        let mut values = memory::zeros(rows.rows() * dims)?;
        for (row, out) in values.chunks_mut(dims).enumerate() {
            rows.row(row).for_each(|(col, value)| out[col] = value as f32);
        }
        Ok(Self { values, dims })
    }

    /// The points less their mean.
    pub fn centred(&self) -> Centred<'_> {
        let mut mean = vec![0.0; self.dims];
        for row in self.values.chunks(self.dims) {
            mean.iter_mut().zip(row).for_each(|(sum, &value)| *sum += f64::from(value));
        }
        mean.iter_mut().for_each(|sum| *sum /= self.len() as f64);
        Centred { points: self, mean }
    }
}

pub struct Centred<'a> {
    points: &'a Points,
    mean: Vec<f64>,
}

impl Centred<'_> {
    /// Other points, less the same mean.
    pub fn applied_to<'a>(&self, points: &'a Points) -> Centred<'a> {
        Centred { points, mean: self.mean.clone() }
    }
}

impl pca::Data for Centred<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.points.len(), self.points.dims)
    }

    fn read_row(&self, row: usize, out: &mut [f64]) {
        for ((out, &value), mean) in out.iter_mut().zip(self.points.row(row)).zip(&self.mean) {
            *out = f64::from(value) - mean;
        }
    }
}
