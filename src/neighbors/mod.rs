//! From a caller's features to each point's nearest neighbours.

mod index;
mod points;
mod reduce;
mod reference;
mod scan;
mod shifted;
mod shortlist;
mod space;
mod sparse;

pub use index::Index;
pub use points::{Metric, Points};
pub use reference::{Features, Reference};
pub use space::{Settings, Space};
