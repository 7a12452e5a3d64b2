//! Fitting, saving and evaluating models.
//!
//! A model maps features to `dim` collective variables (CVs). Its landmarks are the samples that stood for all in its
//! fit.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL, and `create` hands a new object to C.
//! `numbers` views a C array of so many rows and columns as a slice, and `numbers_or` copies one, or repeats a default
//! if it is NULL.

use super::features::lowlearner_features_t;
use super::guard::{c_text, guard, lowlearner_status_t};
use super::options::lowlearner_options_t;
use super::order::lowlearner_order_t;
use super::pointers::{create, numbers, numbers_mut, numbers_or, required, text};
use crate::data::features::check_features;
use crate::data::samples::{Samples, check_size, warn_of_odd_columns};
use crate::model::{Evaluator, Model};
use crate::rust_api::fit;
use crate::simulation::load_model;
use crate::support::error::fail;
use crate::support::numerics::Matrix;
use libc::c_char;
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::ptr::null;

/// Learned CVs. A model never changes, so threads may share it.
pub struct lowlearner_model_t {
    model: Model,
    /// The model as JSON, kept here so that C can point to it.
    description: CString,
}

/// Work space for evaluating a model. It does not refer to the model that it was made from.
pub struct lowlearner_evaluator_t {
    evaluator: Evaluator,
    features: usize,
    dim: usize,
}

impl From<Model> for lowlearner_model_t {
    fn from(model: Model) -> Self {
        Self { description: c_text(&model.to_json()), model }
    }
}

/// Learns a model from `samples` rows of `values`, each with one number per feature. `log_weights` has one number
/// per row, or is NULL for unbiased data. The CVs are aligned with those of `previous`, which may be NULL.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_model_fit(
    options: Option<&lowlearner_options_t>,
    features: Option<&lowlearner_features_t>,
    samples: usize,
    values: *const f64,
    log_weights: *const f64,
    previous: Option<&lowlearner_model_t>,
    model: Option<&mut MaybeUninit<*mut lowlearner_model_t>>,
) -> lowlearner_status_t {
    // SAFETY: the arrays are as the caller vouches for, and NULL is allowed for the walkers.
    unsafe { lowlearner_model_fit_walkers(options, features, samples, values, log_weights, null(), previous, model) }
}

/// As `lowlearner_model_fit`, for the samples of several trajectories. `walkers` says for each row which it belongs to,
/// or is NULL if there is only one. The rows of each are in the order of time.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_model_fit_walkers(
    options: Option<&lowlearner_options_t>,
    features: Option<&lowlearner_features_t>,
    samples: usize,
    values: *const f64,
    log_weights: *const f64,
    walkers: *const u32,
    previous: Option<&lowlearner_model_t>,
    model: Option<&mut MaybeUninit<*mut lowlearner_model_t>>,
) -> lowlearner_status_t {
    let order = lowlearner_order_t { walkers, stretches: null(), times: null() };
    // SAFETY: the arrays are as the caller vouches for, and NULL is allowed for the others.
    unsafe {
        lowlearner_model_fit_ordered(options, features, samples, values, log_weights, Some(&order), previous, model)
    }
}

/// As `lowlearner_model_fit`, for samples that may be of several trajectories, have gaps, or be unevenly spaced.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_model_fit_ordered(
    options: Option<&lowlearner_options_t>,
    features: Option<&lowlearner_features_t>,
    samples: usize,
    values: *const f64,
    log_weights: *const f64,
    order: Option<&lowlearner_order_t>,
    previous: Option<&lowlearner_model_t>,
    model: Option<&mut MaybeUninit<*mut lowlearner_model_t>>,
) -> lowlearner_status_t {
    let make = || {
        let options = &required(options, "options")?.options;
        let features = &required(features, "features")?.list;
        check_features(features)?;
        check_size(samples, features.len())?;
        // SAFETY: the caller passes NULL or an array of this size.
        let values = unsafe { numbers(values, samples, features.len(), "values") }?;
        // SAFETY: as above.
        let log_weights = unsafe { numbers_or(0.0, log_weights, samples, "log_weights") }?;
        // SAFETY: as above.
        let sources = unsafe { required(order, "order")?.sources(samples) }?;
        let values = Matrix::from_values(features.len(), values.to_vec());
        let mut samples = Samples::from_parts(features.clone(), values, log_weights)?;
        samples.set_sources(sources);
        warn_of_odd_columns(features, &samples.values, 0..features.len());
        let model = fit(&samples, options, previous.map(|previous| &previous.model))?;
        for warning in &model.summary.warnings {
            log::warn!("{warning}");
        }
        Ok(model.into())
    };
    guard(|| create(model, "model", make))
}

