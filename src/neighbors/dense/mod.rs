//! The search of dense points, through an inverted file.

pub mod cells;
pub mod codes;
pub mod guide;
pub mod index;
pub mod landmarks;
pub mod measure;
pub mod ranking;
pub mod scan;
mod terms;
