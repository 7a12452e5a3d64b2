//! Makes a state of the unfolded frames of a chain, if no barrier sets them apart.
//!
//! A small protein may unfold by degrees. The search for states then finds no border, and would count the unfolded
//! chain with the folded one. So a border is drawn where a third of the fold's firm contacts is lost.

use super::folds::{Fold, SHARE_OF_UNFOLDED, firmness, folded_state};
use super::search::{Coordinate, Part, Parts, Trace, Traces};
use super::traits::Traits;
use crate::data::features::are_of_a_chain;
use crate::data::samples::Samples;
use crate::support::numerics::simd::dot;

/// Rows whose share of the firm contacts is this near to the border are in no core. The share wavers by about as much.
const HALF_WIDTH_OF_BORDER: f64 = 0.15;
/// The folded state is measured again this often, each time without the rows that the last measure took for unfolded.
const REFINEMENTS: usize = 3;
/// With fewer rows in its core, the chain has only strayed.
const FEWEST_IN_CORE: usize = 20;

/// Takes the unfolded rows out of all parts and makes a part of them, unless there is such a part or too few of them.
/// Says whether it did.
pub fn set_unfolded_apart(samples: &Samples, traces: &mut Traces, found: &mut Parts) -> bool {
    if !are_of_a_chain(&samples.features) {
        return false;
    }
    let measure = |rows: &[usize]| Traits::measure(samples, rows, &traces.weights);
    let traits: Vec<Traits> = found.parts.iter().map(|part| measure(&part.rows)).collect();
    let mut states = Vec::from_iter(&traits);
    let Some(folded) = folded_state(&samples.features, &states) else { return false };
    if Fold::find(&samples.features, &states).is_some() {
        return false;
    }
    let mut shares = shares_of_firm_contacts(samples, states[folded]);
    for _ in 0..REFINEMENTS {
        let mut rows = found.parts[folded].rows.clone();
        rows.retain(|&row| shares[row] >= SHARE_OF_UNFOLDED);
        shares = shares_of_firm_contacts(samples, &measure(&rows));
    }

    let mut is_unfolded = vec![false; shares.len()];
    for part in &found.parts {
        // A part that lacks the fold as a whole has firm contacts of its own. It is misfolded, and stays as it is.
        let weights = traces.weights_of(&part.rows);
        let of_part: Vec<f64> = part.rows.iter().map(|&row| shares[row]).collect();
        let has_fold = dot(&of_part, &weights) >= SHARE_OF_UNFOLDED * weights.iter().sum::<f64>();
        for &row in &part.rows {
            is_unfolded[row] = has_fold && shares[row] < SHARE_OF_UNFOLDED;
        }
    }
    let is_off_border = |row: usize| (shares[row] - SHARE_OF_UNFOLDED).abs() > HALF_WIDTH_OF_BORDER;
    let mut unfolded = Part { rows: traces.order.clone(), coordinates: Vec::new() };
    unfolded.rows.retain(|&row| is_unfolded[row]);
    if unfolded.rows.iter().filter(|&&row| is_off_border(row)).count() < FEWEST_IN_CORE {
        return false;
    }
    // The contacts may have been lost by a molecule that left.
    let of_unfolded = measure(&unfolded.rows);
    states.push(&of_unfolded);
    if Fold::find(&samples.features, &states).is_none() {
        return false;
    }

    for (row, is_in_core) in found.in_core.iter_mut().enumerate() {
        *is_in_core = is_off_border(row) && (*is_in_core || is_unfolded[row]);
    }
    for part in &mut found.parts {
        part.rows.retain(|&row| !is_unfolded[row]);
    }
    found.parts.retain(|part| !part.rows.is_empty());
    traces.traces.push(Trace { values: shares, period: None, is_switching_function: false });
    unfolded.coordinates.push(Coordinate::of_trace(traces, traces.traces.len() - 1));
    found.parts.push(unfolded);
    true
}

/// For each row, how far the firm contacts of the folded state are made. Its mean in that state is 1.
fn shares_of_firm_contacts(samples: &Samples, folded: &Traits) -> Vec<f64> {
    let mut factors = Vec::new();
    for (feature, &mean) in samples.features.iter().zip(&folded.means) {
        factors.push(if feature.is_contact() { firmness(mean) } else { 0.0 });
    }
    let in_folded = dot(&factors, &folded.means);
    samples.values.each_row().map(|values| dot(&factors, values) / in_folded).collect()
}
