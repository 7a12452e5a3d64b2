//! For C: matched weights, and free-energy differences with their errors.
//!
//! To match runs under different biases is to shift the log-weights of each, so that all are on one scale. An ensemble
//! is the samples of all runs with those weights.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL, and `create` hands a new object to C.
//! `numbers` views a C array of so many rows and columns as a slice, and `numbers_or` copies one, or repeats a default
//! if it is NULL.

use super::features::lowlearner_features_t;
use super::guard::{c_text, guard, lowlearner_status_t};
use super::pointers::{create, numbers, numbers_or, required};
use crate::analysis::runs::{
    Biases, Candidates, Matched, Matching, Runs, Windows, are_normalized, match_known, match_unknown,
};
use crate::analysis::{Difference, Ensemble};
use crate::data::features::{Feature, check_features, is_usable};
use crate::data::samples::{Samples, check_size, warn_of_odd_columns};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use libc::c_char;
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::ptr::null;

/// The most blocks of time that errors can be asked to come from.
const MOST_BLOCKS: usize = 1000;

/// Match runs unless their biases agree, as those of walkers do.
pub const LOWLEARNER_MATCH_AUTO: i32 = 0;
/// Always match them.
pub const LOWLEARNER_MATCH_ALWAYS: i32 = 1;
/// Use their weights as they are.
pub const LOWLEARNER_MATCH_NEVER: i32 = 2;

/// The samples of one or more runs, one run after the other. Energies are in kT. An array that may be left out is NULL.
#[repr(C)]
pub struct lowlearner_runs_t {
    /// The number of runs.
    pub runs: usize,
    /// The number of samples in each.
    pub lengths: *const usize,
    /// A row per sample, and a number per feature.
    pub values: *const f64,
    /// For each sample, the bias that it was drawn under. With `biases` or windows, only what biased all runs alike.
    pub log_weights: *const f64,
    /// For each sample, which of its run's trajectories it belongs to.
    pub walkers: *const u32,
    /// A row per sample, with the bias of each run there.
    pub biases: *const f64,
    /// For umbrella windows, a row per run with its centre on each feature.
    pub centers: *const f64,
    /// The same for k in `k (x - center)^2 / 2`.
    pub springs: *const f64,
    /// One of the `LOWLEARNER_MATCH_` constants. It counts only without `biases` and windows.
    pub matching: i32,
}

/// Samples with weights that are on one scale. What its functions point to lasts as long as it does.
pub struct lowlearner_ensemble_t {
    pub(super) ensemble: Ensemble,
    /// As JSON. It is kept here so that C can point to it.
    description: CString,
}

/// Copies of the arrays of a `lowlearner_runs_t`, under the same names.
struct Arrays {
    lengths: Vec<usize>,
    values: Matrix,
    log_weights: Vec<f64>,
    walkers: Vec<u32>,
    biases: Option<Matrix>,
    centers: Option<Matrix>,
    springs: Option<Matrix>,
}

/// What the caller knows of biases of which each sample has only its own.
struct Knowledge {
    /// The positions of the features that were biased. It is empty if they are to be searched for.
    biased: Vec<usize>,
    is_normalized: bool,
}

/// Copies the caller's arrays. Log-weights and walkers that are left out are 0.
///
/// # Safety
/// Each array in `data` is NULL or has the stated size, for `width` features.
unsafe fn copy_arrays(data: &lowlearner_runs_t, width: usize) -> Result<Arrays> {
    // SAFETY: by this function's contract.
    let lengths = unsafe { numbers(data.lengths, data.runs, 1, "lengths") }?;
    if lengths.is_empty() || lengths.contains(&0) {
        fail!(Data, "there are no runs, or one has no samples; leave that one out");
    }
    let mut count: usize = 0;
    for &length in lengths {
        count = count.saturating_add(length);
    }
    check_size(count, width)?;
    // SAFETY: by this function's contract.
    unsafe {
        Ok(Arrays {
            lengths: lengths.to_vec(),
            values: Matrix::from_values(width, numbers(data.values, count, width, "values")?.to_vec()),
            log_weights: numbers_or(0.0, data.log_weights, count, "log_weights")?,
            walkers: numbers_or(0, data.walkers, count, "walkers")?,
            biases: optional_matrix(data.biases, count, data.runs, "biases")?,
            centers: optional_matrix(data.centers, data.runs, width, "centers")?,
            springs: optional_matrix(data.springs, data.runs, width, "springs")?,
        })
    }
}

