//! Vectors of `f32` and `f64` with arithmetic operators, over `pulp`'s instruction sets.

use super::Task;
use super::backend::Backend;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use std::ops::{Add, AddAssign, Mul, Sub};

/// The most lanes that any vector has.
pub const MAX_LANES: usize = 16;

/// `f32` or `f64`.
pub trait Real: Pod + PartialOrd + AddAssign + num_traits::Signed + Send + Sync + std::fmt::Debug {
    const SINGLE: bool;
    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    fn run<S: Backend, K: Task<Self>>(simd: S, task: K) -> K::Output;
}

/// A vector of reals. Constructors take `self` only as proof that its instructions exist.
pub trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    type Real: Real;
    const LANES: usize;
    const REGISTERS: usize;

    fn splat(self, value: Self::Real) -> Self;
    fn lanes(&self) -> &[Self::Real];
    fn lanes_mut(&mut self) -> &mut [Self::Real];
    /// The `W` elements from `table[stride · i]` on, for a vector of indices i. `W` is 2 or 4.
    fn gather<const W: usize>(self, table: &[Self::Real], indices: &[u32], stride: usize) -> [Self; W];
    /// Packs the lanes of `words` named by `bits` into `out`. Both are as long as a vector of f32, or longer.
    fn compress(self, bits: u32, words: &[u32], out: &mut [u32]);
    /// As [`Lanes::compress`], for the words `first`, `first` + 1, …
    fn compress_numbers(self, bits: u32, first: u32, out: &mut [u32]);
    /// `self · b + c`.
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// `c − self · b`.
    fn mul_sub_from(self, b: Self, c: Self) -> Self;
    fn recip(self) -> Self;
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// `yes` in the lanes where `self < other`, else `no`.
    fn if_below(self, other: Self, yes: Self, no: Self) -> Self;
    /// A bit for each lane where `self < other`.
    fn below(self, other: Self) -> u32;
    fn sum(self) -> Self::Real;
    fn least(self) -> Self::Real;
    fn most(self) -> Self::Real;
    /// Moves the low bits of each lane into its exponent field.
    fn low_bits_to_exponent(self) -> Self;
    /// Moves the exponent field of each positive lane into its low bits.
    fn exponent_to_low_bits(self) -> Self;
    fn add_bits(self, other: Self) -> Self;
    fn sub_bits(self, other: Self) -> Self;
    /// Compiles `work`, which must be marked `#[inline(always)]`, with these vectors' instructions. A step of many tasks
    /// can so be a function that is not inlined, and is compiled once for them all.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        self.splat(Self::Real::of(value))
    }

    #[inline(always)]
    fn load(mut self, values: &[Self::Real]) -> Self {
        self.lanes_mut().copy_from_slice(&values[..Self::LANES]);
        self
    }

    #[inline(always)]
    fn store(self, values: &mut [Self::Real]) {
        values[..Self::LANES].copy_from_slice(self.lanes());
    }
}

macro_rules! operator {
    ($name:ident, $trait:ident, $method:ident, $simd:ident) => {
        impl<S: Backend> $trait for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$simd(self.1, other.1))
            }
        }
    };
}

