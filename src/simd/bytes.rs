//! Dot products of 8-bit codes, four coordinates to a word. They are integers, so every path gives the same.

use super::Isa;

/// Candidates side by side.
pub const WIDTH: usize = 32;

/// The most queries in one call.
pub const QUERIES: usize = 8;

/// The greatest code of a candidate, which is stored with [`BIAS`] added.
pub const CANDIDATE_RANGE: f32 = 127.0;
pub const BIAS: i32 = 128;

/// The greatest code of a query. AVX2 adds two products in 16 bits, which larger codes would overflow.
pub const QUERY_RANGE: f32 = 63.0;

/// The most coordinates whose sum fits 32 bits.
pub const MAX_DIMS: usize = 1 << 16;

/// Four coordinates of each of [`WIDTH`] candidates.
pub type Step = [[u8; 4]; WIDTH];

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub codes: &'a [[i8; 4]],
    /// −[`BIAS`] times the sum of the codes.
    pub start: i32,
}

type Dots = [[f32; WIDTH]; QUERIES];

/// The fastest instructions for codes that the processor has and an [`Isa`] allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Multiplier(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Vnni256,
    #[cfg(target_arch = "x86_64")]
    Vnni512,
}

impl Multiplier {
    pub fn new(isa: Isa) -> Self {
        Self::allowed(isa).next().unwrap_or(Self(Kind::Portable))
    }

    /// The fastest first.
    fn allowed(isa: Isa) -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let wide = [
            (Kind::Vnni512, matches!(isa, Isa::Avx512(_)) && is_x86_feature_detected!("avx512vnni")),
            (Kind::Vnni256, !matches!(isa, Isa::Portable) && is_x86_feature_detected!("avxvnni")),
            (Kind::Avx2, !matches!(isa, Isa::Portable)),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let wide = [(Kind::Portable, !matches!(isa, Isa::Portable))];
        wide.into_iter().filter(|pair| pair.1).map(|pair| Self(pair.0)).chain([Self(Kind::Portable)])
    }

    /// Writes a row of `out` for each of 1 to [`QUERIES`] queries.
    #[allow(unsafe_code)]
    pub fn dots(self, panel: &[Step], queries: &[Query<'_>], out: &mut Dots) {
        // SAFETY: `allowed` found each kind's instructions on this processor.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            match self.0 {
                Kind::Vnni512 if queries.len() > 4 => return x86::vnni512::<8>(panel, queries, out),
                Kind::Vnni512 => return x86::vnni512::<4>(panel, queries, out),
                Kind::Vnni256 => return x86::vnni256::<4>(panel, queries, out),
                Kind::Avx2 => return x86::avx2::<4>(panel, queries, out),
                Kind::Portable => {}
            }
        }
        portable(panel, queries, out);
    }
}

