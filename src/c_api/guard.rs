//! The one guard around every export: errors and panics become a status and a message.

use crate::rust_api::respell;
use crate::support::error::{Error, Result};
use crate::support::options::Declaration;
use crate::support::progress::Stopped;
use libc::c_char;
use std::cell::RefCell;
use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The outcome of a call: one of the `LOWLEARNER_` status constants.
pub type lowlearner_status_t = i32;

/// The call succeeded.
pub const LOWLEARNER_SUCCESS: lowlearner_status_t = 0;
/// The samples, or the contents of a file, cannot be used.
pub const LOWLEARNER_BAD_DATA: lowlearner_status_t = 1;
/// An argument or an option is wrong.
pub const LOWLEARNER_BAD_USAGE: lowlearner_status_t = 2;
/// A file cannot be read or written.
pub const LOWLEARNER_IO_ERROR: lowlearner_status_t = 3;
/// The call has ended early, since its monitor was asked to stop it.
pub const LOWLEARNER_STOPPED: lowlearner_status_t = 4;
/// A bug in the library. Free the handles that the call was given.
pub const LOWLEARNER_INTERNAL_ERROR: lowlearner_status_t = 255;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Text for C, with options spelt as keywords. A NUL within it would end it early, and becomes a question mark.
pub fn c_text(text: &str) -> CString {
    CString::new(respell(text, Declaration::keyword).replace('\0', "?")).unwrap_or_default()
}

/// Makes a call, and gives its status. Its error or its panic becomes the message of `lowlearner_last_error`.
pub fn guard(call: impl FnOnce() -> Result<()>) -> lowlearner_status_t {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => LOWLEARNER_SUCCESS,
        Ok(Err(error)) => report(Ok(error)),
        Err(panic) => report(Err(panic)),
    }
}

/// Keeps the message of a failure, and gives its status. `Ok` holds an error that the call returned, and `Err` a panic.
fn report(failure: std::thread::Result<Error>) -> lowlearner_status_t {
    let (status, message) = match failure {
        Ok(Error::Data(message)) => (LOWLEARNER_BAD_DATA, message),
        Ok(Error::Usage(message)) => (LOWLEARNER_BAD_USAGE, message),
        Ok(Error::Io(message)) => (LOWLEARNER_IO_ERROR, message),
        Err(panic) if panic.is::<Stopped>() => (LOWLEARNER_STOPPED, "the call was stopped".into()),
        Err(panic) => (LOWLEARNER_INTERNAL_ERROR, Error::describe_panic(panic.as_ref())),
    };
    // This fails only while the thread is ending, when nobody is left to read the message.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_text(&message)));
    status
}

/// Returns the message of the last failed call on this thread. It stays valid until the next failure.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Returns the library's version, such as "1.2.3".
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("on purpose")), LOWLEARNER_INTERNAL_ERROR);
        assert!(LAST_ERROR.with_borrow(|last| last.to_str().unwrap().contains("on purpose")));
    }
}
