//! The codes' products on ARM. Its instructions multiply bytes of one signedness, so a candidate's bias is taken off
//! as it is loaded, and the sums start at zero.

#![allow(unsafe_code)]

use super::{BIAS, Dots, Query, RUN, Step, WIDTH};
use pulp::cast;
use std::arch::aarch64::*;

/// Candidates in one vector.
const LANES: usize = 4;

/// The codes of two vectors of candidates, from `lane` on.
#[inline]
#[target_feature(enable = "neon")]
fn unbiased(step: &Step, lane: usize) -> [int8x16_t; 2] {
    let [first, second] = cast::<[[u8; 4]; 2 * LANES], [int8x16_t; 2]>(step[lane..][..2 * LANES].try_into().unwrap());
    let bias = vdupq_n_s8(BIAS as i8);
    [veorq_s8(first, bias), veorq_s8(second, bias)]
}

/// One word of a query, in every lane.
#[inline]
#[target_feature(enable = "neon")]
fn splat(word: [i8; 4]) -> int8x16_t {
    vreinterpretq_s8_s32(vdupq_n_s32(cast(word)))
}

#[inline]
#[target_feature(enable = "neon")]
fn store(sums: [int32x4_t; 2], out: &mut [f32]) {
    let dots: [f32; 2 * LANES] = cast([vcvtq_f32_s32(sums[0]), vcvtq_f32_s32(sums[1])]);
    out[..2 * LANES].copy_from_slice(&dots);
}

/// The first `words` of `Q` queries. The last query stands in for any that are missing.
#[inline(always)]
fn rows<'a, const Q: usize>(queries: &[&'a Query], words: usize) -> [&'a [[i8; 4]]; Q] {
    let mut rows: [&[[i8; 4]]; Q] = [&[]; Q];
    for q in 0..Q {
        rows[q] = &queries[q.min(queries.len() - 1)].codes[..words];
    }
    rows
}

/// Four queries against two vectors of candidates at a time. Sixteen registers hold a run's sums in 16 bits, each
/// coordinate of a word apart, and eight hold the totals.
#[target_feature(enable = "neon")]
pub fn widening(panel: &[Step], queries: &[&Query], out: &mut Dots) {
    const Q: usize = 4;
    for (queries, out) in queries.chunks(Q).zip(out.chunks_exact_mut(Q)) {
        let rows = rows::<Q>(queries, panel.len());
        for lane in (0..WIDTH).step_by(2 * LANES) {
            let mut totals = [[vdupq_n_s32(0); 2]; Q];
            for start in (0..panel.len()).step_by(RUN) {
                let mut sums = [[[vdupq_n_s16(0); 2]; 2]; Q];
                for k in start..panel.len().min(start + RUN) {
                    let candidates = unbiased(&panel[k], lane);
                    for q in 0..Q {
                        let codes = splat(rows[q][k]);
                        for v in 0..2 {
                            let [low, high] = sums[q][v];
                            sums[q][v] = [
                                vmlal_s8(low, vget_low_s8(candidates[v]), vget_low_s8(codes)),
                                vmlal_high_s8(high, candidates[v], codes),
                            ];
                        }
                    }
                }
                for q in 0..Q {
                    for v in 0..2 {
                        let halves = vpaddq_s16(sums[q][v][0], sums[q][v][1]);
                        totals[q][v] = vpadalq_s16(totals[q][v], halves);
                    }
                }
            }
            for q in 0..Q {
                store(totals[q], &mut out[q][lane..]);
            }
        }
    }
}

/// Adds to each lane of `sums` the product of that lane's four `candidates` codes with word number `WORD` of `codes`.
/// Stable Rust has no name for the instruction.
#[inline]
#[target_feature(enable = "neon,dotprod")]
fn add_products<const WORD: usize>(mut sums: int32x4_t, candidates: int8x16_t, codes: int8x16_t) -> int32x4_t {
    // SAFETY: this function has the instruction's feature, and the instruction touches only these registers.
    unsafe {
        std::arch::asm!(
            "sdot {sums:v}.4s, {candidates:v}.16b, {codes:v}.4b[{word}]",
            sums = inout(vreg) sums,
            candidates = in(vreg) candidates,
            codes = in(vreg) codes,
            word = const WORD,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    sums
}

/// One step of two vectors of candidates, against word number `WORD` of each query's `codes`.
#[inline]
#[target_feature(enable = "neon,dotprod")]
fn add_step<const Q: usize, const WORD: usize>(
    sums: &mut [[int32x4_t; 2]; Q],
    candidates: [int8x16_t; 2],
    codes: &[int8x16_t; Q],
) {
    for q in 0..Q {
        for v in 0..2 {
            sums[q][v] = add_products::<WORD>(sums[q][v], candidates[v], codes[q]);
        }
    }
}

/// `Q` queries against two vectors of candidates at a time. Beside the sums, a register holds four words of each query.
#[target_feature(enable = "neon,dotprod")]
pub fn dot_products<const Q: usize>(panel: &[Step], queries: &[&Query], out: &mut Dots) {
    let (rows, fours) = (rows::<Q>(queries, panel.len()), panel.as_chunks::<4>().0);
    for lane in (0..WIDTH).step_by(2 * LANES) {
        let (mut sums, mut codes) = ([[vdupq_n_s32(0); 2]; Q], [vdupq_n_s8(0); Q]);
        for (k, steps) in fours.iter().enumerate() {
            for q in 0..Q {
                codes[q] = cast(rows[q].as_chunks::<4>().0[k]);
            }
            add_step::<Q, 0>(&mut sums, unbiased(&steps[0], lane), &codes);
            add_step::<Q, 1>(&mut sums, unbiased(&steps[1], lane), &codes);
            add_step::<Q, 2>(&mut sums, unbiased(&steps[2], lane), &codes);
            add_step::<Q, 3>(&mut sums, unbiased(&steps[3], lane), &codes);
        }
        for k in 4 * fours.len()..panel.len() {
            for q in 0..Q {
                codes[q] = splat(rows[q][k]);
            }
            add_step::<Q, 0>(&mut sums, unbiased(&panel[k], lane), &codes);
        }
        for q in 0..Q {
            store(sums[q], &mut out[q][lane..]);
        }
    }
}
