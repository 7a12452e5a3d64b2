//! Weighted rows, with what their errors depend on: their order in time, and the matching of their runs.
//!
//! Runs under different biases are matched by MBAR, which gives each run an offset: its free energy under its bias. The
//! offsets are estimated from the rows, so they add to the error of every result. The influence of a row is how much it
//! moves a result, to first order. An error is the scatter of the influences, summed over blocks of time.
//!
//! MBAR fixes the offsets so that each run's probabilities, summed over all rows, give its number of samples. The
//! `response` of a mixture is the matrix that turns a chance excess in those sums into the shift of the offsets, with
//! the opposite sign. It is the inverse of MBAR's Hessian.

use super::blocks::Timeline;
use super::runs::{Matched, Mixture};
use super::start::{TRANSIENT, weights_differ_at_start};
use crate::data::samples::Samples;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot};
use crate::support::numerics::weights::{kish, relative};
use nalgebra::DVector;
use serde_json::{Value, json};

pub struct Ensemble {
    pub log_weights: Vec<f64>,
    /// The weights over the largest, and 0 for the rows that are left out.
    pub(super) weights: Vec<f64>,
    /// The share of each trajectory that is left out at its start.
    pub left_out: f64,
    /// The number of each row's trajectory.
    pub(super) trajectories: Vec<u32>,
    pub(super) timeline: Timeline,
    /// The matched runs. It gives, for each row, the probability that each run could have made it. There is none if the
    /// rows were pooled as they are, and they then count as one run.
    pub(super) mixture: Option<Mixture>,
    /// The doubts about the weights themselves. With any of them, no error is given.
    pub(super) doubts: Vec<String>,
}

impl Ensemble {
    /// Logs what the matching has found. `trajectories` has a number for each row.
    pub fn new(matched: Matched, trajectories: Vec<u32>) -> Self {
        let Matched { log_weights, mixture, notes, doubts } = matched;
        for note in &notes {
            log::info!("{note}");
        }
        for doubt in &doubts {
            log::warn!("{doubt}");
        }
        let all_rows = 0..log_weights.len();
        let runs = match &mixture {
            Some(mixture) => mixture.runs.rows.clone(),
            None => vec![all_rows],
        };
        let timeline = Timeline::new(runs, &trajectories);
        Self { weights: relative(&log_weights), left_out: 0.0, log_weights, trajectories, timeline, mixture, doubts }
    }

    /// Leaves out the start of each trajectory if the built-in bias drove the run, or if the weights show that another
    /// bias was still being built. Matched runs are meant to have fixed biases, and are otherwise left whole.
    pub fn leave_out_transient(&mut self, has_built_in_bias: bool) {
        let progress = self.progress();
        let is_matched = self.mixture.is_some();
        if !has_built_in_bias && (is_matched || !weights_differ_at_start(&self.log_weights, &progress)) {
            return;
        }
        self.left_out = TRANSIENT;
        let counts = |row: usize| progress[row] > TRANSIENT;
        for row in (0..progress.len()).filter(|&row| !counts(row)) {
            self.weights[row] = 0.0;
        }
        // All rows of matched runs have moved the offsets, and so stay in the blocks.
        if !is_matched {
            self.timeline.leave_out(&counts);
        }
    }

    /// Whether a row is past the start that is left out.
    pub(super) fn counts(&self, row: usize) -> bool {
        self.weights[row] > 0.0
    }

    /// How many rows of equal weight would be worth as much as those that count.
    pub fn effective_samples(&self) -> f64 {
        kish(&self.weights)
    }

    /// How far each row is through its trajectory. That is just above 0 for the first, and 1 for the last.
    pub(super) fn progress(&self) -> Vec<f64> {
        let mut progress = vec![0.0; self.weights.len()];
        for rows in self.rows_of_trajectories() {
            for (rank, &row) in rows.iter().enumerate() {
                progress[row] = (rank + 1) as f64 / rows.len() as f64;
            }
        }
        progress
    }

