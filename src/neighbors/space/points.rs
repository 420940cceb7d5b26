//! The library's own copy of the points, on which distances are measured.

use super::scale::FARTHEST;
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::csr::Csr;
use crate::linalg::pca;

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
            rows.row(row).for_each(|(col, value)| out[col] = value.clamp(-FARTHEST, FARTHEST) as f32);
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
