//! Checking neighbour lists
//!
//! Lists from any source make a problem. But before you find new points' neighbours among the old by some metric, check
//! that it is the one that made the lists. A sample of the listed pairs is measured again, and a mismatch is
//! SPECTRAL_INVALID_DATA. Only the distances' order counts, so they may be squared, scaled or rounded, and the lists may
//! be approximate. `distances` is as for spectral_problem_from_neighbors.

use super::guard::call;
use super::matrices::{dense, sparse, spectral_csr, spectral_matrix};
use super::options::{snapshot, spectral_options};
use super::status::spectral_status;
use crate::agreement::{check_lists, check_measured};
use crate::neighbors::Features;

/// Against N points under the option `metric`. The message names another metric, if one fits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_lists_check(
    distances: *const spectral_csr,
    points: *const spectral_matrix,
    options: *const spectral_options,
) -> spectral_status {
    // SAFETY: true descriptions of two matrices, and live options.
    call(|| unsafe {
        check_lists(Features::Dense(dense(points, "points")?), &sparse(distances, "distances")?, &snapshot(options)?)
    })
}

/// The same, for points whose features are mostly zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_lists_check_sparse(
    distances: *const spectral_csr,
    points: *const spectral_csr,
    options: *const spectral_options,
) -> spectral_status {
    // SAFETY: true descriptions of two matrices, and live options.
    call(|| unsafe {
        check_lists(Features::Sparse(sparse(points, "points")?), &sparse(distances, "distances")?, &snapshot(options)?)
    })
}

/// The same, under a metric of your own. `measured` is N x N, and holds its distances for the pairs in some of the
/// lists, of which 64 are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_lists_check_measured(
    distances: *const spectral_csr,
    measured: *const spectral_csr,
    options: *const spectral_options,
) -> spectral_status {
    // SAFETY: true descriptions of two matrices, and live options.
    call(|| unsafe {
        check_measured(&sparse(measured, "measured")?, &sparse(distances, "distances")?, &snapshot(options)?)
    })
}
