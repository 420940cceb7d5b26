//! Telling a saddle from a minimum where the energy cannot.
//!
//! A low λ shrinks a compact cluster to a dot. At a higher one the dot grows by a large share at each step, but for many
//! steps the energy is flat and the step is tiny beside the layout. The graph's own norm ‖x‖² = Σ w⁺t does not count
//! the distances between clusters, so it sees that growth. One dot among clusters that have regrown is found by the
//! gradient within it.

use super::{Attractive, Layout, Objective, attraction};
use crate::error::Result;
use crate::exec::{Exec, lock, memory};
use crate::linalg::graph::{Graph, UnionFind};
use crate::linalg::vector::{squared_distance, sum};
use std::sync::{Arc, Mutex, PoisonError};

/// The root mean square length of a point's edges under which it is part of a dot. It is in the kernel's widths.
const DOT: f64 = 0.1;

/// The curvature along a dot's own shape, over that of its attraction, under which it is taken to grow.
const UNSTABLE: f64 = -0.01;

/// The points from which one growing dot holds up a run. Near copies make many smaller dots that are meant to be, of
/// which at any step a few swell and a few shrink.
const LARGE_DOT: usize = 32;

/// Points in one block of parallel work.
const POINTS: usize = 1024;

/// Σ w t over each point's edges.
fn stretches(exec: &Exec, graph: &Arc<Graph>, x: &[f64], dims: usize) -> Result<Vec<f64>> {
    let (springs, layout) = (Attractive::springs(graph.clone()), Layout::new(exec, x, dims));
    let (field, _) = attraction::field(exec, &springs, &layout, !super::SINGLE_SPANS.contains(&layout.extent.span))?;
    Ok(field.iter().step_by(1 + dims).copied().collect())
}

fn lengths(graph: &Graph, stretches: Vec<f64>) -> Vec<f64> {
    let length = |(stretch, &degree): (f64, &f64)| if degree > 0.0 { (stretch / degree).sqrt() } else { f64::INFINITY };
    stretches.into_iter().zip(&graph.degrees).map(length).collect()
}

/// The root mean square length of each point's edges. It is infinite for a point that has none.
pub fn edge_lengths(exec: &Exec, graph: &Arc<Graph>, x: &[f64], dims: usize) -> Result<Vec<f64>> {
    Ok(lengths(graph, stretches(exec, graph, x, dims)?))
}

/// The number of points in each dot that the gradient pulls apart.
fn growing_dots(
    exec: &Exec,
    objective: &Objective,
    lengths: &[f64],
    x: &[f64],
    gradient: &[f64],
) -> Result<Vec<usize>> {
    let (attractive, dims, dot) = (&objective.attractive, objective.dims, DOT * objective.kernel.facts().width);
    let graph = &attractive.graph;
    let stiffness = attractive.scale * attractive.cost.stiffness();
    let row = |values: &'_ [f64], point: usize, k: usize| values[point * dims + k];
    let (dots, mut margins) = (Mutex::new(UnionFind::new(lengths.len())), memory::zeros::<f64>(lengths.len())?);
    // A point's margin, with its edges to earlier points of its dot added to `ties`.
    let margin = |point: usize, ties: &mut Vec<[u32; 2]>| {
        let (mut pull, mut size) = (0.0, 0.0);
        for (other, weight) in graph.row(point).filter(|&(other, _)| other < point && lengths[other] < dot) {
            let t = squared_distance(&x[point * dims..][..dims], &x[other * dims..][..dims]);
            if t < 9.0 * dot * dot {
                let along =
                    |k| (row(gradient, point, k) - row(gradient, other, k)) * (row(x, point, k) - row(x, other, k));
                pull += weight * (0..dims).map(along).sum::<f64>();
                size += weight * t * 2.0 * stiffness * (graph.degrees[point] + graph.degrees[other]);
                ties.push([point as u32, other as u32]);
            }
        }
        pull - UNSTABLE * size
    };
    // The sets do not depend on the order in which they are joined.
    exec.try_map(margins.chunks_mut(POINTS).enumerate(), |(block, margins)| {
        let mut ties = Vec::new();
        for (point, own) in (block * POINTS..).zip(margins).filter(|&(point, _)| lengths[point] < dot) {
            *own = margin(point, &mut ties);
        }
        let mut dots = lock(&dots);
        ties.iter().for_each(|&[point, other]| dots.join(point as usize, other as usize));
        Ok(())
    })?;
    // No label is above its point's number, so the dots' sums can take the places of the points' own.
    let (labels, count) = dots.into_inner().unwrap_or_else(PoisonError::into_inner).labels();
    let mut sizes = vec![0_u32; count];
    for (point, label) in labels.into_iter().enumerate() {
        let margin = std::mem::take(&mut margins[point]);
        margins[label as usize] += margin;
        sizes[label as usize] += 1;
    }
    Ok(sizes.into_iter().zip(margins).filter(|dot| dot.1 < 0.0).map(|dot| dot.0 as usize).collect())
}

/// Whether the step from `before` to `x` made the layout's edges longer by more than the share `growth`, or left dots
/// that will grow: a large one, or small ones that hold more than the share `growth`² of the points.
pub fn is_unfolding(
    exec: &Exec,
    objective: &Objective,
    [before, x]: [&[f64]; 2],
    gradient: &[f64],
    growth: f64,
) -> Result<bool> {
    let (graph, dims) = (&objective.attractive.graph, objective.dims);
    let earlier = sum(&stretches(exec, graph, before, dims)?);
    let now = stretches(exec, graph, x, dims)?;
    if sum(&now) > (1.0 + growth).powi(2) * earlier {
        return Ok(true);
    }
    let dots = growing_dots(exec, objective, &lengths(graph, now), x, gradient)?;
    Ok(dots.iter().any(|&size| size >= LARGE_DOT)
        || dots.iter().sum::<usize>() as f64 > growth * growth * graph.points() as f64)
}
