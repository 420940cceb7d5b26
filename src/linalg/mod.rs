//! Linear algebra that knows nothing of embeddings: sparse graphs, long vectors, PCA and eigenvectors.

pub mod csr;
pub mod dense;
pub mod eigen;
pub mod graph;
pub mod hartley;
pub mod ordering;
pub mod pca;
pub mod vector;
