//! A learner that makes its features from atoms, as the option FEATURES says.
//!
//! A learner collects samples during a simulation and fits CVs to them. Its plan is the set of flags that says what it
//! needs on a step.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL, and `create` hands a new object to C.
//! `numbers` views a C array of so many rows and columns as a slice, and `numbers_or` copies one, or repeats a default
//! if it is NULL.

use super::features::lowlearner_features_t;
use super::geometry::lowlearner_geometry_t;
use super::guard::{guard, lowlearner_status_t};
use super::host::lowlearner_host_t;
use super::learner::lowlearner_learner_t;
use super::options::lowlearner_options_t;
use super::pointers::{cell_of, create, numbers, numbers_or, positions_of, required, text};
use crate::data::atoms::Name;
use crate::data::features::Partners;
use crate::simulation::{AtomLists, FirstFrame, Learner};
use libc::c_char;
use std::mem::MaybeUninit;

/// The atoms that a learner makes features from.
pub struct lowlearner_atoms_t {
    lists: AtomLists,
}

/// Lists the atoms in `group`, for FEATURES, and four in `torsions` for each further torsion. Atoms are given by their
/// numbers in the simulation, counted from 1. An array of size 0 may be NULL.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_atoms_new(
    group: *const usize,
    group_size: usize,
    torsions: *const usize,
    torsions_size: usize,
    atoms: Option<&mut MaybeUninit<*mut lowlearner_atoms_t>>,
) -> lowlearner_status_t {
    let make = || {
        // SAFETY: the caller passes NULL or an array of this size.
        let group = unsafe { numbers(group, group_size, 1, "group") }?.to_vec();
        // SAFETY: as above.
        let torsions = unsafe { numbers(torsions, torsions_size, 1, "torsions") }?.to_vec();
        Ok(lowlearner_atoms_t { lists: AtomLists { group, torsions, ..AtomLists::default() } })
    };
    guard(|| create(atoms, "atoms", make))
}

/// Adds the atoms of LIGAND, SITE, SOLVENT and REACTIVE to a list. An array of size 0 may be NULL.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_atoms_set_partners(
    atoms: Option<&mut lowlearner_atoms_t>,
    ligand: *const usize,
    ligand_size: usize,
    site: *const usize,
    site_size: usize,
    solvent: *const usize,
    solvent_size: usize,
    reactive: *const usize,
    reactive_size: usize,
) -> lowlearner_status_t {
    guard(|| {
        // SAFETY: the caller passes NULL or arrays of these sizes.
        let partners = unsafe {
            Partners::new(
                numbers(ligand, ligand_size, 1, "ligand")?,
                numbers(site, site_size, 1, "site")?,
                numbers(solvent, solvent_size, 1, "solvent")?,
                numbers(reactive, reactive_size, 1, "reactive")?,
            )
        };
        required(atoms, "atoms")?.lists.partners = partners;
        Ok(())
    })
}

/// Gives an atom the names that a PDB file has for it.
///
/// # Safety
/// `name` and `residue` are NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_atoms_set_name(
    atoms: Option<&mut lowlearner_atoms_t>,
    number: usize,
    name: *const c_char,
    residue: *const c_char,
    residue_number: i32,
) -> lowlearner_status_t {
    guard(|| {
        // SAFETY: the caller passes NULL or strings that last for the call.
        let atom = unsafe { text(name, "name") }?.trim().into();
        // SAFETY: as above.
        let residue = unsafe { text(residue, "residue") }?.trim().into();
        required(atoms, "atoms")?
            .lists
            .names
            .insert(number, Name { atom, residue, residue_number: residue_number.into(), ..Name::default() });
        Ok(())
    })
}

/// Frees a list of atoms.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_atoms_free(atoms: Option<Box<lowlearner_atoms_t>>) {
    drop(atoms);
}

/// As `lowlearner_learner_new`, with the features of `atoms` after `features`, which may be an empty list.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_new_with_atoms(
    options: Option<&lowlearner_options_t>,
    features: Option<&lowlearner_features_t>,
    atoms: Option<&lowlearner_atoms_t>,
    host: Option<&lowlearner_host_t>,
    learner: Option<&mut MaybeUninit<*mut lowlearner_learner_t>>,
) -> lowlearner_status_t {
    let make = || {
        let given = required(options, "options")?.options.given.clone();
        let arguments = required(features, "features")?.list.clone();
        let atoms = required(atoms, "atoms")?.lists.clone();
        let host = required(host, "host")?.host.clone();
        Ok(Learner::with_atoms(given, arguments, atoms, host)?.into())
    };
    guard(|| create(learner, "learner", make))
}

/// Creates the geometry that computes the features of a learner's atoms. It takes the positions of all those atoms.
/// While the plan has `LOWLEARNER_PLAN_CHOOSE`, it has no features; create it again after the choice.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_geometry(
    learner: Option<&lowlearner_learner_t>,
    geometry: Option<&mut MaybeUninit<*mut lowlearner_geometry_t>>,
) -> lowlearner_status_t {
    let make = || Ok(lowlearner_geometry_t { geometry: required(learner, "learner")?.learner.copy_of_geometry()? });
    guard(|| create(geometry, "geometry", make))
}

/// Chooses the features from one frame. `positions` and `cell` are as for `lowlearner_geometry_compute`. `masses` has
/// one in Da for each of the geometry's atoms, or is NULL. All ranks, and all replicas that share a model, call it.
///
/// # Safety
/// The arrays have the stated sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_learner_choose_features(
    learner: Option<&mut lowlearner_learner_t>,
    positions: *const f64,
    masses: *const f64,
    cell: *const f64,
) -> lowlearner_status_t {
    guard(|| {
        let learner = &mut required(learner, "learner")?.learner;
        let count = learner.atom_count();
        // SAFETY: the caller passes NULL or arrays of these sizes.
        unsafe {
            // NaN stands for a mass that is not known.
            let masses = numbers_or(f64::NAN, masses, count, "masses")?;
            let positions = positions_of(positions, count)?;
            let cell = cell_of(cell)?;
            learner.choose_features(&FirstFrame { positions, masses: &masses, cell })
        }
    })
}
