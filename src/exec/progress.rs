//! What a monitor is told.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// A stage of the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading and checking the input.
    #[default]
    Input,
    /// Principal components.
    Pca,
    /// The search for nearest neighbours.
    Neighbors,
    /// Turning distances into a symmetric graph of affinities.
    Affinities,
    /// The starting layout.
    Init,
    /// Factorising the partial Hessian.
    Factor,
    /// The iterations.
    Optimization,
    /// Placing new points.
    Placement,
}

impl Phase {
    pub(crate) const COUNT: usize = Phase::Placement as usize + 1;
}

/// The state of a running call. The counts and values are those of the last iteration that ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The stage that is running.
    pub phase: Phase,
    /// The share of the phase that is done, from 0 to 1. For the iterations it is an estimate.
    pub fraction: f64,
    /// Whether an iteration has just ended.
    pub iteration_ended: bool,
    /// Whether a path has just finished with one λ.
    pub lambda_ended: bool,
    /// The problem's iterations so far.
    pub iterations: u64,
    /// The problem's evaluations of E and ∇E so far.
    pub evaluations: u64,
    /// Seconds since the call began.
    pub seconds: f64,
    /// The λ in effect, which is lower than the one set during the warm-up.
    pub lambda: f64,
    /// The energy at that λ.
    pub energy: f64,
    /// The Euclidean norm of its gradient.
    pub gradient_norm: f64,
    /// The step size that the line search accepted.
    pub step_size: f64,
    /// The number of columns of the embedding.
    pub dims: usize,
    pub(crate) embedding: Option<Vec<f64>>,
}

impl Progress {
    /// The embedding, a point a row, when an iteration or a λ has just ended.
    pub fn embedding(&self) -> Option<&[f64]> {
        self.embedding.as_deref()
    }
}

pub type Monitor = Arc<Mutex<dyn FnMut(&Progress) -> ControlFlow<()> + Send>>;