macro_rules! lanes {
    ($name:ident, $real:ident, $word:ident, $vector:ident, $splat:ident, $gather:ident,
     $add:ident, $sub:ident, $mul:ident, $fma:ident, $fnma:ident, $recip:ident, $abs:ident, $min:ident, $max:ident,
     $less:ident, $select:ident, $bits:ident, $sum:ident, $least:ident, $most:ident, $iadd:ident, $isub:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name<S: Backend>(S, S::$vector);

        operator!($name, Add, add, $add);
        operator!($name, Sub, sub, $sub);
        operator!($name, Mul, mul, $mul);

        impl Real for $real {
            const SINGLE: bool = size_of::<$real>() == 4;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $real
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self as f64
            }

            fn run<S: Backend, K: Task<Self>>(simd: S, task: K) -> K::Output {
                struct With<S, K>(S, K);
                impl<S: Backend, K: Task<$real>> pulp::WithSimd for With<S, K> {
                    type Output = K::Output;
                    #[inline(always)]
                    fn with_simd<U: pulp::Simd>(self, _: U) -> K::Output {
                        self.1.run($name(self.0, self.0.$splat(0.0)))
                    }
                }
                pulp::Simd::vectorize(simd, With(simd, task))
            }
        }

        impl<S: Backend> Lanes for $name<S> {
            type Real = $real;
            const LANES: usize = size_of::<S::$vector>() / size_of::<$real>();
            const REGISTERS: usize = S::REGISTER_COUNT;

            #[inline(always)]
            fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
                pulp::Simd::vectorize(self.0, work)
            }
            #[inline(always)]
            fn splat(self, value: $real) -> Self {
                Self(self.0, self.0.$splat(value))
            }
            #[inline(always)]
            fn lanes(&self) -> &[$real] {
                cast_slice(std::slice::from_ref(&self.1))
            }
            #[inline(always)]
            fn lanes_mut(&mut self) -> &mut [$real] {
                cast_slice_mut(std::slice::from_mut(&mut self.1))
            }
            #[inline(always)]
            fn gather<const W: usize>(self, table: &[$real], indices: &[u32], stride: usize) -> [Self; W] {
                let (columns, mut out) = (self.0.$gather::<W>(table, indices, stride), [self; W]);
                for k in 0..W {
                    out[k].1 = columns[k];
                }
                out
            }
            #[inline(always)]
            fn compress(self, bits: u32, words: &[u32], out: &mut [u32]) {
                self.0.compress(bits, words, out)
            }
            #[inline(always)]
            fn compress_numbers(self, bits: u32, first: u32, out: &mut [u32]) {
                self.0.compress_numbers(bits, first, out)
            }
            #[inline(always)]
            fn mul_add(self, b: Self, c: Self) -> Self {
                if S::FUSED { Self(self.0, self.0.$fma(self.1, b.1, c.1)) } else { self * b + c }
            }
            #[inline(always)]
            fn mul_sub_from(self, b: Self, c: Self) -> Self {
                if S::FUSED { Self(self.0, self.0.$fnma(self.1, b.1, c.1)) } else { c - self * b }
            }
            #[inline(always)]
            fn recip(self) -> Self {
                Self(self.0, self.0.$recip(self.1))
            }
            #[inline(always)]
            fn abs(self) -> Self {
                Self(self.0, self.0.$abs(self.1))
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                Self(self.0, self.0.$min(self.1, other.1))
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self(self.0, self.0.$max(self.1, other.1))
            }
            #[inline(always)]
            fn if_below(self, other: Self, yes: Self, no: Self) -> Self {
                Self(self.0, self.0.$select(self.0.$less(self.1, other.1), yes.1, no.1))
            }
            #[inline(always)]
            fn below(self, other: Self) -> u32 {
                self.0.$bits(self.0.$less(self.1, other.1))
            }
            #[inline(always)]
            fn sum(self) -> $real {
                self.0.$sum(self.1)
            }
            #[inline(always)]
            fn least(self) -> $real {
                self.0.$least(self.1)
            }
            #[inline(always)]
            fn most(self) -> $real {
                self.0.$most(self.1)
            }
            #[inline(always)]
            fn low_bits_to_exponent(mut self) -> Self {
                for word in cast_slice_mut::<$real, $word>(self.lanes_mut()) {
                    *word <<= $real::MANTISSA_DIGITS - 1;
                }
                self
            }
            #[inline(always)]
            fn exponent_to_low_bits(mut self) -> Self {
                for word in cast_slice_mut::<$real, $word>(self.lanes_mut()) {
                    *word >>= $real::MANTISSA_DIGITS - 1;
                }
                self
            }
            #[inline(always)]
            fn add_bits(self, other: Self) -> Self {
                Self(self.0, bytemuck::cast(self.0.$iadd(bytemuck::cast(self.1), bytemuck::cast(other.1))))
            }
            #[inline(always)]
            fn sub_bits(self, other: Self) -> Self {
                Self(self.0, bytemuck::cast(self.0.$isub(bytemuck::cast(self.1), bytemuck::cast(other.1))))
            }
        }
    };
}

#[rustfmt::skip]
lanes!(Singles, f32, u32, f32s, splat_f32s, gather_f32,
    add_f32s, sub_f32s, mul_f32s, mul_add_f32s, negate_mul_add_f32s, recip_f32, abs_f32s, min_f32s, max_f32s,
    less_than_f32s, select_f32s, bits_f32, reduce_sum_f32s, reduce_min_f32s, reduce_max_f32s, add_u32s, sub_u32s);
#[rustfmt::skip]
lanes!(Doubles, f64, u64, f64s, splat_f64s, gather_f64,
    add_f64s, sub_f64s, mul_f64s, mul_add_f64s, negate_mul_add_f64s, recip_f64, abs_f64s, min_f64s, max_f64s,
    less_than_f64s, select_f64s, bits_f64, reduce_sum_f64s, reduce_min_f64s, reduce_max_f64s, add_u64s, sub_u64s);

/// 1 in the first `count` lanes, and 0 in any others.
#[inline(always)]
pub fn first_lanes<V: Lanes<Real = f32>>(zero: V, count: usize) -> V {
    const STEP: [[f32; MAX_LANES]; 2] = [[1.0; MAX_LANES], [0.0; MAX_LANES]];
    zero.load(&STEP.as_flattened()[MAX_LANES - count.min(MAX_LANES)..])
}

/// One `f64` as a vector, so that scalar code can call the vector formulas.
pub type Scalar = Doubles<pulp::Scalar>;

#[inline(always)]
pub fn scalar(value: f64) -> Scalar {
    Doubles(pulp::Scalar, value)
}
