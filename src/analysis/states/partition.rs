//! Which rows belong to which state. The states are found in the data, or else defined by the user.

use super::molecules::rows_of_species;
use super::poses::sort_into_poses;
use super::run::Run;
use super::search::{Coordinate, Parts, Traces};
use super::unfolding::set_unfolded_apart;
use crate::analysis::ensemble::Ensemble;
use crate::data::features::{Bonds, Change, Reactants};
use crate::data::samples::{Samples, Species};

/// The rows of one state.
#[derive(Default)]
pub struct Members {
    /// In the order of time.
    pub rows: Vec<usize>,
    /// The coordinates that divide it from the other states.
    pub coordinates: Vec<Coordinate>,
    /// The user's name for it, if the user has defined it.
    pub given_name: Option<String>,
    /// Those of its molecules, if it is a species.
    pub bonds: Bonds,
}

#[derive(Default)]
pub struct Partition {
    /// None is empty, and each has a core.
    pub states: Vec<Members>,
    /// For each row, whether it is well inside its state.
    pub in_core: Vec<bool>,
    /// Whether the search stopped before it had found all states.
    pub is_cut_short: bool,
    /// Whether the states hold a crowd of much faster ones.
    pub hides_crowd: bool,
    /// Whether the border of the unfolded state of a chain is a convention, and no barrier.
    pub unfolds_by_degrees: bool,
    /// The names of the user's states that have no row.
    pub never_entered: Vec<String>,
    /// The atoms that may react, if the states are their species.
    pub reactants: Option<Reactants>,
    /// What the coordinates are made of.
    pub(super) traces: Traces,
}

impl Partition {
    /// Divides the samples into their states.
    pub fn find(run: Run) -> Self {
        let of_species = Reactants::among(&run.samples.features).and_then(|reactants| Self::of_species(run, reactants));
        of_species.unwrap_or_else(|| Self::search(run))
    }

    /// There is none without any species.
    fn of_species(run: Run, reactants: Reactants) -> Option<Self> {
        let species = Species::find(&reactants, run.samples, &run.ensemble.log_weights);
        if species.bonds.is_empty() {
            return None;
        }
        let mut states = Vec::new();
        for (rows, bonds) in rows_of_species(run, &species).into_iter().zip(&species.bonds) {
            states.push(Members { rows, bonds: bonds.clone(), ..Members::default() });
        }
        let in_core = species.cores.iter().map(Option::is_some).collect();
        let traces = Traces::of(run.samples, run.ensemble);
        Some(Self { states, in_core, reactants: Some(reactants), traces, ..Self::default() })
    }

    fn search(run: Run) -> Self {
        let mut traces = Traces::of(run.samples, run.ensemble);
        let mut found = Parts::find(&mut traces);
        let unfolds_by_degrees = set_unfolded_apart(run.samples, &mut traces, &mut found);
        if let Some(bulk) = &run.bulk {
            sort_into_poses(run.samples, bulk, &traces, &mut found);
        }
        let Parts { parts, in_core, is_cut_short, hides_crowd, .. } = found;
        let mut states = Vec::new();
        for part in parts {
            states.push(Members { rows: part.rows, coordinates: part.coordinates, ..Members::default() });
        }
        let mut partition =
            Self { states, in_core, is_cut_short, hides_crowd, unfolds_by_degrees, traces, ..Self::default() };
        partition.give_each_a_core();
        partition
    }

    /// The same for samples that come without an ensemble.
    pub fn among(samples: &Samples) -> Self {
        Self::find(Run::new(samples, &Ensemble::of_samples(samples), None))
    }

    /// A state without a core could never be visited, so all of it counts as its core.
    pub(super) fn give_each_a_core(&mut self) {
        for Members { rows, .. } in &self.states {
            if !rows.iter().any(|&row| self.in_core[row]) {
                for &row in rows {
                    self.in_core[row] = true;
                }
            }
        }
    }

    /// The first of the coordinates that divide a state from the others, if that is a feature.
    pub fn leading_feature(&self, state: usize) -> Option<usize> {
        self.states[state].coordinates.first()?.feature(&self.traces)
    }

    /// What the reaction from one state to another does, if they are species.
    pub fn change_between(&self, from: usize, to: usize) -> Option<Change> {
        self.reactants.as_ref().map(|_| Change::between(&self.states[from].bonds, &self.states[to].bonds))
    }

    /// The state of each row. Only the user's states can leave a row in none.
    pub fn labels(&self) -> Vec<Option<usize>> {
        let mut labels = vec![None; self.in_core.len()];
        for (state, members) in self.states.iter().enumerate() {
            for &row in &members.rows {
                labels[row] = Some(state);
            }
        }
        labels
    }
}

#[cfg(test)]
mod tests {
    use super::super::test_samples::{ROWS, noise, other_noise, samples_of, two_wells, well_of};
    use super::*;
    use crate::data::features::Feature;

    fn true_labels() -> Vec<Option<usize>> {
        (0..ROWS).map(|row| Some(well_of(row))).collect()
    }

    #[test]
    fn two_clear_wells_are_two_states_with_the_heavier_first() {
        let partition = Partition::among(&two_wells());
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
        assert_eq!(Partition::among(&samples).labels(), true_labels());
    }

    #[test]
    fn a_well_across_the_ends_of_a_period_is_one_state() {
        let angle = |row: usize| vec![(360.0 + 30.0 * noise(row)) % 360.0 - 180.0];
        assert_eq!(Partition::among(&samples_of(&[Feature::periodic("x", 360.0)], &angle)).states.len(), 1);
        assert_eq!(Partition::among(&samples_of(&[Feature::new("x")], &angle)).states.len(), 2);
    }
}