/// Reads a model file.
///
/// # Safety
/// `path` is NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_model_load(
    path: *const c_char,
    model: Option<&mut MaybeUninit<*mut lowlearner_model_t>>,
) -> lowlearner_status_t {
    let make = || {
        // SAFETY: the caller passes NULL or a string that lasts for the call.
        let path = unsafe { text(path, "path") }?;
        // The path may also be that of a run's state, which gives its newest model.
        Ok(load_model(path.as_ref())?.into())
    };
    guard(|| create(model, "model", make))
}

/// Writes a model file. An earlier file of that name is replaced only once the new one is whole.
///
/// # Safety
/// `path` is NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_model_save(
    model: Option<&lowlearner_model_t>,
    path: *const c_char,
) -> lowlearner_status_t {
    // SAFETY: the caller passes NULL or a string that lasts for the call.
    guard(|| required(model, "model")?.model.save(unsafe { text(path, "path") }?))
}

/// Gives the numbers of features and of CVs.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_model_shape(
    model: Option<&lowlearner_model_t>,
    features: Option<&mut MaybeUninit<usize>>,
    dim: Option<&mut MaybeUninit<usize>>,
) -> lowlearner_status_t {
    guard(|| {
        let model = &required(model, "model")?.model;
        let features = required(features, "features")?;
        let dim = required(dim, "dim")?;
        features.write(model.features.len());
        dim.write(model.dim());
        Ok(())
    })
}

/// Gives the JSON object that `lowlearner info --json` prints. It lasts as long as the model.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_model_describe(
    model: Option<&lowlearner_model_t>,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> lowlearner_status_t {
    guard(|| {
        required(json, "json")?.write(required(model, "model")?.description.as_ptr());
        Ok(())
    })
}

/// Gives the number of landmarks, and for each its row among the samples, the logarithm of the weight that it stands
/// for, and its stationary probability. The arrays last as long as the model.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_model_landmarks(
    model: Option<&lowlearner_model_t>,
    count: Option<&mut MaybeUninit<usize>>,
    rows: Option<&mut MaybeUninit<*const usize>>,
    log_weights: Option<&mut MaybeUninit<*const f64>>,
    stationary: Option<&mut MaybeUninit<*const f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let landmarks = &required(model, "model")?.model.landmarks;
        let count = required(count, "count")?;
        let rows = required(rows, "rows")?;
        let log_weights = required(log_weights, "log_weights")?;
        let stationary = required(stationary, "stationary")?;
        count.write(landmarks.indices.len());
        rows.write(landmarks.indices.as_ptr());
        log_weights.write(landmarks.log_weights.as_ptr());
        stationary.write(landmarks.stationary.as_ptr());
        Ok(())
    })
}

/// Frees a model.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_model_free(model: Option<Box<lowlearner_model_t>>) {
    drop(model);
}

/// Prepares to evaluate a model.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_evaluator_new(
    model: Option<&lowlearner_model_t>,
    evaluator: Option<&mut MaybeUninit<*mut lowlearner_evaluator_t>>,
) -> lowlearner_status_t {
    let make = || {
        let model = &required(model, "model")?.model;
        Ok(lowlearner_evaluator_t { evaluator: model.evaluator(), features: model.features.len(), dim: model.dim() })
    };
    guard(|| create(evaluator, "evaluator", make))
}

/// Computes the CVs of `samples` rows of `features` values. `cvs` takes samples x dim numbers. `jacobians` takes
/// samples x dim x features, or is NULL. If a row fails, those before it have been written.
///
/// # Safety
/// The arrays have the stated sizes and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_evaluator_evaluate(
    evaluator: Option<&mut lowlearner_evaluator_t>,
    samples: usize,
    features: usize,
    values: *const f64,
    cvs: *mut f64,
    jacobians: *mut f64,
) -> lowlearner_status_t {
    guard(|| {
        let handle = required(evaluator, "evaluator")?;
        let dim = handle.dim;
        if features != handle.features {
            fail!(Usage, "the model takes {} features, but {features} are given", handle.features);
        }
        // SAFETY: the caller passes NULL or separate arrays of these sizes.
        let values = unsafe { numbers(values, samples, features, "values") }?;
        // SAFETY: as above.
        let cvs = unsafe { numbers_mut(cvs, samples, dim, "cvs") }?;
        let mut jacobians = if jacobians.is_null() {
            None
        } else {
            // SAFETY: as above.
            Some(unsafe { numbers_mut(jacobians, samples, dim * features, "jacobians") }?)
        };
        for (row, (values, cvs)) in values.chunks_exact(features).zip(cvs.chunks_exact_mut(dim)).enumerate() {
            let point = handle.evaluator.evaluate(values).map_err(|error| error.at(format_args!("row {row}")))?;
            cvs.copy_from_slice(point.cvs);
            if let Some(jacobians) = &mut jacobians {
                jacobians[row * dim * features..][..dim * features].copy_from_slice(point.jacobian);
            }
        }
        Ok(())
    })
}

/// Frees an evaluator.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_evaluator_free(evaluator: Option<Box<lowlearner_evaluator_t>>) {
    drop(evaluator);
}
