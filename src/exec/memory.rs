//! The memory budget. A job states its need before it allocates, and large buffers are allocated fallibly.

use super::system::{address_space_left, physically_free};
use crate::error::{Result, ensure, error};
use crate::simd::prefer_large_pages;

/// Needs below this are not worth asking the system about.
const SMALL: f64 = 4e6;

/// Address space kept free for what no job counts, such as the allocator's own.
pub const SLACK: f64 = 16e6;

/// A size in words, rounded up, so that a limit of that size is enough.
pub fn describe(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    match units.iter().find(|(unit, _)| bytes >= *unit) {
        Some((unit, name)) => format!("{:.1} {name}", (bytes / (0.1 * unit) - 1e-9).ceil() / 10.0),
        None => format!("{bytes:.0} bytes"),
    }
}

/// Checks that `bytes` more may be had, beside the `held` bytes that count against the same `limit`.
pub fn require(limit: Option<u64>, held: f64, bytes: f64, job: &str, way_out: &str) -> Result<()> {
    if let Some(limit) = limit {
        let (need, allowed) = (describe(held + bytes), describe(limit as f64));
        ensure!(
            held + bytes <= limit as f64,
            OutOfMemory,
            "{job} needs about {need} of memory, but memory_limit is {allowed}: raise it, or {way_out}"
        );
    }
    // Reserving without touching finds the limits of any system.
    let reservable = || {
        let mut probe = Vec::<u8>::new();
        let reserved = probe.try_reserve_exact(bytes as usize).is_ok();
        std::hint::black_box(&mut probe);
        reserved
    };
    ensure!(
        address_space_left().is_none_or(|left| bytes + SLACK <= left)
            && (bytes < SMALL || (physically_free().is_none_or(|free| bytes <= free) && reservable())),
        OutOfMemory,
        "{job} needs about {} of memory, more than this process can have: free some, or {way_out}",
        describe(bytes + SLACK)
    );
    Ok(())
}

/// `len` zeros, or an error where `vec!` would abort.
pub fn zeros<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    bytemuck::allocation::try_zeroed_vec(len).inspect(|values| prefer_large_pages(values)).map_err(|()| {
        error!(OutOfMemory, "could not allocate {}: free some memory", describe(len as f64 * size_of::<T>() as f64))
    })
}

/// The values of `first` and then those of `second`.
pub fn joined<T: bytemuck::Pod>(first: &[T], second: &[T]) -> Result<Vec<T>> {
    let mut both = zeros(first.len() + second.len())?;
    both[..first.len()].copy_from_slice(first);
    both[first.len()..].copy_from_slice(second);
    Ok(both)
}

/// A copy of `values`, or an error where `to_vec` would abort.
pub fn copy<T: bytemuck::Pod>(values: &[T]) -> Result<Vec<T>> {
    joined(values, &[])
}
