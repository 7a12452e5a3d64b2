//! Matches runs whose biases are known at all samples: puts their weights on one scale by MBAR, and judges their
//! overlap.
//!
//! MBAR treats the samples of all runs as one *mixture*, and finds the free energy of each run under its bias. Runs
//! overlap as far as they *share* samples, that is, have samples that could have come from either.

use super::biases::Biases;
use super::consistency::doubts_about;
use super::mbar::{Mixture, WeakestLink};
use super::set::Runs;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{largest, smallest};

/// Runs that share fewer samples than this have no overlap.
const FEWEST_SHARED_TO_MATCH: f64 = 0.5;
/// With fewer than this, they can be matched, but no error can be given.
const FEWEST_SHARED_FOR_ERROR: f64 = 10.0;

/// The weights of the samples of all runs, on one scale.
#[derive(Default)]
pub struct Matched {
    pub log_weights: Vec<f64>,
    /// The solution of MBAR. There is none if the runs were pooled as they are.
    pub mixture: Option<Mixture>,
    /// Sentences that tell the user what was done.
    pub notes: Vec<String>,
    /// The reasons why no error can be given for these weights.
    pub doubts: Vec<String>,
}

/// Returns the log-weights that undo the `biases`, on one scale for all runs. `others` has each sample's log-weight
/// from whatever biased all runs alike, which is added. Runs on the current thread pool.
pub fn match_known(runs: Runs, biases: Biases, others: Vec<f64>) -> Result<Matched> {
    runs.check_size()?;
    // The doubts are signs that the samples cannot have come from these biases, as after a wrong unit.
    let mut matched = Matched { log_weights: others, doubts: doubts_about(&biases, &runs), ..Matched::default() };
    if runs.count() == 1 {
        for (row, log_weight) in matched.log_weights.iter_mut().enumerate() {
            *log_weight += biases.of_run(row, 0);
        }
        return Ok(matched);
    }
    let mixture = Mixture::solve(runs, biases)?;
    judge_overlap(&mixture, &mut matched)?;
    mixture.each_row(|row, _probabilities, log_weight| matched.log_weights[row] += log_weight);
    matched.mixture = Some(mixture);
    Ok(matched)
}

/// Adds a note on how well the runs overlap. Little overlap is also a doubt, and none is an error.
fn judge_overlap(mixture: &Mixture, matched: &mut Matched) -> Result<()> {
    // The runs come closest to falling into two groups at `run`, and those groups share this many samples.
    let WeakestLink { shared, run } = mixture.weakest_link();
    let label = &mixture.runs.labels[run];
    if shared < FEWEST_SHARED_TO_MATCH {
        // A wrong bias may be the true cause.
        let hint = match matched.doubts.first() {
            Some(doubt) => format!(". Also, {doubt}"),
            None => String::new(),
        };
        fail!(
            Data,
            "{label} visits no region that links it with the first, so they have no overlap and their weights \
             cannot be matched; add a run that joins them, or give --match never if they share one bias{hint}"
        );
    }
    let count = mixture.runs.count();
    let percent = 100.0 * shared / mixture.runs.rows[run].len() as f64;
    let free_energies = mixture.free_energies();
    let span = largest(&free_energies) - smallest(&free_energies);
    matched.notes.push(format!(
        "matched the weights of {count} runs by MBAR, whose offsets span {span:.2} kT; the overlap is weakest at \
         {label}, with {shared:.0} samples ({percent:.1}%)"
    ));
    if shared < FEWEST_SHARED_FOR_ERROR {
        let remedy = "add a run between them, or sample for longer";
        matched.doubts.push(format!("{label} overlaps with the runs before it by only {shared:.1} samples; {remedy}"));
    }
    Ok(())
}
