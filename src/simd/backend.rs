//! The few operations that `pulp` has no common name for: a portable form of each, and the x86 instructions.
//! ARM's are in `neon`.

use bytemuck::{Pod, cast_slice_mut};

/// The `W` elements from `table[stride · i]` on, for the first lanes of `indices`.
#[inline(always)]
fn gather_each<T: Pod, V: Pod, const W: usize>(table: &[T], indices: &[u32], stride: usize) -> [V; W] {
    let mut columns = [V::zeroed(); W];
    let lanes = size_of::<V>() / size_of::<T>();
    let (out, indices): (&mut [T], _) = (cast_slice_mut(&mut columns), &indices[..lanes]);
    for lane in 0..lanes {
        let row = &table[indices[lane] as usize * stride..][..W];
        for k in 0..W {
            out[k * lanes + lane] = row[k];
        }
    }
    columns
}

#[inline(always)]
fn nonzero_lanes<T: Pod + PartialEq, V: Pod>(flags: V) -> u32 {
    let mut bits = 0;
    for (lane, flag) in bytemuck::cast_slice::<V, T>(&[flags]).iter().enumerate() {
        bits |= u32::from(*flag != T::zeroed()) << lane;
    }
    bits
}

/// Asks for the cache line of `values[at]`, which need not exist.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(values: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it ignores an address that is not mapped.
    unsafe {
        let address = values.as_ptr().wrapping_add(at);
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the same holds on ARM, where stable Rust has no name for the instruction.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{start}, {offset}]",
            start = in(reg) values.as_ptr(),
            offset = in(reg) at.wrapping_mul(size_of::<T>()),
            options(readonly, nostack, preserves_flags),
        );
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = (values, at);
}

pub trait Backend: pulp::Simd {
    /// Whether a fused multiply-add is one instruction.
    const FUSED: bool = false;

    #[inline(always)]
    fn recip_f32(self, x: Self::f32s) -> Self::f32s {
        self.div_f32s(self.splat_f32s(1.0), x)
    }

    #[inline(always)]
    fn recip_f64(self, x: Self::f64s) -> Self::f64s {
        self.div_f64s(self.splat_f64s(1.0), x)
    }

    #[inline(always)]
    fn bits_f32(self, mask: Self::m32s) -> u32 {
        nonzero_lanes::<u32, _>(self.select_u32s(mask, self.splat_u32s(1), self.splat_u32s(0)))
    }

    #[inline(always)]
    fn bits_f64(self, mask: Self::m64s) -> u32 {
        nonzero_lanes::<u64, _>(self.select_u64s(mask, self.splat_u64s(1), self.splat_u64s(0)))
    }

    #[inline(always)]
    fn gather_f32<const W: usize>(self, table: &[f32], indices: &[u32], stride: usize) -> [Self::f32s; W] {
        gather_each(table, indices, stride)
    }

    #[inline(always)]
    fn gather_f64<const W: usize>(self, table: &[f64], indices: &[u32], stride: usize) -> [Self::f64s; W] {
        gather_each(table, indices, stride)
    }

    /// Writes the lanes named by `bits` to the front of `out`, which has room for a whole vector.
    #[inline(always)]
    fn compress(self, mut bits: u32, words: &[u32], out: &mut [u32]) {
        let mut count = 0;
        while bits != 0 {
            out[count] = words[bits.trailing_zeros() as usize];
            bits &= bits - 1;
            count += 1;
        }
    }

    /// As [`Backend::compress`], for the words `first`, `first` + 1, …
    #[inline(always)]
    fn compress_numbers(self, bits: u32, first: u32, out: &mut [u32]) {
        const NUMBERS: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let numbers = bytemuck::pod_read_unaligned(&bytemuck::bytes_of(&NUMBERS)[..size_of::<Self::u32s>()]);
        self.compress(bits, bytemuck::cast_slice(&[self.add_u32s(numbers, self.splat_u32s(first))]), out);
    }
}

impl Backend for pulp::Scalar {}
impl Backend for pulp::Scalar128b {}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86 {
    use super::Backend;
    use pulp::x86::{V3, V4};
    use pulp::{Simd, cast};
    use std::arch::x86_64::*;

    /// The last index whose `W` elements are in the table.
    #[inline(always)]
    fn last_index<const W: usize>(table: &[f32], stride: usize) -> i32 {
        assert!((W..=i32::MAX as usize).contains(&table.len()));
        ((table.len() - W) / stride) as i32
    }

    /// Loads four rows into each 128-bit part of a vector, and transposes them there. Plain loads are three times as
    /// fast as the gather instructions on AMD's processors, and on Intel's with the Downfall microcode.
    macro_rules! gather {
        ($table:ident, $indices:ident, $stride:ident, $join:ident, $shuffle:ident) => {{
            const { assert!(W == 2 || W == 4) };
            // Volatile, or the compiler works out the addresses in a vector and spends longer picking them out of it.
            macro_rules! row {
                ($lane:expr) => {
                    $table.as_ptr().add(std::ptr::read_volatile(&$indices[$lane]) as usize * $stride)
                };
            }
            macro_rules! pairs {
                ($lane:expr) => {
                    _mm_castpd_ps(_mm_setr_pd(row!($lane).cast::<f64>().read_unaligned(), row!($lane + 1).cast::<f64>().read_unaligned()))
                };
            }
            let mut columns = [bytemuck::Zeroable::zeroed(); W];
            let halves = if W == 2 {
                [[$join!(j => pairs!(4 * j)), $join!(j => pairs!(4 * j + 2))]; 2]
            } else {
                let (a, b) = ($join!(j => _mm_loadu_ps(row!(4 * j))), $join!(j => _mm_loadu_ps(row!(4 * j + 1))));
                let (c, d) = ($join!(j => _mm_loadu_ps(row!(4 * j + 2))), $join!(j => _mm_loadu_ps(row!(4 * j + 3))));
                [
                    [$shuffle::<0b01_00_01_00>(a, b), $shuffle::<0b01_00_01_00>(c, d)],
                    [$shuffle::<0b11_10_11_10>(a, b), $shuffle::<0b11_10_11_10>(c, d)],
                ]
            };
            for half in 0..W / 2 {
                let [low, high] = halves[half];
                columns[2 * half] = cast($shuffle::<0b10_00_10_00>(low, high));
                columns[2 * half + 1] = cast($shuffle::<0b11_01_11_01>(low, high));
            }
            columns
        }};
    }

