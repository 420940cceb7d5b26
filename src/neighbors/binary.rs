//! The exact nearest neighbours of binary rows, by population counts.
//!
//! Each column is a bitmap over the points. Adding up a query's columns with carry-save adders counts the ones that it
//! shares with 512 points at once, and only for the columns that it has. The counts stay sliced, a bitmap for each
//! binary digit, until a comparison with the least count that could matter has left a few.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::neighbors::lists::shortlist::Shortlist;
use crate::neighbors::{Base, Metric, SparsePoints};
use crate::simd::{Lanes, Task};

const WORDS: usize = 8;
const BLOCK: usize = 64 * WORDS;

/// Blocks that are counted together, so that their digits stay in the level-1 cache.
const RUN: usize = 32;

/// The most bits for each entry of the rows. Sparser columns are better kept as lists.
const BITS_PER_ENTRY: usize = 256;

type Block = [u64; WORDS];

pub struct Bitmaps {
    metric: Metric,
    /// The points, by their number of ones, and those numbers.
    ids: Vec<u32>,
    sizes: Vec<u32>,
    /// Each column's place among the bitmaps. Those that no point uses share the first, which is empty.
    slots: Vec<u32>,
    bits: Vec<Block>,
    blocks: usize,
}

impl Bitmaps {
    /// `None` unless the points are binary, and dense enough.
    pub fn new(exec: &Exec, points: &SparsePoints) -> Result<Option<Self>> {
        let (rows, n) = (&points.rows, points.len());
        if !points.metric.is_discrete() || !(0..n).all(|point| points.is_binary(point)) {
            return Ok(None);
        }
        let mut used = 0;
        let slot = |count: usize| {
            used += u32::from(count > 0);
            if count > 0 { used } else { 0 }
        };
        let slots: Vec<u32> = rows.column_counts(points.features + 1).into_iter().map(slot).collect();
        let blocks = n.div_ceil(BLOCK);
        if used as usize * blocks * BLOCK > BITS_PER_ENTRY * rows.indices.len() {
            return Ok(None);
        }
        let mut ids: Vec<u32> = (0..n as u32).collect();
        ids.sort_by_key(|&id| rows.span(id as usize).len());
        let mut bits: Vec<Block> = memory::zeros((used as usize + 1) * blocks)?;
        for (place, &id) in ids.iter().enumerate() {
            exec.check_at(place)?;
            for (col, _) in rows.row(id as usize) {
                bits[slots[col] as usize * blocks + place / BLOCK][place % BLOCK / 64] |= 1 << (place % 64);
            }
        }
        let sizes = ids.iter().map(|&id| rows.span(id as usize).len() as u32).collect();
        Ok(Some(Self { metric: points.metric, ids, sizes, slots, bits, blocks }))
    }

    /// Fills a list with the points that are nearest to a binary query, whose ones are in `columns`, at plain
    /// distances.
    pub fn nearest(&self, exec: &Exec, columns: &[u32], skipped: Option<u32>, list: Shortlist) -> Shortlist {
        let start = |col: &u32| self.slots.get(*col as usize).map_or(0, |&slot| slot as usize * self.blocks);
        let mut starts: Vec<usize> = columns.iter().map(start).collect();
        starts.resize(columns.len().next_multiple_of(8), 0);
        let mut list =
            exec.isa.run(Count { bitmaps: self, starts: &starts, size: columns.len() as u32, skipped, list });
        self.metric.distances(list.distances_mut());
        list
    }
}

/// Adds `a` and `b` to a digit, and gives the carry.
#[inline(always)]
fn add(digit: &mut Block, a: &Block, b: &Block) -> Block {
    let mut carry = [0; WORDS];
    for word in 0..WORDS {
        let odd = a[word] ^ b[word];
        carry[word] = (a[word] & b[word]) | (digit[word] & odd);
        digit[word] ^= odd;
    }
    carry
}

