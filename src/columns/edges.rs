//! A list of edges as sparse affinities. Each edge joins its nodes both ways, and repeated ones add up.

use super::roles::{Roles, roles};
use super::{Cell, Column};
use crate::error::{Result, ensure, error};
use crate::exec::memory;
use crate::input::MAX_POINTS;
use crate::options::Options;
use std::borrow::Cow;
use std::collections::HashMap;

/// Numbers that imply more nodes than this for each edge are identifiers, and would fill the memory with isolated points.
const MOST_NODES_AN_EDGE: usize = 1000;

/// An edge's two ends and its weight as they are read, and its two entries in the rows.
const EDGE_BYTES: f64 = 24.0 + 32.0;

/// Compressed rows that count from 0. Repeated edges are still apart, as a problem takes them.
pub struct EdgeGraph {
    pub offsets: Vec<i64>,
    pub indices: Vec<i64>,
    pub values: Vec<f64>,
    /// Empty if the nodes are numbers.
    pub names: Vec<Vec<u8>>,
}

struct Nodes {
    /// Two for each edge.
    ends: Vec<i64>,
    count: usize,
    names: Vec<Vec<u8>>,
}

/// The cells at the ends, edge after edge, each with its edge's number in messages.
fn end_cells<'a>(ends: [&Column<'a>; 2], base: usize) -> impl Iterator<Item = Result<(usize, Cell<'a>)>> {
    (0..2 * ends[0].rows()).map(move |at| {
        let (edge, cell) = (at / 2 + base, ends[at % 2].cell(at / 2));
        let texts = if ends[at % 2].has_texts() { ", and an empty text or \"nan\" is none" } else { "" };
        ensure!(cell != Cell::Missing, InvalidData, "edge {edge} has a missing node: every edge needs two{texts}");
        Ok((edge, cell))
    })
}

fn numbered(ends: [&Column<'_>; 2], stated: Option<usize>, base: usize) -> Result<Nodes> {
    let mut numbers = memory::zeros::<i64>(2 * ends[0].rows())?;
    let most = stated.unwrap_or(MOST_NODES_AN_EDGE.saturating_mul(ends[0].rows()).min(MAX_POINTS));
    for (number, end) in numbers.iter_mut().zip(end_cells(ends, base)) {
        let (edge, node) = end?;
        let refusal = |rule: String| error!(InvalidData, "edge {edge} has the node {node}: {rule}");
        let from_zero = match node {
            Cell::Whole(node) if node >= base as i128 => node - base as i128,
            _ => return Err(refusal(format!("nodes are names, or whole numbers from {base}"))),
        };
        if from_zero >= most as i128 {
            return Err(refusal(match stated {
                Some(count) => format!("there are only {count} nodes"),
                None => format!("most nodes would have no edge. Number them from {base}, or pass them as text"),
            }));
        }
        *number = from_zero as i64;
    }
    let count = stated.unwrap_or_else(|| numbers.iter().max().map_or(0, |&last| last as usize + 1));
    Ok(Nodes { ends: numbers, count, names: Vec::new() })
}

/// Two factors give the nodes in the order of their levels, used or not. Otherwise they come as they are first mentioned.
fn named<'a>(ends: [&Column<'a>; 2], base: usize) -> Result<Nodes> {
    let (mut places, mut names) = (HashMap::new(), Vec::new());
    let mut place = |cell: Cell<'a>| {
        let name = if let Cell::Text(text) = cell { Cow::Borrowed(text) } else { cell.to_string().into_bytes().into() };
        *places.entry(name).or_insert_with_key(|name| {
            names.push(name.to_vec());
            names.len() as i64 - 1
        })
    };
    if let [Some(first), Some(second)] = ends.map(Column::levels) {
        first.chain(second).for_each(|level| _ = place(level));
    }
    let mut numbers = memory::zeros::<i64>(2 * ends[0].rows())?;
    for (number, end) in numbers.iter_mut().zip(end_cells(ends, base)) {
        *number = place(end?.1);
    }
    Ok(Nodes { ends: numbers, count: names.len(), names })
}

fn weights(column: Option<&Column<'_>>, edges: usize, base: usize) -> Result<Vec<f64>> {
    let mut weights = memory::zeros::<f64>(edges)?;
    for (row, weight) in weights.iter_mut().enumerate() {
        let (edge, cell) = (row + base, column.map_or(Cell::Whole(1), |column| column.cell(row)));
        ensure!(cell != Cell::Missing, InvalidData, "edge {edge} has a missing weight");
        *weight = cell.number().filter(|weight| (0.0..=f64::MAX).contains(weight)).ok_or_else(|| {
            error!(InvalidData, "edge {edge} has the weight {cell}: it must be a finite number, and not negative")
        })?;
    }
    Ok(weights)
}

impl EdgeGraph {
    /// Numbered nodes count from the option `index_base`, up to the highest that is mentioned unless their number is
    /// `stated`. If either end holds texts, all nodes are names.
    pub fn new(columns: &[Column<'_>], stated: Option<usize>, options: &Options) -> Result<Self> {
        let (edges, base) = (columns.first().map_or(0, Column::rows), options.index_base());
        if let Some(at) = columns.iter().position(|column| column.rows() != edges) {
            let (place, rows) = (at + base, columns[at].rows());
            return Err(error!(
                InvalidArgument,
                "column {place} of the edge list has {rows} rows, but the first {edges}"
            ));
        }
        ensure!(edges > 0, InvalidArgument, "the edge list has no edges");
        let room = stated.unwrap_or(0);
        ensure!(room <= MAX_POINTS, InvalidArgument, "there are {room} nodes; the limit is {MAX_POINTS}");
        let (limit, bytes) = (options.resources().memory_limit, EDGE_BYTES * edges as f64);
        memory::require(limit, 0.0, bytes, &format!("reading {edges} edges"), "pass fewer")?;
        let Roles { ends, weight } = roles(columns)?;
        let ends = ends.map(|at| &columns[at]);
        let nodes =
            if ends.iter().any(|end| end.has_texts()) { named(ends, base) } else { numbered(ends, stated, base) }?;
        let count = nodes.count;
        ensure!(stated.unwrap_or(count) == count, InvalidArgument, "the edges name {count} nodes, not {room}");
        memory::require(limit, bytes, 8.0 * count as f64, &format!("a graph of {count} nodes"), "pass fewer")?;
        Self::both_ways(nodes, &weights(weight.map(|at| &columns[at]), edges, base)?)
    }

    fn both_ways(Nodes { ends, count, names }: Nodes, weights: &[f64]) -> Result<Self> {
        // Each offset starts at its row's end, and falls to the row's start as the row is filled from the back.
        let mut offsets = memory::zeros::<i64>(count + 1)?;
        ends.iter().for_each(|&node| offsets[node as usize] += 1);
        (1..=count).for_each(|node| offsets[node] += offsets[node - 1]);
        let (mut indices, mut values) = (memory::zeros::<i64>(ends.len())?, memory::zeros::<f64>(ends.len())?);
        for (pair, &weight) in ends.chunks_exact(2).zip(weights).rev() {
            for (node, other) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                offsets[node as usize] -= 1;
                let at = offsets[node as usize] as usize;
                (indices[at], values[at]) = (other, weight);
            }
        }
        Ok(Self { offsets, indices, values, names })
    }
}