/// A copy of an array that may be left out. `name` is for messages.
///
/// # Safety
/// `values` is NULL or has this size.
unsafe fn optional_matrix(values: *const f64, rows: usize, columns: usize, name: &str) -> Result<Option<Matrix>> {
    if values.is_null() {
        return Ok(None);
    }
    check_size(rows, columns)?;
    // SAFETY: by this function's contract.
    let values = unsafe { numbers(values, rows, columns, name) }?;
    if let Some(value) = values.iter().find(|&&value| !is_usable(value)) {
        fail!(Data, "'{name}' holds {value}; give finite numbers");
    }
    Ok(Some(Matrix::from_values(columns, values.to_vec())))
}

/// What one of the `LOWLEARNER_MATCH_` constants stands for.
fn chosen_matching(constant: i32) -> Result<Matching> {
    match constant {
        LOWLEARNER_MATCH_AUTO => Ok(Matching::Auto),
        LOWLEARNER_MATCH_ALWAYS => Ok(Matching::Always),
        LOWLEARNER_MATCH_NEVER => Ok(Matching::Never),
        other => fail!(Usage, "the matching is {other}; give one of the LOWLEARNER_MATCH_ constants"),
    }
}

/// Checks the samples, and matches their runs. `matching` is one of the constants.
fn make_ensemble(features: &[Feature], mut arrays: Arrays, matching: i32, knowledge: Knowledge) -> Result<Ensemble> {
    // Samples refuse numbers that are not finite. The arrays are only lent to them.
    let checked = Samples::from_parts(features.to_vec(), arrays.values, arrays.log_weights)?;
    arrays.values = checked.values;
    arrays.log_weights = checked.log_weights;
    warn_of_odd_columns(features, &arrays.values, 0..features.len());

    let runs = Runs::of_lengths(&arrays.lengths);
    // Each walker of each run is a trajectory of its own.
    let trajectories = runs.trajectories(&arrays.walkers);
    let matching = chosen_matching(matching)?;
    let matched = with_threads(None, || match_runs(features, arrays, runs, matching, knowledge))?;
    Ok(Ensemble::new(matched, trajectories))
}

/// Matches the runs by what is known of their biases: their values, their umbrella windows, or neither.
fn match_runs(
    features: &[Feature],
    arrays: Arrays,
    runs: Runs,
    matching: Matching,
    knowledge: Knowledge,
) -> Result<Matched> {
    let Arrays { values, log_weights, biases, centers, springs, .. } = arrays;
    match (biases, centers, springs) {
        (Some(biases), None, None) => match_known(runs, Biases::Given(biases), log_weights),
        (None, Some(centers), Some(springs)) => {
            let periods = features.iter().map(|feature| feature.period).collect();
            let windows = Windows::new(values, periods, &centers, &springs);
            match_known(runs, Biases::Windows(windows), log_weights)
        }
        (None, None, None) => {
            let are_named = !knowledge.biased.is_empty();
            let columns = if are_named { knowledge.biased } else { (0..features.len()).collect() };
            let is_normalized = knowledge.is_normalized || are_normalized(&runs, &log_weights);
            let candidates = Candidates { features, values: &values, columns, are_named, is_normalized };
            match_unknown(runs, log_weights, candidates, matching)
        }
        _ => fail!(Usage, "give either the biases, or both the centers and the springs"),
    }
}

/// Puts the weights of runs on one scale, and logs what was decided.
///
/// # Safety
/// The arrays in `data` have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_ensemble_new(
    features: Option<&lowlearner_features_t>,
    data: Option<&lowlearner_runs_t>,
    ensemble: Option<&mut MaybeUninit<*mut lowlearner_ensemble_t>>,
) -> lowlearner_status_t {
    let is_normalized = false;
    // SAFETY: the arrays are as the caller vouches for, and an empty one may be NULL.
    unsafe { lowlearner_ensemble_new_biased(features, data, 0, null(), is_normalized, ensemble) }
}

