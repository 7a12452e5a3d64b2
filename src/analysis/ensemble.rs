//! Weighted rows, with what their errors depend on: their order in time, and the matching of their runs.

use super::blocks::Timeline;
use super::runs::{Matched, Mixture};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot};
use crate::support::numerics::weights::{effective_size, relative};
use nalgebra::DVector;
use serde_json::{Value, json};

pub struct Ensemble {
    pub log_weights: Vec<f64>,
    /// The weights over the largest.
    pub(super) weights: Vec<f64>,
    pub(super) trajectories: Vec<u32>,
    pub(super) timeline: Timeline,
    pub(super) mixture: Option<Mixture>,
    /// The doubts about the weights themselves. With any of them, no error is given.
    pub(super) doubts: Vec<String>,
}

impl Ensemble {
    /// Logs what the matching has found. `trajectories` has a number for each row.
    pub fn new(matched: Matched, trajectories: Vec<u32>) -> Self {
        let Matched { log_weights, mixture, notes, doubts } = matched;
        notes.iter().for_each(|note| log::info!("{note}"));
        doubts.iter().for_each(|doubt| log::warn!("{doubt}"));
        let all = || std::iter::once(0..log_weights.len()).collect();
        let timeline =
            Timeline::new(mixture.as_ref().map_or_else(all, |mixture| mixture.runs.rows.clone()), &trajectories);
        Self { weights: relative(&log_weights), log_weights, trajectories, timeline, mixture, doubts }
    }

    /// Takes what each row adds to an estimate through its own weight. Adds what it does by moving the offsets of the
    /// runs, and with them the weights of all rows.
    pub(super) fn add_influence_of_matching(&self, influences: &mut [f64]) {
        let Some(mixture) = &self.mixture else { return };
        let mut of_runs = DVector::zeros(mixture.runs.count());
        mixture.each_row(|row, probabilities, _| add_scaled(of_runs.as_mut_slice(), influences[row], probabilities));
        let slopes = &mixture.response * of_runs;
        mixture.each_row(|row, probabilities, _| influences[row] += dot(slopes.as_slice(), probabilities));
    }

    /// For each block, a row with what its samples move the offsets of the runs by, with the opposite sign.
    pub(super) fn shifts_of_offsets(&self, mixture: &Mixture, count: usize) -> Matrix {
        let (runs, blocks) = (&mixture.runs, self.timeline.blocks(count));
        let (mut sums, mut total, mut run) = (Matrix::zeros(count, runs.count()), vec![0.0; runs.count()], 0);
        mixture.each_row(|row, probabilities, _| {
            add_scaled(sums.row_mut(blocks[row]), 1.0, probabilities);
            add_scaled(&mut total, 1.0, probabilities);
            let rows = runs.rows[run].clone();
            // The number of samples in a run is no matter of chance, so only what differs from its mean counts.
            if row + 1 == rows.end {
                for block in blocks[rows.clone()].chunk_by(|a, b| a == b) {
                    add_scaled(sums.row_mut(block[0]), -(block.len() as f64) / rows.len() as f64, &total);
                }
                total.fill(0.0);
                run += 1;
            }
        });
        sums.mix_columns(&mixture.response)
    }

    /// The numbers of samples and, if the runs were matched, their free energies, errors and overlap.
    pub fn describe(&self, thermal_energy: f64) -> Value {
        let mut description =
            json!({"samples": self.weights.len(), "effective_samples": effective_size(&self.log_weights)});
        let Some(mixture) = &self.mixture else { return description };
        let (runs, last) = (&mixture.runs, mixture.runs.count() - 1);
        // The blocks are chosen for the last run, whose offset has usually come through all the others.
        let mut influences = vec![0.0; self.weights.len()];
        mixture.each_row(|row, probabilities, _| {
            influences[row] = dot(mixture.response.column(last).as_slice(), probabilities)
        });
        let blocking = self.timeline.blocking(&influences);
        let shifts = self.shifts_of_offsets(mixture, blocking.count);
        let of_run = |(run, free_energy): (usize, f64)| {
            let error =
                (self.doubts.is_empty() && !blocking.drifts).then(|| blocking.error(shifts.column(run).into_iter()));
            let samples = runs.rows[run].len();
            json!({
                "samples": samples,
                "free_energy": free_energy * thermal_energy,
                "error": error.map(|error| error * thermal_energy),
                "overlap": 1.0 - mixture.shared[(run, run)] / samples as f64,
            })
        };
        description["runs"] = mixture.free_energies().into_iter().enumerate().map(of_run).collect();
        description
    }
}
