//! Sums and updates of long vectors, in a fixed order whatever the thread count.

use crate::exec::{Exec, blocks};
use crate::simd::Real;

/// Elements in one block of parallel work.
pub const BLOCK: usize = 1 << 13;

/// Independent partial sums, which the compiler keeps in vector registers.
const WAYS: usize = 8;

#[inline]
pub fn sum<T: Real>(values: &[T]) -> f64 {
    let (chunks, rest) = values.as_chunks::<WAYS>();
    let mut sums = [0.0; WAYS];
    chunks.iter().for_each(|chunk| (0..WAYS).for_each(|i| sums[i] += chunk[i].wide()));
    sums.iter().sum::<f64>() + rest.iter().map(|value| value.wide()).sum::<f64>()
}

#[inline]
pub fn serial_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<WAYS>(), b.as_chunks::<WAYS>());
    let mut sums = [0.0; WAYS];
    a.iter().zip(b).for_each(|(a, b)| (0..WAYS).for_each(|i| sums[i] += a[i] * b[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub fn dot(exec: &Exec, a: &[f64], b: &[f64]) -> f64 {
    dots(exec, &[a], b)[0]
}

/// The product of each of `vectors` with `b`, in one pass.
pub fn dots(exec: &Exec, vectors: &[&[f64]], b: &[f64]) -> Vec<f64> {
    let parts = exec.map(blocks(b.len(), BLOCK), |block| {
        vectors.iter().map(|a| serial_dot(&a[block.clone()], &b[block.clone()])).collect::<Vec<f64>>()
    });
    (0..vectors.len()).map(|i| parts.iter().map(|part| part[i]).sum()).collect()
}

/// out = keep · out + Σ cᵢvᵢ, in one pass. With `keep` = 0, `out` is not read.
pub fn combine(exec: &Exec, out: &mut [f64], keep: f64, terms: &[(f64, &[f64])]) {
    exec.map(out.chunks_mut(BLOCK).enumerate(), |(block, out)| {
        if keep == 0.0 {
            out.fill(0.0);
        } else if keep != 1.0 {
            out.iter_mut().for_each(|value| *value *= keep);
        }
        for (factor, vector) in terms {
            out.iter_mut().zip(&vector[block * BLOCK..]).for_each(|(out, value)| *out += factor * value);
        }
    });
}

/// ‖a − b‖².
#[inline]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The middle value. `values` must not be empty, and is reordered.
pub fn median(values: &mut [f64]) -> f64 {
    let (half, odd) = (values.len() / 2, values.len() % 2 == 1);
    let (lower, &mut upper, _) = values.select_nth_unstable_by(half, f64::total_cmp);
    if odd { upper } else { 0.5 * upper + 0.5 * lower.iter().copied().fold(f64::MIN, f64::max) }
}

/// Where a cloud of points lies, and how large it is.
#[derive(Clone, Debug)]
pub struct Extent {
    pub mean: Vec<f64>,
    /// The mean of ‖x − x̄‖².
    pub variance: f64,
    /// The width along the widest axis.
    pub span: f64,
}

impl Extent {
    /// `x` has a row of `dims` values for each point.
    pub fn of(exec: &Exec, x: &[f64], dims: usize) -> Self {
        let (n, origin) = ((x.len() / dims) as f64, &x[..dims]);
        let parts = exec.map(x.chunks(BLOCK.div_ceil(dims) * dims), |block| {
            let axis = |k: usize| {
                // Measured from the first point, so that a far offset does not swamp the variance.
                let values = block[k..].iter().step_by(dims).map(|value| value - origin[k]);
                values.fold([0.0; 4], |[sum, squares, low, high], v| {
                    [sum + v, squares + v * v, if v < low { v } else { low }, if v > high { v } else { high }]
                })
            };
            (0..dims).map(axis).collect::<Vec<[f64; 4]>>()
        });
        let mut extent = Self { mean: Vec::new(), variance: 0.0, span: 0.0 };
        for k in 0..dims {
            let [sum, squares, low, high] = parts.iter().fold([0.0_f64; 4], |all, part| {
                [all[0] + part[k][0], all[1] + part[k][1], all[2].min(part[k][2]), all[3].max(part[k][3])]
            });
            extent.mean.push(origin[k] + sum / n);
            extent.variance += (squares / n - (sum / n).powi(2)).abs();
            extent.span = extent.span.max(high - low);
        }
        extent
    }
}
