//! The operations of [`Backend`] in NEON. Every 64-bit ARM processor has it, with 32 registers and fused multiply-add.
//!
//! A reciprocal stays a division. NEON's estimate has 8 bits, so it would take five instructions in place of one.

#![allow(unsafe_code)]

use super::backend::Backend;
use pulp::aarch64::Neon;
use pulp::cast;
use std::arch::aarch64::*;

/// For each set of lanes, the numbers of their bytes in order.
static LANE_BYTES: [[u32; 4]; 16] = {
    let (mut table, mut bits) = ([[0; 4]; 16], 1_usize);
    while bits < 16 {
        let rest = table[bits & (bits - 1)];
        table[bits] = [0x0302_0100 + 0x0404_0404 * bits.trailing_zeros(), rest[0], rest[1], rest[2]];
        bits += 1;
    }
    table
};

impl Backend for Neon {
    const FUSED: bool = true;

    #[inline(always)]
    fn bits_f32(self, mask: Self::m32s) -> u32 {
        // SAFETY: `self` proves that NEON is here.
        unsafe { vaddvq_u32(vandq_u32(cast(mask), cast([1_u32, 2, 4, 8]))) }
    }

    #[inline(always)]
    fn bits_f64(self, mask: Self::m64s) -> u32 {
        // SAFETY: `self` proves that NEON is here.
        unsafe { vaddvq_u64(vandq_u64(cast(mask), cast([1_u64, 2]))) as u32 }
    }

    /// Loads four rows and transposes them, after one check of all their indices.
    #[inline(always)]
    fn gather_f32<const W: usize>(self, table: &[f32], indices: &[u32], stride: usize) -> [Self::f32s; W] {
        const { assert!(W == 2 || W == 4) };
        assert!(table.len() >= W);
        let (last, indices, mut columns) =
            ((table.len() - W) / stride, &indices[..4], [bytemuck::Zeroable::zeroed(); W]);
        // SAFETY: `self` proves that NEON is here, and no index is above `last`, so every row is in the table.
        unsafe {
            assert!(vmaxvq_u32(vld1q_u32(indices.as_ptr())) as usize <= last);
            let mut rows = [table.as_ptr(); 4];
            for lane in 0..4 {
                // Volatile, or the compiler picks the indices out of the vector above, which is slower than a load.
                rows[lane] = rows[lane].add(std::ptr::read_volatile(&indices[lane]) as usize * stride);
            }
            // Each half holds two columns: those of the first two rows, and those of the last two.
            let mut halves = [[vdupq_n_f32(0.0); 2]; 2];
            for pair in 0..2 {
                let (a, b) = (rows[2 * pair], rows[2 * pair + 1]);
                if W == 2 {
                    halves[0][pair] = vcombine_f32(vld1_f32(a), vld1_f32(b));
                } else {
                    let (a, b) = (vreinterpretq_f64_f32(vld1q_f32(a)), vreinterpretq_f64_f32(vld1q_f32(b)));
                    (halves[0][pair], halves[1][pair]) = (cast(vzip1q_f64(a, b)), cast(vzip2q_f64(a, b)));
                }
            }
            for half in 0..W / 2 {
                let [low, high] = halves[half];
                (columns[2 * half], columns[2 * half + 1]) = (cast(vuzp1q_f32(low, high)), cast(vuzp2q_f32(low, high)));
            }
        }
        columns
    }

    #[inline(always)]
    fn compress(self, bits: u32, words: &[u32], out: &mut [u32]) {
        let (words, bytes) = (cast(words.as_chunks::<4>().0[0]), cast(LANE_BYTES[bits as usize & 15]));
        // SAFETY: `self` proves that NEON is here.
        let packed: [u32; 4] = cast(unsafe { vqtbl1q_u8(words, bytes) });
        out[..4].copy_from_slice(&packed);
    }
}
