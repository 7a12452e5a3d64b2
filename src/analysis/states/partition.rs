//! Divides the samples into states: it cuts at the highest barrier along any coordinate, and then each part again.
//!
//! A barrier is judged in one dimension at a time, where the weighted density is reliable however many features there
//! are. A cut may also pass through a basin that its coordinate cannot see, so parts with no barrier between them are
//! joined again at the end. The core of a state is what lies on none of the barriers that it was cut at.

use super::coordinates::Coordinate;
use super::cuts::{Cut, Search};
use crate::data::samples::Samples;
use crate::support::numerics::order::{descending, position_of_largest, rearranged};

pub const MAX_STATES: usize = 100;
/// Fewer rows cannot show two basins.
const FEWEST_ROWS_TO_CUT: usize = 13;

pub struct Partition {
    /// The rows of each state, in rising order.
    pub states: Vec<Vec<usize>>,
    /// For each row, whether it is well inside its state.
    pub in_core: Vec<bool>,
    /// Whether there were more states than [`MAX_STATES`].
    pub is_cut_short: bool,
}

/// Some rows that no cut has divided yet.
struct Part {
    rows: Vec<usize>,
    /// The coordinates of the cuts that made it.
    history: Vec<Coordinate>,
    /// Where it is best cut, if it has a barrier within it.
    next_cut: Option<Cut>,
}

impl Partition {
    /// Divides the samples into their states.
    pub fn find(samples: &Samples) -> Self {
        let search = Search::new(samples);
        let mut in_core = vec![true; samples.count()];
        let parts = cut_into_parts(&search, &mut in_core);
        let is_cut_short = parts.iter().any(|part| part.next_cut.is_some());
        let states = join_parts(&search, parts);
        // A state without a core could never be visited, so all of it counts as its core.
        for rows in &states {
            if !rows.iter().any(|&row| in_core[row]) {
                for &row in rows {
                    in_core[row] = true;
                }
            }
        }
        Self { states, in_core, is_cut_short }
    }

    /// The state of each row.
    pub fn labels(&self) -> Vec<usize> {
        let mut labels = vec![0; self.in_core.len()];
        for (state, rows) in self.states.iter().enumerate() {
            for &row in rows {
                labels[row] = state;
            }
        }
        labels
    }
}

impl Part {
    /// Makes a part of these rows, and looks for the best cut within it.
    fn new(search: &Search, rows: Vec<usize>, history: Vec<Coordinate>) -> Self {
        let next_cut = if rows.len() >= FEWEST_ROWS_TO_CUT { search.best_cut(&rows) } else { None };
        Self { rows, history, next_cut }
    }

    /// The height of the barrier at its next cut; 0 if there is none.
    fn height(&self) -> f64 {
        match &self.next_cut {
            Some(cut) => cut.height,
            None => 0.0,
        }
    }

    /// The parts between the barriers of a cut. Rows that lie on a barrier are taken out of `in_core`.
    fn split(mut self, search: &Search, cut: Cut, in_core: &mut [bool]) -> Vec<Self> {
        let mut basins = vec![Vec::new(); cut.most_basins()];
        for (&row, place) in self.rows.iter().zip(cut.places(search.samples, &self.rows)) {
            basins[place.basin].push(row);
            in_core[row] &= place.is_in_core;
        }
        basins.retain(|rows| !rows.is_empty());
        self.history.push(cut.coordinate);
        if basins.len() == 1 {
            // The cut has divided nothing, and another search would only find it again.
            return vec![Self { next_cut: None, ..self }];
        }
        basins.into_iter().map(|rows| Self::new(search, rows, self.history.clone())).collect()
    }
}

/// Starts from all rows, and makes the cut with the highest barrier until none is left or there are too many parts.
fn cut_into_parts(search: &Search, in_core: &mut [bool]) -> Vec<Part> {
    let all_rows = (0..in_core.len()).collect();
    let mut parts = vec![Part::new(search, all_rows, Vec::new())];
    while parts.len() < MAX_STATES {
        let heights: Vec<f64> = parts.iter().map(Part::height).collect();
        let highest = position_of_largest(&heights);
        let Some(cut) = parts[highest].next_cut.take() else { break };
        let part = parts.swap_remove(highest);
        parts.extend(part.split(search, cut, in_core));
    }
    parts
}

/// The rows of each state. From the heaviest part on, each joins the first state that no barrier divides it from, or
/// else starts a new one. Barriers are looked for along the coordinates that made the two.
fn join_parts(search: &Search, parts: Vec<Part>) -> Vec<Vec<usize>> {
    let weights: Vec<f64> = parts.iter().map(|part| search.weights_of(&part.rows).iter().sum()).collect();
    let mut states: Vec<Part> = Vec::new();
    for part in rearranged(parts, &descending(&weights)) {
        match states.iter().position(|state| belong_together(search, state, &part)) {
            Some(state) => states[state].rows.extend(part.rows),
            None => states.push(part),
        }
    }
    let mut rows_of_states = Vec::new();
    for mut state in states {
        state.rows.sort_unstable();
        rows_of_states.push(state.rows);
    }
    rows_of_states
}

/// Whether no barrier divides two parts, along any coordinate of the cuts that made them.
fn belong_together(search: &Search, first: &Part, second: &Part) -> bool {
    let coordinates = [first.history.as_slice(), second.history.as_slice()].concat();
    !search.are_apart(&first.rows, &second.rows, &coordinates)
}

#[cfg(test)]
mod tests {
    use super::super::test_samples::{ROWS, noise, other_noise, samples_of, two_wells, well_of};
    use super::*;
    use crate::data::features::Feature;

    fn true_labels() -> Vec<usize> {
        (0..ROWS).map(well_of).collect()
    }

    #[test]
    fn two_clear_wells_are_two_states_with_the_heavier_first() {
        let partition = Partition::find(&two_wells());
        assert_eq!(partition.labels(), true_labels());
        assert!(!partition.is_cut_short);
    }

    #[test]
    fn wells_that_overlap_in_each_feature_are_found_along_a_combination() {
        let features = [Feature::new("x"), Feature::new("y")];
        let samples = samples_of(&features, &|row| {
            let along_wells = 3.0 * noise(row);
            let across_wells = well_of(row) as f64 + 0.1 * other_noise(row);
            vec![along_wells + across_wells, along_wells - across_wells]
        });
        assert_eq!(Partition::find(&samples).labels(), true_labels());
    }

    #[test]
    fn a_well_across_the_ends_of_a_period_is_one_state() {
        let angle = |row: usize| vec![(360.0 + 30.0 * noise(row)) % 360.0 - 180.0];
        assert_eq!(Partition::find(&samples_of(&[Feature::periodic("x", 360.0)], &angle)).states.len(), 1);
        assert_eq!(Partition::find(&samples_of(&[Feature::new("x")], &angle)).states.len(), 2);
    }
}
