//! The figures of each state of a run. Energies are in kT.
//!
//! The states are numbered from the lowest, which is the heaviest. The start of a biased run, called its transient,
//! does not count for their free energies. The core of a state is its part that lies on no barrier. An effective number
//! of visits or samples is how many of equal weight would carry as much information.

use super::molecules::name_species;
use super::names::{name_poses, name_states};
use super::partition::Partition;
use super::run::Run;
use super::traits::Traits;
use crate::analysis::free_energy::{Difference, Doubt};
use crate::analysis::tails::has_heavy_tail;
use crate::analysis::visits::{FLICKER, Visits, Whereabouts};
use crate::data::features::Feature;
use crate::support::numerics::order::{descending, position_of_smallest, rearranged};
use crate::support::numerics::weights::{kish, relative};

/// The number of the lowest state.
const LOWEST: usize = 0;

#[derive(Default)]
pub struct State {
    /// The user's name, or else a few words on what sets it apart.
    pub name: String,
    pub is_defined_by_user: bool,
    /// Whether it has rows in which a ligand is far from its site.
    pub is_unbound: bool,
    /// Above the lowest state.
    pub free_energy: f64,
    /// The standard error of that free energy, if the run can tell it.
    pub error: Option<f64>,
    /// Why there is none, unless the weights of the whole run are in doubt.
    pub doubt: Option<Doubt>,
    /// Its share of the weight of all states.
    pub population: f64,
    /// How often the run entered its core, at the start or coming from another state. The transient counts here, but
    /// not for the next three figures.
    pub visits: usize,
    pub effective_visits: f64,
    pub effective_samples: f64,
    /// How many direct passages would tie it to the lowest state as well as all paths of the run do.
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
    /// The weight of each row, also in the transient.
    pub all_weights: Vec<f64>,
    /// How far each row is through its trajectory, from 0 to 1.
    pub progress: Vec<f64>,
}

impl<'a> Census<'a> {
    /// Finds the states of a run, and measures them.
    pub fn take(run: Run<'a>) -> Self {
        Self::of(run, Partition::find(run))
    }

    /// Measures these states.
    pub fn of(run: Run<'a>, partition: Partition) -> Self {
        let all_weights = relative(&run.ensemble.log_weights);
        let mut census = Self { run, partition, states: Vec::new(), all_weights, progress: run.ensemble.progress() };
        census.put_heaviest_first();
        census.states = census.measure_states();
        census.choose_marks_and_names();
        census
    }

    /// The share of each trajectory that is left out at its start.
    pub fn transient(&self) -> f64 {
        self.run.ensemble.left_out
    }

    /// The free energy of a state above the lowest, from the rows between two shares of the run.
    pub fn free_energy_within(&self, state: usize, start: f64, end: f64) -> f64 {
        (self.weight_within(LOWEST, start, end) / self.weight_within(state, start, end)).ln()
    }

    /// The summed weight of a state's rows between two shares of the run, whether or not they are in the transient.
    fn weight_within(&self, state: usize, start: f64, end: f64) -> f64 {
        let mut weight = 0.0;
        for &row in &self.partition.states[state].rows {
            if self.progress[row] > start && self.progress[row] <= end {
                weight += self.all_weights[row];
            }
        }
        weight
    }

    /// The weight of each state after the transient. For a state that was seen only in the transient, it is its weight
    /// there.
    fn weights_of_states(&self) -> Vec<f64> {
        let mut weights = Vec::new();
        for members in &self.partition.states {
            let counted = sum_over(&members.rows, &self.run.ensemble.weights);
            weights.push(if counted > 0.0 { counted } else { sum_over(&members.rows, &self.all_weights) });
        }
        weights
    }

    fn put_heaviest_first(&mut self) {
        let order = descending(&self.weights_of_states());
        let members = std::mem::take(&mut self.partition.states);
        self.partition.states = rearranged(members, &order);
    }

    /// The visits after a share of the run.
    pub(super) fn visits_after(&self, share: f64) -> Visits {
        let labels = self.partition.labels();
        let whereabouts = |row: usize| {
            let state = labels[row].filter(|_| self.progress[row] > share)?;
            Some(Whereabouts { state, is_in_core: self.partition.in_core[row] })
        };
        let mut trajectories = self.run.ensemble.rows_of_trajectories();
        if self.run.samples.features.iter().any(Feature::is_reactive) {
            // A reaction in a gap was forced by a trial, and is no passage.
            let sources = &self.run.samples.sources;
            let is_unforced = |&before: &usize, &after: &usize| {
                sources[before].stretch == sources[after].stretch || labels[before] == labels[after]
            };
            trajectories = trajectories.into_iter().flat_map(|rows| rows.chunk_by(is_unforced)).collect();
        }
        Visits::count(self.partition.states.len(), &trajectories, &whereabouts, &|row| self.all_weights[row], FLICKER)
    }

