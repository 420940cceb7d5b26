//! The message of each thread's last failure.

use std::cell::RefCell;
use std::ffi::c_char;

/// Several times the longest message that does not quote a caller's text.
pub(super) const MESSAGE_BYTES: usize = 2048;

thread_local! {
    /// An array has no destructor, so the message can still be set and read while the thread or the process ends.
    pub(super) static LAST_ERROR: RefCell<[u8; MESSAGE_BYTES]> = const { RefCell::new([0; MESSAGE_BYTES]) };
}

pub fn set(message: &str) {
    let len = (0..MESSAGE_BYTES).rfind(|&len| message.is_char_boundary(len)).unwrap_or(0);
    LAST_ERROR.with_borrow_mut(|last| {
        last[..len].copy_from_slice(&message.as_bytes()[..len]);
        last[len] = 0;
    });
}

pub fn get() -> *const c_char {
    LAST_ERROR.with(|last| last.as_ptr().cast_const().cast())
}
