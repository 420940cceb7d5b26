//! From a caller's features to each point's nearest neighbours.

mod bounds;
mod features;
mod finder;
mod index;
mod points;
mod reduce;
mod reference;
mod scale;
mod scan;
mod settings;
mod shifted;
mod shortlist;
mod space;
mod sparse;

pub use features::Features;
pub use finder::Finder;
pub use index::Cells;
pub use points::{Metric, Points};
pub use reduce::Reduction;
pub use reference::{Reference, Storage};
pub use scale::FARTHEST;
pub use settings::Settings;
pub use space::Space;
pub use sparse::{SparsePoints, SparseSpace};
