//! The arguments that say how rows are weighted, and the reading of weighted samples.

use super::arguments::{flag, one_of, path_argument, value, values};
use super::data::{names_argument, positive, read};
use super::terminal::Terminal;
use crate::analysis::{Matching, Offsets, match_runs, parse_range};
use crate::data::BOLTZMANN;
use crate::data::features::{Feature, check_features};
use crate::data::samples::Samples;
use crate::data::tables::{Columns, Table, expand_names, is_bias};
use crate::learning::FitOptions;
use crate::rust_api::Options;
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use clap::{Arg, ArgAction, ArgMatches};
use std::path::PathBuf;

/// Energy units in kJ/mol.
const ENERGY_UNITS: &[(&str, f64)] =
    &[("kj/mol", 1.0), ("kcal/mol", 4.184), ("j/mol", 1e-3), ("ev", 96.485_332_12), ("ha", 2_625.499_639_5)];

const MATCHINGS: &[(&str, Matching, &str)] = &[
    ("auto", Matching::Auto, "Unless their biases agree, as those of walkers do"),
    ("always", Matching::Always, "Always"),
    ("never", Matching::Never, "Never: use the weights as they are"),
];

fn energy_unit(text: &str) -> std::result::Result<f64, &'static str> {
    let named = ENERGY_UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, factor)| *factor);
    named.or(positive(text).ok()).ok_or("it must be kJ/mol, kcal/mol, J/mol, eV, Ha, or a number of kJ/mol")
}

pub fn arguments() -> impl Iterator<Item = Arg> {
    [
        names_argument("bias", "Bias energies, which are summed and divided by kT"),
        names_argument("logweights", "Columns that already are log-weights; they add to the bias"),
        flag("temp", "KELVIN", "The temperature").value_parser(positive),
        flag("kt", "ENERGY", "kT in the files' own energy unit, instead of --temp")
            .value_parser(positive)
            .conflicts_with("temp"),
        flag(
            "energy-unit",
            "UNIT",
            "The files' energy unit, for --temp: kJ/mol, kcal/mol, J/mol, eV, Ha, or a number of kJ/mol",
        )
        .value_parser(energy_unit)
        .default_value("kJ/mol"),
        path_argument(
            "hills",
            "Take c(t), computed from this HILLS file, off the bias; give one for all files, or one for each",
        )
        .long("hills")
        .action(ArgAction::Append)
        .requires("bias"),
        flag("hills-range", "LOW:HIGH,...", "The ranges of the run's grid, on which c(t) depends slightly")
            .value_parser(parse_range)
            .value_delimiter(',')
            .allow_hyphen_values(true)
            .requires("hills"),
        flag("match", "WHEN", "When to match the weights of several files, as runs under different biases need")
            .value_parser(one_of(MATCHINGS))
            .default_value("auto"),
    ]
    .into_iter()
    .map(|argument| argument.help_heading("Weights"))
}

pub fn thermal_energy(matches: &ArgMatches) -> Option<f64> {
    let from_temperature = |kelvin: &f64| kelvin * BOLTZMANN / value::<f64>(matches, "energy-unit");
    matches.get_one("kt").copied().or(matches.get_one("temp").map(from_temperature))
}

/// Picks the features, and any optional columns, given the header and the names that make up the weights.
pub type Choose<'a> = &'a dyn Fn(&[Feature], &[String]) -> Result<Columns>;

