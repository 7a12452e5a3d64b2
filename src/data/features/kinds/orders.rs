//! The order of a bond that may break or form, as in `order.1-2@0.218`. It falls smoothly from 1 to 0 as two atoms
//! part, and is 1/2 at the *cut*, beyond which they count as not bonded.

use crate::data::features::calculator::{Calculator, ChainFormula, Task};
use crate::data::features::chains::chain_calculator;
use crate::data::features::definition::{Definition, parse_chain, parse_radius, spell_chain};
use crate::data::features::feature_set::{FeatureSet, Offer};
use crate::data::features::links::{Link, length_of_switch};

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &Orders;

pub const POWER: i32 = 6;
/// The index of the cut among the parameters of a definition.
pub const CUT: usize = 0;

#[derive(Debug)]
struct Orders;

impl FeatureSet for Orders {
    fn word(&self) -> &'static str {
        "orders"
    }

    fn noun(&self) -> &'static str {
        "order"
    }

    fn spell(&self, definition: &Definition) -> String {
        format!("{}@{}", spell_chain(&definition.atoms), definition.parameters[CUT])
    }

    fn parse(&self, text: &str) -> Option<Definition> {
        let (atoms, cut) = text.split_once('@')?;
        Some(Definition::new(self.noun(), &parse_chain(atoms, 2)?, &[parse_radius(cut)?]))
    }

    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator> {
        chain_calculator(tasks, |task| Order { cut: task.parameters[CUT] })
    }

    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str] {
        &["order.2-9@0.5", "order.5-7@0.8"]
    }

    fn offer(&self) -> Offer {
        Offer::WithPartners
    }

    fn distance(&self, definition: &Definition, value: f64) -> Option<f64> {
        Some(length_of_switch::<POWER>(value, definition.parameters[CUT]))
    }

    fn add_to_json(&self, definition: &Definition, object: &mut serde_json::Value) {
        object["radius"] = definition.parameters[CUT].into();
    }
}

struct Order {
    cut: f64,
}

impl ChainFormula<1> for Order {
    #[inline(always)]
    fn evaluate(&self, [link]: &mut [Link; 1]) -> f64 {
        link.switch::<POWER>(self.cut)
    }
}
