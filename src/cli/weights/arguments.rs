//! The arguments that say how rows are weighted.

use crate::analysis::parse_range;
use crate::analysis::runs::{Matching, WindowList};
use crate::cli::arguments::{flag, one_of, path_argument, value, values};
use crate::cli::data::{names_argument, positive};
use crate::data::BOLTZMANN;
use crate::support::error::Result;
use clap::{Arg, ArgAction, ArgMatches, Command};
use std::path::PathBuf;

/// Energy units in kJ/mol.
const ENERGY_UNITS: &[(&str, f64)] =
    &[("kJ/mol", 1.0), ("kcal/mol", 4.184), ("J/mol", 1e-3), ("eV", 96.485_332_12), ("Ha", 2_625.499_639_5)];

const MATCHINGS: &[(&str, Matching, &str)] = &[
    ("auto", Matching::Auto, "Unless their biases agree, as those of walkers do"),
    ("always", Matching::Always, "Always"),
    ("never", Matching::Never, "Never: use the weights as they are"),
];

fn energy_unit(text: &str) -> std::result::Result<f64, &'static str> {
    let named = ENERGY_UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, factor)| *factor);
    named.or(positive(text).ok()).ok_or("it must be kJ/mol, kcal/mol, J/mol, eV, Ha, or a number of kJ/mol")
}

/// Adds the arguments to a command that reads data files, which a list of windows may then name instead.
pub fn with_weights(command: Command) -> Command {
    command.args(arguments()).mut_args(|argument| match argument.get_id() == "colvar" {
        true => argument.required(false).required_unless_present("windows").conflicts_with("windows"),
        false => argument,
    })
}

fn arguments() -> impl Iterator<Item = Arg> {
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
            "Take c(t), computed from this HILLS file, off the bias; repeat it for the files of walkers, jobs or runs",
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
        names_argument(
            "biased",
            "The coordinates of --windows, or what several runs were biased on [default: found out]",
        ),
        path_argument(
            "windows",
            "Umbrella windows, in place of the files: a line for each with its file, centres and force constants",
        )
        .long("windows")
        .value_name("LIST")
        .conflicts_with_all(["match", "run-biases"]),
        flag(
            "spring-scale",
            "FACTOR",
            "Multiplies the listed force constants into k of k x^2 / 2, in the files' units",
        )
        .value_parser(positive)
        .default_value("1"),
        names_argument("run-biases", "For each file, the column that has its bias at the rows of all files")
            .conflicts_with("match"),
    ]
    .into_iter()
    .map(|argument| argument.help_heading("Weights"))
}

/// The name of a unit, given in kJ/mol.
pub(super) fn unit_name(unit: f64) -> &'static str {
    ENERGY_UNITS.iter().find(|known| (known.1 / unit - 1.0).abs() < 1e-4).map_or("energy units", |known| known.0)
}

pub(super) fn thermal_energy(matches: &ArgMatches) -> Option<f64> {
    let from_temperature = |kelvin: &f64| kelvin * BOLTZMANN / value::<f64>(matches, "energy-unit");
    matches.get_one("kt").copied().or(matches.get_one("temp").map(from_temperature))
}

pub(super) fn window_list(matches: &ArgMatches) -> Result<Option<WindowList>> {
    matches.get_one::<PathBuf>("windows").map(|path| WindowList::read(path)).transpose()
}

/// The data files.
pub fn files(matches: &ArgMatches) -> Result<Vec<PathBuf>> {
    Ok(window_list(matches)?.map_or_else(|| values(matches, "colvar"), |list| list.files))
}

/// Every file that is read for the samples and their weights.
pub fn inputs(matches: &ArgMatches) -> Result<Vec<PathBuf>> {
    Ok([files(matches)?, values(matches, "hills"), values(matches, "windows")].concat())
}
