//! One query's nearest candidates so far.
//!
//! Candidates under a threshold are appended a vector at a time. When the list fills, a bisection on the threshold
//! cuts it back, again by whole vectors. The query's own random order decides among equal distances, so the result
//! depends neither on the order of the candidates nor on when the cuts happen.

use crate::rng::TieBreak;
use crate::simd::{Lanes, MAX_LANES};
use bytemuck::cast_slice;

/// What the queries of a search are.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The points that are searched. Each is left out of its own list.
    Own {
        seed: u64,
    },
    New,
}

impl Role {
    /// A new point's ties follow from its contents, so that its list is the same in any batch.
    pub fn tie_break(self, number: usize, contents: impl Iterator<Item = u64>) -> TieBreak {
        match self {
            Role::Own { seed } => TieBreak::new(seed, [number as u64]),
            Role::New => TieBreak::new(0, contents),
        }
    }
}

/// The candidates that a list always has room for.
const RUN: usize = 2 * MAX_LANES;

pub struct Shortlist {
    wanted: usize,
    /// The length at which it is cut.
    full: usize,
    len: usize,
    /// Only nearer candidates can still be among the nearest.
    pub threshold: f32,
    tie_break: TieBreak,
    /// If the last cut went through equal distances: that distance, and the worst rank that stayed.
    tied: Option<(f32, u32)>,
    /// The bits of each distance, which sort as the distance does.
    keys: Vec<u32>,
    ids: Vec<u32>,
}

impl Shortlist {
    pub fn new(wanted: usize, tie_break: TieBreak) -> Self {
        let full = wanted + wanted.clamp(8, 256);
        let (keys, ids) = (vec![0; full + 3 * MAX_LANES], vec![0; full + 3 * MAX_LANES]);
        Self { wanted, full, len: 0, threshold: f32::MAX, tie_break, tied: None, keys, ids }
    }

    pub fn clear(&mut self) {
        (self.len, self.threshold, self.tied) = (0, f32::MAX, None);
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

    pub fn distances_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.keys[..self.len])
    }

    /// Takes the lanes of `distances` that are under the threshold.
    #[inline(always)]
    pub fn offer<V: Lanes<Real = f32>>(&mut self, distances: V, ids: &[u32]) {
        let mut contenders = distances;
        if let Some((tied, worst)) = self.tied {
            for (distance, &id) in contenders.lanes_mut().iter_mut().zip(&ids[..V::LANES]) {
                *distance = if (*distance == tied) & (self.tie_break.rank(id) > worst) { f32::MAX } else { *distance };
            }
        }
        let bits = contenders.below(distances.splat(self.threshold));
        distances.compress(bits, cast_slice(distances.lanes()), &mut self.keys[self.len..]);
        distances.compress(bits, ids, &mut self.ids[self.len..]);
        self.len += bits.count_ones() as usize;
    }

    /// Takes the `lanes` of some estimates, which are under the threshold, and cuts the list if that fills it. A negative
    /// estimate counts as 0.
    #[inline(always)]
    pub fn offer_some<V: Lanes<Real = f32>>(&mut self, zero: V, estimates: &[f32; RUN], ids: &[u32; RUN], lanes: u32) {
        if self.tied.is_some() {
            for lane in (0..RUN).step_by(V::LANES) {
                self.offer(zero.load(&estimates[lane..]).max(zero).abs(), &ids[lane..]);
            }
        } else {
            let (keys, places, mut count) = (&mut self.keys[self.len..][..RUN], &mut self.ids[self.len..][..RUN], 0);
            for lane in (0..RUN).step_by(V::LANES) {
                let (bits, estimates) =
                    (lanes >> lane & ((1 << V::LANES) - 1), zero.load(&estimates[lane..]).max(zero).abs());
                zero.compress(bits, cast_slice(estimates.lanes()), &mut keys[count..]);
                zero.compress(bits, &ids[lane..], &mut places[count..]);
                count += bits.count_ones() as usize;
            }
            self.len += count;
        }
        if self.is_full() {
            self.cut(zero, false);
        }
    }

    /// Takes one candidate, if it is under the threshold.
    #[inline(always)]
    pub fn push<V: Lanes<Real = f32>>(&mut self, zero: V, distance: f32, id: u32) {
        (self.keys[self.len], self.ids[self.len]) = (distance.to_bits(), id);
        self.len += usize::from(distance < self.threshold);
        if self.is_full() {
            self.cut(zero, false);
        }
    }

    /// Takes those of any number of candidates that are under the threshold.
    #[inline(always)]
    pub fn push_all<V: Lanes<Real = f32>>(&mut self, zero: V, distances: &[f32], ids: &[u32]) {
        let whole = ids.len() - ids.len() % V::LANES;
        for at in (0..ids.len()).step_by(V::LANES) {
            let (mut some, mut some_ids) = (zero.splat(f32::MAX), [0; MAX_LANES]);
            if at < whole {
                some = zero.load(&distances[at..]);
                some_ids[..V::LANES].copy_from_slice(&ids[at..at + V::LANES]);
            } else {
                some.lanes_mut()[..ids.len() - at].copy_from_slice(&distances[at..]);
                some_ids[..ids.len() - at].copy_from_slice(&ids[at..]);
            }
            self.offer(some, &some_ids);
            if self.is_full() {
                self.cut(zero, false);
            }
        }
    }

    /// Whether there may be no room for two more of the widest vectors.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len >= self.full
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
            let middle = low + if self.wanted == 1 { 1 } else { (high - low) / 2 };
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
        let (keys, ids, mut kept) = (&mut self.keys[..end], &mut self.ids[..end], 0);
        for at in (0..end).step_by(V::LANES) {
            let (some, some_ids) = (zero.load(cast_slice(&keys[at..])), zero.load(cast_slice(&ids[at..])));
            let bits = some.below(zero.splat(f32::from_bits(bound)));
            zero.compress(bits, cast_slice(some.lanes()), &mut keys[kept..]);
            zero.compress(bits, cast_slice(some_ids.lanes()), &mut ids[kept..]);
            kept += bits.count_ones() as usize;
        }
        (self.threshold, self.tied, self.len) = (f32::from_bits(bound), None, kept);
    }

    /// Keeps the keys under `bound`, and the best `ties` that equal it.
    fn keep_with_ties(&mut self, bound: u32, ties: usize) {
        let rank = |id: u32| self.tie_break.rank(id);
        let tied = self.keys[..self.len].iter().zip(&self.ids).filter(|entry| *entry.0 == bound);
        let worst = *tied.map(|entry| rank(*entry.1)).collect::<Vec<u32>>().select_nth_unstable(ties - 1).1;
        let mut kept = 0;
        for at in 0..self.len {
            let stays = (self.keys[at], rank(self.ids[at])) <= (bound, worst);
            (self.keys[kept], self.ids[kept]) = (self.keys[at], self.ids[at]);
            kept += usize::from(stays);
        }
        (self.threshold, self.tied, self.len) = (f32::from_bits(bound + 1), Some((f32::from_bits(bound), worst)), kept);
    }
}
