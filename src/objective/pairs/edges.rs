//! The edges of a weighted graph. Each row is the source, and its neighbours are gathered as the targets.

use super::{Channels, Interaction, meet, vectors};
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::graph::Graph;
use crate::simd::{Lanes, MAX_LANES, Real, Task};
use std::ops::Range;

/// Each point's outputs, summed over its row.
pub fn sum<T: Real, I: Interaction>(
    exec: &Exec,
    interaction: I,
    channels: &Channels<T>,
    graph: &Graph,
) -> Result<Vec<f64>> {
    let mut out = memory::zeros(graph.points() * interaction.outputs())?;
    graph.csr.map_rows(exec, &mut out, interaction.outputs(), |rows, out| {
        exec.isa.run(Rows { interaction, channels, graph, rows, out });
    })?;
    Ok(out)
}

struct Rows<'a, T, I> {
    interaction: I,
    channels: &'a Channels<T>,
    graph: &'a Graph,
    rows: Range<usize>,
    out: &'a mut [f64],
}

/// The weights of some entries, and zeros in the lanes after them.
#[inline(always)]
fn weights<V: Lanes>(mut zero: V, graph: &Graph, entries: Range<usize>) -> V {
    if V::Real::SINGLE {
        zero.load_partial(bytemuck::cast_slice(&graph.csr.values[entries]))
    } else if !graph.precise.is_empty() {
        zero.load_partial(bytemuck::cast_slice(&graph.precise[entries]))
    } else {
        for (lane, &weight) in zero.lanes_mut().iter_mut().zip(&graph.csr.values[entries]) {
            *lane = V::Real::of(weight.into());
        }
        zero
    }
}

impl<T: Real, I: Interaction> Task<T> for Rows<'_, T, I> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) {
        let Self { interaction, channels, graph, rows, out } = self;
        let (outputs, indices) = (interaction.outputs(), &graph.csr.indices[..]);
        vectors!(target, I::FIXED, zero, interaction.stride());
        vectors!(unused, I::FIXED, zero, outputs);
        vectors!(sums, I::FIXED, zero, outputs);
        for (row, out) in rows.zip(out.chunks_exact_mut(outputs)) {
            let (Range { start: mut at, end }, source) =
                (graph.csr.span(row), &channels.row(row)[..interaction.stride()]);
            while at + V::LANES <= end {
                channels.gather(&indices[at..at + V::LANES], target);
                meet(interaction, weights(zero, graph, at..at + V::LANES), target, source, unused, sums);
                at += V::LANES;
            }
            if at < end {
                // The spare lanes take the next row's neighbours, with no weight; the last row has none to take.
                let mut padded = [0; MAX_LANES];
                let tail = if at + V::LANES <= indices.len() {
                    &indices[at..]
                } else {
                    padded[..end - at].copy_from_slice(&indices[at..end]);
                    &padded
                };
                channels.gather(tail, target);
                meet(interaction, weights(zero, graph, at..end), target, source, unused, sums);
            }
            for k in 0..outputs {
                out[k] = sums[k].sum().wide();
                sums[k] = zero;
            }
        }
    }
}
