//! Points sorted along a Hilbert curve, so that any run of them is compact and any cell of the implied binary grid
//! is one run.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::csr::split;
use std::sync::OnceLock;

const BLOCK: usize = 4096;

/// Levels of the grid that one table look-up descends, by the number of axes; a key takes four look-ups.
const LEVELS_A_STEP: [u32; 4] = [0, 8, 4, 3];

/// For each orientation of a cell and each interleaved position within it: the place along the curve in the low
/// 16 bits, and the sub-cell's orientation in the high ones. The recurrence is Hamilton's (2006).
fn table(axes: usize) -> &'static [u32] {
    static TABLES: [OnceLock<Vec<u32>>; 4] = [const { OnceLock::new() }; 4];
    let (d, levels) = (axes as u32, LEVELS_A_STEP[axes]);
    let (mask, width) = ((1_u32 << d) - 1, d * levels);
    let rotate_left = move |bits: u32, by: u32| (bits << (by % d) | bits >> (d - by % d)) & mask;
    let gray = |i: u32| i ^ (i >> 1);
    let entry = move |at: u32| {
        let (state, position) = (at >> width, at & ((1 << width) - 1));
        let (mut corner, mut direction, mut place) = (state & mask, state >> d, 0);
        for level in (0..levels).rev() {
            let turned = rotate_left((position >> (level * d) & mask) ^ corner, 2 * d - direction - 1);
            let step = turned ^ (turned >> 1) ^ (turned >> 2);
            if step > 0 {
                corner ^= rotate_left(gray((step - 1) & !1), direction + 1);
                direction += ((step - 1) | 1).trailing_ones();
            }
            direction = (direction + 1) % d;
            place = place << d | step;
        }
        place | (direction << d | corner) << 16
    };
    TABLES[axes].get_or_init(|| (0..(d << d) << width).map(entry).collect())
}

/// A cube around some points, cut into 2^`levels` cells a side.
#[derive(Clone, Copy)]
pub struct Grid {
    pub axes: usize,
    pub low: [f64; 3],
    pub high: [f64; 3],
    /// The cube's side.
    pub side: f64,
    pub levels: u32,
}

impl Grid {
    /// Around the first three coordinates of `x`, which has `dims` a point.
    pub fn around(exec: &Exec, x: &[f64], dims: usize) -> Self {
        let axes = dims.min(3);
        let widen =
            |[low, high]: [f64; 2], [a, b]: [f64; 2]| [if a < low { a } else { low }, if b > high { b } else { high }];
        let parts = exec.map(x.chunks(BLOCK * dims), |x| {
            let axis = |k: usize| x[k..].iter().step_by(dims).map(|&v| [v, v]).fold([x[k], x[k]], widen);
            [0, 1, 2].map(|k| if k < axes { axis(k) } else { [0.0; 2] })
        });
        let ranges = [0, 1, 2].map(|k| parts.iter().map(|part| part[k]).fold(parts[0][k], widen));
        let side = ranges.iter().map(|[low, high]| high - low).fold(1e-12, f64::max) * (1.0 + 1e-9);
        Self { axes, low: ranges.map(|r| r[0]), high: ranges.map(|r| r[1]), side, levels: 4 * LEVELS_A_STEP[axes] }
    }

    pub fn centre(&self) -> Vec<f64> {
        (0..self.axes).map(|k| 0.5 * (self.low[k] + self.high[k])).collect()
    }

    /// The finest cell of a point, on each axis.
    #[inline]
    pub fn cell(&self, point: &[f64]) -> [u32; 3] {
        let scale = (1u64 << self.levels) as f64 / self.side;
        [0, 1, 2].map(|k| if k < self.axes { ((point[k] - self.low[k]) * scale) as u32 } else { 0 })
    }

    #[inline]
    fn key<const AXES: usize>(&self, table: &[u32], point: &[f64]) -> u64 {
        let (levels, cell) = (LEVELS_A_STEP[AXES], self.cell(point));
        let width = levels * AXES as u32;
        let (mut key, mut state) = (0, 0);
        for step in (0..4).rev() {
            let mut position = 0;
            for k in 0..AXES {
                let bits = cell[k] >> (step * levels) & ((1 << levels) - 1);
                position |= (0..levels).fold(0, |spread, bit| spread | (bits >> bit & 1) << (bit * AXES as u32)) << k;
            }
            let entry = table[(state << width | position) as usize];
            (key, state) = (key << width | u64::from(entry & 0xFFFF), entry >> 16);
        }
        key
    }

