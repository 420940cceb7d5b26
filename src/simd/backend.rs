//! The few operations that `pulp` has no common name for: a portable form of each, and the x86 instructions.

use bytemuck::{Pod, cast_slice_mut};

/// `table[stride · i]` and the element after it, for the first lanes of `indices`.
#[inline(always)]
fn gather_each<T: Pod, V: Pod>(table: &[T], indices: &[u32], stride: usize) -> [V; 2] {
    let mut pair = [V::zeroed(); 2];
    let lanes = size_of::<V>() / size_of::<T>();
    let out: &mut [T] = cast_slice_mut(&mut pair);
    for lane in 0..lanes {
        let at = indices[lane] as usize * stride;
        (out[lane], out[lanes + lane]) = (table[at], table[at + 1]);
    }
    pair
}

#[inline(always)]
fn nonzero_lanes<T: Pod + PartialEq, V: Pod>(flags: V) -> u32 {
    let mut bits = 0;
    for (lane, flag) in bytemuck::cast_slice::<V, T>(&[flags]).iter().enumerate() {
        bits |= u32::from(*flag != T::zeroed()) << lane;
    }
    bits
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
    fn gather_f32(self, table: &[f32], indices: &[u32], stride: usize) -> [Self::f32s; 2] {
        gather_each(table, indices, stride)
    }

    #[inline(always)]
    fn gather_f64(self, table: &[f64], indices: &[u32], stride: usize) -> [Self::f64s; 2] {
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

    /// The last element at which a pair may start. Gathers clamp their offsets to it, which makes them safe.
    #[inline(always)]
    fn last_pair(table: &[f32]) -> i32 {
        assert!((2..=i32::MAX as usize).contains(&table.len()));
        table.len() as i32 - 2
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
        fn gather_f32(self, table: &[f32], indices: &[u32], stride: usize) -> [Self::f32s; 2] {
            let last = last_pair(table);
            // SAFETY: `self` proves that AVX2 is here, and each 8-byte read starts at most at `last`.
            unsafe {
                let at = _mm256_mullo_epi32(load(indices), _mm256_set1_epi32(stride as i32));
                // The shuffles below work within 128-bit halves, so the indices are dealt out to match.
                let at = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_min_epu32(at, _mm256_set1_epi32(last)));
                let low = _mm256_castpd_ps(_mm256_i32gather_pd::<4>(table.as_ptr().cast(), _mm256_castsi256_si128(at)));
                let high = _mm256_extracti128_si256::<1>(at);
                let high = _mm256_castpd_ps(_mm256_i32gather_pd::<4>(table.as_ptr().cast(), high));
                [
                    cast(_mm256_shuffle_ps::<0b10_00_10_00>(low, high)),
                    cast(_mm256_shuffle_ps::<0b11_01_11_01>(low, high)),
                ]
            }
        }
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
        fn gather_f32(self, table: &[f32], indices: &[u32], stride: usize) -> [Self::f32s; 2] {
            const EVEN: [u32; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];
            let last = last_pair(table);
            // SAFETY: `self` proves that AVX-512 is here, and each 8-byte read starts at most at `last`.
            unsafe {
                let at = _mm512_mullo_epi32(load(indices), _mm512_set1_epi32(stride as i32));
                let at = _mm512_min_epu32(at, _mm512_set1_epi32(last));
                let low = _mm512_castpd_ps(_mm512_i32gather_pd::<4>(_mm512_castsi512_si256(at), table.as_ptr().cast()));
                let high = _mm512_extracti64x4_epi64::<1>(at);
                let high = _mm512_castpd_ps(_mm512_i32gather_pd::<4>(high, table.as_ptr().cast()));
                let odd = _mm512_add_epi32(cast(EVEN), _mm512_set1_epi32(1));
                [cast(_mm512_permutex2var_ps(low, cast(EVEN), high)), cast(_mm512_permutex2var_ps(low, odd, high))]
            }
        }

        #[inline(always)]
        fn compress(self, bits: u32, words: &[u32], out: &mut [u32]) {
            let packed: [u32; 16] = cast(self.avx512f._mm512_maskz_compress_epi32(bits as u16, load(words)));
            out[..16].copy_from_slice(&packed);
        }
    }
}
