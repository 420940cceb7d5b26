//! A weighted graph as the pair loops read it: f32 weights of at most 1, to halve the memory traffic.

use super::csr::Csr;
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::simd::Real;
use std::sync::OnceLock;

/// Smaller f32 weights are stored as 0, since subnormal products are slow.
pub const NEGLIGIBLE: f64 = 1e-25;

/// The least degree over the mean. A point with next to no edges would otherwise take steps without bound.
const LEAST_DEGREE: f64 = 0.01;

pub fn narrow(weight: f64) -> f32 {
    if weight < NEGLIGIBLE { 0.0 } else { weight as f32 }
}

pub struct Graph {
    pub csr: Csr<f32>,
    /// A caller's weights in full, for double precision. Empty where the f32 weights are the weights.
    pub precise: Vec<f64>,
    /// The sum of each row.
    pub degrees: Vec<f64>,
    /// The sum of all weights.
    pub total: f64,
    earlier: OnceLock<Vec<u32>>,
}

/// The sum of each row's `values`, which are laid out as the matrix's own.
fn sums_by_row<T: Real>(exec: &Exec, csr: &Csr<f32>, values: &[T]) -> Result<Vec<f64>> {
    let mut sums = memory::zeros(csr.rows())?;
    csr.map_rows(exec, &mut sums, 1, |rows, sums| {
        rows.zip(sums).for_each(|(row, sum)| *sum = super::vector::sum(&values[csr.span(row)]));
    })?;
    Ok(sums)
}

pub fn row_sums(exec: &Exec, csr: &Csr<f32>) -> Result<Vec<f64>> {
    sums_by_row(exec, csr, &csr.values)
}

impl Graph {
    pub fn new(exec: &Exec, csr: Csr<f32>, precise: Vec<f64>) -> Result<Self> {
        let degrees = if precise.is_empty() { row_sums(exec, &csr) } else { sums_by_row(exec, &csr, &precise) }?;
        let total = super::vector::sum(&degrees);
        Ok(Self { csr, precise, degrees, total, earlier: OnceLock::new() })
    }

    pub fn from_precise(exec: &Exec, csr: Csr<f64>) -> Result<Self> {
        let precise = memory::copy(&csr.values)?;
        Self::new(exec, csr.convert(narrow)?, precise)
    }

    pub fn points(&self) -> usize {
        self.csr.rows()
    }

    /// For each of the sorted rows, how many of its neighbours come before the point itself.
    pub fn earlier_neighbors(&self, exec: &Exec) -> Result<&[u32]> {
        if let Some(counts) = self.earlier.get() {
            return Ok(counts);
        }
        let mut counts = memory::zeros(self.points())?;
        self.csr.map_rows(exec, &mut counts, 1, |rows, counts| {
            for (row, count) in rows.zip(counts) {
                *count = self.csr.indices[self.csr.span(row)].partition_point(|&other| (other as usize) < row) as u32;
            }
        })?;
        Ok(self.earlier.get_or_init(|| counts))
    }

    pub fn mean_degree(&self) -> f64 {
        if self.total > 0.0 { self.total / self.points() as f64 } else { 1.0 }
    }

    /// A point's degree, or a small share of the mean if that is more.
    pub fn floored_degree(&self, point: usize) -> f64 {
        self.degrees[point].max(LEAST_DEGREE * self.mean_degree())
    }

    #[inline]
    pub fn weight(&self, entry: usize) -> f64 {
        if self.precise.is_empty() { self.csr.values[entry].into() } else { self.precise[entry] }
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.csr.span(row).map(|entry| (self.csr.indices[entry] as usize, self.weight(entry)))
    }

    /// The same edges with the weights `change(row, column, weight)`.
    pub fn reweighted(&self, exec: &Exec, change: impl Fn(usize, usize, f64) -> f64 + Sync) -> Result<Csr<f64>> {
        Csr::build(exec, self.csr.lengths(), Vec::<()>::new, |_, row, indices, values| {
            for (at, (column, weight)) in self.row(row).enumerate() {
                (indices[at], values[at]) = (column as u32, change(row, column, weight));
            }
            Ok(indices.len())
        })
    }

    /// W · x, for a row of `width` values a point.
    pub fn times(&self, exec: &Exec, x: &[f64], width: usize) -> Result<Vec<f64>> {
        // Columns summed together in registers: the eigensolver's block in two dimensions.
        const COLUMNS: usize = 6;
        let mut out = memory::zeros(x.len())?;
        self.csr.map_rows(exec, &mut out, width, |rows, out| {
            for (row, out) in rows.zip(out.chunks_exact_mut(width)) {
                let (blocks, rest) = out.as_chunks_mut::<COLUMNS>();
                for (first, block) in (0..).step_by(COLUMNS).zip(blocks) {
                    *block = self.row(row).fold([0.0; COLUMNS], |sums, (other, weight)| {
                        let values = &x[other * width + first..][..COLUMNS];
                        std::array::from_fn(|k| sums[k] + weight * values[k])
                    });
                }
                for (column, sum) in (width - width % COLUMNS..).zip(rest) {
                    *sum = self.row(row).map(|(other, weight)| weight * x[other * width + column]).sum();
                }
            }
        })?;
        Ok(out)
    }

    pub fn bytes(&self) -> f64 {
        self.csr.bytes() + 8.0 * (self.precise.len() + self.degrees.len()) as f64
    }
}

/// Sets of points that can be joined.
pub struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(n: usize) -> Self {
        Self((0..n as u32).collect())
    }

    fn root(&mut self, mut point: usize) -> usize {
        while self.0[point] as usize != point {
            self.0[point] = self.0[self.0[point] as usize];
            point = self.0[point] as usize;
        }
        point
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// Each point's set, numbered in order of first appearance, and the number of sets.
    pub fn labels(mut self) -> (Vec<u32>, usize) {
        let (mut labels, mut count) = (vec![0; self.0.len()], 0);
        for point in 0..labels.len() {
            let root = self.root(point);
            labels[point] = if root == point { count } else { labels[root] };
            count += u32::from(root == point);
        }
        (labels, count as usize)
    }
}

/// The connected components, not counting edges weaker than `weakest` times the larger degree at their ends.
pub fn components(csr: &Csr<f32>, degrees: &[f64], weakest: f64) -> (Vec<u32>, usize) {
    let mut sets = UnionFind::new(csr.rows());
    for row in 0..csr.rows() {
        for (column, weight) in csr.row(row) {
            if column < row && f64::from(weight) > weakest * degrees[row].max(degrees[column]) {
                sets.join(row, column);
            }
        }
    }
    sets.labels()
}

/// The members of each label, in order.
pub fn members(labels: &[u32], count: usize) -> Vec<Vec<u32>> {
    let mut groups = vec![Vec::new(); count];
    for (point, &label) in labels.iter().enumerate() {
        groups[label as usize].push(point as u32);
    }
    groups
}