/// Returns the features with weights that are matched between files, and the table with the optional columns.
pub fn read_samples(
    matches: &ArgMatches,
    choose: Choose,
    options: &Options,
    terminal: &Terminal,
) -> Result<(Samples, Table)> {
    let (bias, logweights) = (values::<String>(matches, "bias"), values::<String>(matches, "logweights"));
    let thermal_energy = match thermal_energy(matches) {
        Some(energy) => energy,
        None if bias.is_empty() => 1.0,
        None => fail!(Usage, "--bias needs a temperature; give --temp or --kt"),
    };
    // The position of each column that adds to the log-weight, with what it is divided by.
    let (mut terms, mut features) = (Vec::new(), 0);
    let mut choose_all = |header: &[Feature]| {
        let (bias, logweights) = (expand_names(&bias, header)?, expand_names(&logweights, header)?);
        let weights = [bias.as_slice(), &logweights].concat();
        check_weights(&weights, header, matches.contains_id("hills"))?;
        let Columns { mut required, mut optional } = choose(header, &weights)?;
        check_features(&Vec::from_iter(required.iter().map(|name| Feature::new(name))))?;
        features = required.len();
        for (index, weight) in weights.into_iter().enumerate() {
            let position = required.iter().position(|name| *name == weight).unwrap_or(required.len());
            if position == required.len() {
                required.push(weight);
            }
            terms.push((position, if index < bias.len() { thermal_energy } else { 1.0 }));
        }
        optional.retain(|name| !required.contains(name));
        Ok(Columns { required, optional })
    };
    let mut table = read(matches, &mut choose_all, terminal)?;
    let log_weight = |row: &[f64]| terms.iter().fold(0.0, |sum, &(position, divisor)| sum + row[position] / divisor);
    let mut log_weights: Vec<_> = table.values.each_row().map(log_weight).collect();
    if !terms.is_empty() && log_weights.iter().all(|&value| value == log_weights[0]) {
        log::warn!("the bias is constant, so nothing is reweighted; check --bias and --logweights");
    }
    subtract_offsets(matches, &table, thermal_energy, &mut log_weights)?;

    // The features take over the table's memory, and the other columns are copied out.
    let rest = Matrix::from_fn(table.times.len(), table.columns.len() - features, |row, column| {
        table.values[(row, features + column)]
    });
    let mut values = std::mem::replace(&mut table.values, rest);
    values.truncate_columns(features);
    let mut samples = Samples::from_parts(table.columns.drain(..features).collect(), values, log_weights)?;
    for (rows, file) in table.files.iter().zip(0..) {
        samples.sources[rows.clone()].iter_mut().for_each(|source| source.walker = file);
    }
    let options = FitOptions::read(&options.0)?;
    let matching = *value(matches, "match");
    if let Some(offsets) =
        with_threads(options.threads, || match_runs(&mut samples, &table.files, matching, options.standardize))?
    {
        log::info!(
            "matched the weights of the files, which were offset by {offsets:.2?} kT; --match never leaves them"
        );
    }
    Ok((samples, table))
}

fn subtract_offsets(matches: &ArgMatches, table: &Table, thermal_energy: f64, log_weights: &mut [f64]) -> Result<()> {
    let paths = values::<PathBuf>(matches, "hills");
    if paths.len() > 1 && paths.len() != table.files.len() {
        fail!(
            Usage,
            "there are {} files and {} --hills; give one for all, or one for each",
            table.files.len(),
            paths.len()
        );
    }
    let ranges = values(matches, "hills-range");
    let all = paths.iter().map(|path| Offsets::read(path, thermal_energy, &ranges)).collect::<Result<Vec<_>>>()?;
    for (rows, offsets) in table.files.iter().zip(all.iter().cycle()) {
        if !table.times[rows.clone()].is_sorted() {
            fail!(
                Data,
                "the time starts over within a file, so its rows cannot be matched to hills; split it into its runs"
            );
        }
        rows.clone().for_each(|row| log_weights[row] -= offsets.at(table.times[row]));
    }
    Ok(())
}

fn check_weights(weights: &[String], header: &[Feature], has_hills: bool) -> Result<()> {
    let biases: Vec<_> = header.iter().map(|column| column.name.as_str()).filter(|name| is_bias(name)).collect();
    if weights.is_empty() && !biases.is_empty() {
        log::warn!(
            "the rows are taken to be unbiased, although there is {}; give --bias or --logweights to reweight them",
            listing(biases.clone())
        );
    }
    if has_hills
        && weights.iter().all(|name| !name.ends_with(".bias"))
        && weights.iter().any(|name| name.ends_with(".rbias"))
    {
        fail!(Usage, "rbias has c(t) taken off already; give the plain bias, or leave out --hills");
    }
    for label in weights.iter().filter_map(|name| name.strip_suffix(".bias")).filter(|_| !has_hills) {
        if biases.contains(&format!("{label}.rbias").as_str()) {
            log::warn!("{label}.bias grows with time, which gives late rows nearly all the weight; use {label}.rbias");
        } else if biases.contains(&format!("{label}.logweight").as_str()) {
            log::warn!("{label}.bias is offset differently after each fit; use --logweights {label}.logweight");
        }
    }
    Ok(())
}
