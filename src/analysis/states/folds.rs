//! Tells the folded and the unfolded state of a chain by their contacts.

use super::traits::Traits;
use crate::data::features::{ANCHORS, Feature};
use crate::support::numerics::order::descending;
use crate::support::numerics::weights::largest;
use std::collections::BTreeMap;

/// A chain with fewer contacts has no fold.
const FEWEST_CONTACTS: usize = 10;
/// The fold is looked for among this many of the lowest states. Higher ones may be clumps that a bias has made.
const CANDIDATES: usize = 4;
/// A folded state has at least this many firm contacts. With fewer, all states are coils.
const FEWEST_FIRM: f64 = 3.0;
/// An unfolded state has under this share of the folded state's. Turns and helices keep some.
pub const SHARE_OF_UNFOLDED: f64 = 2.0 / 3.0;
/// All contacts between two molecules start from three atoms of the smaller. So if so few atoms have this share of
/// what was lost, a molecule has left, and no chain has unfolded.
const SHARE_OF_ANCHORS: f64 = 0.9;

/// The numbers of two states.
pub struct Fold {
    pub folded: usize,
    pub unfolded: usize,
}

impl Fold {
    /// The lowest state with many firm contacts, and the lowest with far fewer. `states` has the lowest first.
    pub fn find(features: &[Feature], states: &[&Traits]) -> Option<Self> {
        let folded = folded_state(features, states)?;
        let unfolded = states.iter().position(|state| has_lost_fold(features, state, states[folded]))?;

        let mut losses = Vec::new();
        for contact in contacts_among(features) {
            let amount = (states[folded].means[contact] - states[unfolded].means[contact]).max(0.0);
            losses.push(Loss { atoms: &features[contact].definition.atoms, amount });
        }
        if is_held_by_anchors(&losses) { None } else { Some(Self { folded, unfolded }) }
    }
}

/// Whether a state has so few of the firm contacts of the `folded` one that it counts as unfolded.
pub fn has_lost_fold(features: &[Feature], state: &Traits, folded: &Traits) -> bool {
    firm_contacts(features, state) < SHARE_OF_UNFOLDED * firm_contacts(features, folded)
}

/// The lowest state that is not unfolded beside the firmest, which may be a rare clump. `states` has the lowest first.
pub fn folded_state(features: &[Feature], states: &[&Traits]) -> Option<usize> {
    if contacts_among(features).count() < FEWEST_CONTACTS {
        return None;
    }
    let firm: Vec<f64> = states.iter().map(|state| firm_contacts(features, state)).collect();
    let most = largest(&firm[..CANDIDATES.min(firm.len())]);
    firm.iter().position(|&count| count >= FEWEST_FIRM.max(SHARE_OF_UNFOLDED * most))
}

/// The positions of the features that are contacts.
fn contacts_among(features: &[Feature]) -> impl Iterator<Item = usize> {
    (0..features.len()).filter(|&feature| features[feature].is_contact())
}

fn firm_contacts(features: &[Feature], state: &Traits) -> f64 {
    contacts_among(features).map(|contact| firmness(state.means[contact])).sum()
}

/// How much less a contact is made in one state than in another.
struct Loss<'a> {
    atoms: &'a [usize],
    amount: f64,
}

/// Whether nearly all that was lost starts from the few atoms that lost most.
fn is_held_by_anchors(losses: &[Loss]) -> bool {
    let mut by_atom = BTreeMap::<usize, f64>::new();
    for loss in losses {
        for &atom in loss.atoms {
            *by_atom.entry(atom).or_default() += loss.amount;
        }
    }
    let (atoms, amounts): (Vec<usize>, Vec<f64>) = by_atom.into_iter().unzip();
    let anchors: Vec<usize> = descending(&amounts).into_iter().take(ANCHORS).map(|place| atoms[place]).collect();
    let has_anchor = |loss: &&Loss| loss.atoms.iter().any(|atom| anchors.contains(atom));
    let of_anchors: f64 = losses.iter().filter(has_anchor).map(|loss| loss.amount).sum();
    let of_all: f64 = losses.iter().map(|loss| loss.amount).sum();
    of_anchors >= SHARE_OF_ANCHORS * of_all
}

/// From 0 for a contact that is half made or less, as many are in any coil, to 1 for one that is always made.
pub fn firmness(mean: f64) -> f64 {
    (2.0 * mean - 1.0).max(0.0)
}
