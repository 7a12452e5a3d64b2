//! For C: free-energy surfaces, from an ensemble of weighted samples.
//!
//! Each sample is spread over the grid by a Gaussian kernel, whose standard deviation along an axis is its bandwidth.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL, and `create` hands a new object to C.
//! `numbers` views a C array of so many rows and columns as a slice, and `numbers_or` copies one, or repeats a default
//! if it is NULL.
//!
//! Errors are estimated by cutting the samples into `blocks` of time.

use super::ensemble::{chosen_blocks, lowlearner_ensemble_t};
use super::features::lowlearner_features_t;
use super::guard::{guard, lowlearner_status_t};
use super::pointers::{create, numbers, numbers_or, required};
use crate::analysis::{Axis, AxisRequest, Surface};
use crate::data::features::check_features;
use crate::data::samples::Samples;
use crate::support::error::fail;
use crate::support::numerics::Matrix;
use std::mem::MaybeUninit;

/// A free-energy surface on a grid. What its functions point to lasts as long as it does.
pub struct lowlearner_surface_t {
    surface: Surface,
    axes: Vec<StoredAxis>,
}

/// An axis in the form that C can point to.
struct StoredAxis {
    /// Where the points of the grid lie along it.
    positions: Vec<f64>,
    bandwidth: f64,
}

impl StoredAxis {
    fn new(axis: &Axis) -> Self {
        let positions = (0..axis.points).map(|point| axis.position(point)).collect();
        Self { positions, bandwidth: axis.bandwidth }
    }
}

/// What the caller has chosen for an axis that runs from `low` to `high`. NaN leaves a number to the data.
fn axis_request(bins: usize, low: f64, high: f64, bandwidth: f64) -> AxisRequest {
    AxisRequest {
        bins,
        range: (low, high),
        // A periodic axis ignores the range. It begins here, and covers one period.
        start: if low.is_finite() { Some(low) } else { None },
        bandwidth: if bandwidth.is_nan() { None } else { Some(bandwidth) },
    }
}

/// Estimates the surface on up to three `axes`, of which `values` has a row for each sample of the ensemble. `bins` has
/// a number for each axis. `ranges` has two and `bandwidths` one; either may be NULL, and NaN in them means automatic.
/// A periodic axis covers one period. With 0 `blocks`, their number is automatic.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_surface_new(
    ensemble: Option<&lowlearner_ensemble_t>,
    axes: Option<&lowlearner_features_t>,
    values: *const f64,
    bins: *const usize,
    ranges: *const f64,
    bandwidths: *const f64,
    blocks: usize,
    surface: Option<&mut MaybeUninit<*mut lowlearner_surface_t>>,
) -> lowlearner_status_t {
    let make = || {
        let ensemble = &required(ensemble, "ensemble")?.ensemble;
        let features = &required(axes, "axes")?.list;
        check_features(features)?;
        let count = ensemble.log_weights.len();
        let dim = features.len();
        // SAFETY: the caller passes NULL or an array of this size.
        let values = unsafe { numbers(values, count, dim, "values") }?;
        // SAFETY: the caller passes NULL or an array of this size.
        let bins = unsafe { numbers(bins, dim, 1, "bins") }?;
        // SAFETY: the caller passes NULL or an array of this size.
        let ranges = unsafe { numbers_or(f64::NAN, ranges, 2 * dim, "ranges") }?;
        // SAFETY: the caller passes NULL or an array of this size.
        let bandwidths = unsafe { numbers_or(f64::NAN, bandwidths, dim, "bandwidths") }?;
        // Samples refuse numbers that are not finite. Their weights are of no use here.
        let values = Matrix::from_values(dim, values.to_vec());
        let values = Samples::from_parts(features.clone(), values, vec![0.0; count])?.values;

        let mut axes = Vec::new();
        for (axis, feature) in features.iter().enumerate() {
            let request = axis_request(bins[axis], ranges[2 * axis], ranges[2 * axis + 1], bandwidths[axis]);
            axes.push(request.axis(feature, &values.column(axis), &ensemble.log_weights, dim)?);
        }
        let surface = Surface::estimate(&axes, &values, ensemble, chosen_blocks(blocks)?)?;
        for doubt in &surface.doubts {
            log::warn!("{doubt}");
        }
        Ok(lowlearner_surface_t { surface, axes: axes.iter().map(StoredAxis::new).collect() })
    };
    guard(|| create(surface, "surface", make))
}

/// Gives the number of points on an axis, their positions, and the bandwidth.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_surface_axis(
    surface: Option<&lowlearner_surface_t>,
    index: usize,
    points: Option<&mut MaybeUninit<usize>>,
    positions: Option<&mut MaybeUninit<*const f64>>,
    bandwidth: Option<&mut MaybeUninit<f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let points = required(points, "points")?;
        let positions = required(positions, "positions")?;
        let bandwidth = required(bandwidth, "bandwidth")?;
        let Some(axis) = required(surface, "surface")?.axes.get(index) else {
            fail!(Usage, "there is no axis at {index}")
        };
        points.write(axis.positions.len());
        positions.write(axis.positions.as_ptr());
        bandwidth.write(axis.bandwidth);
        Ok(())
    })
}

/// Gives the free energies in kT from the lowest, with the first axis running fastest, and their errors. Those are
/// infinite where the data cannot tell them.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_surface_values(
    surface: Option<&lowlearner_surface_t>,
    free_energies: Option<&mut MaybeUninit<*const f64>>,
    errors: Option<&mut MaybeUninit<*const f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let surface = &required(surface, "surface")?.surface;
        let free_energies = required(free_energies, "free_energies")?;
        let errors = required(errors, "errors")?;
        free_energies.write(surface.free_energies.as_ptr());
        errors.write(surface.errors.as_ptr());
        Ok(())
    })
}

/// Frees a surface.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_surface_free(surface: Option<Box<lowlearner_surface_t>>) {
    drop(surface);
}
