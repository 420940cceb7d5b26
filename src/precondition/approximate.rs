//! A randomised Cholesky factor of a Laplacian plus a positive diagonal (Kyng & Sachdeva 2016; Gao, Kyng &
//! Spielman 2023).
//!
//! Eliminating a point joins its neighbours by a clique with the weights wᵢwⱼ/d. Here the clique is replaced by a
//! random tree with the same expectation, so the graph never gains edges. Points of low degree go first, in sweeps
//! through memory order, which keeps the elimination and the solves in cache.

use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::csr::Csr;
use crate::rng::{Rng, Stream};

/// The share of the remaining points, those of least degree, that a sweep may eliminate.
const SWEEP_SHARE: f64 = 0.4;

/// The peak memory for a graph of this size: its adjacency lists as they grow, and the factor.
pub fn bytes(points: usize, entries: usize) -> f64 {
    100.0 * points as f64 + 48.0 * entries as f64
}

#[derive(Clone, Copy)]
struct Edge {
    point: u32,
    weight: f32,
}

struct Column {
    point: u32,
    len: u32,
    inverse_pivot: f64,
}

/// LDLᵀ, with L's columns in the order of elimination and negated.
pub struct Approximate {
    columns: Vec<Column>,
    entries: Vec<Edge>,
}

/// The graph as the elimination leaves it.
struct Remainder {
    /// Edges to eliminated points stay in the lists, and parallel edges are merged only when a list is read.
    lists: Vec<Vec<Edge>>,
    degrees: Vec<u32>,
    excess: Vec<f64>,
    /// For each point: [`GONE`], or its place among the neighbours being merged, or [`ABSENT`].
    slots: Vec<u32>,
}

const ABSENT: u32 = u32::MAX - 1;
const GONE: u32 = u32::MAX;

impl Remainder {
    /// Removes a point, and leaves its neighbours in `star`, the weakest first.
    fn take(&mut self, point: usize, star: &mut Vec<Edge>) {
        star.clear();
        self.slots[point] = GONE;
        for edge in std::mem::take(&mut self.lists[point]) {
            let other = edge.point as usize;
            match self.slots[other] {
                GONE => continue,
                ABSENT => {
                    self.slots[other] = star.len() as u32;
                    star.push(edge);
                }
                slot => star[slot as usize].weight += edge.weight,
            }
            self.degrees[other] -= 1;
        }
        star.iter().for_each(|edge| self.slots[edge.point as usize] = ABSENT);
        star.sort_unstable_by_key(|edge| u64::from(edge.weight.to_bits()) << 32 | u64::from(edge.point));
    }

    fn join(&mut self, a: u32, b: u32, weight: f32) {
        for (from, point) in [(a, b), (b, a)] {
            self.lists[from as usize].push(Edge { point, weight });
            self.degrees[from as usize] += 1;
        }
    }
}

impl Approximate {
    pub fn new(exec: &Exec, edges: &Csr<f32>, excess: &[f64], seed: u64) -> Result<Self> {
        let n = edges.rows();
        let list = |row: usize| {
            let mut list = Vec::with_capacity(2 * edges.span(row).len());
            list.extend(edges.row(row).map(|(point, weight)| Edge { point: point as u32, weight }));
            list
        };
        let degrees = edges.lengths().map(|length| length as u32).collect();
        let mut rest =
            Remainder { lists: (0..n).map(list).collect(), degrees, excess: excess.to_vec(), slots: vec![ABSENT; n] };
        let mut factor = Self { columns: Vec::with_capacity(n), entries: Vec::with_capacity(2 * edges.indices.len()) };
        let (mut rng, mut star, mut sums) = (Rng::new(seed, Stream::Factor), Vec::new(), Vec::new());
        let mut waiting: Vec<u32> = (0..n as u32).collect();
        while !waiting.is_empty() {
            let mut degrees: Vec<u32> = waiting.iter().map(|&point| rest.degrees[point as usize]).collect();
            let most = *degrees.select_nth_unstable((SWEEP_SHARE * waiting.len() as f64) as usize).1;
            for point in std::mem::take(&mut waiting) {
                if rest.degrees[point as usize] > most {
                    waiting.push(point);
                    continue;
                }
                if factor.columns.len().is_multiple_of(1024) {
                    exec.update(|state| state.fraction = factor.columns.len() as f64 / n as f64);
                    exec.check()?;
                }
                rest.take(point as usize, &mut star);
                factor.eliminate(point, &star, &mut rest, &mut sums, &mut rng);
            }
        }
        factor.entries.shrink_to_fit();
        Ok(factor)
    }

