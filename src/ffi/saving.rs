//! Saving and loading
//!
//! The bytes carry a format version and a checksum: truncated, altered or newer ones get SPECTRAL_CORRUPT.

use super::guard::call;
use super::handle::{create, hold};
use super::model::spectral_model;
use super::output::{Output, deliver};
use super::pointers::slice;
use super::problem::{new_problem, read, spectral_problem};
use super::status::spectral_status;
use crate::{Model, Problem};

/// Writes the problem as bytes, without its monitor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_save(
    problem: *const spectral_problem,
    bytes: *mut u8,
    len: usize,
    needed: *mut usize,
) -> spectral_status {
    // SAFETY: a live handle, and buffers with the room stated.
    call(|| unsafe {
        if bytes.is_null() && !needed.is_null() {
            return read(problem, |problem| Output::one(needed, "needed").map(|out| out.set(problem.saved_length())));
        }
        deliver(&read(problem, Problem::save)?, bytes, len, needed, "bytes")
    })
}

/// Makes a problem from `len` saved bytes. Free `*out` with spectral_problem_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_load(
    bytes: *const u8,
    len: usize,
    out: *mut *mut spectral_problem,
) -> spectral_status {
    // SAFETY: `len` bytes, and room for a handle.
    call(|| unsafe { new_problem(out, || Problem::load(slice(bytes, len, "bytes")?)) })
}

/// Writes the model as bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_model_save(
    model: *const spectral_model,
    bytes: *mut u8,
    len: usize,
    needed: *mut usize,
) -> spectral_status {
    // SAFETY: a live handle, and buffers with the room stated.
    call(|| unsafe {
        let model = hold(model, "model")?;
        if bytes.is_null() && !needed.is_null() {
            return Output::one(needed, "needed").map(|out| out.set(model.0.saved_length()));
        }
        deliver(&model.0.save()?, bytes, len, needed, "bytes")
    })
}

/// Makes a model from `len` saved bytes. Free `*out` with spectral_model_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_model_load(
    bytes: *const u8,
    len: usize,
    out: *mut *mut spectral_model,
) -> spectral_status {
    // SAFETY: `len` bytes, and room for a handle.
    call(|| unsafe { create(out, || Model::load(slice(bytes, len, "bytes")?).map(spectral_model)) })
}
