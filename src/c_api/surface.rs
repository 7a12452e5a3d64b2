//! Free-energy surfaces.

use super::ensemble::{chosen_blocks, lowlearner_ensemble_t};
use super::features::lowlearner_features_t;
use super::guard::{guard, lowlearner_status_t};
use super::pointers::{create, numbers, numbers_or, required};
use crate::analysis::{AxisRequest, Surface};
use crate::data::features::check_features;
use crate::data::samples::Samples;
use crate::support::error::fail;
use crate::support::numerics::Matrix;
use std::mem::MaybeUninit;

/// A free-energy surface on a grid. What its functions point to lasts as long as it does.
pub struct lowlearner_surface_t {
    surface: Surface,
    /// The positions along each axis, and its bandwidth.
    axes: Vec<(Vec<f64>, f64)>,
}

/// Estimates the surface on up to three `axes`, of which `values` has a row for each sample of the ensemble. `bins` has a
/// number for each axis. `ranges` has two and `bandwidths` one; either may be NULL, and NaN in them means automatic.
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
        let (ensemble, features) = (&required(ensemble, "ensemble")?.ensemble, &required(axes, "axes")?.0);
        check_features(features)?;
        let (count, dim) = (ensemble.log_weights.len(), features.len());
        // SAFETY: the caller passes NULL or arrays of these sizes.
        let (values, bins, ranges, bandwidths) = unsafe {
            (
                Matrix::from_values(dim, numbers(values, count, dim, "values")?.to_vec()),
                numbers(bins, dim, 1, "bins")?,
                numbers_or(f64::NAN, ranges, 2 * dim, "ranges")?,
                numbers_or(f64::NAN, bandwidths, dim, "bandwidths")?,
            )
        };
        let values = Samples::from_parts(features.clone(), values, vec![0.0; count])?.values;
        let request = |axis: usize| AxisRequest {
            bins: bins[axis],
            range: (ranges[2 * axis], ranges[2 * axis + 1]),
            start: Some(ranges[2 * axis]).filter(|start| start.is_finite()),
            bandwidth: Some(bandwidths[axis]).filter(|width| !width.is_nan()),
        };
        let axes =
            (0..dim).map(|axis| request(axis).axis(&features[axis], &values.column(axis), &ensemble.log_weights, dim));
        let axes = axes.collect::<Result<Vec<_>, _>>()?;
        let surface = Surface::estimate(&axes, &values, ensemble, chosen_blocks(blocks)?)?;
        surface.doubts.iter().for_each(|doubt| log::warn!("{doubt}"));
        let axes =
            axes.iter().map(|axis| ((0..axis.points).map(|point| axis.position(point)).collect(), axis.bandwidth));
        Ok(lowlearner_surface_t { surface, axes: axes.collect() })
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
        let outputs =
            (required(points, "points")?, required(positions, "positions")?, required(bandwidth, "bandwidth")?);
        let Some(axis) = required(surface, "surface")?.axes.get(index) else {
            fail!(Usage, "there is no axis at {index}")
        };
        outputs.0.write(axis.0.len());
        outputs.1.write(axis.0.as_ptr());
        outputs.2.write(axis.1);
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
        let outputs = (required(free_energies, "free_energies")?, required(errors, "errors")?);
        outputs.0.write(surface.free_energies.as_ptr());
        outputs.1.write(surface.errors.as_ptr());
        Ok(())
    })
}

/// Frees a surface.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_surface_free(surface: Option<Box<lowlearner_surface_t>>) {
    drop(surface);
}
