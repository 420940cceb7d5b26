//! Distances from one dense point to a few scattered others, for a walk. Wide points are estimated from 8-bit codes,
//! which take a quarter of the fetching.

use super::terms::{Term, with_term};
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::neighbors::walk::{Measure, Ruler};
use crate::neighbors::{Metric, Points};
use crate::simd::bytes::{BIAS, Multiplier, ROW_STEP};
use crate::simd::{Isa, Lanes, Task, first_lanes, prefetch};

/// Points in one piece of parallel work, and those whose mean is the origin of directions.
const BLOCK: usize = 256;

/// Pairs whose distances are summed side by side.
const WAYS: usize = 4;

pub struct Scattered<'a> {
    isa: Isa,
    metric: Metric,
    points: &'a Points,
    /// The point for each of the walk's numbers.
    order: &'a [u32],
    codes: Option<RowCodes>,
}

/// Each point's offset from one origin, in the walk's order.
struct RowCodes {
    /// Biased, and padded to whole steps.
    bytes: Vec<u8>,
    /// Where the first row starts: on a cache line.
    first: usize,
    width: usize,
    /// The length of a row's step, and its squared length as it is coded.
    sizes: Vec<[f32; 2]>,
}

impl RowCodes {
    fn new(exec: &Exec, points: &Points, order: &[u32], metric: Metric) -> Result<Self> {
        // The last coordinate of a direction only marks a row of zeros, and is not worth a step of its own.
        let (dims, mut origin) = (points.dims - usize::from(metric.is_angular()), vec![0.0; points.dims]);
        // Other points are stored around their median already.
        for point in (0..points.len()).step_by(points.len().div_ceil(BLOCK)).filter(|_| metric.is_angular()) {
            origin.iter_mut().zip(points.row(point)).for_each(|(mean, value)| *mean += value / BLOCK as f32);
        }
        let width = dims.next_multiple_of(ROW_STEP);
        let mut bytes = memory::zeros::<u8>(order.len() * width + 64)?;
        let first = bytes.as_ptr().addr().wrapping_neg() % 64;
        let sizes =
            exec.try_map(bytes[first..].chunks_mut(BLOCK * width).zip(order.chunks(BLOCK)), |(out, order)| {
                let mut offsets = vec![0.0_f32; width];
                Ok(Vec::from_iter(out.chunks_mut(width).zip(order).map(|(out, &point)| {
                    exec.isa.vectorize(
                        #[inline(always)]
                        || encode(points.row(point as usize), &origin, &mut offsets, out),
                    )
                })))
            })?;
        Ok(Self { bytes, first, width, sizes: sizes.concat() })
    }
}

/// Codes as much of `row` − `origin` as `out` takes. Gives the length of a step, and the codes' squared length. With
/// that length, an estimate is the distance between two rounded points, whose error does not grow with their offsets.
#[inline(always)]
fn encode(row: &[f32], origin: &[f32], offsets: &mut [f32], out: &mut [u8]) -> [f32; 2] {
    /// Adding this rounds a small number to an integer, which is then in the low bits, with the bias.
    const ROUNDER: f32 = 12_582_912.0 + BIAS as f32;
    for ((offset, value), origin) in offsets.iter_mut().zip(row).zip(origin) {
        *offset = value - origin;
    }
    let largest = offsets.iter().map(|offset| offset.abs().to_bits()).fold(0, u32::max);
    let step = (f32::from_bits(largest) / 127.0).max(1e-20);
    for (code, offset) in out.iter_mut().zip(&*offsets) {
        *code = (offset * (1.0 / step) + ROUNDER).to_bits() as u8;
    }
    let square = |code: u8| i32::from(i16::from(code) - BIAS as i16).pow(2);
    [step, step * step * out.iter().map(|&code| square(code)).sum::<i32>() as f32]
}

impl<'a> Scattered<'a> {
    /// With `is_coded`, the metric must follow from products.
    pub fn new(exec: &Exec, points: &'a Points, order: &'a [u32], metric: Metric, is_coded: bool) -> Result<Self> {
        let codes = is_coded.then(|| RowCodes::new(exec, points, order, metric)).transpose()?;
        Ok(Self { isa: exec.isa, metric, points, order, codes })
    }
}

impl Measure for Scattered<'_> {
    fn ruler(&self) -> Box<dyn Ruler + '_> {
        Box::new(From {
            all: self,
            multiplier: Multiplier::new(self.isa),
            point: 0,
            query: Vec::new(),
            bias: 0.0,
            square: 0.0,
        })
    }
}

