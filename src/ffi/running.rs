//! Running
//!
//! Reaching a limit is no error: the call returns SPECTRAL_OK, and the stat "stop" and a warning say why it ended.
//! Limits count from the last stop or change. A run that fails keeps its last accepted iterate. After a cancel, the
//! same call again ends with the bits of an unbroken one.

use super::guard::call;
use super::pointers::slice;
use super::problem::{change, spectral_problem};
use super::status::{name_of, spectral_status};
use crate::Problem;
use std::ffi::c_char;

/// Why a run ended: one of SPECTRAL_STOP_*.
pub type spectral_stop = i32;
/// It has not ended.
pub const SPECTRAL_STOP_RUNNING: spectral_stop = 0;
/// The energy and the layout have settled to the option `tolerance`.
pub const SPECTRAL_STOP_CONVERGED: spectral_stop = 1;
/// It reached the option `max_iterations`.
pub const SPECTRAL_STOP_MAX_ITERATIONS: spectral_stop = 2;
/// It reached the option `max_seconds`.
pub const SPECTRAL_STOP_MAX_SECONDS: spectral_stop = 3;
/// The line search found no lower energy.
pub const SPECTRAL_STOP_STALLED: spectral_stop = 4;
/// The monitor asked to stop.
pub const SPECTRAL_STOP_CANCELLED: spectral_stop = 5;

/// Iterates until the run stops. Any number of threads gives the same bits, on one machine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_run(problem: *mut spectral_problem) -> spectral_status {
    // SAFETY: a live handle.
    call(|| unsafe { change(problem, Problem::run).map(drop) })
}

/// Makes one iteration. Stepping until "stop" is not SPECTRAL_STOP_RUNNING gives the same bits as one run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_step(problem: *mut spectral_problem) -> spectral_status {
    // SAFETY: a live handle.
    call(|| unsafe { change(problem, Problem::step).map(drop) })
}

/// Runs at each of `count` lambdas in turn, each from the result of the one before. The monitor sees each result. The
/// vector "path" is a schedule that suits the problem.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_problem_run_path(
    problem: *mut spectral_problem,
    lambdas: *const f64,
    count: usize,
) -> spectral_status {
    // SAFETY: a live handle, and `count` values.
    call(|| unsafe { change(problem, |problem| problem.run_path(slice(lambdas, count, "lambdas")?)).map(drop) })
}

/// A reason to stop in words, such as "max_iterations", or "unknown". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_stop_name(stop: spectral_stop) -> *const c_char {
    name_of(&[c"running", c"converged", c"max_iterations", c"max_seconds", c"stalled", c"cancelled"], stop)
}
