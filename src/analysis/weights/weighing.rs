//! Works out the log-weight of each row of a table: the logarithm of the weight that undoes its bias.
//!
//! Within a file, that is the sum of the biases over kT and of the columns that already are log-weights. Files under
//! different biases are then matched: each is shifted, so that the weights of all are on one scale.

use super::audit::Audit;
use super::columns::{MOST_EXTRA_COLUMNS, Positions, Setup};
use super::{metadynamics, umbrella};
use crate::analysis::hills::Rows;
use crate::analysis::runs::{Biases, Candidates, Matched, Runs, match_known, match_unknown};
use crate::data::features::is_usable;
use crate::data::samples::check_sample;
use crate::data::tables::Table;
use crate::support::error::{Result, fail};
use crate::support::numerics::threads::with_threads;

/// The most features among which what was biased is searched for.
const MOST_FEATURES_SEARCHED: usize = 2 * MOST_EXTRA_COLUMNS;

/// Gives the matched log-weights. `positions` says which columns of the table have which part in them.
pub fn weigh(setup: &Setup, table: &Table, mut positions: Positions) -> Result<Matched> {
    // Each file is a run, which messages call "file 1", "file 2" and so on.
    let runs = Runs::new(&table.files, "file", 1);
    let known_biases = biases_of_all_files(setup, table, &runs, &mut positions)?;

    let mut log_weights = summed_log_weights(table, &positions, setup.thermal_energy);
    if let Some(deposit) = &setup.inputs.deposit {
        check_rows(table, positions.feature_count, &log_weights)?;
        // The hills give all files their weights on one scale.
        return Ok(Matched { log_weights, doubts: deposit.doubts.clone(), ..Matched::default() });
    }
    let has_terms = !positions.biases.is_empty() || !positions.log_weights.is_empty();
    if has_terms && known_biases.is_none() && log_weights.iter().all(|&value| value == log_weights[0]) {
        log::warn!("the bias is constant, so nothing is reweighted; check --bias and --logweights");
    }
    let own_biases = known_biases.as_ref().map(|biases| own_biases(biases, &runs));
    let mut doubts = Audit { setup, table, positions: &positions, log_weights: &log_weights, own_biases }.doubts();
    doubts.extend(setup.inputs.doubt_about_repeats());
    let has_offset = subtract_growth(setup, table, &positions.biases, &mut log_weights, &mut doubts)?;
    check_rows(table, positions.feature_count, &log_weights)?;

    let request = setup.request;
    // Weights that have had their offset taken off, or that come from LOWLEARNER's own bias, average about 1 in each
    // file. That helps to decide whether the files need matching.
    let is_normalized = has_offset || setup.inputs.barrier().is_some() || has_term_free_of_offset(table, &positions);
    // Both match the files by MBAR. If the biases are not known at all rows, they are first worked out from the data.
    let outcome = with_threads(None, || match known_biases {
        Some(biases) => match_known(runs, biases, log_weights),
        None => match_unknown(runs, log_weights, candidates(table, &positions, is_normalized), request.matching),
    });
    // The doubts may explain why the matching has failed.
    let mut matched = outcome.inspect_err(|_| doubts.iter().for_each(|doubt| log::warn!("{doubt}")))?;
    matched.doubts.append(&mut doubts);
    Ok(matched)
}

/// For each row, the bias in kT of the file that it is in.
fn own_biases(biases: &Biases, runs: &Runs) -> Vec<f64> {
    let mut own = Vec::new();
    for (run, rows) in runs.rows.iter().enumerate() {
        own.extend(rows.clone().map(|row| biases.of_run(row, run)));
    }
    own
}