    /// All figures but the marks and names, which need the traits of every state.
    fn measure_states(&self) -> Vec<State> {
        let weights_of_states = self.weights_of_states();
        let total_weight: f64 = weights_of_states.iter().sum();
        let all_visits = self.visits_after(0.0);
        let counted_visits = self.visits_after(self.transient());
        let links = counted_visits.links();

        let mut states = Vec::new();
        for (number, members) in self.partition.states.iter().enumerate() {
            let rows = &members.rows;
            let weights_of_rows: Vec<f64> = rows.iter().map(|&row| self.run.ensemble.weights[row]).collect();
            let traits = Traits::measure(self.run.samples, rows, &self.all_weights);
            let core: Vec<usize> = rows.iter().copied().filter(|&row| self.partition.in_core[row]).collect();
            let first_row = self.earliest(&core);
            let is_far = |&row: &usize| self.run.bulk.is_some_and(|bulk| bulk.is_far(self.run.samples.values.row(row)));
            let mut state = State {
                is_unbound: rows.iter().any(is_far),
                is_defined_by_user: members.given_name.is_some(),
                free_energy: (weights_of_states[LOWEST] / weights_of_states[number]).ln(),
                population: weights_of_states[number] / total_weight,
                visits: all_visits.weights[number].len(),
                effective_visits: kish(&counted_visits.weights[number]),
                effective_samples: kish(&weights_of_rows),
                link: links[number],
                drift: self.drift(number),
                first_row,
                first_seen: self.progress[first_row],
                typical_row: self.most_typical(&core, &traits),
                traits,
                ..State::default()
            };
            if number == LOWEST {
                state.error = Some(0.0);
                state.doubt = has_heavy_tail(&weights_of_rows).then_some(Doubt::HeavyTail);
            } else if let Some(difference) = self.difference_to_lowest(number) {
                state.error = difference.error;
                state.doubt = difference.doubt;
            }
            states.push(state);
        }
        states
    }

    /// There is none if one of the two was seen only in the transient.
    fn difference_to_lowest(&self, state: usize) -> Option<Difference> {
        // No number of blocks is given for the error, so that it follows the correlation in time.
        Difference::new(self.run.ensemble, [&self.region_of(state), &self.region_of(LOWEST)], None).ok()
    }

    /// For each row, whether it is in a state.
    pub(super) fn region_of(&self, state: usize) -> Vec<bool> {
        let mut is_inside = vec![false; self.all_weights.len()];
        for &row in &self.partition.states[state].rows {
            is_inside[row] = true;
        }
        is_inside
    }

    /// Halves the run after the transient, and gives a state's free energy in the second half minus that in the first.
    fn drift(&self, state: usize) -> f64 {
        let middle = (1.0 + self.transient()) / 2.0;
        self.free_energy_within(state, middle, 1.0) - self.free_energy_within(state, self.transient(), middle)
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

    /// Gives each state the few features that tell it from all the others, and a name.
    fn choose_marks_and_names(&mut self) {
        let traits: Vec<&Traits> = self.states.iter().map(|state| &state.traits).collect();
        let mut marks = Vec::new();
        for state in 0..traits.len() {
            let mut others = traits.clone();
            let own = others.remove(state);
            let mut own_marks = own.marks(self.run.samples, others);
            // The fewest marks that do might skip the feature that matters most.
            if let Some(leading) = self.partition.leading_feature(state)
                && !own_marks.contains(&leading)
            {
                own_marks.insert(0, leading);
            }
            marks.push(own_marks);
        }
        let mut names = if let Some(reactants) = &self.partition.reactants {
            name_species(reactants, &Vec::from_iter(self.partition.states.iter().map(|members| &members.bonds)))
        } else if self.run.bulk.is_some() {
            name_poses(self.states.iter().map(|state| state.is_unbound))
        } else {
            name_states(&self.run.samples.features, &traits, &marks)
        };
        for (number, state) in self.states.iter_mut().enumerate() {
            state.marks = std::mem::take(&mut marks[number]);
            let given_name = self.partition.states[number].given_name.clone();
            state.name = given_name.unwrap_or(std::mem::take(&mut names[number]));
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

    fn states_of(samples: &Samples, has_built_in_bias: bool) -> Vec<State> {
        let mut ensemble = Ensemble::of_one_trajectory(&samples.log_weights);
        ensemble.leave_out_transient(has_built_in_bias);
        Census::take(Run::new(samples, &ensemble, None)).states
    }

    #[test]
    fn a_well_with_a_quarter_of_the_rows_has_the_figures_that_follow_from_them() {
        // The run goes to the second well ten times for 50 rows, and ends there.
        let states = states_of(&two_wells(), false);
        assert_eq!(states.len(), 2);
        let upper = &states[1];
        assert_eq!([upper.free_energy, upper.population, upper.drift], [3.0_f64.ln(), 0.25, 0.0]);
        assert_eq!(upper.visits, 10);
        assert_eq!(upper.effective_samples, 500.0);
        assert!((upper.link - 19.0).abs() < 1e-5);
        assert!((150..200).contains(&upper.first_row));
        assert_eq!(well_of(upper.typical_row), 1);
        assert_eq!(upper.marks, [1]);
        assert_eq!(upper.name, "well high");
    }

    #[test]
    fn weights_decide_which_state_is_lowest_and_those_of_the_transient_do_not_count() {
        // The second well has 9 times the weight for a third of the rows. In the transient it has 3 times.
        let mut samples = two_wells();
        for row in (0..ROWS).filter(|&row| well_of(row) == 1) {
            let weight: f64 = if row < ROWS / 5 { 3.0 } else { 9.0 };
            samples.log_weights[row] = weight.ln();
        }
        let states = states_of(&samples, true);
        assert_eq!(well_of(states[0].typical_row), 1);
        assert!((states[1].free_energy - 3.0_f64.ln()).abs() < 1e-12);
    }
}
