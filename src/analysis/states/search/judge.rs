//! Says which borders divide states: how much evidence each needs, given how it was found.
//!
//! The more coordinates are tried, and the more freely one was fitted, the more one of them will mislead. A coordinate
//! is *known* if it divides all rows, and so holds states for sure. A *main* coordinate is one of the few that describe
//! the system. [`super::staying`] says what the *stay* of a cut is.

use super::coordinates::Coordinate;
use super::cut::Cut;
use super::division::Standards;
use super::profile::{LOWEST_BARRIER, clarity};
use super::staying::Demands;
use super::traces::Traces;

/// A basin that is more than this many kT above the whole stays part of its neighbour.
const HIGHEST_STATE: f64 = 200.0;
/// A basin needs this many independent samples, and this many more for each factor of e in the number of features.
const FEWEST_INDEPENDENT: f64 = 7.0;
const INDEPENDENT_FOR_MORE_FEATURES: f64 = 2.0;
/// Along a combination, which was fitted to these very rows, it needs this many times as many.
const PENALTY_OF_COMBINATION: f64 = 1.5;
/// Within a part, a known coordinate needs only this many.
const FEWEST_INDEPENDENT_IF_KNOWN: f64 = 4.0;
/// Where a curved path turns back along a combination, the density piles up. That makes barriers of up to this many kT.
const HIGHEST_BARRIER_OF_TURN: f64 = 2.5;

/// A border is seldom crossed if its smaller side lasts for fewer stays than this.
const FEWEST_STAYS: f64 = 8.0;
/// It then needs this many times the usual independent samples: along a combination, and along a feature that shows it
/// only within a part.
const PENALTY_OF_SELDOM_CROSSED_COMBINATION: f64 = 4.0;
const PENALTY_OF_SELDOM_CROSSED_FEATURE: f64 = 2.0;

/// Up to this many features, each is a main coordinate. With more, the combinations are.
const FEW_FEATURES: usize = 24;
/// Known combinations are main coordinates too, and so are up to this many known features.
const FEW_KNOWN_FEATURES: usize = 4;
/// More switching functions than this are the contacts of a chain.
const FEW_CONTACTS: usize = 24;

pub struct Judge<'a> {
    traces: &'a Traces,
    /// Those for a single feature.
    usual: Standards,
    /// Whether the features are those of a chain, whose contacts form and break in ever new combinations.
    sees_chain: bool,
    pub known: Vec<Coordinate>,
    pub demands: Demands,
}

impl<'a> Judge<'a> {
    /// A judge that knows no coordinate yet, and demands no stay.
    pub fn new(traces: &'a Traces) -> Self {
        let total: f64 = traces.weights.iter().sum();
        let usual = Standards {
            lightest: total * (-HIGHEST_STATE).exp(),
            fewest_independent: FEWEST_INDEPENDENT + INDEPENDENT_FOR_MORE_FEATURES * (traces.feature_count as f64).ln(),
            lowest_unflattened: LOWEST_BARRIER,
        };
        let sees_chain = traces.switching_functions() > FEW_CONTACTS;
        Self { traces, usual, sees_chain, known: Vec::new(), demands: Demands::default() }
    }

    /// What a basin must have along a coordinate, among this many rows.
    pub fn standards(&self, coordinate: &Coordinate, rows: usize) -> Standards {
        let mut standards = self.usual;
        if self.is_combination(coordinate) {
            standards.fewest_independent *= PENALTY_OF_COMBINATION;
            standards.lowest_unflattened = HIGHEST_BARRIER_OF_TURN;
        }
        if self.is_part(rows) && self.known.contains(coordinate) {
            standards.fewest_independent = FEWEST_INDEPENDENT_IF_KNOWN;
        }
        standards
    }

    /// Whether a cut that has met the [`Self::standards`] divides states.
    pub fn accepts(&self, cut: &Cut) -> bool {
        !self.may_be_chance(cut) && self.demands.are_met(cut.stay, cut.evidence.height, self.is_along_main(cut))
    }

    fn is_combination(&self, coordinate: &Coordinate) -> bool {
        coordinate.feature(self.traces).is_none()
    }

    fn is_part(&self, rows: usize) -> bool {
        rows < self.traces.order.len()
    }

    /// Among many slow features, one of them or some combination sets any stretch of the run apart. It cannot do so for
    /// many stretches at once, nor keep them apart while it moves about in them for long.
    fn may_be_chance(&self, cut: &Cut) -> bool {
        let penalty = if self.is_combination(&cut.coordinate) {
            PENALTY_OF_SELDOM_CROSSED_COMBINATION
        } else if self.is_part(cut.places.len()) && !self.known.contains(&cut.coordinate) {
            PENALTY_OF_SELDOM_CROSSED_FEATURE
        } else {
            return false;
        };
        let is_seldom_crossed = (cut.rows_of_smaller_side() as f64) < FEWEST_STAYS * cut.stay;
        let proof = clarity(cut.evidence.height) * cut.evidence.independent_samples;
        is_seldom_crossed && proof < penalty * self.usual.fewest_independent
    }

    fn is_along_main(&self, cut: &Cut) -> bool {
        let has_few_features = self.traces.feature_count <= FEW_FEATURES;
        let is_known = self.known.contains(&cut.coordinate);
        if self.is_combination(&cut.coordinate) {
            return !self.sees_chain && (is_known || !has_few_features);
        }
        // A border that the bias has made fast would be slow without it.
        has_few_features || (is_known && (cut.evidence.was_flattened || self.has_few_known_features()))
    }

    fn has_few_known_features(&self) -> bool {
        self.known.iter().filter(|known| !self.is_combination(known)).count() <= FEW_KNOWN_FEATURES
    }
}
