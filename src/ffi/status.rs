//! Statuses and versions

use super::message;
use super::pointers::member;
use crate::error::ErrorKind;
use std::ffi::{CStr, c_char};

/// The version of the binary interface that this header describes. Additions do not change it.
pub const SPECTRAL_ABI_VERSION: u32 = 1;

/// What a call returns: SPECTRAL_OK, or the kind of failure.
pub type spectral_status = i32;
/// The call succeeded.
pub const SPECTRAL_OK: spectral_status = 0;
/// A pointer, option, shape or combination of settings is not allowed, or the problem is busy.
pub const SPECTRAL_INVALID_ARGUMENT: spectral_status = 1;
/// The data holds a value that is not allowed, such as a NaN or an index out of range.
pub const SPECTRAL_INVALID_DATA: spectral_status = 2;
/// The job needs more than the option `memory_limit` allows, or than the process can have.
pub const SPECTRAL_OUT_OF_MEMORY: spectral_status = 3;
/// A computation gave no finite result.
pub const SPECTRAL_NUMERICAL: spectral_status = 4;
/// Saved bytes are truncated, altered or of a newer format.
pub const SPECTRAL_CORRUPT: spectral_status = 5;
/// The monitor asked to stop.
pub const SPECTRAL_CANCELLED: spectral_status = 6;
/// A fault in the library. Free the handle that the call was given; the others go on working.
pub const SPECTRAL_INTERNAL: spectral_status = 7;

pub(super) fn status_of(kind: ErrorKind) -> spectral_status {
    match kind {
        ErrorKind::InvalidArgument => SPECTRAL_INVALID_ARGUMENT,
        ErrorKind::InvalidData => SPECTRAL_INVALID_DATA,
        ErrorKind::OutOfMemory => SPECTRAL_OUT_OF_MEMORY,
        ErrorKind::Numerical => SPECTRAL_NUMERICAL,
        ErrorKind::Corrupt => SPECTRAL_CORRUPT,
        ErrorKind::Cancelled => SPECTRAL_CANCELLED,
        ErrorKind::Internal => SPECTRAL_INTERNAL,
    }
}

/// The name of an enumeration's member.
pub(super) fn name_of(names: &[&'static CStr], number: i32) -> *const c_char {
    member(names, number, "the number").unwrap_or(c"unknown").as_ptr()
}

/// The cause and place of this thread's last failure, or "" if it has had none. A success leaves it as it is.
/// The text is the library's, and lasts until the thread's next failure or its end.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_last_error() -> *const c_char {
    message::get()
}

/// A status in words, such as "invalid_argument", or "unknown". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_status_name(status: spectral_status) -> *const c_char {
    let names = [
        c"ok",
        c"invalid_argument",
        c"invalid_data",
        c"out_of_memory",
        c"numerical",
        c"corrupt",
        c"cancelled",
        c"internal",
    ];
    name_of(&names, status)
}

/// The library's release, as "major.minor.patch". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The SPECTRAL_ABI_VERSION of the library that was loaded.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_abi_version() -> u32 {
    SPECTRAL_ABI_VERSION
}
