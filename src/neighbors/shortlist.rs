//! One query's nearest candidates so far.
//!
//! Candidates under a threshold are appended a vector at a time. When the list fills, a bisection on the threshold
//! cuts it back, again by whole vectors. Among equal distances the earliest stay, whenever the cuts happen.

use crate::simd::{Lanes, MAX_LANES};
use bytemuck::cast_slice;

pub struct Shortlist {
    wanted: usize,
    len: usize,
    /// Only nearer candidates can still be among the nearest.
    pub threshold: f32,
    /// The bits of each distance, which sort as the distance does.
    keys: Vec<u32>,
    ids: Vec<u32>,
}

impl Shortlist {
    pub fn new(wanted: usize) -> Self {
        let room = Self::full(wanted) + 3 * MAX_LANES;
        Self { wanted, len: 0, threshold: f32::MAX, keys: vec![0; room], ids: vec![0; room] }
    }

    fn full(wanted: usize) -> usize {
        wanted + wanted.clamp(8, 256)
    }

    pub fn is_short(&self) -> bool {
        self.len < self.wanted
    }

    pub fn ids(&self) -> &[u32] {
        &self.ids[..self.len]
    }

    pub fn distances(&self) -> &[f32] {
        cast_slice(&self.keys[..self.len])
    }

    /// Takes the lanes of `distances` that are under the threshold.
    #[inline(always)]
    pub fn offer<V: Lanes<Real = f32>>(&mut self, distances: V, ids: &[u32]) {
        let bits = distances.below(distances.splat(self.threshold));
        distances.compress(bits, cast_slice(distances.lanes()), &mut self.keys[self.len..]);
        distances.compress(bits, ids, &mut self.ids[self.len..]);
        self.len += bits.count_ones() as usize;
    }

    /// Whether there may be no room for two more vectors.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len >= Self::full(self.wanted)
    }

    /// Cuts the list to the nearest `wanted`, or unless `exactly`, to a few more.
    #[inline(always)]
    pub fn cut<V: Lanes<Real = f32>>(&mut self, zero: V, exactly: bool) {
        if self.len <= self.wanted {
            return;
        }
        let slack = if exactly { 0 } else { self.wanted.min(256) / 8 };
        let end = self.len.next_multiple_of(V::LANES);
        let last = self.keys[self.len - 1];
        self.keys[self.len..end].fill(last);
        let (mut least, mut most) = (zero.splat(f32::MAX), zero);
        for keys in self.keys[..end].chunks_exact(V::LANES) {
            (least, most) = (least.min(zero.load(cast_slice(keys))), most.max(zero.load(cast_slice(keys))));
        }
        self.keys[self.len..end].fill(f32::MAX.to_bits());
        // Fewer than `wanted` keys are under `low`, and at least that many under `high`.
        let (mut low, mut high, mut under_low) = (least.least().to_bits(), most.most().to_bits() + 1, 0);
        while high - low > 1 {
            let middle = low + (high - low) / 2;
            let mut under = 0;
            for keys in self.keys[..end].chunks_exact(V::LANES) {
                under += zero.load(cast_slice(keys)).below(zero.splat(f32::from_bits(middle))).count_ones() as usize;
            }
            if (self.wanted..=self.wanted + slack).contains(&under) {
                return self.keep_under(zero, middle, end);
            }
            (low, under_low, high) = if under < self.wanted { (middle, under, high) } else { (low, under_low, middle) };
        }
        self.keep_with_ties(low, self.wanted - under_low);
    }

    #[inline(always)]
    fn keep_under<V: Lanes<Real = f32>>(&mut self, zero: V, bound: u32, end: usize) {
        (self.threshold, self.len) = (f32::from_bits(bound), 0);
        let mut ids = [0; MAX_LANES];
        for at in (0..end).step_by(V::LANES) {
            ids[..V::LANES].copy_from_slice(&self.ids[at..at + V::LANES]);
            self.offer(zero.load(cast_slice(&self.keys[at..])), &ids);
        }
    }

    /// Keeps the keys under `bound`, and the first `ties` that equal it.
    fn keep_with_ties(&mut self, bound: u32, mut ties: usize) {
        let mut kept = 0;
        for at in 0..self.len {
            if self.keys[at] < bound || (self.keys[at] == bound && ties > 0) {
                ties -= usize::from(self.keys[at] == bound);
                (self.keys[kept], self.ids[kept]) = (self.keys[at], self.ids[at]);
                kept += 1;
            }
        }
        (self.threshold, self.len) = (f32::from_bits(bound), kept);
    }
}
