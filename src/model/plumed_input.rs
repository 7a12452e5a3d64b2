//! A PLUMED input that biases a model's CVs with metadynamics, for people to start from.

use super::{CV_LIMIT, Model};
use crate::data::features::{Feature, InputForm, Partners, format_atom_list, format_with_strides, listed_features};

/// Metadynamics fills more dimensions too slowly.
const MOST_BIASED_CVS: usize = 3;
/// The width of a hill, for a CV whose training data spans -1 to 1.
const HILL_WIDTH: f64 = 0.05;
const ROOM_TEMPERATURE: f64 = 300.0;

impl Model {
    /// The input for this model when it is saved as `file`, at the temperature of the data if that is known.
    pub(crate) fn plumed_input(&self, file: &str, kelvin: Option<f64>) -> String {
        let kelvin = kelvin.unwrap_or(ROOM_TEMPERATURE);
        if self.delays() > 0 {
            return "# This model depends on earlier samples, and no force can act on the past.\n".into();
        }
        let dim = self.dim().min(MOST_BIASED_CVS);
        let for_each_cv = |value: f64| vec![value.to_string(); dim].join(",");
        let components: Vec<String> = Self::cv_names(dim).map(|name| format!("ll.{name}")).collect();
        let cvs = components.join(",");
        // Scaled CVs never reach plus or minus `CV_LIMIT`, so they cannot leave this grid.
        let grid = if self.scaling.bounded {
            format!("GRID_MIN={} GRID_MAX={} CALC_RCT", for_each_cv(-CV_LIMIT), for_each_cv(CV_LIMIT))
        } else {
            "# These CVs are not scaled, so choose SIGMA and a grid from their range.".into()
        };
        let lines = [
            "LOAD FILE=./LowLearner.so".into(),
            format!("ll: LOWLEARNER {} MODEL={file}", feature_keywords(&self.features)),
            "metad: METAD ...".into(),
            format!("  ARG={cvs} SIGMA={} HEIGHT=1.2 PACE=500 BIASFACTOR=10 TEMP={kelvin}", for_each_cv(HILL_WIDTH)),
            format!("  {grid}"),
            "...".into(),
            format!("PRINT ARG={cvs},metad.* STRIDE=500 FILE=COLVAR.biased"),
        ];
        let mut input = lines.join("\n") + "\n";
        if !self.features.is_sorted_by_key(|feature| feature.input_form().is_some()) {
            input +=
                "# The action takes ARG before the features of atoms. Fit again with the features in that order.\n";
        }
        input
    }
}

/// The keywords that give the action these features.
///
/// A feature that is not computed from atoms is named in `ARG`. Of the others, `FEATURES=auto` takes any from the
/// model. It is not needed for distances between all pairs of `ATOMS`, nor for torsions that `TORSIONS` lists.
fn feature_keywords(features: &[Feature]) -> String {
    let mut arguments = Vec::new();
    let mut of_atoms = Vec::new();
    for feature in features {
        match feature.input_form() {
            None => arguments.push(without_element(&feature.name)),
            Some(_) => of_atoms.push(feature),
        }
    }
    arguments.dedup();
    // The action puts the listed torsions last, so only those at the end can be listed.
    let is_listed = |feature: &&Feature| matches!(feature.input_form(), Some(InputForm::Listed));
    let listed_count = of_atoms.iter().copied().rev().take_while(is_listed).count();
    let listed = of_atoms.split_off(of_atoms.len() - listed_count);

    let mut keywords = Vec::new();
    if !arguments.is_empty() {
        keywords.push(format!("ARG={}", arguments.join(",")));
    }
    if !of_atoms.is_empty() {
        keywords.push(atoms_keywords(&of_atoms));
    }
    if !listed.is_empty() {
        let atoms: Vec<usize> = listed.iter().flat_map(|feature| feature.definition.atoms()).copied().collect();
        keywords.push(format!("TORSIONS={}", with_commas(&atoms)));
    }
    keywords.join(" ")
}

/// `ATOMS` for these features, with `FEATURES=auto` unless they are just what `ATOMS` gives by itself.
fn atoms_keywords(features: &[&Feature]) -> String {
    let partners = Partners::of_features(&Vec::from_iter(features.iter().copied().cloned()));
    if !partners.are_absent() {
        return partner_keywords(features, &partners);
    }
    let mut atoms = Vec::new();
    for feature in features {
        add_new_atoms(&mut atoms, feature.definition.atoms());
    }
    let no_torsions = [];
    let all_pairs = listed_features(&atoms, &no_torsions).unwrap_or_default();
    if all_pairs.iter().eq(features.iter().copied()) {
        return format!("ATOMS={}", with_commas(&atoms));
    }
    atoms.sort_unstable();
    format!("ATOMS={} FEATURES=auto", format_atom_list(&atoms, ","))
}

/// `LIGAND`, `SOLVENT` and `REACTIVE`, and `ATOMS` for all other atoms of these features.
fn partner_keywords(features: &[&Feature], partners: &Partners) -> String {
    let Partners { ligand, solvent, reactive, .. } = partners;
    let mut host: Vec<usize> = features.iter().flat_map(|feature| feature.definition.atoms()).copied().collect();
    host.retain(|atom| ligand.binary_search(atom).is_err() && solvent.binary_search(atom).is_err());
    host.sort_unstable();
    host.dedup();
    let mut keywords = String::new();
    for (keyword, atoms) in [("ATOMS", &host), ("LIGAND", ligand), ("SOLVENT", solvent), ("REACTIVE", reactive)] {
        if !atoms.is_empty() {
            keywords += &format!("{keyword}={} ", format_with_strides(atoms, ","));
        }
    }
    keywords + "FEATURES=auto"
}

/// Appends the atoms that are not yet known. They stay in the order in which they first appear, since the order of
/// their pairs follows from it.
fn add_new_atoms(known: &mut Vec<usize>, atoms: &[usize]) {
    for atom in atoms {
        if !known.contains(atom) {
            known.push(*atom);
        }
    }
}

fn with_commas(atoms: &[usize]) -> String {
    let numbers: Vec<String> = atoms.iter().map(usize::to_string).collect();
    numbers.join(",")
}

/// The elements of a vector `d` are called `d.1`, `d.2` and so on, and are given together as `d`.
fn without_element(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((vector, element)) if element.parse::<u32>().is_ok() => vector,
        _ => name,
    }
}
