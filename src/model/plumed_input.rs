//! A PLUMED input that biases a model's CVs with metadynamics, for people to start from.

use super::{CV_LIMIT, Model};
use crate::data::features::{Feature, InputForm, format_atom_list};

/// Metadynamics fills more dimensions too slowly.
const MOST_BIASED_CVS: usize = 3;
/// The width of a hill, for a CV whose training data spans -1 to 1.
const HILL_WIDTH: f64 = 0.05;

impl Model {
    /// The input for this model when it is saved as `file`.
    pub(crate) fn plumed_input(&self, file: &str) -> String {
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
            format!("  ARG={cvs} SIGMA={} HEIGHT=1.2 PACE=500 BIASFACTOR=10 TEMP=300", for_each_cv(HILL_WIDTH)),
            format!("  {grid}"),
            "...".into(),
            format!("PRINT ARG={cvs},metad.* STRIDE=500 FILE=COLVAR.biased"),
        ];
        lines.join("\n") + "\n"
    }
}

/// The keywords that give the action these features.
///
/// A feature that is not computed from atoms is named in `ARG`. The others are torsions listed in `TORSIONS`, distances
/// between all pairs of `ATOMS`, or were chosen automatically, in which case `FEATURES=auto` takes them from the model.
fn feature_keywords(features: &[Feature]) -> String {
    let mut arguments = Vec::new();
    let mut paired_atoms = Vec::new();
    let mut listed_atoms = Vec::new();
    let mut atoms_of_chosen = Vec::new();
    for feature in features {
        let atoms = feature.definition.atoms();
        match feature.input_form() {
            None => arguments.push(without_element(&feature.name)),
            Some(InputForm::FromModel) => atoms_of_chosen.extend_from_slice(atoms),
            Some(InputForm::Listed) => listed_atoms.extend_from_slice(atoms),
            Some(InputForm::AllPairs) => add_new_atoms(&mut paired_atoms, atoms),
        }
    }
    arguments.dedup();
    atoms_of_chosen.sort_unstable();
    atoms_of_chosen.dedup();

    let mut keywords = Vec::new();
    if !arguments.is_empty() {
        keywords.push(format!("ARG={}", arguments.join(",")));
    }
    if !atoms_of_chosen.is_empty() {
        keywords.push(format!("ATOMS={} FEATURES=auto", format_atom_list(&atoms_of_chosen, ",")));
    } else if !paired_atoms.is_empty() {
        keywords.push(format!("ATOMS={}", with_commas(&paired_atoms)));
    }
    if !listed_atoms.is_empty() {
        keywords.push(format!("TORSIONS={}", with_commas(&listed_atoms)));
    }
    keywords.join(" ")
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
