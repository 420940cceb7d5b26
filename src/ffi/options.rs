//! Options
//!
//! Every option has a default, so NULL serves wherever a call takes `const spectral_options *`. A call copies the
//! options when it starts: they may then be changed, shared between threads or freed.

use super::guard::{call, catching};
use super::handle::{create, hold, release};
use super::monitor::{Callback, spectral_monitor};
use super::output::for_ever;
use super::pointers::text;
use super::status::spectral_status;
use crate::error::Result;
use crate::exec::lock;
use crate::{OptionInfo, OptionKind, Options};
use std::ffi::{c_char, c_void};
use std::fmt::Display;
use std::sync::{Mutex, OnceLock};

/// The kind of value that an option takes: one of SPECTRAL_OPTION_*.
pub type spectral_option_kind = i32;
/// A whole number.
pub const SPECTRAL_OPTION_INTEGER: spectral_option_kind = 0;
/// A real number.
pub const SPECTRAL_OPTION_REAL: spectral_option_kind = 1;
/// One of several words.
pub const SPECTRAL_OPTION_CHOICE: spectral_option_kind = 2;
/// One real number, or several with commas between.
pub const SPECTRAL_OPTION_REALS: spectral_option_kind = 3;

/// A set of options, with a monitor or none.
pub struct spectral_options {
    options: Mutex<Options>,
    /// Kept apart, so that each call gets a closure of its own. Calls that shared one would share its lock, and a
    /// monitor that made a call with the same options would wait for itself.
    monitor: Mutex<Option<Callback>>,
}

/// The description of an option. Only the library makes one, and a later release may add fields at its end.
#[repr(C)]
pub struct spectral_option_info {
    pub name: *const c_char,
    /// What is allowed, in words. For a choice, the choices with ", " between.
    pub values: *const c_char,
    /// What applies when it is unset, in words.
    pub default_value: *const c_char,
    pub help: *const c_char,
    pub kind: spectral_option_kind,
    /// 1 if it is read only when a problem is made, else 0.
    pub creation: i32,
}

/// Makes options with nothing set. Free `*out` with spectral_options_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_options_new(out: *mut *mut spectral_options) -> spectral_status {
    // SAFETY: `out` is NULL or can be written.
    call(|| unsafe { create(out, || Ok(spectral_options { options: Mutex::default(), monitor: Mutex::default() })) })
}

/// Sets a numeric option, such as "dims" or "threads". An unknown name gets an error that suggests the nearest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_options_set_int(
    options: *mut spectral_options,
    name: *const c_char,
    value: i64,
) -> spectral_status {
    // SAFETY: a live handle and a string.
    call(|| unsafe { set(options, name, &value) })
}

/// Sets a numeric option, such as "perplexity". One that takes whole numbers refuses a fraction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_options_set_real(
    options: *mut spectral_options,
    name: *const c_char,
    value: f64,
) -> spectral_status {
    // SAFETY: a live handle and a string.
    call(|| unsafe { set(options, name, &value) })
}

/// Sets any option from text, such as "metric" to "cosine" or "perplexity" to "30,700". "auto" unsets it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_options_set_string(
    options: *mut spectral_options,
    name: *const c_char,
    value: *const c_char,
) -> spectral_status {
    // SAFETY: a live handle and two strings.
    call(|| unsafe { set(options, name, &text(value, "value")?) })
}

/// Sets the monitor, or clears it if `callback` is NULL. A problem that is made or configured with these options
/// keeps both pointers, so `user`, which stays yours and may be NULL, must last as long as that problem is used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_options_set_monitor(
    options: *mut spectral_options,
    callback: spectral_monitor,
    user: *mut c_void,
) -> spectral_status {
    call(|| {
        // SAFETY: a live handle.
        let handle = unsafe { hold(options, "options") }?;
        *lock(&handle.monitor) = callback.map(|function| Callback { function, user });
        lock(&handle.options).clear_monitor();
        Ok(())
    })
}

/// Frees the options. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_options_free(options: *mut spectral_options) {
    // SAFETY: a live handle, which the caller gives up.
    unsafe { release(options) }
}

/// The number of options that the library has.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_option_count() -> usize {
    catalog().len()
}

/// Describes the option at `index`, from 0, or returns NULL past the last. The result and its texts are static.
#[unsafe(no_mangle)]
pub extern "C" fn spectral_option_at(index: usize) -> *const spectral_option_info {
    catalog().get(index).map_or(std::ptr::null(), std::ptr::from_ref)
}

unsafe fn set(options: *mut spectral_options, name: *const c_char, value: &dyn Display) -> Result<()> {
    // SAFETY: passed on to the caller.
    let (handle, name) = unsafe { (hold(options, "options")?, text(name, "name")?) };
    lock(&handle.options).set(name, value).map(drop)
}

/// The options as they are now, or the defaults for NULL. The safety condition is that of [`hold`].
pub(super) unsafe fn snapshot(options: *const spectral_options) -> Result<Options> {
    if options.is_null() {
        return Ok(Options::new());
    }
    // SAFETY: passed on to the caller.
    let handle = unsafe { hold(options, "options") }?;
    let mut copy = lock(&handle.options).clone();
    if let Some(callback) = *lock(&handle.monitor) {
        copy.set_monitor(move |progress| callback.call(progress));
    }
    Ok(copy)
}

// SAFETY: its pointers lead to text that is never changed or freed.
unsafe impl Send for spectral_option_info {}
// SAFETY: as above.
unsafe impl Sync for spectral_option_info {}

fn catalog() -> &'static [spectral_option_info] {
    static CATALOG: OnceLock<Vec<spectral_option_info>> = OnceLock::new();

    let describe = |option: &OptionInfo| spectral_option_info {
        name: for_ever(option.name),
        values: for_ever(&option.values),
        default_value: for_ever(option.default),
        help: for_ever(option.help),
        kind: match option.kind {
            OptionKind::Integer => SPECTRAL_OPTION_INTEGER,
            OptionKind::Real => SPECTRAL_OPTION_REAL,
            OptionKind::Choice => SPECTRAL_OPTION_CHOICE,
            OptionKind::Reals => SPECTRAL_OPTION_REALS,
        },
        creation: option.creation.into(),
    };
    catching(|| Ok(&CATALOG.get_or_init(|| Options::catalog().iter().map(describe).collect())[..])).unwrap_or(&[])
}
