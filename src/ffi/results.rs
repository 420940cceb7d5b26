//! Reading the results
//!
//! Results are copied into your buffers, with the points in your order.

use super::guard::call;
use super::matrices::spectral_layout;
use super::output::{Coordinates, Output, deliver, deliver_text, report_length};
use super::pointers;
use super::problem::{change, spectral_problem};
use super::status::spectral_status;
use std::ffi::c_char;

/// Copies X, N x dims values. Before the first step that is the starting layout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_read_embedding(
    problem: *mut spectral_problem,
    x: *mut f64,
    len: usize,
    layout: spectral_layout,
) -> spectral_status {
    // SAFETY: a live handle, and buffers with the room stated.
    call(|| unsafe {
        change(problem, |problem| {
            let x = Coordinates::new(x, len, layout, [problem.points(), problem.dims()], "x")?;
            problem.embedding().map(|values| x.fill(&values))
        })
    })
}

/// Reads one number: "points", "dims", "iterations", "evaluations", "cg_iterations", "energy", "kl" (at lambda = 1,
/// without confinement), "gradient_norm", "step_size", "lambda", "kappa", "stop" (a spectral_stop),
/// "search_recall" (NaN if there was no search), or the time spent, as "seconds_" and one of pca, neighbors,
/// affinities, init, factor, optimization, attraction, repulsion and direction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_stat(
    problem: *mut spectral_problem,
    name: *const c_char,
    value: *mut f64,
) -> spectral_status {
    // SAFETY: a live handle, a string, and room for a value.
    call(|| unsafe {
        let (name, value) = (pointers::text(name, "name")?, Output::one(value, "value")?);
        change(problem, |problem| problem.stat(name)).map(|stat| value.set(stat))
    })
}

/// Reads a vector. One value a point: "kl" (its share) and "precision" (of its Gaussian). One value an iteration:
/// "energy", "evaluations", "seconds" and "lambda".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_read_vector(
    problem: *mut spectral_problem,
    name: *const c_char,
    values: *mut f64,
    len: usize,
    needed: *mut usize,
) -> spectral_status {
    // SAFETY: a live handle, a string, and buffers with the room stated.
    call(|| unsafe {
        let vector = change(problem, |problem| problem.vector(pointers::text(name, "name")?))?;
        deliver(&vector, values, len, needed, "values")
    })
}

/// Computes the energy, with the confinement term, at the current X and the lambda that was set. `gradient` takes N
/// x dims values, or is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_evaluate(
    problem: *mut spectral_problem,
    energy: *mut f64,
    gradient: *mut f64,
    len: usize,
    layout: spectral_layout,
) -> spectral_status {
    // SAFETY: a live handle, and buffers with the room stated.
    call(|| unsafe {
        change(problem, |problem| {
            let rows = if gradient.is_null() { 0 } else { problem.points() };
            let gradient = Coordinates::new(gradient, len, layout, [rows, problem.dims()], "gradient")?;
            let energy = Output::one(energy, "energy")?;
            let (value, slopes) = problem.evaluate()?;
            energy.set(value);
            gradient.fill(&slopes);
            Ok(())
        })
    })
}

/// Copies W+ as the method uses it, as compressed rows that count from 0. `offsets` takes N + 1 values; `len` and
/// `needed` are those of `indices` and of `values`. Any of the three may be NULL, and is then left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_read_affinities(
    problem: *mut spectral_problem,
    offsets: *mut i64,
    indices: *mut i64,
    values: *mut f64,
    len: usize,
    needed: *mut usize,
) -> spectral_status {
    // SAFETY: a live handle, and buffers with the room stated.
    call(|| unsafe {
        let rows = change(problem, |problem| problem.affinities())?;
        let (lines, entries) = (rows.offsets.len(), rows.values.len());
        report_length(needed, entries, !(offsets.is_null() && indices.is_null() && values.is_null()))?;
        let offsets = Output::optional(offsets, lines, lines, "offsets")?;
        let indices = Output::optional(indices, len, entries, "indices")?;
        let values = Output::optional(values, len, entries, "values")?;
        offsets.fill(rows.offsets.iter().map(|&offset| offset as i64));
        indices.fill(rows.indices.iter().map(|&index| index as i64));
        values.fill(rows.values);
        Ok(())
    })
}

/// Reads the value that an option has in effect, as text: "auto" where it varies during a run, "none" for no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_read_option(
    problem: *mut spectral_problem,
    name: *const c_char,
    text: *mut c_char,
    len: usize,
    needed: *mut usize,
) -> spectral_status {
    // SAFETY: a live handle, a string, and buffers with the room stated.
    call(|| unsafe {
        let value = change(problem, |problem| problem.option(pointers::text(name, "name")?))?;
        deliver_text(value, text, len, needed)
    })
}

/// Reads the warnings, such as a lowered perplexity or isolated points: one a line, with no last newline, or "".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_read_warnings(
    problem: *mut spectral_problem,
    text: *mut c_char,
    len: usize,
    needed: *mut usize,
) -> spectral_status {
    // SAFETY: a live handle, and buffers with the room stated.
    call(|| unsafe {
        let warnings = change(problem, |problem| Ok(problem.warnings()))?;
        deliver_text(warnings.join("\n"), text, len, needed)
    })
}
