//! The atoms that have a role of their own: those of `LIGAND`, `SITE`, `SOLVENT` and `REACTIVE`, and all that follows.

use super::binding::{Scene, around_solute, choose_for_ligand};
use super::feature::Feature;
use super::group_kind::{GroupKind, LARGEST_GROUP};
use super::kinds::{gap, separation, solvation};
use super::reactions::choose_for_reactions;
use super::selection::{Selection, choose_features};
use super::wanted::Kinds;
use crate::data::atoms::{BondSource, Structure, Topology};
use crate::support::error::{Result, fail};

/// The most atoms of a ligand.
const LARGEST_LIGAND: usize = 2000;
/// Two reaches that differ by less than this share are the same.
const ROUNDING: f64 = 1e-9;

/// Each has the numbers of its atoms in the simulation, in rising order, and may be empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Partners {
    pub ligand: Vec<usize>,
    pub site: Vec<usize>,
    pub solvent: Vec<usize>,
    pub reactive: Vec<usize>,
}

impl Partners {
    /// Puts each list in order, with each atom once.
    pub fn new(ligand: &[usize], site: &[usize], solvent: &[usize], reactive: &[usize]) -> Self {
        let [ligand, site, solvent, reactive] = [ligand, site, solvent, reactive].map(|atoms| {
            let mut sorted = atoms.to_vec();
            sorted.sort_unstable();
            sorted.dedup();
            sorted
        });
        Self { ligand, site, solvent, reactive }
    }

    /// The atoms that these features have in each of the roles.
    pub fn of_features(features: &[Feature]) -> Self {
        let group = |kind: &GroupKind, place: usize| match features.iter().find(|feature| feature.is_of(kind)) {
            Some(feature) => kind.groups_of(&feature.definition)[place],
            None => &[],
        };
        let of_gap = features.iter().find(|feature| feature.kind == Some(gap::ENTRY));
        let reactive = of_gap.map_or(&[][..], |feature| feature.definition.atoms());
        Self::new(group(&separation::KIND, 1), group(&separation::KIND, 0), group(&solvation::KIND, 1), reactive)
    }

    pub fn are_absent(&self) -> bool {
        *self == Self::default()
    }

    pub fn need_wall(&self) -> bool {
        !self.ligand.is_empty() || !self.reactive.is_empty()
    }

    /// Refuses lists that do not go with each other, or with the atoms of `ATOMS` and the `kinds` of `FEATURES`.
    pub fn check(&self, host: &[usize], kinds: &Kinds, has_reach: bool) -> Result<()> {
        if self.ligand.is_empty() && !self.site.is_empty() {
            fail!(Usage, "SITE is about a ligand; add LIGAND");
        }
        if has_reach && !self.need_wall() {
            fail!(Usage, "`REACH` places the wall of a ligand or of a reaction; add LIGAND or REACTIVE");
        }
        if self.are_absent() {
            return Ok(());
        }
        if host.is_empty() {
            fail!(Usage, "LIGAND, SOLVENT and REACTIVE go with the atoms in ATOMS; add ATOMS");
        }
        if kinds.are_distances() || (self.need_wall() && *kinds != Kinds::Automatic) {
            fail!(Usage, "LIGAND, SOLVENT and REACTIVE bring features of their own; give `FEATURES`=auto");
        }
        if self.ligand.len() > LARGEST_LIGAND || self.solvent.len() > LARGEST_GROUP {
            fail!(Usage, "LIGAND takes up to {LARGEST_LIGAND} atoms, and SOLVENT up to {LARGEST_GROUP}; give fewer");
        }
        refuse_shared(("LIGAND", &self.ligand), ("ATOMS", host))?;
        refuse_shared(("SOLVENT", &self.solvent), ("ATOMS", host))?;
        refuse_shared(("SOLVENT", &self.solvent), ("LIGAND", &self.ligand))?;
        if let Some(atom) = self.site.iter().find(|atom| !host.contains(atom)) {
            fail!(Usage, "atom {atom} of SITE is not in ATOMS; give a site among ATOMS");
        }
        self.check_reactive(host)
    }

