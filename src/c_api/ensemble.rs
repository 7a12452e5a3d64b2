//! Matched weights, and free-energy differences with their errors.

use super::features::lowlearner_features_t;
use super::guard::{c_text, guard, lowlearner_status_t};
use super::pointers::{create, numbers, numbers_or, required};
use crate::analysis::runs::{Biases, Candidates, Matching, Runs, Windows, match_known, match_unknown};
use crate::analysis::{Difference, Ensemble};
use crate::data::features::{check_features, is_usable};
use crate::data::samples::{Samples, check_size, warn_of_odd_columns};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use libc::c_char;
use std::ffi::CString;
use std::mem::MaybeUninit;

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
    description: CString,
}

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
    let make = || {
        let (features, data) = (&required(features, "features")?.0, required(data, "data")?);
        check_features(features)?;
        // SAFETY: the caller passes NULL or an array of this size.
        let lengths = unsafe { numbers(data.lengths, data.runs, 1, "lengths") }?;
        if lengths.is_empty() || lengths.contains(&0) {
            fail!(Data, "there are no runs, or one has no samples; leave that one out");
        }
        let (count, width) = (lengths.iter().fold(0_usize, |sum, &length| sum.saturating_add(length)), features.len());
        check_size(count, width)?;
        // SAFETY: the caller passes NULL or arrays of these sizes.
        let (values, log_weights, walkers, biases, centers, springs) = unsafe {
            (
                Matrix::from_values(width, numbers(data.values, count, width, "values")?.to_vec()),
                numbers_or(0.0, data.log_weights, count, "log_weights")?,
                numbers_or(0, data.walkers, count, "walkers")?,
                optional_matrix(data.biases, count, data.runs, "biases")?,
                optional_matrix(data.centers, data.runs, width, "centers")?,
                optional_matrix(data.springs, data.runs, width, "springs")?,
            )
        };
        let Samples { values, log_weights, .. } = Samples::from_parts(features.clone(), values, log_weights)?;
        warn_of_odd_columns(features, &values, 0..width);
        let runs = Runs::of_lengths(lengths);
        let trajectories = runs.trajectories(&walkers);
        let matching = match data.matching {
            LOWLEARNER_MATCH_AUTO => Matching::Auto,
            LOWLEARNER_MATCH_ALWAYS => Matching::Always,
            LOWLEARNER_MATCH_NEVER => Matching::Never,
            other => fail!(Usage, "the matching is {other}; give one of the LOWLEARNER_MATCH_ constants"),
        };
        let matched = with_threads(None, || match (biases, centers, springs) {
            (Some(biases), None, None) => match_known(runs, Biases::Given(biases), log_weights),
            (None, Some(centers), Some(springs)) => {
                let periods = features.iter().map(|feature| feature.period).collect();
                match_known(runs, Biases::Windows(Windows::new(values, periods, &centers, &springs)), log_weights)
            }
            (None, None, None) => {
                let columns = (0..width).collect();
                let candidates =
                    Candidates { features, values: &values, columns, are_named: false, is_normalized: false };
                match_unknown(runs, log_weights, candidates, matching)
            }
            _ => fail!(Usage, "give either the biases, or both the centers and the springs"),
        })?;
        let ensemble = Ensemble::new(matched, trajectories);
        Ok(lowlearner_ensemble_t { description: c_text(&ensemble.describe(1.0).to_string()), ensemble })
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
        required(log_weights, "log_weights")?.write(required(ensemble, "ensemble")?.ensemble.log_weights.as_ptr());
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
        required(json, "json")?.write(required(ensemble, "ensemble")?.description.as_ptr());
        Ok(())
    })
}

/// The number of blocks, of which 0 means automatic.
pub(super) fn chosen_blocks(blocks: usize) -> Result<Option<usize>> {
    if blocks == 1 || blocks > 1000 {
        fail!(Usage, "there cannot be {blocks} blocks; give from 2 to 1000, or leave the number open");
    }
    Ok(Some(blocks).filter(|&blocks| blocks > 0))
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
        let (ensemble, value, error) =
            (&required(ensemble, "ensemble")?.ensemble, required(value, "value")?, required(error, "error")?);
        let count = ensemble.log_weights.len();
        // SAFETY: the caller passes NULL or arrays of this size.
        let regions = unsafe { [numbers(first, count, 1, "first")?, numbers(second, count, 1, "second")?] };
        let [first, second] = regions.map(|region| Vec::from_iter(region.iter().map(|&byte| byte != 0)));
        let difference = Difference::new(ensemble, [&first, &second], chosen_blocks(blocks)?)?;
        difference.doubt.iter().for_each(|doubt| log::warn!("{doubt}"));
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
