//! Problems, through the public Rust API alone. One program, so that it is linked once.

mod changes;
mod data;
mod graphs;
mod objective;
mod optimizers;
mod options;
mod properties;
mod runs;
mod spectral_methods;
mod starts;
mod support;
