//! Pairs of atoms that may be bonded, and the changes of their bonds.

use crate::data::features::kinds::orders::POWER;
use crate::data::features::links::{length_of_switch, reciprocal};
use serde::{Deserialize, Serialize};

/// The order of a bond at its cut.
const HALF_MADE: f64 = 0.5;

/// The positions of the pairs that are bonded, among all pairs and in rising order.
pub type Bonds = Vec<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReactivePair {
    /// The position of its order among the features.
    pub feature: usize,
    /// The length beyond which it is not bonded.
    pub cut: f64,
}

impl ReactivePair {
    /// Here and below, `values` has one for each feature.
    pub fn is_bonded(&self, values: &[f64]) -> bool {
        values[self.feature] > HALF_MADE
    }

    pub fn length(&self, values: &[f64]) -> f64 {
        length_of_switch::<POWER>(values[self.feature], self.cut)
    }

    /// The derivative of the length by the order.
    pub fn slope(&self, values: &[f64]) -> f64 {
        let order = values[self.feature];
        -self.length(values) * reciprocal(f64::from(POWER) * order * (1.0 - order))
    }

    /// The length over the cut.
    pub fn stretch(&self, values: &[f64]) -> f64 {
        self.length(values) / self.cut
    }
}

/// The bonds that a reaction breaks and forms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Change {
    pub breaks: Bonds,
    pub forms: Bonds,
}

impl Change {
    pub fn between(before: &Bonds, after: &Bonds) -> Self {
        let only_in = |own: &Bonds, other: &Bonds| own.iter().copied().filter(|bond| !other.contains(bond)).collect();
        Self { breaks: only_in(before, after), forms: only_in(after, before) }
    }

    /// Each bond that changes, with its sign in the coordinate.
    pub fn signed_bonds(&self) -> impl Iterator<Item = (usize, f64)> {
        self.breaks.iter().map(|&bond| (bond, 1.0)).chain(self.forms.iter().map(|&bond| (bond, -1.0)))
    }

    /// The *coordinate* of the reaction: the lengths of the bonds that break, less those of the bonds that form.
    pub fn coordinate(&self, pairs: &[ReactivePair], values: &[f64]) -> f64 {
        self.signed_bonds().map(|(bond, sign)| sign * pairs[bond].length(values)).sum()
    }
}
