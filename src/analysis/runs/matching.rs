//! Decides whether and how runs are matched, and says what was decided.

use super::biases::Biases;
use super::cells::on_cells;
use super::consistency::doubts_about;
use super::harmonic_fit::Data;
use super::mbar::Mixture;
use super::neighbours::{Neighbours, SAME_BIAS};
use super::set::{Runs, spread};
use super::windows::Windows;
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::correlation;
use crate::support::numerics::weights::bounds;

/// Runs that share fewer samples than the first have no overlap, and fewer than the second too little for an error.
const FEWEST_SHARED: (f64, f64) = (0.5, 10.0);
const MAX_CANDIDATES: usize = 192;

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

/// The columns on which the runs may have been biased.
pub struct Candidates<'a> {
    pub features: &'a [Feature],
    pub values: &'a Matrix,
    /// Their positions, the likelier first.
    pub columns: Vec<usize>,
    /// Whether the user has named them.
    pub are_named: bool,
    /// Whether the weights of each run average about 1, as those from `rbias` do. Such runs may be pooled.
    pub is_normalized: bool,
}

#[derive(Default)]
pub struct Matched {
    pub log_weights: Vec<f64>,
    /// There is none if the runs were pooled as they are.
    pub mixture: Option<Mixture>,
    pub notes: Vec<String>,
    /// The reasons why no error can be given for these weights.
    pub doubts: Vec<String>,
}

/// Matches runs whose biases are known at all samples. `others` are the log-weights of what biased all runs alike.
///
/// Runs on the current thread pool.
pub fn match_known(runs: Runs, biases: Biases, others: Vec<f64>) -> Result<Matched> {
    runs.check_size()?;
    let mut matched = Matched { log_weights: others, doubts: doubts_about(&biases, &runs), ..Matched::default() };
    if runs.count() == 1 {
        matched.log_weights.iter_mut().enumerate().for_each(|(row, value)| *value += biases.of_run(row, 0));
        return Ok(matched);
    }
    let hint = matched.doubts.first().map_or(String::new(), |doubt| format!(". Also, {doubt}"));
    let mixture = Mixture::solve(runs, biases)?;
    let (shared, run) = mixture.weakest_link();
    let (label, count) = (&mixture.runs.labels[run], mixture.runs.count());
    if shared < FEWEST_SHARED.0 {
        fail!(
            Data,
            "{label} visits no region that links it with the first, so they have no overlap and their weights cannot be \
             matched; add a run that joins them, or give --match never if they share one bias{hint}"
        );
    }
    let share = 100.0 * shared / mixture.runs.rows[run].len() as f64;
    let (lowest, highest) = bounds(mixture.free_energies());
    matched.notes.push(format!(
        "matched the weights of {count} runs by MBAR, whose offsets span {:.2} kT; the overlap is weakest at {label}, \
         with {shared:.0} samples ({share:.1}%)",
        highest - lowest
    ));
    if shared < FEWEST_SHARED.1 {
        let remedy = "add a run between them, or sample for longer";
        matched.doubts.push(format!("{label} overlaps with the runs before it by only {shared:.1} samples; {remedy}"));
    }
    mixture.each_row(|row, _, log_weight| matched.log_weights[row] += log_weight);
    Ok(Matched { mixture: Some(mixture), ..matched })
}

