//! Problems, through the public Rust API alone. One program, so that it is linked once.

mod advice;
mod anchors;
mod changes;
mod data;
mod distances;
mod extension;
mod graphs;
mod hubs;
mod labels;
mod minima;
mod objective;
mod optimizers;
mod options;
mod precision;
mod properties;
mod pruning;
mod resources;
mod resuming;
mod runs;
mod scores;
mod search;
mod spectral_methods;
mod starts;
mod support;
mod tails;
mod umap;
