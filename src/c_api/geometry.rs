//! Features straight from the positions of atoms, for a host that calls from C.
//!
//! `guard` turns an error or a panic into a status. `required`, `numbers` and `numbers_mut` refuse NULL, and the last
//! two make a slice of so many rows and columns.

use super::features::lowlearner_features_t;
use super::guard::{guard, lowlearner_status_t};
use super::pointers::{create, numbers, numbers_mut, required};
use crate::data::features::{Geometry, listed_features};
use std::mem::MaybeUninit;

/// Computes features from positions, and carries derivatives back to the atoms.
pub struct lowlearner_geometry_t {
    pub(super) geometry: Geometry,
}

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
        // SAFETY: the caller passes NULL or an array of this size.
        let group = unsafe { numbers(group, group_size, 1, "group") }?;
        // SAFETY: the caller passes NULL or an array of this size.
        let torsions = unsafe { numbers(torsions, torsions_size, 1, "torsions") }?;
        Ok(lowlearner_geometry_t { geometry: Geometry::new(listed_features(group, torsions)?, &[])? })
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
        let geometry = &required(geometry, "geometry")?.geometry;
        let features = &mut required(features, "features")?.list;
        // All arguments are checked before any is changed.
        let feature_count = required(feature_count, "feature_count")?;
        let atoms = required(atoms, "atoms")?;
        let atom_count = required(atom_count, "atom_count")?;
        features.extend_from_slice(&geometry.features);
        feature_count.write(geometry.features.len());
        atoms.write(geometry.atoms.as_ptr());
        atom_count.write(geometry.atoms.len());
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
        let geometry = &mut required(geometry, "geometry")?.geometry;
        // SAFETY: the caller passes NULL or three numbers for each atom.
        let coordinates = unsafe { numbers(positions, geometry.atoms.len(), 3, "positions") }?;
        // SAFETY: the caller passes NULL or nine numbers.
        let cell = unsafe { numbers(cell, 3, 3, "cell") }?;
        // SAFETY: the caller passes NULL or room for each feature, apart from the other arrays.
        let values = unsafe { numbers_mut(values, geometry.features.len(), 1, "values") }?;
        let (positions, _) = coordinates.as_chunks::<3>();
        geometry.compute(positions, cell.try_into().expect("the cell has nine numbers"), values);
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
        let geometry = &required(geometry, "geometry")?.geometry;
        // SAFETY: the caller passes NULL or a number for each feature.
        let by_feature = unsafe { numbers(by_feature, geometry.features.len(), 1, "by_feature") }?;
        // SAFETY: the caller passes NULL or room for all derivatives, apart from the other array.
        let by_atom = unsafe { numbers_mut(by_atom, geometry.derivatives(), 1, "by_atom") }?;
        geometry.pull_back(by_feature, by_atom);
        Ok(())
    })
}

/// Frees a geometry.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_geometry_free(geometry: Option<Box<lowlearner_geometry_t>>) {
    drop(geometry);
}
