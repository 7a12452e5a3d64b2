//! Decides whether and how to match runs of which only each one's own bias is known, and says what was decided.
//!
//! To *match* runs is to put their weights on one scale. Runs that share one bias, as walkers do, are on one scale
//! already, and are *pooled*: their weights are used as they are. Others are matched by MBAR, which needs every run's
//! bias at the samples of all runs. So each bias is first modelled as a function of some columns of the data. Those
//! columns *explain* the bias if they determine it within each run.

use super::biases::Biases;
use super::cells::on_cells;
use super::finding::{Candidates, Finding, examine, range_of};
use super::matched::{Matched, match_known};
use super::neighbours::SAME_BIAS;
use super::run_data::RunData;
use super::set::Runs;
use crate::data::samples::Samples;
use crate::support::error::{Result, listing};

const ASK_FOR_COLUMNS: &str = "add the columns that were biased, and name them in --biased";

/// When to match the weights of several runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    /// Unless their biases agree, as those of walkers do
    Auto,
    /// Always
    Always,
    /// Never: use the weights as they are
    Never,
}

/// Returns the log-weights of all samples on one scale, with notes and doubts for the user.
///
/// `log_weights` has the bias of each sample under its own run, in kT. `candidates` are the columns on which the runs
/// may have been biased. Runs on the current thread pool.
pub fn match_unknown(
    runs: Runs,
    log_weights: Vec<f64>,
    mut candidates: Candidates,
    matching: Matching,
) -> Result<Matched> {
    let has_no_bias = range_of(&log_weights) < SAME_BIAS;
    if runs.count() < 2 || matching == Matching::Never || (matching == Matching::Auto && has_no_bias) {
        return Ok(Matched { log_weights, ..Matched::default() });
    }
    runs.check_size()?;
    // This drops the unlikeliest candidates, and any that is only a copy of the bias.
    candidates.narrow(&log_weights);
    let data =
        RunData { features: candidates.features, values: candidates.values, log_weights: &log_weights, runs: &runs };
    // This finds the biased columns, whether the biases are parabolas in them, and whether all runs share one bias.
    let finding = examine(&data, &candidates);
    if matching == Matching::Auto && finding.is_shared {
        // The weights of normalized runs each average about 1, so they are on one scale whatever was biased.
        let is_certain = finding.is_explained || candidates.is_normalized;
        return Ok(pool_as_walkers(log_weights, is_certain));
    }
    match_as_found(runs, log_weights, &candidates, finding)
}

/// Leaves the weights as they are. It says so in a note if the runs are certain to share a bias, and else in a doubt.
fn pool_as_walkers(log_weights: Vec<f64>, is_certain: bool) -> Matched {
    let mut pooled = Matched { log_weights, ..Matched::default() };
    if is_certain {
        let note = "the runs share one bias, as walkers do, and are pooled as they are; --match always overrules that";
        pooled.notes.push(note.into());
    } else {
        pooled.doubts.push(format!(
            "no column explains the bias, so whether the runs share one cannot be known, and they are pooled as \
             walkers would be; give --match never if they are walkers, or else {ASK_FOR_COLUMNS}"
        ));
    }
    pooled
}

/// Matches the runs with a model of each one's bias that holds at all samples: its parabola, or else constants on
/// cells.
fn match_as_found(runs: Runs, log_weights: Vec<f64>, candidates: &Candidates, finding: Finding) -> Result<Matched> {
    let kind = if finding.windows.is_some() { "are umbrella windows" } else { "have different biases" };
    let biases = match finding.windows {
        Some(windows) => Biases::Windows(windows),
        None => model_on_cells(&runs, &log_weights, candidates, &finding.columns)?,
    };
    // What the model of a run's bias misses at a sample stays in that sample's weight.
    let mut remainders = log_weights;
    for (run, rows) in runs.rows.iter().enumerate() {
        for row in rows.clone() {
            remainders[row] -= biases.of_run(row, run);
        }
    }
    let mut matched = match_known(runs, biases, remainders)?;

    let names = listing(finding.columns.iter().map(|&column| candidates.features[column].name.as_str()));
    let note = format!("the runs {kind}, and are matched on {names}; --match never leaves them as they are");
    matched.notes.insert(0, note);
    if !finding.is_explained {
        let doubt = format!("no column explains the bias, so the runs may be matched wrongly; {ASK_FOR_COLUMNS}");
        matched.doubts.push(doubt);
    }
    Ok(matched)
}

/// Divides the space of `columns` into small regions, or cells, and takes each run's bias to be constant in each.
fn model_on_cells(runs: &Runs, log_weights: &[f64], candidates: &Candidates, columns: &[usize]) -> Result<Biases> {
    let features = columns.iter().map(|&column| candidates.features[column].clone()).collect();
    let samples = Samples::from_parts(features, candidates.values.select_columns(columns), log_weights.to_vec())?;
    // Columns that were picked from among others may be in any units, so each is measured by its own spread.
    let were_picked = columns.len() < candidates.columns.len();
    on_cells(&samples, runs, were_picked)
}
