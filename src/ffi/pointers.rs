//! Reading a caller's arguments, with every check that can be made on a pointer or a number.
//!
//! What cannot be checked is the safety condition of each `unsafe fn` here: a pointer that passes the checks leads
//! to as many values as stated, and they stay unchanged while the result is in use.

use crate::error::{Result, ensure, error};
use std::ffi::{CStr, c_char};

/// Checks that `len` values of `T` can lie at `pointer`.
pub fn check<T>(pointer: *const T, len: usize, name: &str) -> Result<()> {
    ensure!(!pointer.is_null(), InvalidArgument, "{name} is NULL");
    ensure!(pointer.is_aligned(), InvalidArgument, "{name} is not aligned to {} bytes", align_of::<T>());
    let bytes = len.checked_mul(size_of::<T>()).and_then(|bytes| isize::try_from(bytes).ok());
    let end = bytes.and_then(|bytes| pointer.addr().checked_add_signed(bytes));
    ensure!(end.is_some(), InvalidArgument, "{name} cannot hold {len} values: they would not fit in memory");
    Ok(())
}

/// `len` values. An empty array may be NULL.
pub unsafe fn slice<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check(pointer, len, name)?;
    // SAFETY: the pointer is aligned and not NULL, the span fits an `isize`, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

pub unsafe fn reference<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: the caller vouches for one value.
    Ok(&unsafe { slice(pointer, 1, name) }?[0])
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    check(pointer, 1, name)?;
    // SAFETY: the pointer is not NULL, and the caller vouches for a final NUL.
    unsafe { CStr::from_ptr(pointer) }.to_str().map_err(|_| error!(InvalidArgument, "{name} is not UTF-8 text"))
}

/// The member of an enumeration that C numbers from 0.
pub fn member<T: Copy>(all: &[T], number: i32, name: &str) -> Result<T> {
    let member = usize::try_from(number).ok().and_then(|at| all.get(at).copied());
    member.ok_or_else(|| error!(InvalidArgument, "{name} must be from 0 to {}, not {number}", all.len() - 1))
}
