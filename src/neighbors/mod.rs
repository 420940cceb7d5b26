//! From a caller's features to each point's nearest neighbours.

mod finder;
mod index;
mod points;
mod reduce;
mod reference;
mod scan;
mod shifted;
mod shortlist;
mod space;
mod sparse;

pub use finder::Finder;
pub use index::Cells;
pub use points::{Metric, Points};
pub use reduce::Reduction;
pub use reference::{Features, Reference};
pub use space::{FARTHEST, Settings, Space};
pub use sparse::{SparsePoints, SparseSpace};
