//! `lowlearner timescales`: the slowest relaxation times of the unbiased system.

use super::arguments::{json_argument, number_flag, values};
use super::data::TRAJECTORY_AS_DATA;
use super::parsers::positive;
use super::subject::{self, Subject};
use super::terminal::Terminal;
use crate::analysis::{TimescaleSummary, Timescales};
use crate::support::error::{Result, fail};
use crate::support::numerics::threads::with_threads;
use clap::{ArgMatches, Command};

pub fn command() -> Command {
    let diffusion = number_flag(
        "diffusion",
        "D,...",
        positive,
        "The diffusion coefficient of all features or of each, in their unit squared per time [default: from the steps \
         between rows]",
    );
    let command = Command::new("timescales")
        .about("Estimate the slowest relaxation times without the bias, in the data's unit of time")
        .arg(diffusion.value_delimiter(','))
        .arg(json_argument());
    subject::with_arguments(command, TRAJECTORY_AS_DATA)
}

/// Reads and weighs the data, estimates the relaxation times, and prints them.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let Subject { inputs, weighted } = subject::read(matches, terminal)?;
    let diffusion = given_diffusion(matches, weighted.samples.features.len())?;
    if inputs.runs.iter().any(|run| run.time_step.is_none()) {
        log::warn!("this run does not record its time step, so its times are in steps");
    }
    let estimate = || Timescales::estimate(weighted.run(), &weighted.table.times, diffusion.as_deref());
    let as_many_as_allowed = None;
    let timescales = with_threads(as_many_as_allowed, estimate)?;
    let summary = TimescaleSummary::new(timescales, diffusion.is_some());
    for doubt in &summary.doubts {
        log::warn!("{doubt}");
    }
    let mut json = summary.to_json();
    json["time_unit"] = weighted.time_unit.into();
    let text = if matches.get_flag("json") { format!("{json}\n") } else { summary.to_text() };
    // Without a file, the text goes to standard output.
    terminal.deliver(&text, None)
}

/// The diffusion coefficient of each of `count` features, if the user gives them.
fn given_diffusion(matches: &ArgMatches, count: usize) -> Result<Option<Vec<f64>>> {
    let given: Vec<f64> = values(matches, "diffusion");
    match given.len() {
        0 => Ok(None),
        1 => Ok(Some(vec![given[0]; count])),
        length if length == count => Ok(Some(given)),
        length => fail!(Usage, "--diffusion has {length} values for {count} features; give one, or one for each"),
    }
}
