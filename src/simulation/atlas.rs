//! The states of an earlier run, as the analysis hands them to an escape.

use crate::data::features::{Bonds, Feature, Reactants, wrap};
use crate::data::samples::Samples;
use crate::support::numerics::order::position_of_smallest;
use serde::{Deserialize, Serialize};

/// The degrees of freedom of the Student distribution that a feature is taken to have in a state. Its tails are heavy,
/// so that one stray contact does not decide.
const DEGREES_OF_FREEDOM: f64 = 3.0;

/// Finds the states of these samples, given the limit of the built-in bias in kT.
pub type Surveyor = fn(&Samples, Option<f64>) -> Atlas;

pub struct Atlas {
    /// In the order in which `lowlearner states` lists them.
    pub states: Vec<MappedState>,
    /// The weight of each sample.
    pub weights: Vec<f64>,
    /// The first reason why the run has not converged, if there is one.
    pub doubt: Option<String>,
}

pub struct MappedState {
    pub portrait: Portrait,
    pub rows: Vec<usize>,
    /// The states that the run passed to directly, or came from.
    pub neighbours: Vec<usize>,
    /// Whether it is the unbound state of a ligand, or an unfolded one of a chain.
    pub is_loose: bool,
}

/// What a state is known by.
#[derive(Clone, Serialize, Deserialize)]
pub struct Portrait {
    /// No other state has the same.
    pub name: String,
    /// Those of each feature.
    pub means: Vec<f64>,
    pub spreads: Vec<f64>,
    /// Those of its molecules, if it is a species.
    pub bonds: Bonds,
}

impl Portrait {
    /// The squared distance of a frame from the centre, in spreads.
    pub fn distance(&self, features: &[Feature], values: &[f64]) -> f64 {
        self.squared_offsets(features, values).sum()
    }

    fn squared_offsets(&self, features: &[Feature], values: &[f64]) -> impl Iterator<Item = f64> {
        let offset_of = |feature: usize| wrap(values[feature] - self.means[feature], features[feature].period);
        (0..features.len()).map(move |feature| (offset_of(feature) / self.spreads[feature]).powi(2))
    }

    /// Minus the logarithm of a frame's likelihood in this state, up to a constant.
    fn surprise(&self, features: &[Feature], values: &[f64]) -> f64 {
        let mut surprise = 0.0;
        for (squared_offset, spread) in self.squared_offsets(features, values).zip(&self.spreads) {
            surprise += (DEGREES_OF_FREEDOM + 1.0) / 2.0 * (squared_offset / DEGREES_OF_FREEDOM).ln_1p() + spread.ln();
        }
        surprise
    }
}

/// The position of the portrait that a frame is most like. There is none if its bonds are those of no species.
pub fn likeliest(portraits: &[&Portrait], features: &[Feature], values: &[f64]) -> Option<usize> {
    if let Some(reactants) = Reactants::among(features) {
        let bonds = reactants.bonds(values);
        return portraits.iter().position(|portrait| portrait.bonds == bonds);
    }
    let surprises: Vec<f64> = portraits.iter().map(|portrait| portrait.surprise(features, values)).collect();
    Some(position_of_smallest(&surprises))
}
