//! Points sorted along a Hilbert curve, so that any run of them is compact and any cell of the implied binary grid
//! is one run.

use crate::error::Result;
use crate::exec::{Buffer, Exec, memory};
use crate::linalg::csr::split;
use crate::linalg::vector::Extent;
use std::ops::DerefMut;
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
    /// Around the first three axes.
    pub fn around(extent: &Extent) -> Self {
        let (axes, ranges) =
            (extent.ranges.len().min(3), [0, 1, 2].map(|k| *extent.ranges.get(k).unwrap_or(&[0.0; 2])));
        let side = ranges.iter().map(|[low, high]| high - low).fold(1e-12, f64::max) * (1.0 + 1e-9);
        Self { axes, low: ranges.map(|r| r[0]), high: ranges.map(|r| r[1]), side, levels: 4 * LEVELS_A_STEP[axes] }
    }

    pub fn centre(&self) -> Vec<f64> {
        (0..self.axes).map(|k| 0.5 * (self.low[k] + self.high[k])).collect()
    }

    fn scale(&self) -> f64 {
        (1u64 << self.levels) as f64 / self.side
    }

    /// The finest cell of a point, on each axis.
    pub fn cell(&self, point: &[f64]) -> [u32; 3] {
        [0, 1, 2].map(|k| if k < self.axes { floor((point[k] - self.low[k]) * self.scale()).0 } else { 0 })
    }

    /// Writes the key of each point of `x`, whose numbers start at `first`.
    #[inline(always)]
    fn keys<const AXES: usize>(&self, x: &[f64], dims: usize, first: usize, keys: &mut [u64]) {
        let (scale, table, width) = (self.scale(), table(AXES), LEVELS_A_STEP[AXES] * AXES as u32);
        for (key, point) in keys.iter_mut().zip(x.chunks_exact(dims)) {
            let mut position = 0;
            for k in 0..AXES {
                position |= space_bits::<AXES>(floor((point[k] - self.low[k]) * scale).0) << k;
            }
            *key = position;
        }
        for (key, id) in keys.iter_mut().zip(first as u64..) {
            let (mut place, mut state) = (0, 0);
            for step in (0..4).rev() {
                let entry = table[state << width | (*key >> (step * width)) as usize & ((1 << width) - 1)];
                (place, state) = (place << width | u64::from(entry & 0xFFFF), entry as usize >> 16);
            }
            *key = place << (64 - 4 * width) | id;
        }
    }

    /// Each point's place on the curve in the high bits and its number in the low [`Sorted::ID_BITS`], sorted.
    pub fn sort(&self, exec: &Exec, x: &[f64], dims: usize) -> Result<Sorted> {
        let n = x.len() / dims;
        let (mut keys, mut spare) = (exec.scratch::<u64>(n)?, exec.scratch::<u64>(n)?);
        exec.map(spare.chunks_mut(BLOCK).zip(x.chunks(BLOCK * dims)).enumerate(), |(block, (keys, x))| {
            exec.isa.vectorize(
                #[inline(always)]
                || match dims {
                    1 => self.keys::<1>(x, 1, block * BLOCK, keys),
                    2 => self.keys::<2>(x, 2, block * BLOCK, keys),
                    3 => self.keys::<3>(x, 3, block * BLOCK, keys),
                    _ => self.keys::<3>(x, dims, block * BLOCK, keys),
                },
            );
        });
        // One pass on the leading bits makes parts that fit the cache, and each is then finished alone.
        let leading = (n / 2048).max(2).ilog2().min(10);
        let lengths = distribute(&spare, &mut keys, 64 - leading, leading);
        let parts = split(&mut keys, lengths.iter().copied()).into_iter().zip(split(&mut spare, lengths));
        exec.map(parts, |(keys, spare)| finish_sort(keys, spare));
        Ok(Sorted { keys, axes: self.axes as u32 })
    }
}

/// A whole number from `value` − 1 to `value`, as an integer and as a real, for `value` from 0 to 2³². Unlike a
/// cast, this vectorises.
#[inline(always)]
pub fn floor(value: f64) -> (u32, f64) {
    const SHIFT: f64 = (3u64 << 51) as f64;
    let shifted = (value - 0.5) + SHIFT;
    (shifted.to_bits() as u32, shifted - SHIFT)
}

/// The bits of a cell's number, moved `AXES` places apart.
#[inline(always)]
fn space_bits<const AXES: usize>(cell: u32) -> u64 {
    let masks: [u64; 4] = match AXES {
        1 => return cell.into(),
        2 => [0x00FF_00FF, 0x0F0F_0F0F, 0x3333_3333, 0x5555_5555],
        _ => [0xFF00_00FF, 0x00F0_0F00_F00F, 0x0C30_C30C_30C3, 0x2492_4924_9249],
    };
    let mut bits = u64::from(cell);
    for (step, mask) in masks.into_iter().enumerate() {
        bits = (bits | bits << ((8 >> step) * (AXES - 1))) & mask;
    }
    bits
}

