//! The life of an opaque handle, and whose turn it is to use one.
//!
//! A handle is a counted reference, and a call holds a count of its own. So a monitor may free the handle whose call
//! it is serving: the object goes when that call returns.

use super::guard::catching;
use super::output::Output;
use super::pointers::check;
use crate::error::{Result, ensure};
use crate::exec::lock;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, ThreadId};

/// Stores a handle to what `make` returns.
///
/// # Safety
/// `out` is NULL or can be written.
pub unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result<()> {
    // SAFETY: passed on to the caller.
    let out = unsafe { Output::one(out, "out") }?;
    out.set(Arc::into_raw(Arc::new(make()?)).cast_mut());
    Ok(())
}

/// # Safety
/// `handle` is NULL, or came from [`create`] and has not been released.
pub unsafe fn hold<T>(handle: *const T, name: &str) -> Result<Arc<T>> {
    check(handle, 1, name)?;
    // SAFETY: the pointer came from `Arc::into_raw`, and its own count is still there.
    unsafe {
        Arc::increment_strong_count(handle);
        Ok(Arc::from_raw(handle))
    }
}

/// # Safety
/// As for [`hold`].
pub unsafe fn release<T>(handle: *mut T) {
    // SAFETY: this gives up the count that `create` made.
    catching(|| check(handle, 1, "the handle").map(|()| unsafe { Arc::decrement_strong_count(handle) })).ok();
}

/// What a call does to an object.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// It takes a `const` pointer. C and C++ callers expect that such calls may overlap, so they wait for each other.
    Read,
    Change,
}

/// A problem, or another object that serves one call at a time and refuses a second.
pub struct Exclusive<T> {
    value: Mutex<T>,
    user: Mutex<Option<(ThreadId, Access)>>,
    vacated: Condvar,
}

impl<T> Exclusive<T> {
    pub fn new(value: T) -> Self {
        Self { value: Mutex::new(value), user: Mutex::new(None), vacated: Condvar::new() }
    }

    pub fn with<R>(&self, access: Access, work: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let _turn = self.enter(access)?;
        work(&mut lock(&self.value))
    }

    fn enter(&self, access: Access) -> Result<Turn<'_, T>> {
        let me = thread::current().id();
        let waits = |user: &mut Option<_>| {
            access == Access::Read && matches!(*user, Some((thread, Access::Read)) if thread != me)
        };
        let mut user = self.vacated.wait_while(lock(&self.user), waits).unwrap_or_else(PoisonError::into_inner);
        ensure!(
            user.is_none(),
            InvalidArgument,
            "the problem is busy: {}",
            if user.is_some_and(|(thread, _)| thread == me) {
                "it cannot be used from inside its own monitor"
            } else {
                "another thread is in a call on it"
            }
        );
        *user = Some((me, access));
        Ok(Turn(self))
    }
}

/// Ends a turn, also when the call panics.
struct Turn<'a, T>(&'a Exclusive<T>);

impl<T> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        *lock(&self.0.user) = None;
        self.0.vacated.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_does_not_wait_for_itself() {
        let object = Exclusive::new(());
        let nested = object.with(Access::Read, |_| object.with(Access::Read, |_| Ok(())));
        assert!(nested.unwrap_err().to_string().contains("its own monitor"));
    }

    #[test]
    fn a_panic_does_not_leave_the_object_busy() {
        let object = Exclusive::new(7);
        assert!(catching(|| object.with::<()>(Access::Change, |_| panic!("forced"))).is_err());
        assert_eq!(object.with(Access::Change, |value| Ok(*value)), Ok(7));
    }
}
