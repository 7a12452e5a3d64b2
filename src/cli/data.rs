//! The arguments that say which rows to read and how they are weighted.

use super::terminal::Terminal;
use super::{path_argument, value, values};
use crate::error::{Result, fail, listing};
use crate::fit::{Matching, match_runs};
use crate::learner::BOLTZMANN;
use crate::model::Model;
use crate::numerics::threads::with_threads;
use crate::options::Options;
use crate::samples::{Feature, Samples, check_same_features};
use crate::tables::{Choose, Overlap, RowFilter, Table, expand_names, is_bias};
use clap::{Arg, ArgAction, ArgMatches, value_parser};

/// Energy units in kJ/mol.
const ENERGY_UNITS: &[(&str, f64)] =
    &[("kj/mol", 1.0), ("kcal/mol", 4.184), ("j/mol", 1e-3), ("ev", 96.485_332_12), ("ha", 2_625.499_639_5)];

pub fn number(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("it must be a number")
}

pub fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    number(text).ok().filter(|&value| value > 0.0).ok_or("it must be a positive number")
}

fn energy_unit(text: &str) -> std::result::Result<f64, &'static str> {
    let named = ENERGY_UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, factor)| *factor);
    named.or(positive(text).ok()).ok_or("it must be kJ/mol, kcal/mol, J/mol, eV, Ha, or a number of kJ/mol")
}

pub fn names_argument(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name("COLUMNS").value_delimiter(',').action(ArgAction::Append).help(help)
}

pub fn row_arguments() -> [Arg; 4] {
    [
        path_argument("colvar", "The data files").value_name("COLVAR").required(true).num_args(1..),
        Arg::new("from")
            .long("from")
            .value_name("TIME")
            .value_parser(number)
            .allow_negative_numbers(true)
            .help("Keep rows from this time on"),
        Arg::new("stride")
            .long("stride")
            .value_name("N")
            .value_parser(value_parser!(u32).range(1..))
            .default_value("1")
            .help("Keep the first of those rows in each file, and every Nth after it"),
        Arg::new("overlap")
            .long("overlap")
            .value_name("POLICY")
            .value_parser(value_parser!(Overlap))
            .default_value("auto")
            .help("What to do with rows whose times come again later in the file"),
    ]
}

pub fn weight_arguments() -> [Arg; 6] {
    [
        Arg::new("match")
            .long("match")
            .value_name("WHEN")
            .value_parser(value_parser!(Matching))
            .default_value("auto")
            .help("When to match the weights of several files, as runs under different biases need"),
        names_argument("bias", "Bias energies, which are summed and divided by kT"),
        names_argument("logweights", "Columns that already are log-weights; they add to the bias"),
        Arg::new("temp").long("temp").value_name("KELVIN").value_parser(positive).help("The temperature"),
        Arg::new("kt")
            .long("kt")
            .value_name("ENERGY")
            .value_parser(positive)
            .conflicts_with("temp")
            .help("kT in the files' own energy unit, instead of --temp"),
        Arg::new("energy-unit")
            .long("energy-unit")
            .value_name("UNIT")
            .value_parser(energy_unit)
            .default_value("kJ/mol")
            .help("The files' energy unit, for --temp: kJ/mol, kcal/mol, J/mol, eV, Ha, or a number of kJ/mol"),
    ]
}

pub fn read(matches: &ArgMatches, choose: Choose, terminal: &Terminal) -> Result<Table> {
    let filter = RowFilter {
        from: matches.get_one("from").copied().unwrap_or(RowFilter::default().from),
        stride: *value::<u32>(matches, "stride") as usize,
        overlap: *value(matches, "overlap"),
    };
    Table::read(&values(matches, "colvar"), choose, filter, terminal)
}

/// Checks the periods of columns that were read for a model. A file that states none may still be periodic.
pub fn check_columns(model: &Model, columns: &[Feature]) -> Result<()> {
    let completed = std::iter::zip(columns, &model.features)
        .map(|(column, feature)| Feature { name: column.name.clone(), period: column.period.or(feature.period) });
    check_same_features(&model.features, &completed.collect::<Vec<_>>(), false)
}

