//! Options, and the list of those that exist.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL, and `create` hands a new object to C.
//! `c_text` makes a C string.

use super::guard::{c_text, guard, lowlearner_status_t};
use super::pointers::{create, required, text};
use crate::rust_api::Options;
use crate::simulation::ALL_OPTIONS;
use crate::support::error::fail;
use crate::support::options::Scope;
use libc::c_char;
use once_cell::sync::Lazy;
use std::ffi::CString;
use std::mem::MaybeUninit;

/// A set of options, at their defaults until they are set.
pub struct lowlearner_options_t {
    pub(super) options: Options,
}

/// The description of an option. Its strings are never freed.
#[repr(C)]
pub struct lowlearner_option_info_t {
    /// The name, as a PLUMED keyword.
    pub keyword: *const c_char,
    /// The default, as text.
    pub default_value: *const c_char,
    /// What it does, and its range.
    pub help: *const c_char,
    /// Whether it is "on" or "off".
    pub is_switch: bool,
    /// Whether only a learner uses it.
    pub is_learner_only: bool,
}

/// The strings of one option, as C needs them.
struct Texts {
    keyword: CString,
    default: CString,
    help: CString,
}

/// For each option. They are kept for ever, so that C may hold on to them.
static TEXTS: Lazy<Vec<Texts>> = Lazy::new(|| {
    let mut texts = Vec::new();
    for option in ALL_OPTIONS.iter() {
        texts.push(Texts {
            keyword: c_text(&option.keyword()),
            default: c_text(option.default),
            help: c_text(&format!("{} It is {}.", option.help, option.range)),
        });
    }
    texts
});

/// Stores the number of options that exist in `count`.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_option_count(count: Option<&mut MaybeUninit<usize>>) -> lowlearner_status_t {
    guard(|| {
        required(count, "count")?.write(ALL_OPTIONS.len());
        Ok(())
    })
}

/// Describes the option at `index`.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_option_describe(
    index: usize,
    info: Option<&mut MaybeUninit<lowlearner_option_info_t>>,
) -> lowlearner_status_t {
    guard(|| {
        let Some(declaration) = ALL_OPTIONS.get(index) else {
            fail!(Usage, "there is no option at {index}; there are {}", ALL_OPTIONS.len());
        };
        let Texts { keyword, default, help } = &TEXTS[index];
        required(info, "info")?.write(lowlearner_option_info_t {
            keyword: keyword.as_ptr(),
            default_value: default.as_ptr(),
            help: help.as_ptr(),
            is_switch: declaration.is_switch,
            is_learner_only: declaration.scope == Scope::Action,
        });
        Ok(())
    })
}

/// Creates a set of options.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_options_new(
    options: Option<&mut MaybeUninit<*mut lowlearner_options_t>>,
) -> lowlearner_status_t {
    guard(|| create(options, "options", || Ok(lowlearner_options_t { options: Options::default() })))
}

/// Sets an option, named in any case, from its text.
///
/// # Safety
/// `name` and `value` are NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_options_set(
    options: Option<&mut lowlearner_options_t>,
    name: *const c_char,
    value: *const c_char,
) -> lowlearner_status_t {
    guard(|| {
        // SAFETY: the caller passes NULL or strings that last for the call.
        let name = unsafe { text(name, "name") }?;
        // SAFETY: as above.
        let value = unsafe { text(value, "value") }?;
        required(options, "options")?.options.set(name, value)
    })
}

/// Frees a set of options.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_options_free(options: Option<Box<lowlearner_options_t>>) {
    drop(options);
}
