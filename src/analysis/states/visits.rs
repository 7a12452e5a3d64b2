//! How a run moved among its states. A visit lasts from entering the core of one until entering that of another.

use super::partition::Partition;
use nalgebra::DMatrix;

pub struct Visits {
    /// For each state, the weight of each visit.
    pub weights: Vec<Vec<f64>>,
    /// How often the run went between each two states, in either direction.
    transitions: DMatrix<f64>,
}

impl Visits {
    /// `trajectories` has the rows of each, in the order of time.
    pub fn count(partition: &Partition, trajectories: &[&[usize]], weights: &[f64]) -> Self {
        let (labels, states) = (partition.labels(), partition.states.len());
        let mut visits = Self { weights: vec![Vec::new(); states], transitions: DMatrix::zeros(states, states) };
        for rows in trajectories {
            let mut current = None;
            for &row in *rows {
                let state = labels[row];
                if partition.in_core[row] && current != Some(state) {
                    if let Some(before) = current.replace(state) {
                        visits.transitions[(before, state)] += 1.0;
                        visits.transitions[(state, before)] += 1.0;
                    }
                    visits.weights[state].push(0.0);
                }
                if let Some(visit) = visits.weights[state].last_mut() {
                    *visit += weights[row];
                }
            }
        }
        visits
    }

    /// For each state, how many direct transitions to the first would link the two as well as all paths together do.
    ///
    /// Paths add up as in an electrical network. So a group of states that exchange often among themselves still counts
    /// as poorly linked if the run entered the group only once.
    pub fn links(&self) -> Vec<f64> {
        // A state that is not linked at all leaks through this, which keeps the matrix regular.
        const LEAK: f64 = 1e-6;
        let network = DMatrix::from_diagonal(&self.transitions.column_sum().add_scalar(LEAK)) - &self.transitions;
        let resistances = network.remove_row(0).remove_column(0).try_inverse();
        let link = |state: usize| resistances.as_ref().map_or(0.0, |all| all[(state - 1, state - 1)].recip());
        std::iter::once(f64::INFINITY).chain((1..self.weights.len()).map(link)).collect()
    }
}
