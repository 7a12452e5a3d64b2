//! The arguments that say which rows to read.

use super::arguments::{one_of, path_argument, value, values};
use super::inputs::Inputs;
use super::terminal::Terminal;
use crate::data::features::{Feature, check_same_features};
use crate::data::samples::{column_bounds, warn_of_odd_columns};
use crate::data::tables::{Choose, Overlap, RowFilter, Table, expand_names, parse_bound};
use crate::model::Model;
use crate::simulation::Recording;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use std::f64::consts::TAU;
use std::path::PathBuf;

const OVERLAPS: &[(&str, Overlap, &str)] = &[
    ("auto", Overlap::Auto, "Drop them if a new header shows a restart, unless the time starts over"),
    ("drop", Overlap::Drop, "Drop them whenever the time goes back without starting over"),
    ("keep", Overlap::Keep, "Keep every row"),
];

pub fn number(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("it must be a number")
}

pub fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    number(text).ok().filter(|&value| value > 0.0).ok_or("it must be a positive number")
}

fn periodic(text: &str) -> std::result::Result<(String, Option<f64>), &'static str> {
    let Some((pattern, period)) = text.rsplit_once('=') else { return Ok((text.into(), None)) };
    let period = parse_bound(period).filter(|&period| period > 0.0).ok_or("a period must be a positive number")?;
    Ok((pattern.into(), Some(period)))
}

pub fn names_argument(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name("COLUMNS").value_delimiter(',').action(ArgAction::Append).help(help)
}

pub fn row_arguments() -> [Arg; 5] {
    [
        path_argument("colvar", "A run's state file or folder of walkers; or files of PLUMED, GROMACS, Colvars or LAMMPS, tables or .npy files; - is the standard input")
            .value_name("COLVAR")
            .required(true)
            .num_args(1..),
        names_argument(
            "periodic",
            "Columns that are periodic although the file does not say so; the period is 2 pi, or 360 for degrees, unless given",
        )
        .value_name("COLUMNS[=PERIOD]")
        .value_parser(periodic),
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
            .help("Keep the first of those rows of each walker, and every Nth after it"),
        Arg::new("overlap")
            .long("overlap")
            .value_name("POLICY")
            .value_parser(one_of(OVERLAPS))
            .default_value("auto")
            .help("What to do with rows whose times come again later in the file"),
    ]
}

/// For a command whose first argument is a model. If that is a run, it needs no other data.
pub fn inputs_beside_model(matches: &ArgMatches, paths: Vec<PathBuf>) -> Result<Inputs> {
    let model = values::<PathBuf>(matches, "model");
    let stands_alone = paths.is_empty() || paths == model;
    let inputs = Inputs::open(if stands_alone { model } else { paths })?;
    if stands_alone && inputs.runs.is_empty() {
        fail!(Usage, "a model file holds no samples; add data files, or give the run's state file");
    }
    Ok(inputs)
}

pub fn read(matches: &ArgMatches, inputs: &Inputs, choose: Choose, terminal: &Terminal) -> Result<Table> {
    let filter = RowFilter {
        from: matches.get_one("from").copied().unwrap_or(RowFilter::default().from),
        stride: *value::<u32>(matches, "stride") as usize,
        overlap: *value(matches, "overlap"),
    };
    let mut table = Table::read_with(
        &inputs.paths,
        &|position| inputs.runs.get(position).map(Recording::rows),
        choose,
        filter,
        terminal,
    )?;
    for (pattern, period) in values::<(String, Option<f64>)>(matches, "periodic") {
        let names =
            expand_names(std::slice::from_ref(&pattern), &table.columns).map_err(|error| error.at("--periodic"))?;
        let is_named =
            |&column: &usize| names.iter().any(|name| name.eq_ignore_ascii_case(&table.columns[column].name));
        let columns = Vec::from_iter((0..table.columns.len()).filter(is_named));
        let period = period.map_or_else(|| period_of_angles(&pattern, &table, &columns), Ok)?;
        columns.into_iter().for_each(|column| table.columns[column].period = Some(period));
    }
    Ok(table)
}

/// Tells radians from degrees by the size of the values.
fn period_of_angles(pattern: &str, table: &Table, columns: &[usize]) -> Result<f64> {
    let bounds = column_bounds(&table.values);
    let largest = columns.iter().map(|&column| bounds[column].1.max(-bounds[column].0)).fold(0.0, f64::max);
    if largest > 1.01 * 360.0 {
        fail!(
            Data,
            "'{pattern}' reaches {largest:.0}, beyond any angle; give its period, as in --periodic {pattern}=360"
        );
    }
    if largest > 1.01 * TAU {
        log::warn!(
            "'{pattern}' reaches {largest:.1}, so it is taken to be in degrees; --periodic {pattern}=2pi overrules that"
        );
        return Ok(360.0);
    }
    Ok(TAU)
}

/// Checks the periods of columns that were read for a model. A file that states none may still be periodic.
pub fn check_columns(model: &Model, columns: &[Feature], values: &Matrix) -> Result<()> {
    let complete = |(column, feature): (&Feature, &Feature)| Feature {
        period: column.period.or(feature.period),
        ..column.clone()
    };
    let completed = Vec::from_iter(columns.iter().zip(&model.features).map(complete));
    let has_gained_period = |&column: &usize| completed[column].period != columns[column].period;
    warn_of_odd_columns(&completed, values, (0..completed.len()).filter(has_gained_period));
    check_same_features(model.inputs(), &completed, false)
}
