//! Times one exact t-SNE evaluation against a plain scalar f64 loop on the same threads, and checks that they agree.
//!
//! With K = 1 / (1 + ‖xₙ − xₘ‖²), Z = Σ K and sums over ordered pairs,
//!
//! E = −Σ p log K + log Z,   ∂E/∂xₙ = 4 Σₘ (p K − K² / Z) (xₙ − xₘ).
//!
//! `cargo bench --bench evaluation -- [THREADS]`

use std::error::Error;
use std::f64::consts::TAU;
use std::time::Instant;

use rayon::prelude::*;
use spectral::{Layout, Matrix, Options, Problem};

const POINTS: usize = 20_000;
const CLUSTERS: usize = 10;
const DEFAULT_THREADS: usize = 2;
/// The fastest of these is kept, on both sides.
const REPEATS: usize = 7;
/// Far above single precision's rounding, and far below any slip in a formula.
const TOLERANCE: f64 = 1e-4;

type Point = [f64; 2];

/// Compressed rows of p, which is symmetric and sums to 1.
struct Graph {
    offsets: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
}

/// Ten discs on a ring, with about the span of a finished embedding. `turn` changes who neighbours whom.
fn discs(turn: f64) -> Vec<Point> {
    let point = |n: usize| {
        let centre = TAU * (n % CLUSTERS) as f64 / CLUSTERS as f64;
        let (radius, angle) = (20.0 * (n as f64 / POINTS as f64).sqrt(), turn * n as f64);
        [80.0 * centre.cos() + radius * angle.cos(), 80.0 * centre.sin() + radius * angle.sin()]
    };
    (0..POINTS).map(point).collect()
}

/// Σ K and each point's Σ K² (xₙ − xₘ) over the pairs m < n, for every `stride`th n from `first`.
fn repulsion(x: &[Point], first: usize, stride: usize) -> (f64, Vec<Point>) {
    let (mut sum, mut forces) = (0.0, vec![[0.0; 2]; x.len()]);
    for n in (first..x.len()).step_by(stride) {
        let (here, mut own) = (x[n], [0.0; 2]);
        for (there, force) in x[..n].iter().zip(&mut forces) {
            let gap = [here[0] - there[0], here[1] - there[1]];
            let kernel = 1.0 / (1.0 + gap[0] * gap[0] + gap[1] * gap[1]);
            sum += kernel;
            for axis in 0..2 {
                let push = kernel * kernel * gap[axis];
                own[axis] += push;
                force[axis] -= push;
            }
        }
        // Only later rows add to this entry.
        forces[n] = own;
    }
    (sum, forces)
}

/// Row n's −Σ p log K and Σ p K (xₙ − xₘ).
fn attraction(p: &Graph, x: &[Point], n: usize) -> (f64, Point) {
    let (mut energy, mut force) = (0.0, [0.0; 2]);
    for entry in p.offsets[n]..p.offsets[n + 1] {
        let (there, weight) = (x[p.indices[entry]], p.values[entry]);
        let gap = [x[n][0] - there[0], x[n][1] - there[1]];
        let inverse_kernel = 1.0 + gap[0] * gap[0] + gap[1] * gap[1];
        energy += weight * inverse_kernel.ln();
        for axis in 0..2 {
            force[axis] += weight / inverse_kernel * gap[axis];
        }
    }
    (energy, force)
}

fn scalar_evaluation(p: &Graph, x: &[Point], threads: usize) -> (f64, Vec<f64>) {
    // Interleaved rows give each thread an equal share of the triangle.
    let shares: Vec<_> = (0..threads).into_par_iter().map(|first| repulsion(x, first, threads)).collect();
    let normaliser = 2.0 * shares.iter().map(|(sum, _)| sum).sum::<f64>();
    let rows: Vec<_> = (0..x.len()).into_par_iter().map(|n| attraction(p, x, n)).collect();

    let (mut energy, mut gradient) = (normaliser.ln(), Vec::with_capacity(2 * x.len()));
    for (n, (row_energy, pull)) in rows.iter().enumerate() {
        energy += row_energy;
        for axis in 0..2 {
            let push: f64 = shares.iter().map(|(_, forces)| forces[n][axis]).sum();
            gradient.push(4.0 * (pull[axis] - push / normaliser));
        }
    }
    (energy, gradient)
}

fn timed<T>(fastest: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *fastest = fastest.min(started.elapsed().as_secs_f64());
    result
}

fn relative_error(found: &[f64], expected: &[f64]) -> f64 {
    let squared: f64 = found.iter().zip(expected).map(|(a, b)| (a - b) * (a - b)).sum();
    (squared / expected.iter().map(|b| b * b).sum::<f64>()).sqrt()
}

fn main() -> Result<(), Box<dyn Error>> {
    let argument = std::env::args().skip(1).find(|argument| argument != "--bench");
    let threads = argument.map_or(Ok(DEFAULT_THREADS), |count| count.parse())?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let threads = pool.current_num_threads();

    let mut options = Options::new();
    options.set("threads", threads)?;
    options.set("repulsion", "exact")?;
    options.set("confinement", 0)?;
    let (data, x) = (discs(1.0), discs(2.0));
    let mut problem = Problem::from_points(&Matrix::new(data.as_flattened(), POINTS, 2, Layout::RowMajor)?, &options)?;
    let layout = Matrix::new(x.as_flattened(), POINTS, 2, Layout::RowMajor)?;
    let affinities = problem.affinities()?;
    let p = Graph { offsets: affinities.offsets, indices: affinities.indices, values: affinities.values };

    let (mut library_seconds, mut scalar_seconds) = (f64::INFINITY, f64::INFINITY);
    let (mut energy_error, mut gradient_error) = (0.0, 0.0);
    for _ in 0..REPEATS {
        // Setting X again discards the last evaluation, which would otherwise be reused.
        problem.set_embedding(&layout)?;
        let (energy, gradient) = timed(&mut library_seconds, || problem.evaluate())?;
        let expected = timed(&mut scalar_seconds, || pool.install(|| scalar_evaluation(&p, &x, threads)));
        energy_error = relative_error(&[energy], &[expected.0]);
        gradient_error = relative_error(&gradient, &expected.1);
    }

    println!("N = {POINTS}, threads = {threads}");
    println!("library      {:.1} ms", 1e3 * library_seconds);
    println!("scalar loop  {:.1} ms", 1e3 * scalar_seconds);
    println!("ratio        {:.1}", scalar_seconds / library_seconds);
    println!("relative error: {energy_error:.1e} in E, {gradient_error:.1e} in its gradient");
    let agree = energy_error <= TOLERANCE && gradient_error <= TOLERANCE;
    if agree { Ok(()) } else { Err("the library and the scalar loop disagree".into()) }
}
