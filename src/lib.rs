//! Nonlinear embeddings by the spectral direction.

mod affinities;
mod error;
mod exec;
mod input;
mod linalg;
mod neighbors;
mod objective;
mod rng;
mod simd;

pub use error::{Error, ErrorKind, Result};
pub use exec::{Phase, Progress};
pub use input::{Element, Layout, Matrix, SparseMatrix};
