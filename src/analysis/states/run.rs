//! The run that states are looked for in.

use crate::analysis::bulk::Bulk;
use crate::analysis::ensemble::Ensemble;
use crate::data::samples::{Samples, successive_pairs};

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub samples: &'a Samples,
    /// The weights of the samples, their order in time, and which of them count.
    pub ensemble: &'a Ensemble,
    /// The most that LowLearner's own bias may lift the run, in kT, if that bias drove it.
    pub barrier: Option<f64>,
    /// Where the ligand counts as free, if there is one.
    pub bulk: Option<Bulk>,
    /// Whether a wall that the features describe has acted.
    pub has_wall: bool,
}

impl<'a> Run<'a> {
    /// For samples whose unit of length is not known. It is taken to be nm, which bears only on the standard state.
    pub fn new(samples: &'a Samples, ensemble: &'a Ensemble, barrier: Option<f64>) -> Self {
        Self {
            samples,
            ensemble,
            barrier,
            bulk: Bulk::among(&samples.features, barrier.is_some(), 1.0),
            has_wall: true,
        }
    }

    /// The weights, with zeros for the rows that are left out.
    pub fn counted_weights(&self) -> Vec<f64> {
        self.ensemble.weights.clone()
    }

    /// How many samples the run took, with those that it dropped to save memory. It is the time that its trajectories
    /// span, over the shortest interval between two samples.
    pub(super) fn samples_taken(&self) -> usize {
        let sources = &self.samples.sources;
        let pairs = successive_pairs(sources);
        let intervals = pairs.iter().map(|&[earlier, later]| sources[later].time - sources[earlier].time);
        let shortest = intervals.filter(|&interval| interval > 0.0).fold(f64::INFINITY, f64::min);
        let mut taken = 0;
        for rows in self.ensemble.rows_of_trajectories() {
            let span = sources[rows[rows.len() - 1]].time - sources[rows[0]].time;
            taken += rows.len().max((span / shortest).round() as usize + 1);
        }
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::super::test_samples::{ROWS, two_wells};
    use super::*;

    #[test]
    fn samples_that_were_dropped_in_blocks_count_as_taken() {
        let kept: Vec<usize> = (0..ROWS).filter(|row| row % 100 < 10 || *row == ROWS - 1).collect();
        let samples = two_wells().select(&kept);
        let ensemble = Ensemble::of_one_trajectory(&samples.log_weights);
        assert_eq!(Run::new(&samples, &ensemble, None).samples_taken(), ROWS);
    }
}
