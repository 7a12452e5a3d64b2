//! The windows of `--windows`, checked against the biases that their files hold.

use crate::analysis::runs::{Runs, WindowList, Windows};
use crate::cli::arguments::{value, values};
use crate::data::features::Feature;
use crate::data::tables::{Table, expand_features, is_bias, looks_like_bookkeeping};
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::covariance::{correlation, covariance};
use clap::ArgMatches;

/// The columns that the centres of a list belong to.
pub fn restrained_names(matches: &ArgMatches, list: &WindowList, header: &[Feature]) -> Result<Vec<String>> {
    if matches.contains_id("biased") {
        return expand_features(&values(matches, "biased"), header, &[]);
    }
    let names =
        Vec::from_iter(header.iter().map(|column| column.name.clone()).filter(|name| !looks_like_bookkeeping(name)));
    // Four numbers may be two centres with their springs, or one window with a correlation time and a temperature.
    if names.len() == 1 || (names.len() == 2 && list.numbers() >= 4 && !list.may_end_in_temperature()) {
        return Ok(names);
    }
    fail!(
        Usage,
        "the windows could restrain any of {}; name their coordinates in --biased",
        listing(names.iter().map(String::as_str))
    )
}

pub fn windows(
    matches: &ArgMatches,
    list: &WindowList,
    table: &Table,
    columns: &[usize],
    thermal_energy: f64,
) -> Result<Windows> {
    let [centers, springs] = list.restraints(columns.len(), matches.get_one("temp").copied())?;
    let periods = columns.iter().map(|&column| table.columns[column].period).collect();
    let springs = springs.scaled(value::<f64>(matches, "spring-scale") / thermal_energy);
    Ok(Windows::new(table.values.select_columns(columns), periods, &centers, &springs))
}

/// The positions of the columns that hold the energy of the restraints. One that is a multiple of it is an error.
pub fn columns_of_restraints(
    windows: &Windows,
    runs: &Runs,
    table: &Table,
    given: &[usize],
    thermal_energy: f64,
) -> Result<Vec<usize>> {
    let of_run = |(run, rows): (usize, &std::ops::Range<usize>)| rows.clone().map(move |row| windows.energy(row, run));
    let energies = Vec::from_iter(runs.rows.iter().enumerate().flat_map(of_run));
    let (equal, mut found) = (vec![1.0; energies.len()], Vec::new());
    for (column, Feature { name, .. }) in table.columns.iter().enumerate() {
        let values = if is_bias(name) || given.contains(&column) { table.values.column(column) } else { continue };
        if correlation(&values, &energies, &equal) > 0.999 {
            let factor =
                covariance(&values, &energies, &equal) / covariance(&energies, &energies, &equal) / thermal_energy;
            if (factor - 1.0).abs() > 0.02 {
                fail!(
                    Data,
                    "'{name}' is {factor:.4} times the energy of the listed windows; correct the list, or --spring-scale by that factor"
                );
            }
            found.push(column);
        }
    }
    Ok(found)
}
