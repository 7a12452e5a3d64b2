//! How a run moved among its states.
//!
//! The core of a state is its part that lies on no barrier. A visit lasts from entering the core of one state until
//! entering that of another, and that step is a transition. So a run that only wavers on a barrier makes none.

use super::partition::Partition;
use nalgebra::DMatrix;

/// Each state has this conductance to the first besides its transitions, so that no resistance is infinite.
const LEAK: f64 = 1e-6;

pub struct Visits {
    /// For each state, the weight of each visit.
    pub weights: Vec<Vec<f64>>,
    /// How often the run went between each two states, in either direction.
    transitions: DMatrix<f64>,
}

impl Visits {
    /// Follows each trajectory, and records its visits and transitions. A trajectory is a list of rows in the order of
    /// time. `weights` has the weight of each row.
    pub fn count(partition: &Partition, trajectories: &[&[usize]], weights: &[f64]) -> Self {
        let labels = partition.labels();
        let states = partition.states.len();
        let mut visits = Self { weights: vec![Vec::new(); states], transitions: DMatrix::zeros(states, states) };
        for &rows in trajectories {
            let mut visited = None;
            for &row in rows {
                let state = labels[row];
                if partition.in_core[row] && visited != Some(state) {
                    visits.begin(state, visited);
                    visited = Some(state);
                }
                // A row outside the core counts for the latest visit to its own state.
                if let Some(latest_visit) = visits.weights[state].last_mut() {
                    *latest_visit += weights[row];
                }
            }
        }
        visits
    }

    /// Starts a visit to a state. The first of a trajectory comes from none, and is no transition.
    fn begin(&mut self, state: usize, coming_from: Option<usize>) {
        self.weights[state].push(0.0);
        if let Some(before) = coming_from {
            self.transitions[(before, state)] += 1.0;
            self.transitions[(state, before)] += 1.0;
        }
    }

    /// For each state, how many direct transitions to the first would link the two as well as all paths together do.
    ///
    /// Paths add up as in an electrical network in which each transition is a conductance of 1. So a group of states
    /// that exchange often among themselves still counts as poorly linked if the run entered the group only once.
    pub fn links(&self) -> Vec<f64> {
        let mut links = vec![0.0; self.weights.len()];
        links[0] = f64::INFINITY;
        if let Some(factorized) = self.grounded_network().cholesky() {
            // The diagonal of the inverse has the resistance from each state to the ground.
            let resistances = factorized.inverse();
            for (other, link) in links[1..].iter_mut().enumerate() {
                *link = resistances[(other, other)].recip();
            }
        }
        links
    }

    /// Kirchhoff's matrix, which turns voltages into currents. The first state is the ground, and has no row or column.
    fn grounded_network(&self) -> DMatrix<f64> {
        let states = self.weights.len();
        let mut network = DMatrix::zeros(states - 1, states - 1);
        for state in 1..states {
            for other in 1..states {
                network[(state - 1, other - 1)] = -self.transitions[(state, other)];
            }
            let all_transitions: f64 = (0..states).map(|other| self.transitions[(state, other)]).sum();
            network[(state - 1, state - 1)] = all_transitions + LEAK;
        }
        network
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each text is a trajectory with a letter for each row. `A` is the core of the first state, and `a` the rest of
    /// it.
    fn visits_of(states: usize, paths: &[&str]) -> Visits {
        let mut partition = Partition { states: vec![Vec::new(); states], in_core: Vec::new(), is_cut_short: false };
        let mut trajectories = Vec::new();
        for path in paths {
            let first_row = partition.in_core.len();
            trajectories.push(Vec::from_iter(first_row..first_row + path.len()));
            for letter in path.bytes() {
                let state = usize::from(letter.to_ascii_lowercase() - b'a');
                partition.states[state].push(partition.in_core.len());
                partition.in_core.push(letter.is_ascii_uppercase());
            }
        }
        let trajectories: Vec<&[usize]> = trajectories.iter().map(Vec::as_slice).collect();
        Visits::count(&partition, &trajectories, &vec![1.0; partition.in_core.len()])
    }

    /// Takes the links of all states but the first.
    fn assert_links(paths: &[&str], expected: &[f64]) {
        let links = visits_of(1 + expected.len(), paths).links();
        assert_eq!(links[0], f64::INFINITY);
        for (link, expected) in links[1..].iter().zip(expected) {
            assert!((link - expected).abs() < 10.0 * LEAK, "{links:?}");
        }
    }

    #[test]
    fn a_visit_begins_only_in_a_core() {
        let visits = visits_of(2, &["AabaABBbA"]);
        assert_eq!(visits.weights, [vec![4.0, 1.0], vec![3.0]]);
        assert_eq!(visits.transitions[(0, 1)], 2.0);
    }

    #[test]
    fn resistances_in_series_add_up() {
        assert_links(&["ABCBA"], &[2.0, 1.0]);
        // Seven transitions lie behind a single one: 1 / (1 + 1/7).
        assert_links(&["ABCBCBCBC"], &[1.0, 7.0 / 8.0]);
    }

    #[test]
    fn conductances_in_parallel_add_up() {
        assert_links(&["ABCA"], &[1.5, 1.5]);
        assert_links(&["ABDCA"], &[4.0 / 3.0, 4.0 / 3.0, 1.0]);
    }

    #[test]
    fn walkers_that_stay_where_they_are_link_nothing() {
        assert_links(&["AAA", "BBB"], &[0.0]);
        assert_links(&["AAA"], &[]);
    }
}