fn portable(panel: &[Step], queries: &[Query<'_>], out: &mut Dots) {
    for (query, out) in queries.iter().zip(out) {
        let mut sums = [query.start; WIDTH];
        for (step, codes) in panel.iter().zip(query.codes) {
            let even = [i16::from(codes[0]), i16::from(codes[2])];
            let odd = [i16::from(codes[1]), i16::from(codes[3])];
            let mut pairs = [0_i16; 2 * WIDTH];
            for (at, &bytes) in step.as_flattened().as_chunks::<2>().0.iter().enumerate() {
                let both = u16::from_le_bytes(bytes);
                pairs[at] = (both & 255) as i16 * even[at % 2] + (both >> 8) as i16 * odd[at % 2];
            }
            (0..WIDTH).for_each(|lane| sums[lane] += i32::from(pairs[2 * lane]) + i32::from(pairs[2 * lane + 1]));
        }
        *out = sums.map(|sum| sum as f32);
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Dots, Query, Step, WIDTH};
    use bytemuck::{cast, cast_slice, pod_read_unaligned};
    use std::arch::x86_64::*;

    /// `Q` queries against two vectors of candidates at a time, with all their sums in registers.
    macro_rules! kernel {
        ($name:ident, $features:literal, $lanes:literal, $splat:ident, $convert:ident, $add_products:ident) => {
            #[target_feature(enable = $features)]
            pub fn $name<const Q: usize>(panel: &[Step], queries: &[Query<'_>], out: &mut Dots) {
                for (queries, out) in queries.chunks(Q).zip(out.chunks_exact_mut(Q)) {
                    let (mut rows, mut starts): ([&[[i8; 4]]; Q], _) = ([&[]; Q], [0; Q]);
                    for q in 0..Q {
                        let query = &queries[q.min(queries.len() - 1)];
                        (rows[q], starts[q]) = (&query.codes[..panel.len()], query.start);
                    }
                    for lane in (0..WIDTH).step_by(2 * $lanes) {
                        let mut sums = [[$splat(0); 2]; Q];
                        for q in 0..Q {
                            sums[q] = [$splat(starts[q]); 2];
                        }
                        for k in 0..panel.len() {
                            let first = pod_read_unaligned(cast_slice(&panel[k][lane..lane + $lanes]));
                            let second = pod_read_unaligned(cast_slice(&panel[k][lane + $lanes..lane + 2 * $lanes]));
                            for q in 0..Q {
                                let codes = $splat(cast(rows[q][k]));
                                sums[q] =
                                    [$add_products(sums[q][0], first, codes), $add_products(sums[q][1], second, codes)];
                            }
                        }
                        for q in 0..Q {
                            let dots: [f32; 2 * $lanes] = cast([$convert(sums[q][0]), $convert(sums[q][1])]);
                            out[q][lane..lane + 2 * $lanes].copy_from_slice(&dots);
                        }
                    }
                }
            }
        };
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn add_products(sums: __m256i, candidates: __m256i, codes: __m256i) -> __m256i {
        _mm256_add_epi32(sums, _mm256_madd_epi16(_mm256_maddubs_epi16(candidates, codes), _mm256_set1_epi16(1)))
    }

    kernel!(avx2, "avx2", 8, _mm256_set1_epi32, _mm256_cvtepi32_ps, add_products);
    kernel!(vnni256, "avx2,avxvnni", 8, _mm256_set1_epi32, _mm256_cvtepi32_ps, _mm256_dpbusd_avx_epi32);
    kernel!(vnni512, "avx512f,avx512vnni", 16, _mm512_set1_epi32, _mm512_cvtepi32_ps, _mm512_dpbusd_epi32);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::{Rng, Stream};

    #[test]
    fn every_path_gives_the_exact_products_even_of_the_largest_codes() {
        let mut rng = Rng::new(0, Stream::Start);
        let mut code = |range: f32| (2.0 * f64::from(range) * rng.normal()).clamp(-range as f64, range.into()) as i32;
        let panel: Vec<Step> =
            (0..9).map(|_| [[0; 4]; WIDTH].map(|word| word.map(|_| (BIAS + code(127.0)) as u8))).collect();
        let rows: Vec<[[i8; 4]; 9]> =
            (0..QUERIES).map(|_| [[0; 4]; 9].map(|word| word.map(|_| code(63.0) as i8))).collect();
        let start = |row: &[[i8; 4]]| -BIAS * row.as_flattened().iter().map(|&code| i32::from(code)).sum::<i32>();
        let queries: Vec<Query<'_>> = rows.iter().map(|row| Query { codes: row, start: start(row) }).collect();
        for multiplier in Multiplier::allowed(Isa::available().next().unwrap()) {
            for count in 1..=QUERIES {
                let mut out = [[f32::NAN; WIDTH]; QUERIES];
                multiplier.dots(&panel, &queries[..count], &mut out);
                for (q, lane) in (0..count).flat_map(|q| (0..WIDTH).map(move |lane| (q, lane))) {
                    let term = |at: usize| {
                        (i32::from(panel[at / 4][lane][at % 4]) - BIAS) * i32::from(rows[q][at / 4][at % 4])
                    };
                    assert_eq!(out[q][lane], (0..36).map(term).sum::<i32>() as f32, "{multiplier:?}");
                }
            }
        }
    }
}
