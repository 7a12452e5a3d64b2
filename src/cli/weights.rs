//! The arguments that say how the rows of data files are weighted, so as to undo the bias of the simulation.
//!
//! They are declared here for clap, the parser of the command line. What the user gave for them becomes a `Request`, by
//! which the core reads and weighs the rows.

use super::arguments::{flag, names_flag, number_flag, path, path_flag, value, values};
use super::parsers::{Choice, energy_unit, one_of, positive};
use super::rows::row_request;
use super::terminal::Terminal;
use crate::analysis::parse_range;
use crate::analysis::runs::Matching;
use crate::analysis::weights::{Request, Temperature};
use clap::{Arg, ArgAction, ArgMatches, Command};

const MATCHINGS: &[Choice<Matching>] = &[
    Choice { word: "auto", value: Matching::Auto, help: "Unless their biases agree, as those of walkers do" },
    Choice { word: "always", value: Matching::Always, help: "Always" },
    Choice { word: "never", value: Matching::Never, help: "Never: use the weights as they are" },
];

/// Adds the arguments to a command that reads data files.
pub fn with_weights(mut command: Command) -> Command {
    for group in [bias_arguments(), hills_arguments(), matching_arguments()] {
        for argument in group {
            command = command.arg(argument.help_heading("Weights"));
        }
    }
    command
}

/// The columns that make up a weight, and kT.
pub fn bias_arguments() -> Vec<Arg> {
    let thermal_energy = number_flag("kt", "ENERGY", positive, "kT in the files' own energy unit, instead of --temp");
    let unit = number_flag(
        "energy-unit",
        "UNIT",
        energy_unit,
        "The files' energy unit, for --temp: kJ/mol, kcal/mol, J/mol, eV, Ha, or a number of kJ/mol",
    );
    vec![
        names_flag("bias", "Bias energies, which are summed and divided by kT"),
        names_flag("logweights", "Columns that already are log-weights; they add to the bias"),
        names_flag("keep-bias", "Printed biases that are part of the system, and are left in on purpose"),
        number_flag("temp", "KELVIN", positive, "The temperature"),
        thermal_energy.conflicts_with("temp"),
        unit.default_value("kJ/mol"),
    ]
}

/// For metadynamics, whose bias grows with time by an offset c(t).
fn hills_arguments() -> Vec<Arg> {
    let hills = path_flag(
        "hills",
        "Take c(t), computed from this HILLS file, off the bias; repeat it for walkers, jobs, runs or the CVs of PBMETAD",
    );
    let ranges = flag("hills-range", "LOW:HIGH,...", "The ranges of the run's grid, on which c(t) depends slightly");
    vec![
        hills.action(ArgAction::Append).requires("bias"),
        ranges.value_parser(parse_range).value_delimiter(',').allow_hyphen_values(true).requires("hills"),
    ]
}

/// For several files under different biases, whose weights have to be put on one scale.
fn matching_arguments() -> Vec<Arg> {
    let matching =
        flag("match", "WHEN", "When to match the weights of several files, as runs under different biases need");
    let biased =
        names_flag("biased", "The coordinates of --windows, or what several runs were biased on [default: found out]");
    let windows = path_flag(
        "windows",
        "Umbrella windows, in place of the files: a line for each with its file, centres and force constants",
    );
    let spring_scale = number_flag(
        "spring-scale",
        "FACTOR",
        positive,
        "Multiplies the listed force constants into k of k x^2 / 2, in the files' units",
    );
    let run_biases = names_flag("run-biases", "For each file, the column that has its bias at the rows of all files");
    vec![
        matching.value_parser(one_of(MATCHINGS)).default_value("auto"),
        biased,
        windows.value_name("LIST").conflicts_with("match").conflicts_with("run-biases"),
        spring_scale.default_value("1"),
        run_biases.conflicts_with("match"),
    ]
}

/// What the user gave for these arguments, and for those of the rows. It has no files yet.
pub fn request(matches: &ArgMatches, terminal: &Terminal) -> Request {
    Request {
        files: Vec::new(),
        rows: row_request(matches, terminal),
        biases: values(matches, "bias"),
        log_weights: values(matches, "logweights"),
        kept_biases: values(matches, "keep-bias"),
        temperature: temperature(matches),
        energy_unit: *value(matches, "energy-unit"),
        hills: values(matches, "hills"),
        hills_ranges: values(matches, "hills-range"),
        windows: path(matches, "windows").cloned(),
        spring_scale: *value(matches, "spring-scale"),
        run_biases: values(matches, "run-biases"),
        biased: values(matches, "biased"),
        matching: *value(matches, "match"),
    }
}

/// The temperature from `--kt` or `--temp`, if either is given.
pub fn temperature(matches: &ArgMatches) -> Option<Temperature> {
    if let Some(&thermal_energy) = matches.get_one("kt") {
        return Some(Temperature::ThermalEnergy(thermal_energy));
    }
    matches.get_one("temp").copied().map(Temperature::Kelvin)
}