/// The bias of every file at the rows of all files, if windows or columns give it.
///
/// A column that holds a window's own energy is taken out of the biases in `positions`, since it would count twice.
fn biases_of_all_files(setup: &Setup, table: &Table, runs: &Runs, positions: &mut Positions) -> Result<Option<Biases>> {
    if setup.window_list.is_none() && positions.run_biases.is_empty() {
        return Ok(None);
    }
    if let Some(file) = table.files.iter().position(|rows| rows.is_empty()) {
        fail!(Data, "file {} has no rows left; lower --from, or leave the file out", file + 1);
    }
    let thermal_energy = setup.thermal_energy;
    let Some(list) = &setup.window_list else {
        check_run_biases(table, positions)?;
        let energies = table.values.select_columns(&positions.run_biases);
        return Ok(Some(Biases::Given(energies.scaled(1.0 / thermal_energy))));
    };
    let windows = umbrella::windows(setup.request, list, table, &positions.biased, thermal_energy)?;
    let restraints = umbrella::columns_of_restraints(&windows, runs, table, &positions.biases, thermal_energy)?;
    positions.biases.retain(|column| !restraints.contains(column));
    Ok(Some(Biases::Windows(windows)))
}

/// Checks that `--run-biases` names one column for each file, and none that is in `--bias` too.
fn check_run_biases(table: &Table, positions: &Positions) -> Result<()> {
    let columns = positions.run_biases.len();
    let files = table.files.len();
    if columns != files {
        fail!(Usage, "--run-biases names {columns} columns for {files} files; give one for each, in their order");
    }
    for &column in &positions.biases {
        if positions.run_biases.contains(&column) {
            fail!(Usage, "'{}' would count twice; leave it out of --bias", table.columns[column].name);
        }
    }
    Ok(())
}

/// For each row, its biases over kT plus its log-weights.
fn summed_log_weights(table: &Table, positions: &Positions, thermal_energy: f64) -> Vec<f64> {
    let mut log_weights = Vec::with_capacity(table.values.rows());
    for row in table.values.each_row() {
        log_weights.push(sum_of(row, &positions.biases) / thermal_energy + sum_of(row, &positions.log_weights));
    }
    log_weights
}

fn sum_of(row: &[f64], columns: &[usize]) -> f64 {
    let mut sum = 0.0;
    for &column in columns {
        sum += row[column];
    }
    sum
}

/// Takes off the offset by which a bias of metadynamics grows with time. Returns whether there was one.
fn subtract_growth(
    setup: &Setup,
    table: &Table,
    biases: &[usize],
    log_weights: &mut [f64],
    doubts: &mut Vec<String>,
) -> Result<bool> {
    let file_names: Vec<String> = setup.inputs.paths.iter().map(|path| path.display().to_string()).collect();
    let rows = Rows { table, names: &file_names, biases, thermal_energy: setup.thermal_energy };
    metadynamics::subtract_offsets(&rows, &setup.hills, &setup.request.hills_ranges, log_weights, doubts)
}

/// Refuses numbers that are too large to work with, before the matching meets them.
fn check_rows(table: &Table, feature_count: usize, log_weights: &[f64]) -> Result<()> {
    let features = &table.columns[..feature_count];
    for (row, &log_weight) in log_weights.iter().enumerate() {
        let values = &table.values.row(row)[..feature_count];
        check_sample(features, values, log_weight).map_err(|error| error.at(format_args!("row {row}")))?;
    }
    Ok(())
}

/// Whether a bias or log-weight was printed with its offset taken off, as PLUMED's `rbias` is. The weights of a file
/// then average about 1.
fn has_term_free_of_offset(table: &Table, positions: &Positions) -> bool {
    let terms = [positions.biases.as_slice(), &positions.log_weights].concat();
    terms.iter().any(|&column| metadynamics::is_free_of_offset(&table.columns[column].name))
}

/// The columns that the files may have been biased on: those that the user has named, or else the features, and then
/// the other coordinates that have a number in every row.
fn candidates<'a>(table: &'a Table, positions: &Positions, is_normalized: bool) -> Candidates<'a> {
    let are_named = !positions.biased.is_empty();
    let mut columns = positions.biased.clone();
    if !are_named {
        columns.extend(0..positions.feature_count.min(MOST_FEATURES_SEARCHED));
        for &column in &positions.maybe_biased {
            if table.values.each_row().all(|row| is_usable(row[column])) {
                columns.push(column);
            }
        }
    }
    Candidates { features: &table.columns, values: &table.values, columns, are_named, is_normalized }
}
