//! A PLUMED input that biases a model's CVs, for people to start from.

use super::Model;

impl Model {
    pub(crate) fn plumed_input(&self, file: &str) -> String {
        let dim = self.dim().min(3);
        let each = |value: &str| vec![value; dim].join(",");
        let cvs = Vec::from_iter(Self::cv_names(dim).map(|name| format!("ll.{name}"))).join(",");
        let (low, high) = (each("-1.5"), each("1.5"));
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

    /// The elements of a vector `d` are called `d.1`, `d.2` and so on, and are given as `d`. Features from atoms
    /// have the numbers of their atoms in their names.
    fn feature_keywords(&self) -> String {
        let (mut arguments, mut atoms, mut torsions): (Vec<&str>, Vec<&str>, Vec<&str>) = Default::default();
        for name in self.features.iter().map(|feature| feature.name.as_str()) {
            match name.rsplit_once('.') {
                Some(("distance", pair)) if pair.contains('-') => {
                    pair.split('-').for_each(|atom| atoms.extend((!atoms.contains(&atom)).then_some(atom)));
                }
                Some(("torsion", chain)) if chain.contains('-') => torsions.extend(chain.split('-')),
                Some((vector, element)) if element.parse::<u32>().is_ok() => {
                    arguments.extend((arguments.last() != Some(&vector)).then_some(vector));
                }
                _ => arguments.push(name),
            }
        }
        let keywords = [("ARG", arguments), ("ATOMS", atoms), ("TORSIONS", torsions)]
            .into_iter()
            .filter(|(_, list)| !list.is_empty());
        Vec::from_iter(keywords.map(|(keyword, list)| format!("{keyword}={}", list.join(",")))).join(" ")
    }
}
