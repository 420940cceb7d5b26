//! The objective against plain double loops and finite differences.
