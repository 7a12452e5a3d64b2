//! A PLUMED input that biases a model's CVs, for people to start from.

use super::{CV_LIMIT, Model};
use crate::data::features::{Definition, format_atom_list};

impl Model {
    pub(crate) fn plumed_input(&self, file: &str) -> String {
        if self.delays() > 0 {
            return "# This model depends on earlier samples, and no force can act on the past.\n".into();
        }
        let dim = self.dim().min(3);
        let each = |value: &str| vec![value; dim].join(",");
        let cvs = Vec::from_iter(Self::cv_names(dim).map(|name| format!("ll.{name}"))).join(",");
        let (low, high) = (each(&(-CV_LIMIT).to_string()), each(&CV_LIMIT.to_string()));
        let grid = match self.scaling.bounded {
            true => format!("GRID_MIN={low} GRID_MAX={high} CALC_RCT"),
            false => "# These CVs are not scaled, so choose SIGMA and a grid from their range.".into(),
        };
        format!(
            "LOAD FILE=./LowLearner.so\nll: LOWLEARNER {} MODEL={file}\nmetad: METAD ...\n  ARG={cvs} SIGMA={} HEIGHT=1.2 \
             PACE=500 BIASFACTOR=10 TEMP=300\n  {grid}\n...\nPRINT ARG={cvs},metad.* STRIDE=500 FILE=COLVAR.biased\n",
            self.feature_keywords(),
            each("0.05"),
        )
    }

    /// The keywords that give the action this model's features.
    fn feature_keywords(&self) -> String {
        let (mut arguments, mut atoms, mut torsions) = (Vec::new(), Vec::new(), Vec::new());
        let mut chosen = std::collections::BTreeSet::new();
        for feature in &self.features {
            match &feature.definition {
                Definition::Torsion(chain) if feature.label.is_some() => chosen.extend(chain),
                Definition::Contact { .. } | Definition::Coordination { .. } => {
                    chosen.extend(feature.definition.atoms())
                }
                Definition::Argument(name) => arguments.push(without_element(name).to_owned()),
                Definition::Distance(pair) => {
                    for atom in pair.iter().map(usize::to_string) {
                        if !atoms.contains(&atom) {
                            atoms.push(atom);
                        }
                    }
                }
                Definition::Torsion(chain) => torsions.extend(chain.iter().map(usize::to_string)),
            }
        }
        arguments.dedup();
        if !chosen.is_empty() {
            atoms = vec![format!("{} FEATURES=auto", format_atom_list(&Vec::from_iter(chosen), ","))];
        }
        let mut keywords = Vec::new();
        for (keyword, list) in [("ARG", arguments), ("ATOMS", atoms), ("TORSIONS", torsions)] {
            if !list.is_empty() {
                keywords.push(format!("{keyword}={}", list.join(",")));
            }
        }
        keywords.join(" ")
    }
}

/// The elements of a vector `d` are called `d.1`, `d.2` and so on, and are given together as `d`.
fn without_element(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((vector, element)) if element.parse::<u32>().is_ok() => vector,
        _ => name,
    }
}
