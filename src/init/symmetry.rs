//! Layouts that the gradient can never leave: all points in one place, some points in one place, or all in a line or
//! plane of a larger space.

use crate::affinities::Copies;
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::dense::symmetric_eigen;
use crate::linalg::vector::{Extent, serial_dot};
use crate::rng::{Rng, Stream};
use faer::Mat;

/// A layout whose least variance is under this share of its greatest is flat.
const FLAT: f64 = 1e-7;

/// The noise on a flat layout, over its spread: enough that it does not pass for converged before it unfolds.
const UNFOLDING: f64 = 1e-2;

/// The noise that lets a dot regrow in a few steps, over the kernel's width. It costs other layouts no iterations.
const SHAKE: f64 = 0.03;

/// The share of that noise in which copies differ. With all of it they could settle in different places.
const SHAKE_OF_COPIES: f64 = 0.01;

/// How near points must be to count as coincident, and the noise that parts them, both over the spread.
#[derive(Clone, Copy)]
pub struct Parting {
    resolution: f64,
    noise: f64,
}

impl Parting {
    /// For points that the f32 pair loops cannot tell apart.
    pub const ROUNDING: Self = Self { resolution: 2e-7, noise: 1e-4 };

    /// For the clumps of a kernel with a kink. Steps are short there, so a clump would not come apart by itself.
    pub const CLUMPS: Self = Self { resolution: 0.1, noise: 0.1 };
}

/// Points from which the variances are taken.
const SAMPLE: usize = 4096;

/// Points in one block of parallel work.
const ROWS: usize = 4096;

/// The leading bits of a hash, by which the hashes are parted to be sorted side by side.
const PART_BITS: u32 = 2;

/// Whether the points' root mean square distance from their mean is under `least`.
pub fn is_collapsed(exec: &Exec, x: &[f64], dims: usize, least: f64) -> bool {
    x.len() > dims && Extent::of(exec, x, dims).variance < least * least
}

/// The layout's variances along its principal axes, the largest first, in some common unit.
pub fn variances(exec: &Exec, x: &[f64], dims: usize, spread: f64) -> Result<Vec<f64>> {
    let n = x.len() / dims;
    let step = n.div_ceil(SAMPLE);
    let offsets = Mat::from_fn(n.div_ceil(step), dims, |i, k| (x[i * step * dims + k] - x[k]) / spread);
    let moments = Mat::from_fn(dims, dims, |i, j| serial_dot(offsets.col_as_slice(i), offsets.col_as_slice(j)));
    exec.require_product([dims; 3])?;
    Ok(symmetric_eigen(moments.as_ref())?.0.into_iter().rev().collect())
}

fn is_flat(exec: &Exec, x: &[f64], dims: usize, spread: f64) -> Result<bool> {
    let variances = variances(exec, x, dims, spread)?;
    Ok(variances[dims.min(x.len() / dims - 1) - 1] <= FLAT * variances[0])
}

/// The points that share their place with an earlier one.
fn coincident(exec: &Exec, x: &[f64], dims: usize, mean: &[f64], cell: f64) -> Vec<u32> {
    let hash = |row: &[f64]| {
        let cells = row.iter().zip(mean).map(|(value, mean)| ((value - mean) / cell) as i64 as u64);
        cells.fold(0, |hash: u64, cell| (hash.rotate_left(29) ^ cell).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    };
    let hashes = exec.map(x.chunks(ROWS * dims), |rows| Vec::from_iter(rows.chunks_exact(dims).map(hash)));
    let repeats = exec.map(0..1 << PART_BITS, |part: u64| {
        let all = hashes.iter().flatten().copied().zip(0..);
        let mut keys: Vec<(u64, u32)> = all.filter(|key| key.0 >> (64 - PART_BITS) == part).collect();
        keys.sort_unstable();
        Vec::from_iter(keys.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[1].1))
    });
    repeats.concat()
}

/// Adds noise where the layout is flat or has coincident points. The layout must not be collapsed.
pub fn break_symmetry(exec: &Exec, x: &mut [f64], dims: usize, seed: u64, parting: Parting) -> Result<()> {
    let Extent { mean, variance, .. } = Extent::of(exec, x, dims);
    if !variance.is_normal() {
        return Ok(());
    }
    // Every kernel has a width of 1, so more noise than that would undo work; far less would be lost to rounding.
    let size = variance.sqrt().min(1.0).max(1e-6 * variance.sqrt());
    let mut rng = Rng::new(seed, Stream::Jitter);
    if is_flat(exec, x, dims, variance.sqrt())? {
        x.iter_mut().for_each(|value| *value += UNFOLDING * size * rng.normal());
        return Ok(());
    }
    for point in coincident(exec, x, dims, &mean, parting.resolution * size) {
        x[point as usize * dims..][..dims].iter_mut().for_each(|value| *value += parting.noise * size * rng.normal());
    }
    Ok(())
}

/// Adds noise to the points that `is_shaken` names. `size` is the kernel's width, or the layout's spread if that is less.
pub fn shake(
    x: &mut [f64],
    dims: usize,
    size: f64,
    seed: u64,
    copies: &Copies,
    is_shaken: impl Fn(usize) -> bool,
) -> Result<()> {
    let (mut noise, mut rng) = (memory::zeros::<f64>(x.len())?, Rng::new(seed, Stream::Shake));
    for (_, row) in noise.chunks_exact_mut(dims).enumerate().filter(|&(point, _)| is_shaken(point)) {
        // Uniform, with a deviation of 1.
        row.iter_mut().for_each(|value| *value = 12_f64.sqrt() * (rng.uniform() - 0.5));
    }
    copies.draw_together(&mut noise, dims, SHAKE_OF_COPIES);
    x.iter_mut().zip(noise).for_each(|(value, noise)| *value += SHAKE * size * noise);
    Ok(())
}
