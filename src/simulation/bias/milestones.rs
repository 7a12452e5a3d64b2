//! What shows that a run has not stalled: its ligand is free, or one of its bonds has just formed or broken.

use super::tuning::{ORDERS_OF_MILESTONE, fading_of_young_reactions};
use crate::data::features::{Feature, Reactants};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct Milestones {
    /// The position of a ligand's separation among the features, and the value from which on it is free.
    bulk: Option<(usize, f64)>,
    /// The position of each order, and whether its bond was last seen to be made.
    bonds: Vec<(usize, Option<bool>)>,
    /// How many there have been.
    count: u64,
}

impl Milestones {
    pub fn among(features: &[Feature]) -> Self {
        let pairs = Reactants::among(features).map(|reactants| reactants.pairs).unwrap_or_default();
        Self {
            bulk: Feature::ligand_among(features).map(|(separation, wall)| (separation, wall.start_of_bulk())),
            bonds: pairs.iter().map(|pair| (pair.feature, None)).collect(),
            count: 0,
        }
    }

    /// Whether the next sample is one.
    pub fn pass(&mut self, values: &[f64]) -> bool {
        let [broken, made] = ORDERS_OF_MILESTONE;
        let mut is_milestone = self.bulk.is_some_and(|(separation, start)| values[separation] >= start);
        for (feature, was_made) in &mut self.bonds {
            let order = values[*feature];
            if order < broken || order > made {
                is_milestone |= was_made.replace(order > made) == Some(order < broken);
            }
        }
        self.count += u64::from(is_milestone);
        is_milestone
    }

    /// The further power of its length with which the past of a run is to fade, if it has reactions.
    pub fn fading(&self) -> Option<f64> {
        (!self.bonds.is_empty() && self.count > 0).then(|| fading_of_young_reactions(self.count))
    }
}
