//! Seeded random streams. Each use has a stream of its own, so that one never shifts another.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};

/// What the numbers are for.
#[derive(Clone, Copy)]
pub enum Stream {
    Pca = 1,
    Cells,
    Probes,
    Factor,
    Start,
    Jitter,
    Eigenvectors,
}

pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    pub fn new(seed: u64, stream: Stream) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed ^ (stream as u64).wrapping_mul(0xD1B5_4A32_D192_ED03)))
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Standard normal, by the Box–Muller transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    /// `count` distinct numbers below `n` (all of them if there are fewer), in random order.
    pub fn sample(&mut self, n: usize, count: usize) -> Vec<u32> {
        let mut all: Vec<u32> = (0..n as u32).collect();
        for i in 0..count.min(n) {
            all.swap(i, i + (self.uniform() * (n - i) as f64) as usize);
        }
        all.truncate(count);
        all
    }
}