/// Matches runs of which only each one's own bias is known. Runs on the current thread pool.
pub fn match_unknown(
    runs: Runs,
    log_weights: Vec<f64>,
    mut candidates: Candidates,
    matching: Matching,
) -> Result<Matched> {
    let pooled = |log_weights, notes, doubts| Ok(Matched { log_weights, mixture: None, notes, doubts });
    let (least, most) = bounds(log_weights.iter().copied());
    if runs.count() < 2 || matching == Matching::Never || (matching == Matching::Auto && most - least < SAME_BIAS) {
        return pooled(log_weights, Vec::new(), Vec::new());
    }
    runs.check_size()?;
    // A copy of the bias under another name would explain it in every run, and make all runs look alike.
    let rows = Vec::from_iter(spread(0..log_weights.len(), 2000));
    let (biases, equal) = (Vec::from_iter(rows.iter().map(|&row| log_weights[row])), vec![1.0; rows.len()]);
    let is_no_copy = |&column: &usize| {
        correlation(&Vec::from_iter(rows.iter().map(|&row| candidates.values[(row, column)])), &biases, &equal).abs()
            < 0.999
    };
    let columns = Vec::from_iter(candidates.columns.iter().copied().take(MAX_CANDIDATES).filter(is_no_copy));
    if !candidates.are_named && !columns.is_empty() {
        candidates.columns = columns;
    }
    let data =
        Data { features: candidates.features, values: candidates.values, log_weights: &log_weights, runs: &runs };
    let Finding { windows, columns, is_explained, is_shared } = examine(&data, &candidates);
    let names = listing(columns.iter().map(|&column| candidates.features[column].name.as_str()));
    let ask = "add the columns that were biased, and name them in --biased";

    if matching == Matching::Auto && is_shared {
        if is_explained || candidates.is_normalized {
            let note =
                "the runs share one bias, as walkers do, and are pooled as they are; --match always overrules that";
            return pooled(log_weights, vec![note.into()], Vec::new());
        }
        let doubt = format!(
            "no column explains the bias, so whether the runs share one cannot be known, and they are pooled as walkers \
             would be; give --match never if they are walkers, or else {ask}"
        );
        return pooled(log_weights, Vec::new(), vec![doubt]);
    }
    let kind = if windows.is_some() { "are umbrella windows" } else { "have different biases" };
    let biases = match windows {
        Some(windows) => Biases::Windows(windows),
        None => {
            let features = columns.iter().map(|&column| candidates.features[column].clone()).collect();
            let samples =
                Samples::from_parts(features, candidates.values.select_columns(&columns), log_weights.clone())?;
            on_cells(&samples, &runs, columns.len() < candidates.columns.len())?
        }
    };
    // What the model of a run's bias misses at a sample stays in that sample's weight.
    let mut rest = log_weights;
    for (run, rows) in runs.rows.iter().enumerate() {
        rows.clone().for_each(|row| rest[row] -= biases.of_run(row, run));
    }
    let mut matched = match_known(runs, biases, rest)?;
    matched
        .notes
        .insert(0, format!("the runs {kind}, and are matched on {names}; --match never leaves them as they are"));
    if !is_explained {
        matched.doubts.push(format!("no column explains the bias, so the runs may be matched wrongly; {ask}"));
    }
    Ok(matched)
}

/// What the biases of the runs turn out to be.
struct Finding {
    windows: Option<Windows>,
    /// The columns to match on.
    columns: Vec<usize>,
    is_explained: bool,
    is_shared: bool,
}

fn examine(data: &Data, candidates: &Candidates) -> Finding {
    let is_constant = |rows: &std::ops::Range<usize>| {
        let (least, most) = bounds(data.log_weights[rows.clone()].iter().copied());
        most - least < 1e-6
    };
    if data.runs.rows.iter().all(is_constant) {
        return Finding { windows: None, columns: candidates.columns.clone(), is_explained: true, is_shared: false };
    }
    if let Some((windows, columns)) = data.windows(&candidates.columns) {
        let agree = |row: usize| {
            (0..data.runs.count()).all(|run| (windows.energy(row, run) - data.log_weights[row]).abs() < 0.1)
        };
        let is_shared = spread(0..data.log_weights.len(), 1000).all(agree);
        return Finding { windows: Some(windows), columns, is_explained: true, is_shared };
    }
    let neighbours = Neighbours::new(data);
    let columns =
        if candidates.are_named { candidates.columns.clone() } else { neighbours.biased_columns(&candidates.columns) };
    let comparison = neighbours.compare(&columns);
    Finding { windows: None, columns, is_explained: comparison.is_explained, is_shared: comparison.is_shared }
}
