//! What `ATOMS` interact with: the values of `LIGAND`, `SITE` and `SOLVENT`, and all that follows from them.

use super::axis::Axis;
use super::hydration::{around_ligand_and_site, around_solute};
use super::ligand::{contacts, place_and_orientation};
use super::room::Room;
use super::scene::Scene;
use super::site::{check_fits_box, find_site};
use super::turning::turning_features;
use crate::data::atoms::{BondSource, Structure, Topology};
use crate::data::features::atom_list::format_with_strides;
use crate::data::features::feature::Feature;
use crate::data::features::group_kind::{GroupKind, LARGEST_GROUP};
use crate::data::features::kinds::{separation, solvation};
use crate::data::features::selection::{Selection, choose_features, describe_topology};
use crate::data::features::wanted::Kinds;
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
}

impl Partners {
    /// Puts each list in order, with each atom once.
    pub fn new(ligand: &[usize], site: &[usize], solvent: &[usize]) -> Self {
        let [ligand, site, solvent] = [ligand, site, solvent].map(|atoms| {
            let mut sorted = atoms.to_vec();
            sorted.sort_unstable();
            sorted.dedup();
            sorted
        });
        Self { ligand, site, solvent }
    }

    /// The atoms that these features have in each of the roles.
    pub fn of_features(features: &[Feature]) -> Self {
        let group = |kind: &GroupKind, place: usize| match features.iter().find(|feature| feature.is_of(kind)) {
            Some(feature) => kind.groups_of(&feature.definition)[place],
            None => &[],
        };
        Self::new(group(&separation::KIND, 1), group(&separation::KIND, 0), group(&solvation::KIND, 1))
    }

    pub fn are_absent(&self) -> bool {
        *self == Self::default()
    }

    /// Refuses lists that do not go with each other, or with the atoms of `ATOMS` and the `kinds` of `FEATURES`.
    pub fn check(&self, host: &[usize], kinds: &Kinds, has_reach: bool) -> Result<()> {
        if self.ligand.is_empty() && (has_reach || !self.site.is_empty()) {
            fail!(Usage, "SITE and `REACH` are about a ligand; add LIGAND");
        }
        if self.are_absent() {
            return Ok(());
        }
        if host.is_empty() {
            fail!(Usage, "LIGAND and SOLVENT go with the atoms in ATOMS; add ATOMS");
        }
        if kinds.are_distances() || (!self.ligand.is_empty() && *kinds != Kinds::Automatic) {
            fail!(Usage, "LIGAND and SOLVENT bring features of their own; give `FEATURES`=auto");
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
        } else if reach.zip(saved_reach).is_some_and(|(given, saved)| (given / saved - 1.0).abs() > ROUNDING) {
            "`REACH`"
        } else {
            return Ok(());
        };
        fail!(Data, "its features were chosen with another {keyword}, or none; give that as it was")
    }

    /// The bonds of a structure that has the host and the ligand. None is looked for between the two.
    pub fn topology(&self, structure: Structure, source: &BondSource) -> Result<Topology> {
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
        if self.are_absent() {
            return choose_features(topology, kinds, length_unit, &[]);
        }
        let scene = Scene::new(topology, &self.marks_of_ligand(&topology.structure), length_unit);
        if self.ligand.is_empty() {
            return choose_features(topology, kinds, length_unit, &around_solute(&scene, &self.solvent));
        }
        self.choose_for_ligand(&scene, reach.map(|reach| reach * length_unit))
    }

    fn choose_for_ligand(&self, scene: &Scene, reach: Option<f64>) -> Result<Selection> {
        let given_site = self.site.iter().filter_map(|&number| scene.topology.structure.place_of(number));
        let site = if self.site.is_empty() { find_site(scene)? } else { given_site.collect() };
        let axis = Axis::find(scene, &site);
        let room = Room::find(scene, &site, axis.as_ref(), reach)?;
        check_fits_box(scene, &site)?;
        check_fits_box(scene, &scene.ligand)?;
        if let Some(Axis { back, front, .. }) = &axis {
            check_fits_box(scene, back)?;
            check_fits_box(scene, front)?;
        }
        let distance = scene.between_centers(&site, &scene.ligand).norm();
        if distance > room.wall.reach {
            fail!(
                Data,
                "the ligand is {distance:.2} nm from the site, and beyond the wall at {:.2} nm; start from the complex, \
                 check SITE, or raise `REACH`",
                room.wall.reach
            );
        }

        let mut features = place_and_orientation(scene, &site, axis.as_ref(), &room);
        features.extend(contacts(scene, &site));
        features.extend(turning_features(scene, &site));
        if !self.solvent.is_empty() {
            features.extend(around_ligand_and_site(scene, &site, &self.solvent));
        }
        let notes = vec![
            describe_topology(scene.topology),
            format!(
                "the ligand is {distance:.2} nm from the centre of SITE={}",
                format_with_strides(&scene.numbers(&site), ",")
            ),
            describe_room(&room),
        ];
        let warnings = scene.topology.warning.iter().chain(&room.warning).cloned().collect();
        Ok(Selection { features, notes, warnings })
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

fn describe_room(room: &Room) -> String {
    let Room { wall, cone, ends, .. } = room;
    let directions = match ends {
        2 => format!(", within {cone} degrees of either end of the site's axis"),
        _ if room.is_open_all_round() => String::new(),
        _ => format!(", within {cone} degrees of the way out"),
    };
    let start = wall.start_of_bulk();
    format!("the wall begins at {:.2} nm, and the ligand counts as free from {start:.2} nm on{directions}", wall.reach)
}
