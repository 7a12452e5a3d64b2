//! Umbrella windows from a list, checked against the biases that their files hold.
//!
//! Each window is a file, whose run was restrained by `k (x - centre)^2 / 2` on one or more coordinates x.

use super::energy::Temperature;
use super::request::Request;
use crate::analysis::runs::{Runs, WindowList, Windows};
use crate::data::features::{Feature, Role};
use crate::data::tables::{Table, expand_features};
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::covariance::{correlation, covariance};

/// A line of the list has a centre and a force constant for each coordinate.
const NUMBERS_PER_COORDINATE: usize = 2;
/// A column that is correlated this well with the energy of the restraints is a multiple of it.
const CORRELATION_OF_MULTIPLE: f64 = 0.999;
/// The factor between them may differ from 1 by this much.
const FACTOR_TOLERANCE: f64 = 0.02;

/// The names of the columns that the windows restrain: those that the user gives, or else the only ones that can be
/// meant.
pub fn restrained_names(request: &Request, list: &WindowList, header: &[Feature]) -> Result<Vec<String>> {
    if !request.biased.is_empty() {
        return expand_features(&request.biased, header);
    }
    let mut names = Vec::new();
    for column in header {
        if column.likely_role() == Role::Coordinate {
            names.push(column.name.clone());
        }
    }
    // Four numbers may be two centres with their springs, or one window with a correlation time and a temperature.
    let lists_two_coordinates = list.numbers() >= 2 * NUMBERS_PER_COORDINATE && !list.may_end_in_temperature();
    if names.len() == 1 || (names.len() == 2 && lists_two_coordinates) {
        return Ok(names);
    }
    fail!(
        Usage,
        "the windows could restrain any of {}; name their coordinates in --biased",
        listing(names.iter().map(String::as_str))
    )
}

/// The listed windows, with their energies in kT. `restrained` has the positions of their coordinates in the table.
pub fn windows(
    request: &Request,
    list: &WindowList,
    table: &Table,
    restrained: &[usize],
    thermal_energy: f64,
) -> Result<Windows> {
    let kelvin = match request.temperature {
        Some(Temperature::Kelvin(kelvin)) => Some(kelvin),
        _ => None,
    };
    let [centers, listed_springs] = list.restraints(restrained.len(), kelvin)?;
    let springs = listed_springs.scaled(request.spring_scale / thermal_energy);
    let periods = restrained.iter().map(|&column| table.columns[column].period).collect();
    Ok(Windows::new(table.values.select_columns(restrained), periods, &centers, &springs))
}

/// The positions of the columns in which the files have printed the energy of their own restraints. It is looked for in
/// the columns at `named_biases`, and in all whose names suggest a bias or a weight. A column that is another multiple
/// of that energy shows a mistake in the list, and is an error.
pub fn columns_of_restraints(
    windows: &Windows,
    runs: &Runs,
    table: &Table,
    named_biases: &[usize],
    thermal_energy: f64,
) -> Result<Vec<usize>> {
    let energies = own_energies(windows, runs);
    let equal_weights = vec![1.0; energies.len()];
    let mut found = Vec::new();
    for (position, column) in table.columns.iter().enumerate() {
        if column.likely_role() != Role::Weight && !named_biases.contains(&position) {
            continue;
        }
        let values = table.values.column(position);
        if correlation(&values, &energies, &equal_weights) > CORRELATION_OF_MULTIPLE {
            // The slope of a straight line through the column against the energies in kT. It is kT if they agree.
            let variance = covariance(&energies, &energies, &equal_weights);
            let slope = covariance(&values, &energies, &equal_weights) / variance;
            check_factor(&column.name, slope / thermal_energy)?;
            found.push(position);
        }
    }
    Ok(found)
}

/// For each row, the energy in kT of the window that it was sampled in.
fn own_energies(windows: &Windows, runs: &Runs) -> Vec<f64> {
    let mut energies = Vec::new();
    for (window, rows) in runs.rows.iter().enumerate() {
        for row in rows.clone() {
            energies.push(windows.energy(row, window));
        }
    }
    energies
}

/// Fails unless `factor`, the ratio of a printed energy to that of the listed windows, is about 1.
fn check_factor(name: &str, factor: f64) -> Result<()> {
    if (factor - 1.0).abs() > FACTOR_TOLERANCE {
        fail!(
            Data,
            "'{name}' is {factor:.4} times the energy of the listed windows; correct the list, or --spring-scale by that factor"
        );
    }
    Ok(())
}