    /// The samples of one run or of its walkers, whose weights are on one scale already.
    pub(super) fn of_samples(samples: &Samples) -> Self {
        let matched = Matched { log_weights: samples.log_weights.clone(), ..Matched::default() };
        Self::new(matched, samples.sources.iter().map(|source| source.walker).collect())
    }

    /// For tests: rows that follow each other in one trajectory.
    #[cfg(test)]
    pub(super) fn of_one_trajectory(log_weights: &[f64]) -> Self {
        Self::new(Matched { log_weights: log_weights.to_vec(), ..Matched::default() }, vec![0; log_weights.len()])
    }

    /// Cuts rows that are in the order of the timeline into those of each trajectory.
    pub(super) fn split_by_trajectory<'a>(&self, rows: &'a [usize]) -> Vec<&'a [usize]> {
        rows.chunk_by(|&row, &next| self.trajectories[row] == self.trajectories[next]).collect()
    }

    /// The rows of each trajectory, in the order of time.
    pub(super) fn rows_of_trajectories(&self) -> Vec<&[usize]> {
        self.split_by_trajectory(&self.timeline.order)
    }

    /// Takes the influence that each row has through its own weight. Adds what it does by moving the offsets of the
    /// runs, and with them the weights of all rows.
    pub(super) fn add_influence_of_matching(&self, influences: &mut [f64]) {
        let Some(mixture) = &self.mixture else { return };
        // Raising a run's offset lowers the log-weight of each row by that run's probability there. Summed with the
        // influences, this gives how fast the result falls with each offset.
        let mut by_offset = DVector::zeros(mixture.runs.count());
        mixture.each_row(|row, probabilities, _| add_scaled(by_offset.as_mut_slice(), influences[row], probabilities));
        // A row adds its probabilities to the sums, which lowers the offsets by the response. The two signs cancel.
        let by_probability = &mixture.response * by_offset;
        mixture.each_row(|row, probabilities, _| influences[row] += dot(by_probability.as_slice(), probabilities));
    }

    /// What the samples of each block move the offset of each run by, with the opposite sign. The table has a row for
    /// each block, and a column for each run.
    pub(super) fn shifts_of_offsets(&self, mixture: &Mixture, block_count: usize) -> Matrix {
        let runs = &mixture.runs;
        let blocks = self.timeline.blocks(block_count);
        // The probabilities of the runs are summed in each block, and over the run that the present row belongs to.
        let mut sums_of_blocks = Matrix::zeros(block_count, runs.count());
        let mut sums_of_run = vec![0.0; runs.count()];
        let mut run = 0;
        mixture.each_row(|row, probabilities, _| {
            add_scaled(sums_of_blocks.row_mut(blocks[row]), 1.0, probabilities);
            add_scaled(&mut sums_of_run, 1.0, probabilities);
            let is_last_of_run = row + 1 == runs.rows[run].end;
            if is_last_of_run {
                subtract_mean_of_run(&mut sums_of_blocks, &blocks[runs.rows[run].clone()], &sums_of_run);
                sums_of_run.fill(0.0);
                run += 1;
            }
        });
        sums_of_blocks.mix_columns(&mixture.response)
    }

    /// The numbers of samples and, if the runs were matched, their free energies, errors and overlap.
    pub fn describe(&self, thermal_energy: f64) -> Value {
        let mut description = json!({
            "samples": self.weights.len(),
            "effective_samples": self.effective_samples(),
            "left_out": self.left_out,
        });
        if let Some(mixture) = &self.mixture {
            description["runs"] = Value::Array(self.describe_runs(mixture, thermal_energy));
        }
        description
    }

    /// For each matched run: its samples, its free energy and the error of that in the files' unit, and its overlap.
    fn describe_runs(&self, mixture: &Mixture, thermal_energy: f64) -> Vec<Value> {
        // The blocks are chosen for the last run, whose offset has usually come through all the others.
        let response_of_last = mixture.response.column(mixture.runs.count() - 1);
        let mut influences = vec![0.0; self.weights.len()];
        mixture.each_row(|row, probabilities, _| influences[row] = dot(response_of_last.as_slice(), probabilities));
        let blocking = self.timeline.blocking(&influences);
        let shifts = self.shifts_of_offsets(mixture, blocking.count);
        let has_errors = self.doubts.is_empty() && !blocking.drifts;

        let mut descriptions = Vec::new();
        for (run, free_energy) in mixture.free_energies().into_iter().enumerate() {
            let error = if has_errors { Some(blocking.error(&shifts.column(run)) * thermal_energy) } else { None };
            let samples = mixture.runs.rows[run].len();
            descriptions.push(json!({
                "samples": samples,
                "free_energy": free_energy * thermal_energy,
                "error": error,
                // The share of its samples that another run could have made.
                "overlap": 1.0 - mixture.shared[(run, run)] / samples as f64,
            }));
        }
        descriptions
    }
}