/// Adds eight bitmaps to counts whose `digits` have room for the sum.
#[inline(always)]
fn add_eight(digits: &mut [Block], bits: &[Block], starts: &[usize; 8]) {
    let (mut ones, mut twos, mut fours) = (digits[0], digits[1], digits[2]);
    let mut carries = [[0; WORDS]; 2];
    for half in 0..2 {
        let first = add(&mut ones, &bits[starts[4 * half]], &bits[starts[4 * half + 1]]);
        let second = add(&mut ones, &bits[starts[4 * half + 2]], &bits[starts[4 * half + 3]]);
        carries[half] = add(&mut twos, &first, &second);
    }
    let mut carry = add(&mut fours, &carries[0], &carries[1]);
    (digits[0], digits[1], digits[2]) = (ones, twos, fours);
    for digit in &mut digits[3..] {
        let mut sum = *digit;
        carry = add(&mut sum, &carry, &[0; WORDS]);
        *digit = sum;
    }
}

/// The points whose count is at least `least`, which the digits can hold.
#[inline(always)]
fn at_least(digits: &[Block], least: u32) -> Block {
    let mut passes = [u64::MAX; WORDS];
    for (place, digit) in digits.iter().enumerate() {
        let spare = u64::from(least >> place & 1).wrapping_sub(1);
        for word in 0..WORDS {
            passes[word] = (passes[word] & digit[word]) | (spare & (passes[word] | digit[word]));
        }
    }
    passes
}

struct Count<'a> {
    bitmaps: &'a Bitmaps,
    starts: &'a [usize],
    size: u32,
    skipped: Option<u32>,
    list: Shortlist,
}

impl Count<'_> {
    /// No more than the ones that a point with `size` of them must share to enter the list.
    #[inline(always)]
    fn needed(&self, size: u32) -> u32 {
        let (both, threshold) = (f64::from(self.size) + f64::from(size), f64::from(self.list.threshold));
        let jaccard = both * (1.0 - threshold.min(1.0)) / (2.0 - threshold.min(1.0));
        let least = if self.bitmaps.metric.base() == Base::Unmatched { jaccard } else { 0.5 * (both - threshold) };
        (least - 1e-6 * both).ceil() as u32
    }
}

impl Task<f32> for Count<'_> {
    type Output = Shortlist;

    #[inline(always)]
    fn run<V: Lanes<Real = f32>>(mut self, zero: V) -> Shortlist {
        let Bitmaps { metric, ids, sizes, bits, blocks, .. } = self.bitmaps;
        let width = (self.size.max(4).ilog2() + 1) as usize;
        let mut counts = vec![[0; WORDS]; RUN.min(*blocks) * width];
        // Points of the query's own size come first, as they set a tight threshold.
        let mut first = sizes.partition_point(|&size| size < self.size).min(ids.len() - 1) / BLOCK;
        let mut left = *blocks;
        while left > 0 {
            let run = RUN.min(left).min(blocks - first);
            counts.fill([0; WORDS]);
            for starts in self.starts.as_chunks::<8>().0 {
                for (block, digits) in (first..first + run).zip(counts.chunks_exact_mut(width)) {
                    add_eight(digits, &bits[block..], starts);
                }
            }
            for (block, digits) in (first..first + run).zip(counts.chunks_exact(width)) {
                let least = self.needed(sizes[block * BLOCK]);
                let passes = if least > self.size { [0; WORDS] } else { at_least(digits, least) };
                for (word, mut passes) in passes.into_iter().enumerate() {
                    while passes != 0 {
                        let bit = passes.trailing_zeros() as usize;
                        let place = block * BLOCK + 64 * word + bit;
                        passes &= passes - 1;
                        if place < ids.len() && Some(ids[place]) != self.skipped {
                            let shared =
                                digits.iter().rev().fold(0, |count, digit| 2 * count + (digit[word] >> bit & 1));
                            let both = f64::from(self.size) + f64::from(sizes[place]);
                            self.list.push(zero, metric.key(both, f64::from(2 * shared as u32)), ids[place]);
                        }
                    }
                }
            }
            (first, left) = ((first + run) % blocks, left - run);
        }
        self.list.cut(zero, true);
        self.list
    }
}