    /// The vector whose 128-bit part number `$j`, counted from `$first`, is `$part`.
    macro_rules! join_two {
        ($j:ident $(from $first:literal)? => $part:expr) => {{
            let $j = 0 $(+ $first)?;
            let low = $part;
            let $j = $j + 1;
            _mm256_set_m128($part, low)
        }};
    }

    macro_rules! join_four {
        ($j:ident => $part:expr) => {
            _mm512_insertf32x8::<1>(_mm512_castps256_ps512(join_two!($j => $part)), join_two!($j from 2 => $part))
        };
    }

    #[inline(always)]
    fn load<V: bytemuck::Pod>(words: &[u32]) -> V {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words[..size_of::<V>() / 4]))
    }

    impl Backend for V3 {
        const FUSED: bool = true;

        #[inline(always)]
        fn bits_f32(self, mask: Self::m32s) -> u32 {
            self.avx._mm256_movemask_ps(cast(mask)) as u32
        }

        #[inline(always)]
        fn bits_f64(self, mask: Self::m64s) -> u32 {
            self.avx._mm256_movemask_pd(cast(mask)) as u32
        }

        #[inline(always)]
        fn gather_f32<const W: usize>(self, table: &[f32], indices: &[u32], stride: usize) -> [Self::f32s; W] {
            let (last, indices) = (last_index::<W>(table, stride), &indices[..8]);
            // SAFETY: `self` proves that AVX2 is here, and no index is above `last`, so every row is in the table.
            unsafe {
                let last = _mm256_set1_epi32(last);
                assert!(_mm256_movemask_epi8(_mm256_cmpeq_epi32(_mm256_max_epu32(load(indices), last), last)) == -1);
                gather!(table, indices, stride, join_two, _mm256_shuffle_ps)
            }
        }

        #[inline(always)]
        fn compress(self, bits: u32, words: &[u32], out: &mut [u32]) {
            let packed: [u32; 8] = cast(self.avx2._mm256_permutevar8x32_epi32(load(words), lane_numbers(self, bits)));
            out[..8].copy_from_slice(&packed);
        }

        #[inline(always)]
        fn compress_numbers(self, bits: u32, first: u32, out: &mut [u32]) {
            let packed: [u32; 8] = cast(self.add_u32s(cast(lane_numbers(self, bits)), self.splat_u32s(first)));
            out[..8].copy_from_slice(&packed);
        }
    }

    /// The numbers of the lanes named by `bits`, in order.
    #[inline(always)]
    fn lane_numbers(simd: V3, bits: u32) -> __m256i {
        static LANES: [u64; 256] = {
            let (mut lanes, mut bits) = ([0; 256], 1_usize);
            while bits < 256 {
                lanes[bits] = lanes[bits & (bits - 1)] << 8 | bits.trailing_zeros() as u64;
                bits += 1;
            }
            lanes
        };
        simd.avx2._mm256_cvtepu8_epi32(cast([LANES[bits as usize & 255], 0]))
    }

    impl Backend for V4 {
        const FUSED: bool = true;

        /// A 14-bit estimate and one Newton step.
        #[inline(always)]
        fn recip_f32(self, x: Self::f32s) -> Self::f32s {
            let estimate = cast(self.avx512f._mm512_rcp14_ps(cast(x)));
            self.mul_add_f32s(self.negate_mul_add_f32s(x, estimate, self.splat_f32s(1.0)), estimate, estimate)
        }

        #[inline(always)]
        fn bits_f32(self, mask: Self::m32s) -> u32 {
            mask.0.into()
        }

        #[inline(always)]
        fn bits_f64(self, mask: Self::m64s) -> u32 {
            mask.0.into()
        }

        #[inline(always)]
        fn gather_f32<const W: usize>(self, table: &[f32], indices: &[u32], stride: usize) -> [Self::f32s; W] {
            let (last, indices) = (last_index::<W>(table, stride), &indices[..16]);
            // SAFETY: `self` proves that AVX-512 is here, and no index is above `last`, so every row is in the table.
            unsafe {
                assert!(_mm512_cmpgt_epu32_mask(load(indices), _mm512_set1_epi32(last)) == 0);
                gather!(table, indices, stride, join_four, _mm512_shuffle_ps)
            }
        }

        #[inline(always)]
        fn compress(self, bits: u32, words: &[u32], out: &mut [u32]) {
            let packed: [u32; 16] = cast(self.avx512f._mm512_maskz_compress_epi32(bits as u16, load(words)));
            out[..16].copy_from_slice(&packed);
        }
    }
}
