//! Starts in which some points' places are known: anchored points, or the old points of a map that grows.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::csr::Csr;
use crate::linalg::graph::{Graph, components};
use crate::linalg::vector::{Extent, serial_dot, squared_distance};
use crate::objective::terms::Anchors;
use crate::rng::{Rng, Stream};

/// The longest walk along the graph by which a known place is heard of.
const STEPS: usize = 24;
/// A point's strongest edges, which are enough for such walks and for finding where its neighbours crowd.
const EDGES: usize = 10;
/// How far from the old map's centre a cluster that has no edge to it starts, over the map's radius.
const BEYOND: f64 = 1.15;

/// Gives each point that is not `is_known` the mean of the known rows at which short random walks from it end.
/// It marks as known those that any walk led from, and leaves the others as they were.
fn interpolate(exec: &Exec, graph: &Csr<f32>, is_known: &mut [bool], rows: &mut [f64]) -> Result<()> {
    let dims = rows.len() / is_known.len();
    // Each row's sum over the walks that have ended, and then their probability.
    let mut sums = memory::zeros::<f64>(is_known.len() * (dims + 1))?;
    for ((sum, row), _) in sums.chunks_mut(dims + 1).zip(rows.chunks(dims)).zip(&*is_known).filter(|pair| *pair.1) {
        sum[..dims].copy_from_slice(row);
        sum[dims] = 1.0;
    }
    let mut next = memory::copy(&sums)?;
    for _ in 0..STEPS {
        graph.map_rows(exec, &mut next, dims + 1, |points, next| {
            for (point, next) in points.zip(next.chunks_mut(dims + 1)).filter(|pair| !is_known[pair.0]) {
                let degree = crate::linalg::vector::sum(&graph.values[graph.span(point)]).max(f64::MIN_POSITIVE);
                for (k, next) in next.iter_mut().enumerate() {
                    let terms =
                        graph.row(point).map(|(other, weight)| f64::from(weight) * sums[other * (dims + 1) + k]);
                    *next = terms.sum::<f64>() / degree;
                }
            }
        })?;
        std::mem::swap(&mut sums, &mut next);
    }
    for ((sum, row), is_known) in sums.chunks(dims + 1).zip(rows.chunks_mut(dims)).zip(is_known) {
        if sum[dims].is_normal() {
            row.iter_mut().zip(sum).for_each(|(value, total)| *value = total / sum[dims]);
            *is_known = true;
        }
    }
    Ok(())
}

/// Shifts a layout so that its anchored points have the mean of their positions.
pub fn centre_on(anchors: &Anchors, x: &mut [f64]) {
    let (dims, count) = (anchors.dims(), anchors.points.len() as f64);
    let mean =
        |k: usize| anchors.iter().map(|anchor| anchor.position[k] - x[anchor.point * dims + k]).sum::<f64>() / count;
    let shift: Vec<f64> = (0..dims).map(mean).collect();
    x.iter_mut().zip(shift.iter().cycle()).for_each(|(value, shift)| *value += shift);
}

/// Moves a start's anchored points to their positions, and the others with their nearest anchors in the graph. A
/// heavy-tailed kernel pulls little from afar, so an anchor alone could leave its neighbours behind.
pub fn draw_to(exec: &Exec, anchors: &Anchors, graph: &Graph, x: &mut [f64]) -> Result<()> {
    centre_on(anchors, x);
    let (dims, mut shifts, mut is_known) = (anchors.dims(), memory::zeros(x.len())?, vec![false; graph.points()]);
    for anchor in anchors.iter() {
        (0..dims).for_each(|k| shifts[anchor.point * dims + k] = anchor.position[k] - x[anchor.point * dims + k]);
        is_known[anchor.point] = true;
    }
    interpolate(exec, &graph.csr.strongest(exec, EDGES)?.symmetrized(exec, f32::max)?, &mut is_known, &mut shifts)?;
    x.iter_mut().zip(shifts).for_each(|(value, shift)| *value += shift);
    anchors.place_pins(x);
    Ok(())
}

/// Writes the place where most of some weighted points crowd. Their mean could lie between two clusters.
fn crowd(ties: &[(&[f64], f64)], width: f64, out: &mut [f64]) {
    let share = |at: &[f64], tie: &(&[f64], f64)| tie.1 / (1.0 + squared_distance(at, tie.0) / (width * width));
    let density = |at: &[f64]| ties.iter().map(|tie| share(at, tie)).sum::<f64>();
    let peak = ties.iter().map(|tie| (tie.0, density(tie.0))).max_by(|a, b| a.1.total_cmp(&b.1));
    let (peak, total) = peak.expect("there is a tie");
    out.iter_mut()
        .enumerate()
        .for_each(|(k, out)| *out = ties.iter().map(|tie| share(peak, tie) * tie.0[k]).sum::<f64>() / total);
}

/// Places the points that are not `is_old` in a layout of the old ones, under a kernel of some `width`.
///
/// A point whose edges lead mostly to old points goes among them. The others, such as a new kind, stay together: they go
/// between the places that they are tied to, or beside the map if there are none.
pub fn place_among(
    exec: &Exec,
    graph: &Graph,
    is_old: &[bool],
    (width, seed): (f64, u64),
    x: &mut [f64],
) -> Result<()> {
    let (dims, old, mut is_known) = (x.len() / is_old.len(), memory::copy(x)?, is_old.to_vec());
    let row = |point: usize| &old[point * dims..][..dims];
    let placed = graph.csr.map_rows(exec, x, dims, |points, x| {
        let mut placed = Vec::new();
        for (point, x) in points.zip(x.chunks_mut(dims)).filter(|pair| !is_old[pair.0]) {
            let mut ties: Vec<(&[f64], f64)> =
                graph.row(point).filter(|edge| is_old[edge.0]).map(|(other, weight)| (row(other), weight)).collect();
            if 2.0 * ties.iter().map(|tie| tie.1).sum::<f64>() > graph.degrees[point] {
                ties.sort_by(|a, b| b.1.total_cmp(&a.1));
                crowd(&ties[..ties.len().min(EDGES)], width, x);
                placed.push(point);
            }
        }
        placed
    })?;
    placed.into_iter().flatten().for_each(|point| is_known[point] = true);
    interpolate(exec, &graph.csr, &mut is_known, x)?;
    if is_known.contains(&false) {
        let map: Vec<f64> = (0..is_old.len()).filter(|&point| is_old[point]).flat_map(row).copied().collect();
        let mean = Extent::of(exec, &map, dims).mean;
        let radius = map.chunks(dims).map(|at| squared_distance(at, &mean)).fold(0.0, f64::max).sqrt();
        let labels = components(&graph.csr, &graph.degrees, 0.0).0;
        for ((x, label), _) in x.chunks_mut(dims).zip(labels).zip(is_known).filter(|pair| !pair.1) {
            let mut rng = Rng::new(seed.wrapping_add(label.into()), Stream::Start);
            x.iter_mut().for_each(|value| *value = rng.normal());
            let scale = (BEYOND * radius + width) / serial_dot(x, x).sqrt();
            x.iter_mut().zip(&mean).for_each(|(value, mean)| *value = mean + scale * *value);
        }
    }
    Ok(())
}