/// Takes off each block's sums the part that one run would add if all its rows were like its mean. The number of
/// samples in a run is fixed, so only their scatter about that mean is chance. `blocks` has the block of each row of
/// the run.
fn subtract_mean_of_run(sums_of_blocks: &mut Matrix, blocks: &[usize], sums_of_run: &[f64]) {
    for stretch in blocks.chunk_by(|block, next| block == next) {
        let share_of_run = stretch.len() as f64 / blocks.len() as f64;
        add_scaled(sums_of_blocks.row_mut(stretch[0]), -share_of_run, sums_of_run);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::runs::{Biases, Runs, match_known};

    #[test]
    fn walkers_that_take_turns_are_told_apart() {
        let ensemble = Ensemble::new(Matched { log_weights: vec![0.0; 5], ..Matched::default() }, vec![0, 1, 0, 1, 0]);
        assert_eq!(ensemble.rows_of_trajectories(), [&[0, 2, 4][..], &[1, 3]]);
    }

    #[test]
    fn the_built_in_bias_loses_its_first_fifth_and_the_blocks_share_the_rest() {
        let mut ensemble = Ensemble::of_one_trajectory(&[0.0, 1.0].repeat(5));
        ensemble.leave_out_transient(false);
        assert!(ensemble.counts(0));
        ensemble.leave_out_transient(true);
        assert_eq!([1, 2].map(|row| ensemble.counts(row)), [false, true]);
        assert_eq!(ensemble.timeline.blocks(2), [0, 0, 0, 0, 0, 0, 1, 1, 1, 1]);
    }

    #[test]
    fn two_runs_in_two_wells_have_the_free_energy_and_overlap_worked_out_by_hand() {
        // The wells a and b are equally deep. The second run's bias leaves b a third of its weight, and so 2/3 in all.
        let wells = "ab".repeat(32) + &"aaab".repeat(16);
        let mut biases = Matrix::zeros(0, 2);
        for well in wells.chars() {
            biases.extend(&[0.0, if well == 'b' { 3.0_f64.ln() } else { 0.0 }]);
        }
        let runs = Runs::of_lengths(&[64, 64]);
        let trajectories = runs.trajectories(&[0; 128]);
        let ensemble = Ensemble::new(match_known(runs, Biases::Given(biases), vec![0.0; 128]).unwrap(), trajectories);
        let description = ensemble.describe(2.5);
        let figure = |name: &str| description["runs"][1][name].as_f64().expect(name);
        assert!((figure("free_energy") - 2.5 * 1.5_f64.ln()).abs() < 1e-6);
        // The first run makes 2/5 of the samples in a, and 2/3 of those in b.
        assert!((figure("overlap") - (0.75 * 2.0 / 5.0 + 0.25 * 2.0 / 3.0)).abs() < 1e-6);
        // All blocks are alike.
        assert!(figure("error") < 1e-9);
    }
}
