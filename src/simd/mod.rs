//! Vector maths, written once and compiled for AVX-512, AVX2 and a portable path.
//!
//! A kernel is a [`Task`], generic over [`Lanes`]; [`Isa::run`] calls it with the processor's widest vectors.
//! Everything a task calls must be `#[inline(always)]` and free of closures, or it is compiled without the
//! vector instructions.

mod backend;
mod lanes;
mod math;

pub use backend::prefetch;
pub use lanes::{Lanes, MAX_LANES, Real, scalar};
pub use math::{exp, ln};

/// A computation on vectors of `T`.
pub trait Task<T: Real> {
    type Output;

    /// `zero` is a vector of zeros, from which other vectors are made.
    fn run<V: Lanes<Real = T>>(self, zero: V) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy)]
pub enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl std::fmt::Debug for Isa {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Isa::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => "AVX-512",
        })
    }
}

impl Isa {
    /// Every instruction set here, the fastest first.
    pub fn available() -> impl Iterator<Item = Isa> {
        #[cfg(target_arch = "x86_64")]
        let wide = [pulp::x86::V4::try_new().map(Isa::Avx512), pulp::x86::V3::try_new().map(Isa::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let wide: [Option<Isa>; 0] = [];
        wide.into_iter().flatten().chain([Isa::Portable])
    }

    pub fn best() -> Isa {
        Self::available().next().unwrap_or(Isa::Portable)
    }

    /// Compiles plain loops for this instruction set. `work` must be marked `#[inline(always)]`.
    pub fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            Isa::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(simd) => simd.vectorize(work),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(simd) => simd.vectorize(work),
        }
    }

    pub fn run<T: Real, K: Task<T>>(self, task: K) -> K::Output {
        match self {
            Isa::Portable => T::run(pulp::Scalar128b, task),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(simd) => T::run(simd, task),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(simd) => T::run(simd, task),
        }
    }
}