struct From<'a> {
    all: &'a Scattered<'a>,
    multiplier: Multiplier,
    point: u32,
    /// Its codes, halved so that no sum of two products overflows, and what the others' bias adds to a product with them.
    query: Vec<i8>,
    bias: f32,
    /// The sum of the halved codes' squares.
    square: f32,
}

impl Ruler for From<'_> {
    fn move_to(&mut self, point: u32) {
        self.point = point;
        self.query.clear();
    }

    fn estimates(&mut self, others: &[u32], out: &mut [f32]) {
        let Some(RowCodes { bytes, first, sizes, width }) = &self.all.codes else { return self.distances(others, out) };
        if self.query.is_empty() {
            // Halves are rounded to even, so that the errors have no mean.
            let halved = |&code: &u8| ((code >> 1) + (code & (code >> 1) & 1)) as i16 - (BIAS / 2) as i16;
            self.query
                .extend(bytes[first + self.point as usize * width..][..*width].iter().map(|code| halved(code) as i8));
            self.square = self.query.iter().map(|&code| i32::from(i16::from(code).pow(2))).sum::<i32>() as f32;
            self.bias = (BIAS * self.query.iter().map(|&code| i32::from(code)).sum::<i32>()) as f32;
        }
        others.iter().for_each(|&other| prefetch(sizes, other as usize));
        self.multiplier.row_dots(&self.query, &bytes[*first..], others, out);
        let step = 2.0 * sizes[self.point as usize][0];
        let square = step * step * self.square;
        for (out, &other) in out.iter_mut().zip(others) {
            let [its_step, its_square] = sizes[other as usize];
            *out = (square + its_square - 2.0 * step * its_step * (*out - self.bias)).max(0.0);
        }
        self.all.metric.distances(out);
    }

    fn distances(&mut self, others: &[u32], out: &mut [f32]) {
        let Scattered { isa, metric, points, order, .. } = *self.all;
        isa.run(Sums { metric, points, order, query: points.row(order[self.point as usize] as usize), others, out });
        metric.distances(out);
    }
}

/// The keys of a query and some points.
struct Sums<'a> {
    metric: Metric,
    points: &'a Points,
    order: &'a [u32],
    query: &'a [f32],
    others: &'a [u32],
    out: &'a mut [f32],
}

impl Task<f32> for Sums<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = f32>>(self, zero: V) {
        with_term!(self.metric.base(), T => self.all::<V, T>(zero));
    }
}

impl Sums<'_> {
    #[inline(always)]
    fn all<V: Lanes<Real = f32>, T: Term>(self, zero: V) {
        let Self { points, order, query, others, out, .. } = self;
        let (dims, last) = (points.dims, others.len().saturating_sub(1));
        for at in (0..others.len()).step_by(WAYS) {
            let mut rows = [query; WAYS];
            for way in 0..WAYS {
                let next = order[others[last.min(at + 2 * WAYS + way)] as usize] as usize * dims;
                for line in (0..dims.min(128)).step_by(16) {
                    prefetch(&points.values, next + line);
                }
                rows[way] = points.row(order[others[last.min(at + way)] as usize] as usize);
            }
            let sums = sums_of::<V, T>(zero, query, rows);
            out[at..].iter_mut().zip(sums).for_each(|(out, sum)| *out = sum);
        }
    }
}

#[inline(always)]
fn sums_of<V: Lanes<Real = f32>, T: Term>(zero: V, query: &[f32], rows: [&[f32]; WAYS]) -> [f32; WAYS] {
    let (dims, mut sums) = (query.len(), [[zero; 2]; WAYS]);
    if dims < V::LANES {
        for way in 0..WAYS {
            let (mut own, mut other) = (zero, zero);
            for k in 0..dims {
                (own.lanes_mut()[k], other.lanes_mut()[k]) = (query[k], rows[way][k]);
            }
            sums[way] = T::add(sums[way], own, other);
        }
    } else {
        // The last vector overlaps the one before it, and counts only in its new lanes.
        let (last, counted) = (dims - V::LANES, first_lanes(zero, V::LANES - dims % V::LANES));
        let own = zero.if_below(counted, zero, zero.load(&query[last..]));
        for way in 0..WAYS {
            sums[way] = T::add(sums[way], own, zero.if_below(counted, zero, zero.load(&rows[way][last..])));
        }
        for at in (0..=last).step_by(V::LANES) {
            let own = zero.load(&query[at..]);
            for way in 0..WAYS {
                sums[way] = T::add(sums[way], own, zero.load(&rows[way][..dims][at..]));
            }
        }
    }
    [T::key(sums[0], dims), T::key(sums[1], dims), T::key(sums[2], dims), T::key(sums[3], dims)]
}
