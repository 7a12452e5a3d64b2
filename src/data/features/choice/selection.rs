//! Picks among the kinds of feature, and puts the choice into words.

use super::contacts::contacts;
use super::coordination::{coordination, identical_atoms};
use super::kinds::Kinds;
use super::peptides::Peptides;
use super::torsions::{has_straight_beads, torsions};
use crate::data::atoms::Topology;
use crate::data::features::feature::{Feature, check_feature_count};
use crate::support::error::{Result, fail};
use serde::{Deserialize, Serialize};

/// A molecule with fewer contacts cannot fold, and its torsions say all.
const FEWEST_CONTACTS: usize = 10;

#[derive(Serialize, Deserialize)]
pub struct Selection {
    pub features: Vec<Feature>,
    /// What was found, for the log.
    pub notes: Vec<String>,
}

/// The features will be computed from positions in `length_unit` nm.
pub fn choose_features(topology: &Topology, kinds: Kinds, length_unit: f64) -> Result<Selection> {
    let (peptides, mut notes) = (Peptides::find(topology), vec![describe_topology(topology)]);
    let sets = if kinds.coordination { identical_atoms(topology) } else { Vec::new() };
    let mut molecules = topology.graph.molecules();
    molecules.iter_mut().for_each(|atoms| atoms.retain(|&atom| topology.elements[atom].is_heavy()));
    // A contact with one of several identical atoms would tell it from the others.
    molecules.retain(|atoms| atoms.first().is_some_and(|atom| !sets.iter().any(|set| set.contains(atom))));

    let (mut of_torsions, mut of_contacts, mut of_coordination) = (Vec::new(), Vec::new(), Vec::new());
    if kinds.torsions && has_straight_beads(topology) {
        const CAUSE: &str = "some beads lie in a line, where the force on a torsion diverges";
        if !kinds.is_automatic {
            fail!(Data, "{CAUSE}; leave torsions out of `FEATURES`, or list safe ones in TORSIONS");
        }
        notes.push(format!("no torsions are taken, since {CAUSE}"));
    } else if kinds.torsions {
        of_torsions = torsions(topology, &peptides);
    }
    if kinds.contacts {
        of_contacts = contacts(topology, &peptides, &molecules, length_unit)?;
        if kinds.is_automatic && molecules.len() == 1 && of_contacts.len() < FEWEST_CONTACTS && !of_torsions.is_empty()
        {
            of_contacts.clear();
        }
    }
    for set in &sets {
        of_coordination.extend(coordination(topology, set, length_unit)?);
    }
    let lacks = [
        (kinds.torsions && of_torsions.is_empty(), "no bond can turn"),
        (kinds.contacts && of_contacts.is_empty(), "no parts are far enough apart along the bonds for a contact"),
        (kinds.coordination && of_coordination.is_empty(), "no three free atoms are identical"),
    ];
    let lacks = Vec::from_iter(lacks.iter().filter(|lack| lack.0).map(|lack| lack.1));
    let features = [of_torsions, of_contacts, of_coordination].concat();
    if features.is_empty() || !kinds.is_automatic && !lacks.is_empty() {
        fail!(Data, "among {}, {}; give other atoms, or other `FEATURES`", notes[0], lacks.join(", and "));
    }
    check_feature_count(features.len())?;
    Ok(Selection { features, notes })
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn describe_topology(topology: &Topology) -> String {
    let sites = topology.elements.iter().filter(|element| element.symbol == "site").count();
    let noun = if topology.bead_spacing.is_some() { "bead" } else { "atom" };
    let mut text = counted(topology.elements.len() - sites, noun);
    text += &match topology.graph.bonds().count() {
        0 => " without bonds".into(),
        bonds => {
            let molecules = topology.graph.molecules().len().saturating_sub(sites);
            format!(" with {} in {}", counted(bonds, "bond"), counted(molecules, "molecule"))
        }
    };
    if sites > 0 { format!("{text} (and {})", counted(sites, "virtual site")) } else { text }
}

/// A line for each feature that was chosen: what a chemist calls it, and its definition.
pub fn describe_features(features: &[Feature]) -> impl Iterator<Item = String> {
    let width = features.iter().filter_map(|feature| feature.label.as_deref()).map(str::len).max().unwrap_or(0);
    features.iter().filter_map(move |feature| {
        let repeats = feature.period.map(|period| period.to_degrees().round()).filter(|&degrees| degrees < 360.0);
        let remark = repeats.map_or(String::new(), |degrees| format!(" (repeats after {degrees} degrees)"));
        Some(format!("{:width$}  {}{remark}", feature.label.as_ref()?, feature.name))
    })
}
