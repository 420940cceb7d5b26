//! Vector exp and log, to a few units in the last place, by range reduction and Taylor series.

use super::{Lanes, Real};
use bytemuck::cast_slice_mut;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// 2 to the number of fraction bits: adding it to a small number leaves that number's integer part in the low bits.
#[inline(always)]
fn integer_shift<V: Lanes>() -> f64 {
    (1u64 << if V::Real::SINGLE { 23 } else { 52 }) as f64
}

#[inline(always)]
fn exponent_bias<V: Lanes>() -> f64 {
    if V::Real::SINGLE { 127.0 } else { 1023.0 }
}

/// eˣ. It is 0 below e⁻⁶⁰ (e⁻⁶⁰⁰ in f64), well before the subnormal numbers that slow many processors, and it
/// stops growing at the reciprocal of that, so that a masked lane is never infinite.
#[inline(always)]
pub fn exp<V: Lanes>(x: V) -> V {
    const INVERSE_FACTORIALS: [f64; 14] = {
        let mut terms = [1.0; 14];
        let mut i = 1;
        while i < 14 {
            terms[i] = terms[i - 1] / i as f64;
            i += 1;
        }
        terms
    };
    // The first few bits of ln 2, so that its product with a whole number is exact.
    const LN_2_HIGH: f64 = 0.693_359_375;
    const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;
    let (limit, degree) = if V::Real::SINGLE { (60.0, 6) } else { (600.0, 13) };
    let shift = x.constant(integer_shift::<V>() + exponent_bias::<V>());
    let x = x.min(x.constant(limit));
    let shifted = x.mul_add(x.constant(LOG2_E), shift);
    let whole = shifted - shift;
    let rest = whole.mul_sub_from(x.constant(LN_2_LOW), whole.mul_sub_from(x.constant(LN_2_HIGH), x));
    let mut series = x.constant(INVERSE_FACTORIALS[degree]);
    for i in (0..degree).rev() {
        series = series.mul_add(rest, x.constant(INVERSE_FACTORIALS[i]));
    }
    x.if_below(x.constant(-limit), x.constant(0.0), series * shifted.low_bits_to_exponent())
}

/// A positive normal x as 2ᵉm with m near 1: m, e times some unit, and that unit.
#[inline(always)]
fn split<V: Lanes>(x: V) -> (V, V, f64) {
    let (one, shift) = (x.constant(1.0), x.constant(integer_shift::<V>()));
    if V::Real::SINGLE {
        let (mut mantissa, mut exponent) = (x, x);
        let lanes = cast_slice_mut::<_, u32>(mantissa.lanes_mut()).iter_mut();
        for (bits, exponent) in lanes.zip(cast_slice_mut::<_, f32>(exponent.lanes_mut())) {
            let field = bits.wrapping_sub((FRAC_1_SQRT_2 as f32).to_bits()) & 0xFF80_0000;
            (*bits, *exponent) = (bits.wrapping_sub(field), field.cast_signed() as f32);
        }
        return (mantissa, exponent, integer_shift::<V>());
    }
    // AVX2 cannot convert 64-bit integers.
    let biased = x.add_bits(one.sub_bits(x.constant(FRAC_1_SQRT_2))).exponent_to_low_bits();
    let exponent = biased.add_bits(shift) - x.constant(integer_shift::<V>() + exponent_bias::<V>());
    (x.sub_bits(biased.low_bits_to_exponent()).add_bits(one), exponent, 1.0)
}

/// log x, for positive normal x: with x = 2ᵉm and m near 1, log m = 2 artanh((m − 1)/(m + 1)).
#[inline(always)]
pub fn ln<V: Lanes>(x: V) -> V {
    let (one, (mantissa, exponent, unit)) = (x.constant(1.0), split(x));
    let ratio = (mantissa - one) * (mantissa + one).recip();
    let square = ratio * ratio;
    let terms = if V::Real::SINGLE { 4 } else { 10 };
    let mut series = x.constant(2.0 / (2 * terms - 1) as f64);
    for i in (0..terms - 1).rev() {
        series = series.mul_add(square, x.constant(2.0 / (2 * i + 1) as f64));
    }
    exponent.mul_add(x.constant(LN_2 / unit), series * ratio)
}

/// log(1 + x) and 1/(1 + x), for x ≥ 0. The first keeps its relative accuracy where 1 + x rounds x away.
#[inline(always)]
pub fn ln_1p<V: Lanes>(x: V) -> (V, V) {
    let one = x.constant(1.0);
    let (sum, inverse) = (one + x, (one + x).recip());
    ((x - (sum - one)).mul_add(inverse, ln(sum)), inverse)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Isa, Task};

    struct Both(f64);

    impl<T: Real> Task<T> for Both {
        type Output = (f64, f64);
        #[inline(always)]
        fn run<V: Lanes<Real = T>>(self, zero: V) -> (f64, f64) {
            (exp(zero.constant(self.0)).most().wide(), ln(zero.constant(self.0.exp2())).most().wide())
        }
    }

    #[test]
    fn exp_and_ln_match_the_standard_library() {
        for isa in Isa::available() {
            for x in (-3700..3700).map(|i| f64::from(i) / 64.0) {
                for ((power, log), tolerance) in
                    [(isa.run::<f32, _>(Both(x)), 4e-7), (isa.run::<f64, _>(Both(x)), 1e-15)]
                {
                    assert!((power / x.exp() - 1.0).abs() < tolerance, "{isa:?}: exp {x}");
                    assert!((log - x * LN_2).abs() < tolerance * x.abs().max(1.0), "{isa:?}: ln 2^{x}");
                }
            }
            assert_eq!(isa.run::<f32, _>(Both(-1e30)).0, 0.0);
            assert_eq!(isa.run::<f64, _>(Both(-1e300)).0, 0.0);
        }
    }
}
