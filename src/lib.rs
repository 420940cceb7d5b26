//! Nonlinear embeddings by the spectral direction.

mod affinities;
mod eigenvectors;
mod error;
mod exec;
mod init;
mod ffi;
mod input;
mod linalg;
mod model;
mod nca;
mod neighbors;
mod objective;
mod optimize;
mod options;
mod persist;
mod placement;
mod precondition;
mod problem;
mod rng;
mod simd;

pub use error::{Error, ErrorKind, Result};
pub use exec::{Phase, Progress};
pub use input::{Element, Layout, Matrix, SparseMatrix};
pub use model::Model;
pub use optimize::Stop;
pub use options::{Method, Optimizer, OptionInfo, OptionKind, Options};
pub use problem::{Problem, SparseRows};