    fn check_reactive(&self, host: &[usize]) -> Result<()> {
        let count = self.reactive.len();
        if count == 1 || count > gap::MOST_ATOMS {
            fail!(Usage, "REACTIVE has {count} atoms; give from 2 to {} whose bonds may change", gap::MOST_ATOMS);
        }
        if count > 0 && !self.ligand.is_empty() {
            fail!(Usage, "LIGAND and REACTIVE each bring a wall; give one, and put a ligand that reacts into ATOMS");
        }
        if let Some(atom) = self.reactive.iter().find(|atom| !host.contains(atom)) {
            fail!(Usage, "atom {atom} of REACTIVE is not in ATOMS; add it there");
        }
        Ok(())
    }

    /// Refuses saved features that were chosen for other partners, or for another `reach`.
    pub fn check_saved(&self, features: &[Feature], reach: Option<f64>) -> Result<()> {
        let saved = Self::of_features(features);
        let has_ligand = saved.ligand.iter().all(|atom| self.ligand.contains(atom));
        let saved_reach = Feature::wall_among(features).map(|(_, wall)| wall.reach);
        let keyword = if !has_ligand || saved.ligand.is_empty() != self.ligand.is_empty() {
            "LIGAND"
        } else if !self.site.is_empty() && self.site != saved.site {
            "SITE"
        } else if self.solvent != saved.solvent {
            "SOLVENT"
        } else if self.reactive != saved.reactive {
            "REACTIVE"
        } else if reach.zip(saved_reach).is_some_and(|(given, saved)| (given / saved - 1.0).abs() > ROUNDING) {
            "`REACH`"
        } else {
            return Ok(());
        };
        fail!(Data, "its features were chosen with another {keyword}, or none; give that as it was")
    }

    /// The bonds of a structure that has the host and the ligand. None is looked for between the two.
    pub fn topology(&self, structure: Structure, source: &BondSource) -> Result<Topology> {
        if !self.reactive.is_empty() {
            return Topology::of_reactants(structure, source);
        }
        if self.ligand.is_empty() {
            return Topology::new(structure, source);
        }
        let is_of_ligand = self.marks_of_ligand(&structure);
        Topology::of_two_parts(structure, &is_of_ligand, source)
    }

    fn marks_of_ligand(&self, structure: &Structure) -> Vec<bool> {
        structure.atoms.iter().map(|atom| self.ligand.binary_search(&atom.number).is_ok()).collect()
    }

    /// All features of a topology from [`Self::topology`]. `reach` is in the unit of length, which is `length_unit` nm.
    pub fn choose(
        &self,
        topology: &Topology,
        kinds: &Kinds,
        reach: Option<f64>,
        length_unit: f64,
    ) -> Result<Selection> {
        let mut selection = self.select(topology, kinds, reach, length_unit)?;
        selection.number_repeated_labels();
        Ok(selection)
    }

    fn select(&self, topology: &Topology, kinds: &Kinds, reach: Option<f64>, length_unit: f64) -> Result<Selection> {
        if self.are_absent() {
            return choose_features(topology, kinds, length_unit, &[]);
        }
        let scene = Scene::new(topology, &self.marks_of_ligand(&topology.structure), length_unit);
        let reach = reach.map(|reach| reach * length_unit);
        if !self.ligand.is_empty() {
            return choose_for_ligand(&scene, &self.site, &self.solvent, reach);
        }
        let counts = if self.solvent.is_empty() { Vec::new() } else { around_solute(&scene, &self.solvent) };
        if self.reactive.is_empty() {
            return choose_features(topology, kinds, length_unit, &counts);
        }
        let mut selection = choose_for_reactions(topology, &self.reactive, reach, length_unit)?;
        selection.features.extend(counts);
        Ok(selection)
    }
}

/// Each is a keyword with its atoms. Those of the first are in order.
fn refuse_shared((keyword, atoms): (&str, &[usize]), (other_keyword, others): (&str, &[usize])) -> Result<()> {
    if let Some(atom) = others.iter().find(|atom| atoms.binary_search(atom).is_ok()) {
        fail!(
            Usage,
            "atom {atom} is in both {keyword} and {other_keyword}; leave the atoms of the one out of the other"
        );
    }
    Ok(())
}
