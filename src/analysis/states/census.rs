//! The figures of each state of a run. Energies are in kT.
//!
//! The states are numbered from the lowest, which is the heaviest. The start of a biased run, called its transient,
//! does not count for their free energies. The core of a state is its part that lies on no barrier. An effective number
//! of visits or samples is how many of equal weight would carry as much information.

use super::partition::Partition;
pub use super::run::Run;
use super::traits::Traits;
use super::visits::Visits;
use crate::analysis::free_energy::Difference;
use crate::support::numerics::order::{descending, position_of_smallest, rearranged};
use crate::support::numerics::weights::kish;

/// The number of the lowest state.
const LOWEST: usize = 0;

#[derive(Default)]
pub struct State {
    /// Above the lowest state.
    pub free_energy: f64,
    /// The standard error of that free energy, if the run can tell it.
    pub error: Option<f64>,
    /// Its share of the weight of all states.
    pub population: f64,
    /// How often the run entered its core, at the start or coming from another state.
    pub visits: usize,
    pub effective_visits: f64,
    pub effective_samples: f64,
    /// How many direct transitions would tie it to the lowest state as well as all paths of the run do.
    pub link: f64,
    /// Its free energy in the second half of the run minus that in the first.
    pub drift: f64,
    /// The row that first entered it, and how far through its trajectory that is.
    pub first_row: usize,
    pub first_seen: f64,
    /// The row that is nearest to its centre.
    pub typical_row: usize,
    /// The means and spreads of the features.
    pub traits: Traits,
    /// A few features that tell it from the other states.
    pub marks: Vec<usize>,
}

pub struct Census<'a> {
    pub run: Run<'a>,
    pub partition: Partition,
    /// The figures of each state. The lowest comes first, here and in the partition.
    pub states: Vec<State>,
    /// The share of each trajectory that is left out at its start.
    pub transient: f64,
    /// The weight of each row, which is 0 in the transient.
    pub weights: Vec<f64>,
    /// How far each row is through its trajectory, from 0 to 1.
    pub progress: Vec<f64>,
}

impl<'a> Census<'a> {
    /// Finds the states of a run, and measures them.
    pub fn take(run: Run<'a>) -> Self {
        let mut census = Self {
            run,
            partition: Partition::find(run.samples),
            states: Vec::new(),
            transient: run.transient(),
            weights: run.counted_weights(),
            progress: run.progress(),
        };
        census.put_heaviest_first();
        census.states = census.measure_states();
        census.choose_marks();
        census
    }

    /// The free energy of a state above the lowest, from the rows between two shares of the run.
    pub fn free_energy_within(&self, state: usize, start: f64, end: f64) -> f64 {
        (self.weight_within(LOWEST, start, end) / self.weight_within(state, start, end)).ln()
    }

    /// The summed weight of a state's rows between two shares of the run, whether or not they are in the transient.
    fn weight_within(&self, state: usize, start: f64, end: f64) -> f64 {
        let mut weight = 0.0;
        for &row in &self.partition.states[state] {
            if self.progress[row] > start && self.progress[row] <= end {
                weight += self.run.ensemble.weights[row];
            }
        }
        weight
    }

    /// The weight of each state after the transient. For a state that was seen only in the transient, it is its weight
    /// there.
    fn weights_of_states(&self) -> Vec<f64> {
        let mut weights = Vec::new();
        for rows in &self.partition.states {
            let counted = sum_over(rows, &self.weights);
            weights.push(if counted > 0.0 { counted } else { sum_over(rows, &self.run.ensemble.weights) });
        }
        weights
    }

    fn put_heaviest_first(&mut self) {
        let order = descending(&self.weights_of_states());
        let rows_of_states = std::mem::take(&mut self.partition.states);
        self.partition.states = rearranged(rows_of_states, &order);
    }

    /// All figures but the marks, which need the traits of every state.
    fn measure_states(&self) -> Vec<State> {
        let ensemble = self.run.ensemble;
        let weights_of_states = self.weights_of_states();
        let total_weight: f64 = weights_of_states.iter().sum();
        let visits = Visits::count(&self.partition, &ensemble.rows_of_trajectories(), &self.weights);
        let links = visits.links();

        let mut states = Vec::new();
        for (state, rows) in self.partition.states.iter().enumerate() {
            let weights_of_rows: Vec<f64> = rows.iter().map(|&row| self.weights[row]).collect();
            let traits = Traits::measure(self.run.samples, rows, &ensemble.weights);
            // The partition leaves no state without a core.
            let core: Vec<usize> = rows.iter().copied().filter(|&row| self.partition.in_core[row]).collect();
            let first_row = self.earliest(&core);
            states.push(State {
                free_energy: (weights_of_states[LOWEST] / weights_of_states[state]).ln(),
                error: self.error(state),
                population: weights_of_states[state] / total_weight,
                visits: visits.weights[state].len(),
                effective_visits: kish(&visits.weights[state]),
                effective_samples: kish(&weights_of_rows),
                link: links[state],
                drift: self.drift(state),
                first_row,
                first_seen: self.progress[first_row],
                typical_row: self.most_typical(&core, &traits),
                traits,
                marks: Vec::new(),
            });
        }
        states
    }

