//! γ · mean‖x − x̄‖². Under a heavy-tailed kernel the energy keeps falling as clusters drift apart, and this gives it a
//! minimum.

use crate::exec::Exec;
use crate::objective::pairs::unrolled;
use crate::objective::{Layout, ROWS};

pub fn add(exec: &Exec, weight: f64, layout: &Layout<'_>, gradient: &mut [f64]) -> f64 {
    let (dims, pull) = (layout.dims, 2.0 * weight / layout.points() as f64);
    exec.map(gradient.chunks_mut(ROWS * dims).zip(layout.x.chunks(ROWS * dims)), |(gradient, x)| {
        unrolled(
            dims,
            #[inline(always)]
            |dims| {
                let mean = &layout.extent.mean[..dims];
                for (gradient, x) in gradient.chunks_exact_mut(dims).zip(x.chunks_exact(dims)) {
                    (0..dims).for_each(|k| gradient[k] += pull * (x[k] - mean[k]));
                }
            },
        )
    });
    weight * layout.extent.variance
}
