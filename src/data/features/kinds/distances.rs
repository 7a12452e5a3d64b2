//! The distance between two atoms, as in `distance.2-5`. Without `FEATURES`, every pair of `ATOMS` gives one.

use crate::data::features::calculator::{Calculator, ChainFormula, Task};
use crate::data::features::chains::chain_calculator;
use crate::data::features::definition::{Definition, parse_chain, spell_chain};
use crate::data::features::feature_set::{COMMON_SCALE, FeatureSet, Offer};
use crate::data::features::links::{Link, reciprocal};

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &Distances;

#[derive(Debug)]
struct Distances;

impl FeatureSet for Distances {
    fn word(&self) -> &'static str {
        "distances"
    }

    fn noun(&self) -> &'static str {
        "distance"
    }

    fn spell(&self, definition: &Definition) -> String {
        spell_chain(&definition.atoms)
    }

    fn parse(&self, text: &str) -> Option<Definition> {
        Some(Definition::new(self.noun(), &parse_chain(text, 2)?, &[]))
    }

    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator> {
        chain_calculator(tasks, |_| Length)
    }

    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str] {
        &["distance.9-2", "distance.2-5"]
    }

    fn offer(&self) -> Offer {
        Offer::ByDefault
    }

    fn distance(&self, _: &Definition, value: f64) -> Option<f64> {
        Some(value)
    }

    fn scale_group(&self) -> &'static str {
        COMMON_SCALE
    }
}

/// The length of the link from one atom to the other.
struct Length;

impl ChainFormula<1> for Length {
    #[inline(always)]
    fn evaluate(&self, [link]: &mut [Link; 1]) -> f64 {
        let length = link.vector.norm();
        link.gradient = link.vector * reciprocal(length);
        length
    }
}