    /// The error of a state's free energy above the lowest, from its scatter between blocks of time.
    fn error(&self, state: usize) -> Option<f64> {
        if state == LOWEST {
            return Some(0.0);
        }
        let own_rows = self.counted_rows(state);
        let lowest_rows = self.counted_rows(LOWEST);
        // No number of blocks is given, so that it follows the correlation in time.
        match Difference::new(self.run.ensemble, [&own_rows, &lowest_rows], None) {
            Ok(difference) => difference.error,
            // One of the two was seen only in the transient.
            Err(_) => None,
        }
    }

    /// For each row, whether it is in a state and past the transient.
    fn counted_rows(&self, state: usize) -> Vec<bool> {
        let mut is_counted = vec![false; self.weights.len()];
        for &row in &self.partition.states[state] {
            is_counted[row] = self.weights[row] > 0.0;
        }
        is_counted
    }

    /// Halves the run after the transient, and gives a state's free energy in the second half minus that in the first.
    fn drift(&self, state: usize) -> f64 {
        let middle = (1.0 + self.transient) / 2.0;
        self.free_energy_within(state, middle, 1.0) - self.free_energy_within(state, self.transient, middle)
    }

    fn earliest(&self, rows: &[usize]) -> usize {
        let progress: Vec<f64> = rows.iter().map(|&row| self.progress[row]).collect();
        rows[position_of_smallest(&progress)]
    }

    /// The one of these rows that is nearest to the state's means, with each feature measured in its spread.
    fn most_typical(&self, rows: &[usize], traits: &Traits) -> usize {
        let samples = self.run.samples;
        let distances: Vec<f64> = rows.iter().map(|&row| traits.distance(samples, samples.values.row(row))).collect();
        rows[position_of_smallest(&distances)]
    }

    /// Gives each state the few features that tell it from all the others.
    fn choose_marks(&mut self) {
        for state in 0..self.states.len() {
            let mut others: Vec<&Traits> = self.states.iter().map(|other| &other.traits).collect();
            let own = others.remove(state);
            self.states[state].marks = own.marks(self.run.samples, others);
        }
    }
}

fn sum_over(rows: &[usize], weights: &[f64]) -> f64 {
    rows.iter().map(|&row| weights[row]).sum()
}

#[cfg(test)]
mod tests {
    use super::super::test_samples::{ROWS, two_wells, well_of};
    use super::*;
    use crate::analysis::ensemble::Ensemble;
    use crate::data::samples::Samples;

    fn states_of(samples: &Samples) -> Vec<State> {
        let ensemble = Ensemble::of_one_trajectory(&samples.log_weights);
        Census::take(Run { samples, ensemble: &ensemble, barrier: None, is_trimmed: false }).states
    }

    #[test]
    fn a_well_with_a_quarter_of_the_rows_has_the_figures_that_follow_from_them() {
        // The run goes to the second well ten times for 50 rows, and ends there.
        let states = states_of(&two_wells());
        assert_eq!(states.len(), 2);
        let upper = &states[1];
        assert_eq!([upper.free_energy, upper.population, upper.drift], [3.0_f64.ln(), 0.25, 0.0]);
        assert_eq!(upper.visits, 10);
        assert_eq!(upper.effective_samples, 500.0);
        assert!((upper.link - 19.0).abs() < 1e-5);
        assert!((150..200).contains(&upper.first_row));
        assert_eq!(well_of(upper.typical_row), 1);
        assert_eq!(upper.marks, [1]);
    }

    #[test]
    fn weights_decide_which_state_is_lowest_and_those_of_the_transient_do_not_count() {
        // The second well has 9 times the weight for a third of the rows. In the transient it has 3 times.
        let mut samples = two_wells();
        for row in (0..ROWS).filter(|&row| well_of(row) == 1) {
            let weight: f64 = if row < ROWS / 5 { 3.0 } else { 9.0 };
            samples.log_weights[row] = weight.ln();
        }
        let states = states_of(&samples);
        assert_eq!(well_of(states[0].typical_row), 1);
        assert!((states[1].free_energy - 3.0_f64.ln()).abs() < 1e-12);
    }
}
