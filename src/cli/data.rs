//! The arguments that say which rows to read.

use super::arguments::{one_of, path_argument, value, values};
use super::terminal::Terminal;
use crate::data::features::{Feature, check_same_features};
use crate::data::tables::{Choose, Overlap, RowFilter, Table, expand_names, parse_bound};
use crate::model::Model;
use crate::support::error::Result;
use clap::{Arg, ArgAction, ArgMatches, value_parser};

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

fn periodic(text: &str) -> std::result::Result<(String, f64), &'static str> {
    let (pattern, period) = text.rsplit_once('=').unwrap_or((text, "2pi"));
    Ok((
        pattern.into(),
        parse_bound(period).filter(|&period| period > 0.0).ok_or("a period must be a positive number")?,
    ))
}

pub fn names_argument(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name("COLUMNS").value_delimiter(',').action(ArgAction::Append).help(help)
}

pub fn row_arguments() -> [Arg; 5] {
    [
        path_argument("colvar", "COLVAR, CSV, TSV or .npy files, which may be gzipped; - is the standard input")
            .value_name("COLVAR")
            .required(true)
            .num_args(1..),
        names_argument(
            "periodic",
            "Columns that are periodic although the file does not say so; the period is 2 pi unless given",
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
            .help("Keep the first of those rows in each file, and every Nth after it"),
        Arg::new("overlap")
            .long("overlap")
            .value_name("POLICY")
            .value_parser(one_of(OVERLAPS))
            .default_value("auto")
            .help("What to do with rows whose times come again later in the file"),
    ]
}

pub fn read(matches: &ArgMatches, choose: Choose, terminal: &Terminal) -> Result<Table> {
    let filter = RowFilter {
        from: matches.get_one("from").copied().unwrap_or(RowFilter::default().from),
        stride: *value::<u32>(matches, "stride") as usize,
        overlap: *value(matches, "overlap"),
    };
    let mut table = Table::read(&values(matches, "colvar"), choose, filter, terminal)?;
    for (pattern, period) in values::<(String, f64)>(matches, "periodic") {
        let names = expand_names(&[pattern], &table.columns).map_err(|error| error.at("--periodic"))?;
        for column in table.columns.iter_mut().filter(|column| names.contains(&column.name)) {
            column.period = Some(period);
        }
    }
    Ok(table)
}

/// Checks the periods of columns that were read for a model. A file that states none may still be periodic.
pub fn check_columns(model: &Model, columns: &[Feature]) -> Result<()> {
    let completed = std::iter::zip(columns, &model.features)
        .map(|(column, feature)| Feature { period: column.period.or(feature.period), ..column.clone() });
    check_same_features(&model.features, &completed.collect::<Vec<_>>(), false)
}