/// Two radix passes on the leading bits that differ leave few keys out of order, whatever the bits below.
fn finish_sort(keys: &mut [u64], spare: &mut [u64]) {
    if keys.len() < 64 {
        return keys.sort_unstable();
    }
    let spare = &mut spare[..keys.len()];
    let differing = keys.iter().fold(0, |bits, key| bits | (key ^ keys[0]));
    let bits = (keys.len().ilog2() / 2 + 3).min(11);
    let shift = (64 - differing.leading_zeros()).saturating_sub(2 * bits);
    distribute(keys, spare, shift, bits);
    distribute(spare, keys, shift + bits, bits);
    let mut at = 1;
    while at < keys.len() {
        if keys[at - 1] > keys[at] {
            let tied = |key: &&u64| **key >> shift == keys[at] >> shift;
            let run =
                at - keys[..at].iter().rev().take_while(tied).count()..at + keys[at..].iter().take_while(tied).count();
            at = run.end;
            finish_sort(&mut keys[run], spare);
        }
        at += 1;
    }
}

/// Copies the keys in the order of `bits` of their bits, from bit `shift` up, keeping ties in order. Gives the
/// number of keys with each value.
fn distribute(keys: &[u64], out: &mut [u64], shift: u32, bits: u32) -> Vec<usize> {
    let mut counts = vec![0; 1 << bits];
    let digit = |key: u64| (key >> shift) as usize & ((1 << bits) - 1);
    keys.iter().for_each(|&key| counts[digit(key)] += 1);
    let mut next: Vec<usize> = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
    for &key in keys {
        let at = &mut next[digit(key)];
        out[*at] = key;
        *at += 1;
    }
    counts
}

pub struct Sorted {
    keys: Buffer<u64>,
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
    Ok(select_into(exec, x, dims, ids, memory::zeros(ids.len() * dims)?))
}

/// As [`select`], into `rows`.
pub fn select_into<R: DerefMut<Target = [f64]>>(exec: &Exec, x: &[f64], dims: usize, ids: &[u32], mut rows: R) -> R {
    exec.map(rows.chunks_mut(BLOCK * dims).zip(ids.chunks(BLOCK)), |(rows, ids)| match dims {
        1 => copy_rows(x, 1, ids, rows),
        2 => copy_rows(x, 2, ids, rows),
        3 => copy_rows(x, 3, ids, rows),
        4 => copy_rows(x, 4, ids, rows),
        5 => copy_rows(x, 5, ids, rows),
        6 => copy_rows(x, 6, ids, rows),
        _ => copy_rows(x, dims, ids, rows),
    });
    rows
}

#[inline(always)]
fn copy_rows(x: &[f64], dims: usize, ids: &[u32], rows: &mut [f64]) {
    for (row, &id) in rows.chunks_exact_mut(dims).zip(ids) {
        row.copy_from_slice(&x[id as usize * dims..][..dims]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_sorted_however_they_cluster() {
        let mut rng = crate::rng::Rng::new(0, crate::rng::Stream::Start);
        for (dims, power) in [(1, 1), (2, 1), (2, 9), (3, 30), (4, 500)] {
            let (exec, x) = (Exec::serial(), Vec::from_iter((0..20_001 * dims).map(|_| rng.uniform().powi(power))));
            let sorted = Grid::around(&Extent::of(&exec, &x, dims)).sort(&exec, &x, dims).unwrap();
            let mut ids = sorted.ids();
            ids.sort_unstable();
            assert!(sorted.keys.is_sorted() && ids.into_iter().eq(0..20_001));
        }
    }

    #[test]
    fn the_curve_moves_one_cell_at_a_time() {
        for dims in 1..=3_usize {
            let lattice =
                (0..16_usize.pow(dims as u32)).flat_map(|i| (0..dims).map(move |k| (i >> (4 * k) & 15) as f64));
            let (exec, x) = (Exec::serial(), lattice.collect::<Vec<f64>>());
            let ids = Grid::around(&Extent::of(&exec, &x, dims)).sort(&exec, &x, dims).unwrap().ids();
            let sorted = select(&exec, &x, dims, &ids).unwrap();
            for (a, b) in sorted.chunks(dims).zip(sorted.chunks(dims).skip(1)) {
                assert_eq!(crate::linalg::vector::squared_distance(a, b), 1.0);
            }
        }
    }
}
