//! The edges of a weighted graph. Each row is the source, and its neighbours are gathered as the targets.

use super::{Channels, Interaction, lane_numbers, meet, vectors};
use crate::error::Result;
use crate::exec::{Buffer, Exec};
use crate::linalg::graph::Graph;
use crate::simd::{Lanes, MAX_LANES, Real, Task, prefetch};
use bytemuck::cast_slice;
use std::ops::Range;

/// How many entries ahead the graph is fetched. The processor's own guesses leave the loop waiting half the time.
pub const AHEAD: usize = 512;

/// The edges that go through several passes together, unless one row has more.
pub const EDGES: usize = 768;

/// Takes the rows that hold those edges from the front of `rows`.
#[inline(always)]
pub fn take_rows(offsets: &[usize], rows: &mut Range<usize>) -> Range<usize> {
    let first = rows.start;
    rows.start += 1 + offsets[first + 2..=rows.end].iter().take_while(|&&end| end <= offsets[first] + EDGES).count();
    first..rows.start
}

/// Each point's outputs, summed over its row.
pub fn sum<T: Real, I: Interaction>(
    exec: &Exec,
    interaction: I,
    channels: &Channels<T>,
    graph: &Graph,
) -> Result<Buffer<f64>> {
    let mut out = exec.scratch(graph.points() * interaction.outputs())?;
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

type Entries<T> = (Vec<u32>, Vec<T>);

/// The neighbours and weights of some entries, then of `spare` more, and then of as many as fill the widest vector. They
/// are put in `copy` if the graph has too few, or does not keep its weights in this precision.
#[inline(always)]
pub fn padded<'a, T: Real>(
    graph: &'a Graph,
    span: Range<usize>,
    spare: usize,
    copy: &'a mut Entries<T>,
) -> (&'a [u32], &'a [T]) {
    let values: &[T] = if T::SINGLE { cast_slice(&graph.csr.values) } else { cast_slice(&graph.precise) };
    let longer = span.start..span.start + (span.len() + spare).next_multiple_of(MAX_LANES);
    match (graph.csr.indices.get(longer.clone()), values.get(longer.clone())) {
        (Some(neighbors), Some(weights)) => (neighbors, weights),
        _ => copied(graph, span, longer.len(), copy),
    }
}

#[inline(never)]
fn copied<'a, T: Real>(
    graph: &Graph,
    span: Range<usize>,
    len: usize,
    copy: &'a mut Entries<T>,
) -> (&'a [u32], &'a [T]) {
    let (indices, weights) = copy;
    indices.clear();
    indices.extend_from_slice(&graph.csr.indices[span.clone()]);
    indices.resize(len, 0);
    weights.clear();
    match T::SINGLE || graph.precise.is_empty() {
        true => weights.extend(graph.csr.values[span].iter().map(|&weight| T::of(weight.into()))),
        false => weights.extend(graph.precise[span].iter().map(|&weight| T::of(weight))),
    }
    weights.resize(len, T::zero());
    (indices, weights)
}

impl<T: Real, I: Interaction> Task<T> for Rows<'_, T, I> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) {
        let Self { interaction, channels, graph, rows, out } = self;
        let (outputs, stride, channels) =
            (interaction.outputs(), interaction.stride(), channels.table_for(interaction));
        let mut copy = (Vec::new(), Vec::new());
        vectors!(target, I::FIXED, zero, stride);
        vectors!(unused, I::FIXED, zero, outputs);
        vectors!(sums, I::FIXED, zero, outputs);
        for (row, out) in rows.zip(out.chunks_exact_mut(outputs)) {
            let (Range { start, end }, source) = (graph.csr.span(row), channels.row(row));
            // The spare lanes of a row's last vector take the next row's neighbours, with no weight.
            let (neighbors, weights) = padded(graph, start..end, 0, &mut copy);
            let neighbors = &neighbors[..(end - start).next_multiple_of(V::LANES)];
            let mut beyond = lane_numbers(zero) - zero.constant(f64::from((end - start) as u32));
            for (neighbors, weights) in neighbors.chunks_exact(V::LANES).zip(weights.chunks_exact(V::LANES)) {
                prefetch(neighbors, AHEAD);
                prefetch(weights, AHEAD);
                channels.gather(neighbors, target);
                let weight = beyond.if_below(zero, zero.load(weights), zero);
                meet(interaction, (weight, None), target, source, unused, sums);
                beyond = beyond + zero.constant(V::LANES as f64);
            }
            for k in 0..outputs {
                out[k] = sums[k].sum().wide();
                sums[k] = zero;
            }
        }
    }
}
