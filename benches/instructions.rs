//! Calls one inner loop, for `benches/instructions`, which puts this file in place of `src/lib.rs`. It names only the
//! modules that the loops need, as the rest would take minutes to optimise.

mod error;
mod exec;
mod linalg;
mod rng;
mod simd;

mod neighbors {
    mod points;
    pub mod scan;
    mod shortlist;
    pub use points::{Metric, Points};
}

mod objective {
    pub mod force;
    pub mod kernel;
    pub mod pairs;
}

use crate::error::Result;
use crate::exec::{Exec, Resources};
use crate::linalg::csr::Csr;
use crate::linalg::graph::Graph;
use crate::neighbors::scan::Panels;
use crate::neighbors::{Metric, Points};
use crate::objective::force::{Force, Unit};
use crate::objective::kernel::{Logarithmic, Student};
use crate::objective::pairs::{Channels, Fixed, all, pulls};
use crate::simd::bytes::{Multiplier, QUERIES, Query, WIDTH};
use std::hint::black_box;

const POINTS: usize = 768;
const NEIGHBORS: usize = 128;
const FEATURES: usize = 50;
const CODES: usize = 256;

fn scattered(at: usize) -> f64 {
    (at * at % 10_007) as f64 / 1e3
}

fn layout(exec: &Exec) -> Result<Channels<f32>> {
    Channels::new(exec, &Vec::from_iter((0..2 * POINTS).map(scattered)), &[0.0; 2], 0, |_, _| ())
}

/// Each of these calls its loop if `counted`, and gives the number of elements in that call.
fn repulsion(exec: &Exec, counted: bool) -> Result<usize> {
    let (force, channels) = (Force { profile: Student, dims: Fixed::<2>, weighting: Unit }, layout(exec)?);
    if counted {
        black_box(all::sum(exec, force, &channels, all::Scope::All)?);
    }
    Ok(POINTS * (POINTS - 1) / 2)
}

fn attraction(exec: &Exec, counted: bool) -> Result<usize> {
    const ROWS: usize = 256;
    let channels = layout(exec)?;
    let csr = Csr {
        offsets: (0..=ROWS).map(|row| row * NEIGHBORS).collect(),
        indices: (0..ROWS * NEIGHBORS).map(|at| (at % ROWS) as u32).collect(),
        values: vec![1.0; ROWS * NEIGHBORS],
    };
    let graph = Graph::new(exec, csr, Vec::new())?;
    if counted {
        black_box(pulls::sum::<2>(exec, Logarithmic, &channels, &graph)?);
    }
    Ok(ROWS * NEIGHBORS)
}

fn distances(exec: &Exec, counted: bool) -> Result<usize> {
    let points = Points { values: (0..POINTS * FEATURES).map(|at| scattered(at) as f32).collect(), dims: FEATURES };
    let panels = Panels::whole(exec, &points, Metric::Euclidean)?;
    let queries: Vec<&[f32]> = (0..16).map(|point| points.row(point)).collect();
    if counted {
        black_box(panels.nearest(exec, &queries, 15)?);
    }
    Ok(queries.len() * POINTS * FEATURES)
}

fn codes(exec: &Exec, counted: bool) -> Result<usize> {
    // Enough that the loop runs far more often than those in which the threads wait, which differ from run to run.
    const CALLS: usize = 32;
    let (panel, query) = (vec![[[1; 4]; WIDTH]; CODES / 4], Query::new(vec![[1; 4]; CODES / 4]));
    let (multiplier, mut out) = (Multiplier::new(exec.isa), [[0.0; WIDTH]; QUERIES]);
    for _ in 0..if counted { CALLS } else { 0 } {
        multiplier.dots(black_box(&panel), black_box(&[&query; QUERIES]), black_box(&mut out));
    }
    Ok(CALLS * QUERIES * WIDTH * CODES)
}

/// The arguments are a loop's name, and 1 to call it or 0 to do all the rest.
fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().collect();
    let call = match words[1].as_str() {
        "repulsion" => repulsion,
        "attraction" => attraction,
        "distances" => distances,
        "codes" => codes,
        other => panic!("no loop is named {other}"),
    };
    println!("{}", exec::run(Resources { threads: 1, ..Resources::default() }, |exec| call(exec, words[2] == "1"))?);
    Ok(())
}
