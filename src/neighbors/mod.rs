//! From a caller's features to each point's nearest neighbours.

mod bitmaps;
mod bounds;
mod cells;
mod codes;
mod features;
mod finder;
mod guide;
mod index;
mod points;
mod postings;
mod ranking;
mod recall;
mod reduce;
mod reference;
mod scale;
mod scan;
mod settings;
mod shifted;
mod shortlist;
mod space;
mod sparse;
mod sparse_index;
mod strips;

pub use cells::Cells;
pub use features::Features;
pub use finder::Finder;
pub use points::{Metric, Points};
pub use postings::WALKED_PER_RANKED;
pub use recall::{Effort, Found};
pub use reduce::Reduction;
pub use reference::{Reference, Storage};
pub use scale::FARTHEST;
pub use settings::Settings;
pub use space::Space;
pub use sparse::{SparsePoints, SparseSpace};