    /// Each point's place on the curve in the high bits and its number in the low [`Sorted::ID_BITS`], sorted.
    pub fn sort(&self, exec: &Exec, x: &[f64], dims: usize) -> Result<Sorted> {
        const BUCKET_BITS: u32 = 11;
        let (n, table) = (x.len() / dims, table(self.axes));
        let unused = 64 - self.levels * self.axes as u32;
        let mut unsorted = memory::zeros::<u64>(n)?;
        exec.map(unsorted.chunks_mut(BLOCK).zip(x.chunks(BLOCK * dims)).enumerate(), |(block, (keys, x))| {
            for ((key, point), id) in keys.iter_mut().zip(x.chunks_exact(dims)).zip(block * BLOCK..) {
                let place = match self.axes {
                    1 => self.key::<1>(table, point),
                    2 => self.key::<2>(table, point),
                    _ => self.key::<3>(table, point),
                };
                *key = place << unused | id as u64;
            }
        });
        let bucket = |key: u64| (key >> (64 - BUCKET_BITS)) as usize;
        let mut counts = vec![0; 1 << BUCKET_BITS];
        unsorted.iter().for_each(|&key| counts[bucket(key)] += 1);
        let mut next: Vec<usize> =
            counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let mut keys = memory::zeros::<u64>(n)?;
        for key in unsorted {
            keys[next[bucket(key)]] = key;
            next[bucket(key)] += 1;
        }
        let mut buckets = split(&mut keys, counts);
        exec.map(buckets.chunks_mut(64), |buckets| buckets.iter_mut().for_each(|bucket| bucket.sort_unstable()));
        Ok(Sorted { keys, axes: self.axes as u32 })
    }
}

pub struct Sorted {
    keys: Vec<u64>,
    axes: u32,
}

impl Sorted {
    const ID_BITS: u32 = 28;

    pub fn ids(&self) -> Vec<u32> {
        self.keys.iter().map(|key| (key & ((1 << Self::ID_BITS) - 1)) as u32).collect()
    }

    /// The run of points that share the cell of point `at` when the cube is halved `level` times. It is looked for
    /// inside `within`.
    pub fn cell(&self, at: usize, level: u32, within: std::ops::Range<usize>) -> std::ops::Range<usize> {
        let prefix = |key: u64| key.unbounded_shr(64 - level * self.axes);
        let own = prefix(self.keys[at]);
        let start = within.start + self.keys[within.start..at].partition_point(|&key| prefix(key) < own);
        start..at + self.keys[at..within.end].partition_point(|&key| prefix(key) == own)
    }
}

/// The rows of `x` that `ids` names.
pub fn select(exec: &Exec, x: &[f64], dims: usize, ids: &[u32]) -> Result<Vec<f64>> {
    let mut rows = memory::zeros(ids.len() * dims)?;
    exec.map(rows.chunks_mut(BLOCK * dims).zip(ids.chunks(BLOCK)), |(rows, ids)| {
        for k in 0..dims {
            rows.chunks_exact_mut(dims).zip(ids).for_each(|(row, &id)| row[k] = x[id as usize * dims + k]);
        }
    });
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_moves_one_cell_at_a_time() {
        for dims in 1..=3_usize {
            let lattice =
                (0..16_usize.pow(dims as u32)).flat_map(|i| (0..dims).map(move |k| (i >> (4 * k) & 15) as f64));
            let (exec, x) = (Exec::serial(), lattice.collect::<Vec<f64>>());
            let ids = Grid::around(&exec, &x, dims).sort(&exec, &x, dims).unwrap().ids();
            let sorted = select(&exec, &x, dims, &ids).unwrap();
            for (a, b) in sorted.chunks(dims).zip(sorted.chunks(dims).skip(1)) {
                assert_eq!(crate::linalg::vector::squared_distance(a, b), 1.0);
            }
        }
    }
}
