//! The particle-particle, particle-mesh sum: each level of a plan adds its mesh's part and its direct pairs.

use super::convolution::Convolver;
use super::mesh::{Mesh, Shares};
use super::plan::Level;
use super::weights::{Weights, with_force};
use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::objective::kernel::Kernel;
use crate::objective::pairs::{near, tree::Tree};
use crate::simd::Real;

/// Points that are spread and gathered together.
pub fn run_length(points: usize) -> usize {
    (points / 64).max(2048)
}

/// Adds a level's sums, and those of the levels below it, to its points' rows of `out`.
pub fn add<T: Real, K: Kernel>(
    exec: &Exec,
    convolver: &mut Convolver<T>,
    kernel: K,
    level: &Level,
    weights: Weights<'_>,
    out: &mut [f64],
) -> Result<()> {
    let (n, dims) = (level.ids.len(), level.grid.axes);
    let mut sums = memory::zeros(n * (1 + dims))?;
    match level.rung.map(|_| dims) {
        None => (),
        Some(1) => add_mesh(
            exec,
            Mesh::<T, 1>::new(exec, convolver, kernel, level, 0.0)?,
            convolver,
            level,
            weights,
            &mut sums,
        )?,
        Some(2) => add_mesh(
            exec,
            Mesh::<T, 2>::new(exec, convolver, kernel, level, 0.0)?,
            convolver,
            level,
            weights,
            &mut sums,
        )?,
        Some(_) => add_mesh(
            exec,
            Mesh::<T, 3>::new(exec, convolver, kernel, level, 0.0)?,
            convolver,
            level,
            weights,
            &mut sums,
        )?,
    }
    if level.cutoff > 0.0 && level.loose > 0 {
        let channels = weights.with_coordinates::<T>(exec, &level.x, &level.grid.centre(), Some(&level.ids))?;
        // Pairs within a dense group belong to the level below, and different groups are out of range.
        for (sources, targets) in [(0..level.loose, n), (level.loose..n, level.loose)] {
            if !sources.is_empty() {
                let (tree, sums) = (Tree::new(exec, &channels, dims, sources), &mut sums[..targets * (1 + dims)]);
                with_force!(kernel.near(level.cutoff), dims, weights, K::CHARGED, force => {
                    near::add(exec, force, &channels, &tree, level.cutoff, sums)
                })?;
            }
        }
    }
    match dims {
        1 => scatter::<2>(&level.ids, &sums, out),
        2 => scatter::<3>(&level.ids, &sums, out),
        _ => scatter::<4>(&level.ids, &sums, out),
    }
    level.dense.iter().try_for_each(|inner| add(exec, convolver, kernel, inner, weights, out))
}

fn scatter<const WIDTH: usize>(ids: &[u32], sums: &[f64], out: &mut [f64]) {
    let rows = out.as_chunks_mut::<WIDTH>().0;
    for (&id, sums) in ids.iter().zip(sums.as_chunks::<WIDTH>().0) {
        (0..WIDTH).for_each(|k| rows[id as usize][k] += sums[k]);
    }
}

fn add_mesh<T: Real, const D: usize>(
    exec: &Exec,
    mesh: Mesh<T, D>,
    convolver: &mut Convolver<T>,
    level: &Level,
    weights: Weights<'_>,
    sums: &mut [f64],
) -> Result<()> {
    let length = run_length(level.ids.len());
    let runs = exec.map(level.x.chunks(length * D), |x| mesh.locate(x));
    for term in 0..weights.rank() {
        let (factors, charges) = weights.term(term, &level.ids);
        let potential = mesh.potential(exec, convolver, &runs, charges.as_deref())?;
        exec.map(runs.iter().zip(sums.chunks_mut(length * (1 + D))).enumerate(), |(at, (run, sums))| {
            let [own, factor] = [&charges, &factors].map(|all| all.as_ref().map(|all| &all[at * length..]));
            mesh.gather(exec, &potential, run, Shares { own, factor }, sums);
        });
    }
    Ok(())
}
