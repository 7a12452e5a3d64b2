//! Lets each wanted kind choose its features for some atoms, and puts the choice into words.

use super::chemistry::{Peptides, likely_reactants};
use super::choice::{Request, check_feature_count};
use super::feature::Feature;
use super::feature_set::FeatureSet;
use super::wanted::Kinds;
use crate::data::atoms::{Element, Topology};
use crate::support::error::{Result, fail};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// In degrees.
const FULL_TURN: f64 = 360.0;

#[derive(Serialize, Deserialize)]
pub struct Selection {
    pub features: Vec<Feature>,
    /// What was found, for the log.
    pub notes: Vec<String>,
    /// Why these may not be the features that the user needs.
    pub warnings: Vec<String>,
}

impl Selection {
    /// Gives each feature a label of its own. The second `chi2-5`, as in a side chain that branches, becomes `chi2-5_2`.
    pub(super) fn number_repeated_labels(&mut self) {
        let mut counts: HashMap<String, usize> = HashMap::new();
        for label in self.features.iter_mut().filter_map(|feature| feature.label.as_mut()) {
            let count = counts.entry(label.clone()).or_default();
            *count += 1;
            if *count > 1 {
                *label += &format!("_{count}");
            }
        }
    }
}

/// Lets each wanted kind choose its features in turn. They will be computed from positions whose unit is `length_unit`
/// nm. The `further` features come last.
///
/// It fails if there are none at all, or if a kind that the user has listed finds none.
pub fn choose_features(
    topology: &Topology,
    wanted: &Kinds,
    length_unit: f64,
    further: &[Feature],
) -> Result<Selection> {
    let kinds = wanted.each();
    let is_automatic = *wanted == Kinds::Automatic;
    let peptides = &Peptides::find(topology);
    let is_interchangeable = &interchangeable_atoms(topology, &kinds);
    let description = describe_topology(topology);

    let mut notes = vec![description.clone()];
    let mut warnings = warnings_about(topology, peptides);
    let mut earlier = Vec::new();
    let mut features = Vec::new();
    let mut reasons_for_none = Vec::new();
    for kind in kinds {
        let request = Request { topology, peptides, length_unit, is_automatic, is_interchangeable, earlier: &earlier };
        let found = kind.choose(&request, &mut notes)?;
        if found.is_empty() {
            reasons_for_none.push(kind.reason_for_none());
        }
        for chosen in found {
            features.push(Feature::chosen(kind, &chosen));
            earlier.push(chosen);
        }
    }
    features.extend_from_slice(further);
    if features.is_empty() || (!is_automatic && !reasons_for_none.is_empty()) {
        let reasons = reasons_for_none.join(", and ");
        let error = format!("among {description}, {reasons}; give other atoms, or other `FEATURES`");
        // A warning may name the true cause.
        warnings.insert(0, error);
        fail!(Data, "{}", warnings.join("; "));
    }
    check_feature_count(features.len())?;
    Ok(Selection { features, notes, warnings })
}

/// What speaks against choosing features from these bonds.
fn warnings_about(topology: &Topology, peptides: &Peptides) -> Vec<String> {
    if let Some(warning) = &topology.warning {
        return vec![warning.clone()];
    }
    let Some([first, second]) = likely_reactants(topology, &peptides.is_alpha_carbon) else { return Vec::new() };
    vec![format!(
        "two small molecules touch at {} and {}, but features that are chosen from the bonds follow no reaction; if \
         bonds are to break or form, name the atoms that may react in REACTIVE",
        topology.describe(first),
        topology.describe(second)
    )]
}

/// For each atom, whether one of the kinds treats it as one of several identical atoms.
fn interchangeable_atoms(topology: &Topology, kinds: &[&dyn FeatureSet]) -> Vec<bool> {
    let mut is_interchangeable = vec![false; topology.elements.len()];
    for kind in kinds {
        for atom in kind.interchangeable_atoms(topology) {
            is_interchangeable[atom] = true;
        }
    }
    is_interchangeable
}

/// Such as "22 atoms with 21 bonds in 1 molecule".
pub fn describe_topology(topology: &Topology) -> String {
    let virtual_sites = topology.elements.iter().filter(|&&element| element == Element::SITE).count();
    let noun = if topology.bead_spacing.is_some() { "bead" } else { "atom" };
    let mut text = counted(topology.elements.len() - virtual_sites, noun);
    let bonds = topology.graph.bonds().count();
    if bonds == 0 {
        text += " without bonds";
    } else {
        // A virtual site has no bonds, so the graph takes it for a molecule.
        let molecules = topology.graph.molecules().len().saturating_sub(virtual_sites);
        text += &format!(" with {} in {}", counted(bonds, "bond"), counted(molecules, "molecule"));
    }
    if virtual_sites > 0 {
        text += &format!(" (and {})", counted(virtual_sites, "virtual site"));
    }
    text
}

fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// A line for each feature that was chosen: what a chemist calls it, and its definition, in two columns.
pub fn describe_features(features: &[Feature]) -> impl Iterator<Item = String> {
    let labels = features.iter().filter_map(|feature| feature.label.as_deref());
    let width = labels.map(str::len).max().unwrap_or(0);
    let mut lines = Vec::new();
    for feature in features {
        let Some(label) = &feature.label else { continue };
        let mut line = format!("{label:width$}  {}", feature.name);
        if let Some(period) = feature.period {
            let degrees = period.to_degrees().round();
            if degrees < FULL_TURN {
                line += &format!(" (repeats after {degrees} degrees)");
            }
        }
        lines.push(line);
    }
    lines.into_iter()
}
