//! The search of sparse rows, through the lists of their columns.

pub mod index;
mod packed;
pub mod postings;
mod rough;
pub mod strips;
