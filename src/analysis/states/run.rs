//! The run that states are looked for in, and which of its rows count for their free energies.

use crate::analysis::ensemble::Ensemble;
use crate::data::samples::Samples;
use crate::support::numerics::weights::{largest, smallest};

/// The share of a biased run, from its start, whose weights are left out. The bias knew too little then.
const TRANSIENT: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub samples: &'a Samples,
    /// The weights of the samples, and their order in time.
    pub ensemble: &'a Ensemble,
    /// The most that LowLearner's own bias may lift the run, in kT, if that bias drove it.
    pub barrier: Option<f64>,
    /// Whether the user has left the start out already.
    pub is_trimmed: bool,
}

impl Run<'_> {
    /// How far each row is through its trajectory. That is just above 0 for the first, and 1 for the last.
    pub(super) fn progress(&self) -> Vec<f64> {
        let mut progress = vec![0.0; self.samples.count()];
        for rows in self.ensemble.rows_of_trajectories() {
            for (rank, &row) in rows.iter().enumerate() {
                progress[row] = (rank + 1) as f64 / rows.len() as f64;
            }
        }
        progress
    }

    /// The share of each trajectory that is left out at its start.
    pub(super) fn transient(&self) -> f64 {
        let log_weights = &self.samples.log_weights;
        let is_biased = largest(log_weights) > smallest(log_weights);
        if is_biased && !self.is_trimmed { TRANSIENT } else { 0.0 }
    }

    /// The weights, with zeros for the rows that are left out.
    pub fn counted_weights(&self) -> Vec<f64> {
        let transient = self.transient();
        let mut weights = self.ensemble.weights.clone();
        for (weight, progress) in weights.iter_mut().zip(self.progress()) {
            if progress <= transient {
                *weight = 0.0;
            }
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::features::Feature;
    use crate::support::numerics::Matrix;

    fn rows_left_out(log_weights: &[f64], is_trimmed: bool) -> usize {
        let values = Matrix::zeros(log_weights.len(), 1);
        let samples = Samples::from_parts(vec![Feature::new("x")], values, log_weights.to_vec()).unwrap();
        let ensemble = Ensemble::of_one_trajectory(log_weights);
        let weights = Run { samples: &samples, ensemble: &ensemble, barrier: None, is_trimmed }.counted_weights();
        weights.iter().take_while(|&&weight| weight == 0.0).count()
    }

    #[test]
    fn only_a_biased_run_that_is_not_trimmed_loses_its_first_fifth() {
        let biased = [0.0, 1.0].repeat(5);
        assert_eq!(rows_left_out(&biased, false), 2);
        assert_eq!(rows_left_out(&biased, true), 0);
        assert_eq!(rows_left_out(&[3.0; 10], false), 0);
    }
}