    /// Records a point's column, and joins each neighbour to one stronger neighbour, drawn by weight.
    fn eliminate(&mut self, point: u32, star: &[Edge], rest: &mut Remainder, sums: &mut Vec<f64>, rng: &mut Rng) {
        let mut total = 0.0;
        sums.clear();
        sums.extend(star.iter().map(|edge| {
            total += f64::from(edge.weight);
            total
        }));
        let excess = rest.excess[point as usize];
        let inverse_pivot = 1.0 / (total + excess);
        self.columns.push(Column { point, len: star.len() as u32, inverse_pivot });
        for (at, edge) in star.iter().enumerate() {
            let (share, stronger) = (f64::from(edge.weight) * inverse_pivot, total - sums[at]);
            self.entries.push(Edge { point: edge.point, weight: share as f32 });
            rest.excess[edge.point as usize] += share * excess;
            if at + 1 < star.len() {
                let drawn = sums[at] + rng.uniform() * stronger;
                let other = at + 1 + sums[at + 1..star.len() - 1].partition_point(|&sum| sum <= drawn);
                rest.join(edge.point, star[other].point, crate::linalg::graph::narrow(share * stronger));
            }
        }
    }

    pub fn bytes(&self) -> f64 {
        (size_of_val(&self.columns[..]) + size_of_val(&self.entries[..])) as f64
    }

    /// Solves in place, for a row of `width` values a point.
    pub fn solve(&self, exec: &Exec, rows: &mut [f64], width: usize) {
        match width {
            1 => self.substitute::<1>(rows.as_chunks_mut().0),
            2 => self.substitute::<2>(rows.as_chunks_mut().0),
            3 => self.substitute::<3>(rows.as_chunks_mut().0),
            _ => {
                let solved = exec.map(crate::exec::blocks(width, 4), |part| {
                    let read = |row: &[f64]| [0, 1, 2, 3].map(|k| row[(part.start + k).min(part.end - 1)]);
                    let mut columns: Vec<[f64; 4]> = rows.chunks_exact(width).map(read).collect();
                    self.substitute(&mut columns);
                    (part, columns)
                });
                for (part, columns) in solved {
                    let pairs = rows.chunks_exact_mut(width).zip(columns);
                    pairs.for_each(|(row, values)| row[part.clone()].copy_from_slice(&values[..part.len()]));
                }
            }
        }
    }

    fn substitute<const WIDTH: usize>(&self, rows: &mut [[f64; WIDTH]]) {
        let mut entries = &self.entries[..];
        for column in &self.columns {
            let own = rows[column.point as usize];
            for entry in entries.split_off(..column.len as usize).unwrap_or_default() {
                let row = &mut rows[entry.point as usize];
                *row = std::array::from_fn(|k| row[k] + f64::from(entry.weight) * own[k]);
            }
        }
        let mut entries = &self.entries[..];
        for column in self.columns.iter().rev() {
            let mut own = rows[column.point as usize].map(|value| value * column.inverse_pivot);
            for entry in entries.split_off(entries.len() - column.len as usize..).unwrap_or_default().iter().rev() {
                let row = rows[entry.point as usize];
                own = std::array::from_fn(|k| own[k] + f64::from(entry.weight) * row[k]);
            }
            rows[column.point as usize] = own;
        }
    }
}
