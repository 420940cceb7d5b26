//! The pairs within a cut-off, and some beyond it, where the interaction must vanish.

use super::tree::{Found, Tree};
use super::{Channels, Interaction, SOURCES, Stage, flush, lane_numbers, meet, vectors};
use crate::error::Result;
use crate::exec::Exec;
use crate::simd::{Lanes, Real, Task};

/// Targets in one block of parallel work.
const TARGETS: usize = 512;

/// Adds to `out`, the outputs of the first points, what they get from the other points of `sources`.
pub fn add<T: Real, I: Interaction>(
    exec: &Exec,
    interaction: I,
    channels: &Channels<T>,
    sources: &Tree<T>,
    cutoff: f64,
    out: &mut [f64],
) -> Result<()> {
    exec.try_map(out.chunks_mut(TARGETS * interaction.outputs()).enumerate(), |(block, out)| {
        exec.isa.run(Targets { interaction, channels, sources, cutoff, first: block * TARGETS, out });
        Ok(())
    })?;
    Ok(())
}

struct Targets<'a, T, I> {
    interaction: I,
    channels: &'a Channels<T>,
    sources: &'a Tree<T>,
    cutoff: f64,
    first: usize,
    out: &'a mut [f64],
}

impl<T: Real, I: Interaction> Task<T> for Targets<'_, T, I> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) {
        let Self { interaction, channels, sources, cutoff, first, out } = self;
        let (stride, outputs, one) = (interaction.stride(), interaction.outputs(), zero.constant(1.0));
        let (channels, end) = (channels.table_for(interaction), first + out.len() / outputs);
        vectors!(target, I::FIXED, zero, stride);
        vectors!(sums, I::FIXED, zero, outputs);
        vectors!(unused, I::FIXED, zero, outputs);
        let (mut found, mut stage, numbers) = (Found::default(), Stage::new(), lane_numbers(zero));
        for block in (first..end).step_by(V::LANES) {
            channels.load(block, end, I::FIXED, target);
            let mut bounds = [[T::zero(); 2]; 3];
            for axis in 0..interaction.dims().min(3) {
                bounds[axis] = [target[axis].least(), target[axis].most()];
            }
            for run in sources.search(zero, &bounds, cutoff * cutoff, &mut found).chunks(SOURCES) {
                if const { I::STAGED } {
                    for (at, &point) in run.iter().enumerate() {
                        stage.put(at, interaction.dims(), target, channels.row(point as usize));
                    }
                    stage.run(interaction, zero, run.len());
                }
                for (at, &point) in run.iter().enumerate() {
                    let (source, staged) = (channels.row(point as usize), stage.get(interaction, zero, at));
                    let lane = point.wrapping_sub(block as u32);
                    let is_outside = lane >= V::LANES as u32;
                    // Only a loop of fixed size is short enough to gain from a copy with no mask.
                    if const { I::FIXED } && is_outside {
                        meet(interaction, (one, staged), target, source, sums, unused);
                    } else {
                        let apart =
                            if is_outside { one } else { (numbers - zero.constant(lane.into())).abs().min(one) };
                        meet(interaction, (apart, staged), target, source, sums, unused);
                    }
                }
            }
            flush(sums, I::FIXED, &mut out[(block - first) * outputs..]);
        }
    }
}
