//! The one wrapper around every entry point: it stops panics, and turns an error into a status and a message.

use super::message;
use super::status::{SPECTRAL_OK, spectral_status, status_of};
use crate::error::{Error, Result};
use crate::exec::IN_LIBRARY;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// Runs the body of an entry point that returns a status.
pub fn call(body: impl FnOnce() -> Result<()>) -> spectral_status {
    let mut body = Some(body);
    call_erased(&mut || body.take().map_or(Ok(()), |body| body()))
}

/// Free of generics, so that it is compiled once.
fn call_erased(body: &mut dyn FnMut() -> Result<()>) -> spectral_status {
    catching(body).map_or_else(|error| record(&error), |()| SPECTRAL_OK)
}

/// Runs `body`, with a panic turned into an error.
pub fn catching<R>(body: impl FnOnce() -> Result<R>) -> Result<R> {
    silence_our_panics();
    let outer = IN_LIBRARY.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(body));
    IN_LIBRARY.set(outer);
    outcome.unwrap_or_else(|payload| Err(Error::from_panic(&*payload)))
}

/// The library never prints. A host written in Rust may share the hook, and its own panics still reach its own.
fn silence_our_panics() {
    static INSTALLED: Once = Once::new();
    // A thread that is unwinding may not change the hook.
    if !std::thread::panicking() {
        INSTALLED.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !IN_LIBRARY.get() {
                    earlier(info);
                }
            }));
        });
    }
}

fn record(error: &Error) -> spectral_status {
    message::set(&error.to_string());
    status_of(error.kind())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::error;
    use crate::exec::{self, Resources};
    use crate::ffi::message::{LAST_ERROR, MESSAGE_BYTES};
    use crate::ffi::status::{SPECTRAL_INTERNAL, SPECTRAL_INVALID_DATA};
    use std::ffi::CStr;
    use std::process::Command;

    fn message() -> String {
        LAST_ERROR.with_borrow(|last| CStr::from_bytes_until_nul(last).unwrap().to_str().unwrap().to_owned())
    }

    #[test]
    fn a_panic_on_any_thread_is_an_internal_error() {
        let on_workers = |failing| {
            let resources = Resources { threads: 3, ..Resources::default() };
            call(|| {
                exec::run(resources, |exec| Ok(exec.map(0..64, |i| assert!(i != failing, "on a worker")))).map(drop)
            })
        };
        assert_eq!(on_workers(40), SPECTRAL_INTERNAL);
        assert!(message().contains("on a worker"));
        assert_eq!(on_workers(64), SPECTRAL_OK);
        assert_eq!(call(|| panic!("on the caller")), SPECTRAL_INTERNAL);
        assert!(message().contains("on the caller"));
        assert!(panic::catch_unwind(|| panic!("in the host")).is_err());
    }

    #[test]
    fn only_the_hosts_panics_are_printed() {
        let test = "ffi::guard::tests::a_panic_on_any_thread_is_an_internal_error";
        let output = Command::new(std::env::current_exe().unwrap()).args([test, "--nocapture"]).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && printed.contains("in the host"), "{printed}");
        assert!(!printed.contains("on a worker") && !printed.contains("on the caller"), "{printed}");
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        assert_eq!(call(|| Err(error!(InvalidData, "{}", "λ".repeat(MESSAGE_BYTES)))), SPECTRAL_INVALID_DATA);
        assert_eq!(message(), "λ".repeat(MESSAGE_BYTES / 2 - 1));
    }
}
