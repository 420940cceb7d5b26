//! Sparse rows with each entry in one word, from which a walk estimates distances at a third of the fetching.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::csr::split;
use crate::neighbors::SparsePoints;
use crate::neighbors::walk::{Measure, Ruler};
use crate::simd::prefetch;

/// The most bits of a word that name its column. The rest hold its value.
const COLUMN_BITS: u32 = 22;

/// How many rows before its turn one is fetched, and then its first lines.
const AHEAD: usize = 4;
const LINES: usize = 4;

pub struct Packed<'a> {
    points: &'a SparsePoints,
    exact: &'a dyn Measure,
    /// An entry's column is in the low bits. The whole word, as a signed number, is its value in the row's steps.
    words: Vec<u32>,
    mask: usize,
    rows: Vec<Row>,
}

#[derive(Clone, Copy)]
struct Row {
    start: usize,
    len: u32,
    step: f32,
    /// The squared length of the row as it is packed.
    square: f32,
}

impl<'a> Packed<'a> {
    /// `None` unless the metric follows from the rows' products, and the columns are few enough.
    pub fn new(exec: &Exec, points: &'a SparsePoints, exact: &'a dyn Measure) -> Result<Option<Self>> {
        let (entries, mask) = (&points.rows, (points.features + 1).next_power_of_two() - 1);
        if !points.metric.has_products() || mask >> COLUMN_BITS > 0 {
            return Ok(None);
        }
        let (mut words, blocks) = (memory::zeros(entries.indices.len())?, entries.blocks(1 << 15));
        let parts =
            split(&mut words, blocks.iter().map(|rows| entries.offsets[rows.end] - entries.offsets[rows.start]));
        let rows = exec.try_map(blocks.into_iter().zip(parts), |(rows, mut out)| {
            let pack = |row: usize| {
                let (span, mut square) = (entries.span(row), 0.0);
                let step = entries
                    .row(row)
                    .fold(f64::from(f32::MIN_POSITIVE), |most, (_, value)| most.max(value.abs() / f64::from(1 << 30)));
                for (word, (col, value)) in out.split_off_mut(..span.len()).into_iter().flatten().zip(entries.row(row))
                {
                    *word = (value / step) as i32 as u32 & !(mask as u32) | col as u32;
                    square += (f64::from(*word as i32) * step).powi(2);
                }
                let square = square - points.all_features as f64 * points.offset(row).powi(2);
                Row { start: span.start, len: span.len() as u32, step: step as f32, square: square as f32 }
            };
            Ok(Vec::from_iter(rows.map(pack)))
        })?;
        Ok(Some(Self { points, exact, words, mask, rows: rows.concat() }))
    }

    fn words(&self, point: u32) -> &[u32] {
        let Row { start, len, .. } = self.rows[point as usize];
        &self.words[start..][..len as usize]
    }
}

impl Measure for Packed<'_> {
    fn ruler(&self) -> Box<dyn Ruler + '_> {
        Box::new(Written { all: self, exact: self.exact.ruler(), point: 0, values: vec![0.0; self.mask + 1] })
    }
}

/// One row, written out.
struct Written<'a> {
    all: &'a Packed<'a>,
    exact: Box<dyn Ruler + 'a>,
    point: u32,
    values: Vec<f32>,
}

impl Ruler for Written<'_> {
    fn move_to(&mut self, point: u32) {
        let (all, step) = (self.all, self.all.rows[point as usize].step);
        all.words(self.point).iter().for_each(|&word| self.values[word as usize & all.mask] = 0.0);
        all.words(point).iter().for_each(|&word| self.values[word as usize & all.mask] = word as i32 as f32 * step);
        self.point = point;
    }

    fn estimates(&mut self, others: &[u32], out: &mut [f32]) {
        let Packed { points, words, mask, rows, .. } = self.all;
        let (values, own) = (&self.values[..=*mask], rows[self.point as usize].square);
        let offset = 2.0 * points.all_features as f64 * points.offset(self.point as usize);
        others.iter().for_each(|&other| prefetch(rows, other as usize));
        for (at, (out, &other)) in out.iter_mut().zip(others).enumerate() {
            if let Some(&next) = others.get(at + AHEAD) {
                (0..LINES).for_each(|line| prefetch(words, rows[next as usize].start + 16 * line));
            }
            let product = |word: u32| values[word as usize & mask] * (word as i32 as f32);
            let ((fours, rest), mut sums) = (self.all.words(other).as_chunks::<4>(), [0.0; 4]);
            fours.iter().for_each(|words| (0..4).for_each(|way| sums[way] += product(words[way])));
            let dot = (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest.iter().map(|&word| product(word)).sum::<f32>();
            let Row { step, square, .. } = rows[other as usize];
            *out = (own + square - 2.0 * step * dot + (offset * points.offset(other as usize)) as f32).max(0.0);
        }
        points.metric.distances(out);
    }

    fn distances(&mut self, others: &[u32], out: &mut [f32]) {
        self.exact.move_to(self.point);
        self.exact.distances(others, out);
    }
}
