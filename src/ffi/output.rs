//! Writing to a caller's memory. Each destination is checked before the work starts, and written only once nothing
//! can fail any more, so a failed call leaves it as it was.

use super::matrices::{layout_of, spectral_layout};
use super::pointers::check;
use crate::error::{Result, ensure};
use crate::input::Layout;
use std::ffi::{CString, c_char};

/// Room for `len` values. It is written through a raw pointer, as it may be uninitialised or overlap an input.
pub struct Output<T> {
    pointer: *mut T,
    len: usize,
}

impl<T> Output<T> {
    /// # Safety
    /// `pointer` is NULL or has `room` values to write. The same holds for the other constructors in this module.
    pub unsafe fn new(pointer: *mut T, room: usize, len: usize, name: &str) -> Result<Self> {
        if len > 0 {
            check(pointer, len, name)?;
        }
        ensure!(room >= len, InvalidArgument, "{name} has room for {room} values, but {len} are needed");
        Ok(Self { pointer, len })
    }

    pub unsafe fn one(pointer: *mut T, name: &str) -> Result<Self> {
        // SAFETY: passed on to the caller.
        unsafe { Self::new(pointer, 1, 1, name) }
    }

    /// As [`Output::new`], where NULL means that the values are not wanted.
    pub unsafe fn optional(pointer: *mut T, room: usize, len: usize, name: &str) -> Result<Self> {
        // SAFETY: passed on to the caller.
        unsafe { Self::new(pointer, room, if pointer.is_null() { 0 } else { len }, name) }
    }

    pub fn fill(self, values: impl IntoIterator<Item = T>) {
        for (at, value) in (0..self.len).zip(values) {
            // SAFETY: `new` checked the pointer and the room for `len` values.
            unsafe { self.pointer.add(at).write(value) };
        }
    }

    pub fn set(self, value: T) {
        self.fill([value]);
    }
}

/// Room for one row of `dims` values a point.
pub struct Coordinates {
    output: Output<f64>,
    rows: usize,
    dims: usize,
    layout: Layout,
}

impl Coordinates {
    pub unsafe fn new(
        pointer: *mut f64,
        room: usize,
        layout: spectral_layout,
        [rows, dims]: [usize; 2],
        name: &str,
    ) -> Result<Self> {
        // SAFETY: passed on to the caller.
        let output = unsafe { Output::new(pointer, room, rows.saturating_mul(dims), name) }?;
        Ok(Self { output, rows, dims, layout: layout_of(layout)? })
    }

    /// `values` holds a point a row.
    pub fn fill(self, values: &[f64]) {
        let Self { output, rows, dims, layout } = self;
        match layout {
            Layout::RowMajor => output.fill(values.iter().copied()),
            Layout::ColumnMajor => output.fill((0..rows * dims).map(|at| values[at % rows * dims + at / rows])),
        }
    }
}

/// A copy of some text that is never freed.
pub fn for_ever(text: &str) -> *const c_char {
    CString::new(text).unwrap_or_default().into_raw().cast_const()
}

/// Tells the caller a result's length. That is optional for one who also gave a buffer.
pub unsafe fn report_length(needed: *mut usize, len: usize, has_buffer: bool) -> Result<()> {
    ensure!(has_buffer || !needed.is_null(), InvalidArgument, "the buffer and needed are both NULL");
    // SAFETY: passed on to the caller.
    unsafe { Output::optional(needed, 1, 1, "needed") }.map(|needed| needed.set(len))
}

/// Hands over a result whose length the caller may not know.
pub unsafe fn deliver<T: Copy>(
    values: &[T],
    buffer: *mut T,
    room: usize,
    needed: *mut usize,
    name: &str,
) -> Result<()> {
    // SAFETY: passed on to the caller.
    unsafe {
        report_length(needed, values.len(), !buffer.is_null())?;
        Output::optional(buffer, room, values.len(), name).map(|output| output.fill(values.iter().copied()))
    }
}

pub unsafe fn deliver_text(mut text: String, buffer: *mut c_char, room: usize, needed: *mut usize) -> Result<()> {
    text.push('\0');
    // SAFETY: passed on to the caller.
    unsafe { deliver(text.as_bytes(), buffer.cast(), room, needed, "text") }
}