/// As `lowlearner_ensemble_new`, with what is known of the `log_weights` if there are neither `biases` nor windows.
///
/// `biased` has the positions of the `count` features that the runs were biased on; with none, they are searched for.
/// `is_normalized` says that each bias has had its offset taken off, as PLUMED's `rbias` has. That is also taken to
/// hold if the weights of each run do average about 1.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_ensemble_new_biased(
    features: Option<&lowlearner_features_t>,
    data: Option<&lowlearner_runs_t>,
    count: usize,
    biased: *const usize,
    is_normalized: bool,
    ensemble: Option<&mut MaybeUninit<*mut lowlearner_ensemble_t>>,
) -> lowlearner_status_t {
    let make = || {
        let features = &required(features, "features")?.list;
        let data = required(data, "data")?;
        check_features(features)?;
        // SAFETY: the caller passes NULL or arrays of the stated sizes.
        let arrays = unsafe { copy_arrays(data, features.len()) }?;
        // SAFETY: as above.
        let biased = unsafe { numbers(biased, count, 1, "biased") }?.to_vec();
        if let Some(position) = biased.iter().find(|&&position| position >= features.len()) {
            fail!(Usage, "'biased' holds {position}, but there are {} features; count from 0", features.len());
        }
        let ensemble = make_ensemble(features, arrays, data.matching, Knowledge { biased, is_normalized })?;
        // Energies are in units of kT here.
        let thermal_energy = 1.0;
        let description = c_text(&ensemble.describe(thermal_energy).to_string());
        Ok(lowlearner_ensemble_t { ensemble, description })
    };
    guard(|| create(ensemble, "ensemble", make))
}

/// Gives the log-weight of each sample.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_ensemble_log_weights(
    ensemble: Option<&lowlearner_ensemble_t>,
    log_weights: Option<&mut MaybeUninit<*const f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let log_weights = required(log_weights, "log_weights")?;
        let ensemble = &required(ensemble, "ensemble")?.ensemble;
        log_weights.write(ensemble.log_weights.as_ptr());
        Ok(())
    })
}

/// Gives a JSON object with `samples` and `effective_samples`. If runs were matched, `runs` has for each its `samples`,
/// `free_energy`, `error` and `overlap`.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_ensemble_describe(
    ensemble: Option<&lowlearner_ensemble_t>,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> lowlearner_status_t {
    guard(|| {
        let json = required(json, "json")?;
        let description = &required(ensemble, "ensemble")?.description;
        json.write(description.as_ptr());
        Ok(())
    })
}

/// The number of blocks of time into which the samples are cut to estimate errors. 0 gives `None`, which leaves the
/// number to the data.
pub(super) fn chosen_blocks(blocks: usize) -> Result<Option<usize>> {
    match blocks {
        0 => Ok(None),
        2..=MOST_BLOCKS => Ok(Some(blocks)),
        _ => fail!(Usage, "there cannot be {blocks} blocks; give from 2 to {MOST_BLOCKS}, or leave the number open"),
    }
}

/// For each sample, whether it lies in a region.
fn members(region: &[u8]) -> Vec<bool> {
    region.iter().map(|&byte| byte != 0).collect()
}

/// Gives F(first) - F(second) in kT, for two regions that have a byte per sample, which is 0 outside. The error is
/// infinite if the data cannot tell it, and a warning then says why. With 0 `blocks`, their number is automatic.
///
/// # Safety
/// The regions have a byte for each sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_ensemble_difference(
    ensemble: Option<&lowlearner_ensemble_t>,
    first: *const u8,
    second: *const u8,
    blocks: usize,
    value: Option<&mut MaybeUninit<f64>>,
    error: Option<&mut MaybeUninit<f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let ensemble = &required(ensemble, "ensemble")?.ensemble;
        let value = required(value, "value")?;
        let error = required(error, "error")?;
        let count = ensemble.log_weights.len();
        // SAFETY: the caller passes NULL or an array of this size.
        let first = members(unsafe { numbers(first, count, 1, "first") }?);
        // SAFETY: the caller passes NULL or an array of this size.
        let second = members(unsafe { numbers(second, count, 1, "second") }?);
        let difference = Difference::new(ensemble, [&first, &second], chosen_blocks(blocks)?)?;
        if let Some(doubt) = &difference.doubt {
            log::warn!("{doubt}");
        }
        value.write(difference.value);
        error.write(difference.error.unwrap_or(f64::INFINITY));
        Ok(())
    })
}

/// Frees an ensemble.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_ensemble_free(ensemble: Option<Box<lowlearner_ensemble_t>>) {
    drop(ensemble);
}
