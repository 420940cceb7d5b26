//! Functions f(t) of a squared distance t = ‖xₙ − xₘ‖², with their first two derivatives.
//!
//! The repulsion sums a kernel K. The attraction sums −log K, whose derivatives are the paper's −K₁ and −K₂₁; the
//! kernel's own are K·K₁ and K·K₂.

use super::{KernelKind, with_kernel};
use crate::simd::{Lanes, exp, ln};

pub trait Profile: Copy + Send + Sync {
    /// f(t) and |f′(t)|. Kernels fall and attractions rise, so the sign is known.
    fn at<V: Lanes>(self, t: V) -> (V, V);
}

/// A profile whose second derivative is known, as the Hessian needs.
pub trait Curved: Profile {
    /// |f″(t)|. Kernels are convex and attractions concave.
    fn bend<V: Lanes>(self, t: V) -> V;
}

/// A kernel that an approximate sum can split into a part within a cut-off and a smooth rest.
pub trait Kernel: Curved {
    type Near: Profile;

    const KIND: KernelKind;

    /// The distance beyond which the kernel is negligible.
    const REACH: f64;

    /// Whether a method normalises this kernel point by point, which takes sums with a charge on each source.
    const CHARGED: bool = false;

    /// The part within a positive `cutoff`: the whole kernel at [`Kernel::REACH`].
    fn near(self, cutoff: f64) -> Self::Near;

    /// The cut-off whose smooth rest a mesh of this spacing resolves, if there is one.
    fn cutoff(spacing: f64, dims: usize) -> Option<f64>;
}

/// K = 1/(1 + t).
#[derive(Clone, Copy)]
pub struct Student;

impl Profile for Student {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let kernel = (t + t.constant(1.0)).recip();
        (kernel, kernel * kernel)
    }
}

impl Curved for Student {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        let (kernel, slope) = self.at(t);
        (kernel + kernel) * slope
    }
}

/// u³K, with u = max(0, (r² − t)/(1 + r²)). Within r the rest is K's quadratic Taylor polynomial about r². A higher
/// power is smoother at r but more peaked at 0, which a mesh of a few spacings resolves less well.
#[derive(Clone, Copy)]
pub struct StudentNear {
    /// 1/(1 + r²).
    rate: f64,
}

impl Profile for StudentNear {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let kernel = Student.at(t).0;
        let u = t.mul_sub_from(t.constant(self.rate), t.constant(1.0 - self.rate)).max(t.constant(0.0));
        let first = u * kernel;
        let second = first * u;
        (second * u, second * (first + t.constant(3.0 * self.rate)))
    }
}

impl Kernel for Student {
    type Near = StudentNear;
    const KIND: KernelKind = KernelKind::Student;
    const REACH: f64 = f64::INFINITY;

    fn near(self, cutoff: f64) -> StudentNear {
        StudentNear { rate: 1.0 / (1.0 + cutoff * cutoff) }
    }

    /// A spacing of ¼ resolves the whole kernel. Either way the force's error is near 0.2%; at a cut-off of two
    /// spacings it is 0.5%, and the sum's nears 1e-3.
    fn cutoff(spacing: f64, _: usize) -> Option<f64> {
        Some(if spacing < 0.26 { 0.0 } else { 2.5 * spacing + 0.6 })
    }
}

/// K = e⁻ᵗ.
#[derive(Clone, Copy)]
pub struct Gaussian;

impl Profile for Gaussian {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let kernel = exp(t.constant(0.0) - t);
        (kernel, kernel)
    }
}

impl Curved for Gaussian {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        self.at(t).0
    }
}

impl Kernel for Gaussian {
    type Near = Self;
    const KIND: KernelKind = KernelKind::Gaussian;
    /// K is 2e-9 there.
    const REACH: f64 = 4.5;
    const CHARGED: bool = true;

    fn near(self, _: f64) -> Self {
        self
    }

    fn cutoff(spacing: f64, _: usize) -> Option<f64> {
        (spacing < 0.26).then_some(0.0)
    }
}

/// K = max(0, 1 − t).
#[derive(Clone, Copy)]
pub struct Epanechnikov;

impl Profile for Epanechnikov {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let (zero, one) = (t.constant(0.0), t.constant(1.0));
        ((one - t).max(zero), t.if_below(one, one, zero))
    }
}

impl Curved for Epanechnikov {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        t.constant(0.0)
    }
}

impl Kernel for Epanechnikov {
    type Near = Self;
    const KIND: KernelKind = KernelKind::Epanechnikov;
    const REACH: f64 = 1.0;

    fn near(self, _: f64) -> Self {
        self
    }

    /// The slope jumps at t = 1, so only a very fine mesh will do. On a line a mesh is cheap even where points
    /// are too few for their errors to average out.
    fn cutoff(spacing: f64, dims: usize) -> Option<f64> {
        (spacing < if dims == 1 { 0.001 } else { 0.02 }).then_some(0.0)
    }
}

/// A kernel that is chosen inside the loop. It serves the rarer sums, which are then compiled once for all kernels.
impl Profile for KernelKind {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        with_kernel!(self, kernel => kernel.at(t))
    }
}

impl Curved for KernelKind {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        with_kernel!(self, kernel => kernel.bend(t))
    }
}

/// −log K of the Gaussian: t.
#[derive(Clone, Copy)]
pub struct Quadratic;

impl Profile for Quadratic {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        (t, t.constant(1.0))
    }
}

impl Curved for Quadratic {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        t.constant(0.0)
    }
}

/// −log K of Student's kernel: log(1 + t).
#[derive(Clone, Copy)]
pub struct Logarithmic;

impl Profile for Logarithmic {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        let shifted = t + t.constant(1.0);
        (ln(shifted), shifted.recip())
    }
}

impl Curved for Logarithmic {
    #[inline(always)]
    fn bend<V: Lanes>(self, t: V) -> V {
        Student.at(t).1
    }
}
