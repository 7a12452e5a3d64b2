//! Tells the folded and the unfolded state of a chain by their contacts.

use super::traits::Traits;
use crate::data::features::Feature;
use crate::support::numerics::order::descending;
use crate::support::numerics::weights::largest;
use std::collections::BTreeMap;

/// A chain with fewer contacts has no fold.
const FEWEST_CONTACTS: usize = 10;
/// The fold is looked for among this many of the lowest states. Higher ones may be clumps that a bias has made.
const CANDIDATES: usize = 4;
/// A folded state has this share of the firm contacts of the candidate with the most.
const SHARE_OF_FOLDED: f64 = 0.85;
/// And it has at least this many. With fewer, all states are coils.
const FEWEST_FIRM: f64 = 3.0;
/// An unfolded state has under this share of the folded state's. Turns and helices keep some.
const SHARE_OF_UNFOLDED: f64 = 2.0 / 3.0;
/// All contacts between two molecules start from three atoms of the smaller. So if this many atoms have this share of
/// what was lost, a molecule has left, and no chain has unfolded.
const ANCHORS: usize = 3;
const SHARE_OF_ANCHORS: f64 = 0.9;

/// The numbers of two states.
pub struct Fold {
    pub folded: usize,
    pub unfolded: usize,
}

impl Fold {
    /// The lowest state with many firm contacts, and the lowest with far fewer. `states` has the lowest first.
    pub fn find(features: &[Feature], states: &[&Traits]) -> Option<Self> {
        let contacts: Vec<usize> = (0..features.len()).filter(|&feature| features[feature].is_contact()).collect();
        if contacts.len() < FEWEST_CONTACTS {
            return None;
        }
        let firm_in = |state: &Traits| contacts.iter().map(|&contact| firmness(state.means[contact])).sum::<f64>();
        let firm: Vec<f64> = states.iter().map(|state| firm_in(state)).collect();
        let most = largest(&firm[..CANDIDATES.min(firm.len())]);
        let folded = firm.iter().position(|&count| count >= FEWEST_FIRM.max(SHARE_OF_FOLDED * most))?;
        let unfolded = firm.iter().position(|&count| count < SHARE_OF_UNFOLDED * firm[folded])?;

        let mut lost = 0.0;
        let mut lost_by_atom = BTreeMap::<usize, f64>::new();
        for &contact in &contacts {
            let loss = (states[folded].means[contact] - states[unfolded].means[contact]).max(0.0);
            lost += loss;
            for &atom in &features[contact].definition.atoms {
                *lost_by_atom.entry(atom).or_default() += loss;
            }
        }
        let losses: Vec<f64> = lost_by_atom.into_values().collect();
        let lost_by_anchors: f64 = descending(&losses).into_iter().take(ANCHORS).map(|atom| losses[atom]).sum();
        if lost_by_anchors < SHARE_OF_ANCHORS * lost { Some(Self { folded, unfolded }) } else { None }
    }
}

/// From 0 for a contact that is half made or less, as many are in any coil, to 1 for one that is always made.
fn firmness(mean: f64) -> f64 {
    (2.0 * mean - 1.0).max(0.0)
}
