//! From a caller's features to each point's nearest neighbours.

mod index;
mod points;
mod reduce;
mod scan;
mod shortlist;
mod space;

pub use index::Index;
pub use points::{Metric, Points};
pub use space::{Settings, Space};
