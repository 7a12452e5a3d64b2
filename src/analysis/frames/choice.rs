//! Chooses features for the atoms of a structure, as the action does for those of its first frame.

use super::features::FrameRequest;
use crate::data::atoms::{Atom, BondSource, Structure, Topology, Vector, check_atom_count};
use crate::data::features::{Kinds, Partners, Selection};
use crate::data::trajectories::{Frame, NANOMETRE};
use crate::support::error::{Result, fail};

/// An ion is bound if this many atoms of the solute are within this range, in nm.
const FEWEST_HOLDING: usize = 3;
const RANGE_OF_HOLD: f64 = 0.34;

/// What stands for the action's keywords `ATOMS`, `LIGAND`, `REACH`, `FEATURES` and so on.
pub struct AtomRequest {
    /// Without a list, all but water, its ions and the partners are taken.
    pub atoms: Option<Vec<usize>>,
    pub partners: Partners,
    /// In nm.
    pub reach: Option<f64>,
    pub kinds: Kinds,
    pub bonds: BondSource,
}

impl AtomRequest {
    /// Whether the user has said nothing about the atoms.
    pub fn is_default(&self) -> bool {
        self.atoms.is_none() && self.partners.are_absent() && self.kinds == Kinds::Automatic
    }

    /// The numbers of the atoms for `ATOMS`, and the bonds of those and of the ligand.
    pub fn topology(&self, frame: &Frame, request: FrameRequest) -> Result<(Vec<usize>, Topology)> {
        let numbers = match &self.atoms {
            Some(numbers) => numbers.clone(),
            None => self.default_atoms(frame, request)?,
        };
        self.partners.check(&numbers, &self.kinds, self.reach.is_some())?;
        frame.check_has(&self.partners.solvent)?;
        let structure = structure(frame, &[&numbers[..], &self.partners.ligand].concat(), request)?;
        Ok((numbers, self.partners.topology(structure, &self.bonds_for(frame))?))
    }

    /// The user's bonds, or else those in the frame's file.
    pub(super) fn bonds_for(&self, frame: &Frame) -> BondSource {
        if self.bonds == BondSource::Positions && !frame.bonds.is_empty() {
            return BondSource::Listed(frame.bonds.clone());
        }
        self.bonds.clone()
    }

    /// The features, for positions in units of `length_unit` nm. Their warnings are logged.
    pub fn choose(&self, topology: &Topology, length_unit: f64) -> Result<Selection> {
        let reach = self.reach.map(|reach| reach / length_unit);
        let selection = self.partners.choose(topology, &self.kinds, reach, length_unit)?;
        for warning in &selection.warnings {
            log::warn!("{warning}");
        }
        Ok(selection)
    }

    /// All atoms but water, its ions and the partners. An ion that the others hold gets a warning.
    fn default_atoms(&self, frame: &Frame, request: FrameRequest) -> Result<Vec<usize>> {
        let partners = &self.partners;
        let is_partner = |atom: &usize| partners.ligand.contains(atom) || partners.solvent.binary_search(atom).is_ok();
        let mut atoms = frame.solute();
        if partners.reactive.is_empty() && !partners.are_absent() && atoms.iter().any(|&atom| frame.is_of_solvent(atom))
        {
            fail!(Usage, "the file has only water and ions; name those that matter in --atoms");
        }
        atoms.retain(|atom| !is_partner(atom));
        atoms.extend(&partners.reactive);
        atoms.sort_unstable();
        atoms.dedup();
        let solute = structure(frame, &atoms, request)?;
        let unit = request.length_unit_of(frame).unwrap_or(NANOMETRE);
        for ion in frame.ions().filter(|ion| !is_partner(ion) && !atoms.contains(ion)) {
            let position = Vector::from(frame.positions[ion - 1]) * unit;
            let is_near = |atom: &&Atom| solute.shortest(atom.position - position).norm() < RANGE_OF_HOLD;
            if solute.atoms.iter().filter(is_near).count() >= FEWEST_HOLDING {
                let name = &frame.names[ion - 1].atom;
                log::warn!(
                    "the ion {name} is bound, but was left out with the solvent; give --ligand {ion}, or add it to --atoms"
                );
            }
        }
        Ok(atoms)
    }
}

/// The atoms of the frame that have these numbers, with lengths in nm.
fn structure(frame: &Frame, numbers: &[usize], request: FrameRequest) -> Result<Structure> {
    check_atom_count(numbers.len())?;
    request.applied_to(frame, NANOMETRE).structure(numbers)
}
