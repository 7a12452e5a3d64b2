//! Features straight from atoms.

use super::features::lowlearner_features_t;
use super::guard::{guard, lowlearner_status_t};
use super::pointers::{create, numbers, numbers_mut, required};
use crate::data::features::{Geometry, listed_features};
use std::mem::MaybeUninit;

/// Computes features from positions, and carries derivatives back to the atoms.
pub struct lowlearner_geometry_t(pub(super) Geometry);

/// Describes all distances within `group`, and then a torsion for each four atoms of `torsions`. Atoms are given by
/// the numbers that go into the features' names. An array of size 0 may be NULL.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_geometry_new(
    group: *const usize,
    group_size: usize,
    torsions: *const usize,
    torsions_size: usize,
    geometry: Option<&mut MaybeUninit<*mut lowlearner_geometry_t>>,
) -> lowlearner_status_t {
    let make = || {
        // SAFETY: the caller passes NULL or arrays of these sizes.
        let (group, torsions) =
            unsafe { (numbers(group, group_size, 1, "group")?, numbers(torsions, torsions_size, 1, "torsions")?) };
        Ok(lowlearner_geometry_t(Geometry::new(listed_features(group, torsions)?, &[])?))
    };
    guard(|| create(geometry, "geometry", make))
}

/// Appends the geometry's features to a list. Gives their number, and the atoms whose positions are needed, in
/// that order. `atoms` lasts as long as the geometry.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_geometry_describe(
    geometry: Option<&lowlearner_geometry_t>,
    features: Option<&mut lowlearner_features_t>,
    feature_count: Option<&mut MaybeUninit<usize>>,
    atoms: Option<&mut MaybeUninit<*const usize>>,
    atom_count: Option<&mut MaybeUninit<usize>>,
) -> lowlearner_status_t {
    guard(|| {
        let (geometry, features) = (&required(geometry, "geometry")?.0, &mut required(features, "features")?.0);
        let outputs =
            (required(feature_count, "feature_count")?, required(atoms, "atoms")?, required(atom_count, "atom_count")?);
        features.extend_from_slice(&geometry.features);
        outputs.0.write(geometry.features.len());
        outputs.1.write(geometry.atoms.as_ptr());
        outputs.2.write(geometry.atoms.len());
        Ok(())
    })
}

/// Computes a value per feature from three coordinates per atom. `cell` has the three box vectors one after the
/// other, and is all zeros for no periodicity.
///
/// # Safety
/// The arrays have the stated sizes and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_geometry_compute(
    geometry: Option<&mut lowlearner_geometry_t>,
    positions: *const f64,
    cell: *const f64,
    values: *mut f64,
) -> lowlearner_status_t {
    guard(|| {
        let geometry = &mut required(geometry, "geometry")?.0;
        // SAFETY: the caller passes NULL or separate arrays of these sizes.
        let (positions, cell, values) = unsafe {
            let positions = numbers(positions, geometry.atoms.len(), 3, "positions")?;
            (positions, numbers(cell, 3, 3, "cell")?, numbers_mut(values, geometry.features.len(), 1, "values")?)
        };
        geometry.compute(positions.as_chunks().0, &cell.as_chunks().0[0], values);
        Ok(())
    })
}

/// Turns a derivative per feature, at the last computed positions, into three per atom and nine for the box. Those
/// nine are minus the sum of position times gradient.
///
/// # Safety
/// The arrays have the stated sizes and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_geometry_pull_back(
    geometry: Option<&lowlearner_geometry_t>,
    by_feature: *const f64,
    by_atom: *mut f64,
) -> lowlearner_status_t {
    guard(|| {
        let geometry = &required(geometry, "geometry")?.0;
        // SAFETY: the caller passes NULL or separate arrays of these sizes.
        let (by_feature, by_atom) = unsafe {
            (
                numbers(by_feature, geometry.features.len(), 1, "by_feature")?,
                numbers_mut(by_atom, geometry.derivatives(), 1, "by_atom")?,
            )
        };
        geometry.pull_back(by_feature, by_atom);
        Ok(())
    })
}

/// Frees a geometry.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_geometry_free(geometry: Option<Box<lowlearner_geometry_t>>) {
    drop(geometry);
}
