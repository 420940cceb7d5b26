//! Watching and cancelling
//!
//! A monitor is optional. It is set among the options, in the next section.

use super::matrices::{SPECTRAL_F64, spectral_matrix};
use super::status::name_of;
use crate::exec::{IN_LIBRARY, Progress};
use std::ffi::{c_char, c_void};
use std::ops::ControlFlow;

/// A stage of the work: one of SPECTRAL_PHASE_*.
pub type spectral_phase = i32;
/// Reading and checking the input.
pub const SPECTRAL_PHASE_INPUT: spectral_phase = 0;
/// Principal components.
pub const SPECTRAL_PHASE_PCA: spectral_phase = 1;
/// The search for nearest neighbours.
pub const SPECTRAL_PHASE_NEIGHBORS: spectral_phase = 2;
/// Turning distances into affinities.
pub const SPECTRAL_PHASE_AFFINITIES: spectral_phase = 3;
/// The starting layout.
pub const SPECTRAL_PHASE_INIT: spectral_phase = 4;
/// Factorising the partial Hessian.
pub const SPECTRAL_PHASE_FACTOR: spectral_phase = 5;
/// The iterations.
pub const SPECTRAL_PHASE_OPTIMIZATION: spectral_phase = 6;
/// Placing new points.
pub const SPECTRAL_PHASE_PLACEMENT: spectral_phase = 7;

/// The state of a running call. The counts and values are those of the last iteration that ended.
/// Only the library makes one, and a later release may add fields at its end.
#[repr(C)]
pub struct spectral_progress {
    pub phase: spectral_phase,
    /// 1 if an iteration has just ended, else 0.
    pub iteration_ended: i32,
    /// 1 if a path has just finished with one lambda, else 0.
    pub lambda_ended: i32,
    /// The share of the phase that is done, from 0 to 1. For the iterations it is an estimate.
    pub fraction: f64,
    pub iterations: u64,
    /// Of the energy and its gradient.
    pub evaluations: u64,
    /// Since the call began.
    pub seconds: f64,
    /// The lambda in effect, which is lower than the one set during the warm-up.
    pub lambda: f64,
    /// At that lambda.
    pub energy: f64,
    pub gradient_norm: f64,
    pub step_size: f64,
    /// The embedding, as doubles. Its `data` is NULL unless an iteration or a lambda has just ended.
    pub embedding: spectral_matrix,
}

/// Called on the caller's thread after every iteration, and at least five times a second in a long phase.
/// Return 0 to go on. Anything else makes the call return SPECTRAL_CANCELLED, and the problem can be run again.
/// `progress` and its embedding are the library's, and last until the monitor returns.
/// It must return: no exception or longjmp may leave it.
pub type spectral_monitor = Option<unsafe extern "C" fn(progress: *const spectral_progress, user: *mut c_void) -> i32>;

/// A phase in words, such as "neighbors", or "unknown". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_phase_name(phase: spectral_phase) -> *const c_char {
    let names = [c"input", c"pca", c"neighbors", c"affinities", c"init", c"factor", c"optimization", c"placement"];
    name_of(&names, phase)
}

/// A caller's monitor with its argument.
#[derive(Clone, Copy)]
pub(super) struct Callback {
    pub function: unsafe extern "C" fn(*const spectral_progress, *mut c_void) -> i32,
    pub user: *mut c_void,
}

// SAFETY: `user` is never read here, only handed back, on a thread that the caller has made a call from.
unsafe impl Send for Callback {}

impl Callback {
    pub fn call(self, progress: &Progress) -> ControlFlow<()> {
        let (values, cols) = (progress.embedding(), progress.dims);
        let view = spectral_progress {
            phase: progress.phase as spectral_phase,
            iteration_ended: progress.iteration_ended.into(),
            lambda_ended: progress.lambda_ended.into(),
            fraction: progress.fraction,
            iterations: progress.iterations,
            evaluations: progress.evaluations,
            seconds: progress.seconds,
            lambda: progress.lambda,
            energy: progress.energy,
            gradient_norm: progress.gradient_norm,
            step_size: progress.step_size,
            embedding: spectral_matrix {
                data: values.map_or(std::ptr::null(), |values| values.as_ptr().cast()),
                rows: values.and_then(|values| values.len().checked_div(cols)).unwrap_or(0),
                cols,
                row_stride: cols as isize,
                col_stride: 1,
                r#type: SPECTRAL_F64,
            },
        };
        let outer = IN_LIBRARY.replace(false);
        // SAFETY: whoever set the monitor vouched for the function and its argument, and `view` outlives the call.
        let answer = unsafe { (self.function)(&view, self.user) };
        IN_LIBRARY.set(outer);
        if answer == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