pub fn thermal_energy(matches: &ArgMatches) -> Option<f64> {
    let from_temperature = |kelvin: &f64| kelvin * BOLTZMANN / value::<f64>(matches, "energy-unit");
    matches.get_one("kt").copied().or(matches.get_one("temp").map(from_temperature))
}

/// Picks the columns of interest from a header, given the names of those that make up the weights.
pub type ChooseWith<'a> = &'a dyn Fn(&[Feature], &[String]) -> Result<Vec<String>>;

/// Reads the chosen columns as samples, with weights that are matched between files, and the time of each.
pub fn read_samples(
    matches: &ArgMatches,
    choose: ChooseWith,
    options: &Options,
    terminal: &Terminal,
) -> Result<(Samples, Vec<f64>)> {
    let (table, log_weights) = read_weighted(matches, choose, terminal)?;
    let mut samples = Samples::from_parts(table.columns, table.values, log_weights)?;
    table.files.iter().zip(0..).for_each(|(rows, file)| samples.walkers[rows.clone()].fill(file));
    let matching = *value(matches, "match");
    let offsets =
        with_threads(options.threads, || match_runs(&mut samples, &table.files, matching, options.standardize))?;
    if let Some(offsets) = offsets {
        log::info!(
            "matched the weights of the files, which were offset by {offsets:.2?} kT; --match never leaves them"
        );
    }
    Ok((samples, table.times))
}

fn read_weighted(matches: &ArgMatches, choose: ChooseWith, terminal: &Terminal) -> Result<(Table, Vec<f64>)> {
    let (bias, logweights) = (values::<String>(matches, "bias"), values::<String>(matches, "logweights"));
    let thermal_energy = match thermal_energy(matches) {
        Some(energy) => energy,
        None if bias.is_empty() => 1.0,
        None => fail!(Usage, "--bias needs a temperature; give --temp or --kt"),
    };
    // The position of each column that adds to the log-weight, with what it is divided by.
    let (mut terms, mut kept) = (Vec::new(), 0);
    let mut choose_all = |columns: &[Feature]| {
        let (bias, logweights) = (expand_names(&bias, columns)?, expand_names(&logweights, columns)?);
        let weights = [bias.as_slice(), &logweights].concat();
        warn_of_doubtful_weights(&weights, columns);
        let mut names = choose(columns, &weights)?;
        kept = names.len();
        for (index, weight) in weights.into_iter().enumerate() {
            let position = names.iter().position(|name| *name == weight).unwrap_or(names.len());
            names.extend((position == names.len()).then_some(weight));
            terms.push((position, if index < bias.len() { thermal_energy } else { 1.0 }));
        }
        Ok(names)
    };
    let mut table = read(matches, &mut choose_all, terminal)?;
    let log_weight = |row: &[f64]| terms.iter().fold(0.0, |sum, &(position, divisor)| sum + row[position] / divisor);
    let log_weights: Vec<_> = table.values.each_row().map(log_weight).collect();
    if !terms.is_empty() && log_weights.iter().all(|&value| value == log_weights[0]) {
        log::warn!("the bias is constant, so nothing is reweighted; check --bias and --logweights");
    }
    table.values.truncate_columns(kept);
    table.columns.truncate(kept);
    Ok((table, log_weights))
}

fn warn_of_doubtful_weights(weights: &[String], columns: &[Feature]) {
    let biases: Vec<_> = columns.iter().map(|column| column.name.as_str()).filter(|name| is_bias(name)).collect();
    if weights.is_empty() && !biases.is_empty() {
        log::warn!(
            "the rows are taken to be unbiased, although there is {}; give --bias or --logweights to reweight them",
            listing(biases.clone())
        );
    }
    for label in weights.iter().filter_map(|name| name.strip_suffix(".bias")) {
        if biases.contains(&format!("{label}.rbias").as_str()) {
            log::warn!("{label}.bias grows with time, which gives late rows nearly all the weight; use {label}.rbias");
        }
    }
}
