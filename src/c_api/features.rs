//! The list of a model's inputs, as C builds it.
//!
//! `guard` turns an error or a panic into a status, and `required` refuses NULL.

use super::guard::{guard, lowlearner_status_t};
use super::pointers::{create, required, text};
use crate::data::features::Feature;
use libc::c_char;
use std::mem::MaybeUninit;

/// An ordered list of named features.
pub struct lowlearner_features_t {
    pub(super) list: Vec<Feature>,
}

/// Creates an empty list of features.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_features_new(
    features: Option<&mut MaybeUninit<*mut lowlearner_features_t>>,
) -> lowlearner_status_t {
    guard(|| create(features, "features", || Ok(lowlearner_features_t { list: Vec::new() })))
}

/// Appends a feature. `period` is 0 if it has none.
///
/// # Safety
/// `name` is NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_features_add(
    features: Option<&mut lowlearner_features_t>,
    name: *const c_char,
    period: f64,
) -> lowlearner_status_t {
    guard(|| {
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let name = unsafe { text(name, "name") }?;
        let feature = if period == 0.0 { Feature::new(name) } else { Feature::periodic(name, period) };
        let list = &mut required(features, "features")?.list;
        list.push(feature);
        Ok(())
    })
}

/// Frees a list of features.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_features_free(features: Option<Box<lowlearner_features_t>>) {
    drop(features);
}
