//! Every pair of points, each visited once.
//!
//! The points are cut into tiles. In round r, tile a meets tile (r − a) mod the number of tiles, so the meetings of
//! one round write to different points and can run on different threads, and each point's sum has a fixed order.

use super::{Channels, Interaction, SOURCES, Stage, flush, lane_numbers, meet, vectors};
use crate::error::Result;
use crate::exec::{Buffer, Exec};
use crate::simd::{Lanes, MAX_LANES, Real, Task};

/// Which points meet.
#[derive(Clone, Copy)]
pub enum Scope {
    All,
    /// Those within each run of this many.
    Groups(usize),
}

/// Each point's outputs, summed over all other points in its scope.
pub fn sum<T: Real, I: Interaction>(
    exec: &Exec,
    interaction: I,
    channels: &Channels<T>,
    scope: Scope,
) -> Result<Buffer<f64>> {
    let mut out = exec.zeros(channels.len() * interaction.outputs())?;
    schedule(exec, channels.len(), scope, &mut out, &|targets, sources| {
        exec.isa.run(Meeting { interaction, channels, targets, sources });
    })?;
    Ok(out)
}

/// A tile's first point, and its outputs.
type Tile<'a> = (usize, &'a mut [f64]);

fn schedule(
    exec: &Exec,
    n: usize,
    scope: Scope,
    out: &mut [f64],
    meeting: &(dyn Fn(Tile<'_>, Option<Tile<'_>>) + Sync),
) -> Result<()> {
    if let Scope::Groups(size) = scope {
        let groups = (0..).step_by(size).zip(out.chunks_mut(size * (out.len() / n)));
        let meet = |group| {
            meeting(group, None);
            Ok(())
        };
        return exec.try_map(groups, meet).map(drop);
    }
    let size = (n / 32).clamp(384, 1024).next_multiple_of(MAX_LANES);
    let (count, outputs) = (n.div_ceil(size), out.len() / n);
    for round in 0..count {
        let mut tiles: Vec<Option<Tile<'_>>> =
            (0..).step_by(size).zip(out.chunks_mut(size * outputs)).map(Some).collect();
        let mut meetings = Vec::new();
        for a in (0..count).rev() {
            meetings.extend(tiles[a].take().map(|tile| (tile, tiles[(round + count - a) % count].take())));
        }
        exec.try_map(meetings, |(targets, sources)| {
            meeting(targets, sources);
            Ok(())
        })?;
    }
    Ok(())
}

struct Meeting<'a, T, I> {
    interaction: I,
    channels: &'a Channels<T>,
    targets: Tile<'a>,
    /// An earlier tile, or `None` where the targets meet each other.
    sources: Option<Tile<'a>>,
}

impl<T: Real, I: Interaction> Task<T> for Meeting<'_, T, I> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) {
        let Self { interaction, channels, targets: (first, out), mut sources } = self;
        let (stride, outputs, one) = (interaction.stride(), interaction.outputs(), zero.constant(1.0));
        let (channels, end) = (channels.table_for(interaction), first + out.len() / outputs);
        let (source_first, source_end) = match &sources {
            Some((first, out)) => (*first, first + out.len() / outputs),
            None => (first, end),
        };
        vectors!(target, I::FIXED, zero, stride);
        vectors!(sums, I::FIXED, zero, outputs);
        let (mut mirrors, mut stage) = (vec![zero; SOURCES.min(source_end - source_first) * outputs], Stage::new());
        for start in (source_first..source_end).step_by(SOURCES) {
            let stop = (start + SOURCES).min(source_end);
            for block in (first.max(start)..end).step_by(V::LANES) {
                channels.load(block, end, I::FIXED, target);
                // A target meets only the sources before it. Those before the block need no mask, if it is full.
                let (lanes, last) = (end - block, stop.min(block + V::LANES));
                let plain = if lanes >= V::LANES { last.min(block) - start } else { 0 };
                let rows = channels.values[start * stride..last * stride].chunks_exact(stride);
                if const { I::STAGED } {
                    for (at, source) in rows.clone().enumerate() {
                        stage.put(at, interaction.dims(), target, source);
                    }
                    stage.run(interaction, zero, last - start);
                }
                // Only a loop of fixed size is short enough to gain from a copy with no mask.
                if const { I::FIXED } {
                    let unmasked = rows.clone().zip(mirrors[..plain * outputs].chunks_exact_mut(outputs));
                    for (at, (source, mirror)) in unmasked.enumerate() {
                        meet(interaction, (one, stage.get(interaction, zero, at)), target, source, sums, mirror);
                    }
                }
                let done = if I::FIXED { plain } else { 0 };
                let numbers = lane_numbers(zero);
                let present = numbers.if_below(zero.constant(lanes as f64), one, zero);
                for (at, (source, mirror)) in rows.zip(mirrors.chunks_exact_mut(outputs)).enumerate().skip(done) {
                    let weight = match at < plain {
                        true => one,
                        false => zero.constant((start + at) as f64 - block as f64).if_below(numbers, present, zero),
                    };
                    meet(interaction, (weight, stage.get(interaction, zero, at)), target, source, sums, mirror);
                }
                flush(sums, I::FIXED, &mut out[(block - first) * outputs..]);
            }
            let source_out = match &mut sources {
                Some((_, out)) => &mut **out,
                None => &mut *out,
            };
            let rows = (start - source_first) * outputs..(stop - source_first) * outputs;
            for (total, mirror) in source_out[rows].iter_mut().zip(&mut mirrors) {
                *total += mirror.sum().wide();
                *mirror = zero;
            }
        }
    }
}
