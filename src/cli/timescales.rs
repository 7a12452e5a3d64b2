//! `lowlearner timescales`: the slowest relaxation times of the unbiased system.

use super::arguments::{flag, json_argument, values};
use super::terminal::Terminal;
use super::{data, subject};
use crate::analysis::Timescales;
use crate::support::error::{Result, fail};
use crate::support::numerics::threads::with_threads;
use clap::{ArgMatches, Command};
use serde_json::json;

const ASSUMPTIONS: &[&str] = &[
    "The features move by overdamped diffusion, with neither inertia nor memory.",
    "They include every slow coordinate. If one is missing, the true times are longer.",
    "The weights have converged, which lowlearner states can tell.",
];

pub fn command() -> Command {
    let diffusion = flag(
        "diffusion",
        "D,...",
        "The diffusion coefficient of all features or of each, in their unit squared per time [default: from the steps between rows]",
    );
    let command = Command::new("timescales")
        .about("Estimate the slowest relaxation times without the bias, in the data's unit of time")
        .arg(diffusion.value_parser(data::positive).value_delimiter(','))
        .arg(json_argument());
    subject::with_arguments(command)
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let (inputs, weighted) = subject::read(matches, terminal)?;
    let count = weighted.samples.features.len();
    let given = match values::<f64>(matches, "diffusion") {
        none if none.is_empty() => None,
        one if one.len() == 1 => Some(one.repeat(count)),
        each if each.len() == count => Some(each),
        each => fail!(Usage, "--diffusion has {} values for {count} features; give one, or one for each", each.len()),
    };
    if inputs.runs.iter().any(|run| run.time_step.is_none()) {
        log::warn!("this run does not record its time step, so its times are in steps");
    }
    let run = subject::run_of(matches, &inputs, &weighted);
    let Timescales { relaxations, diffusion, doubt } =
        with_threads(None, || Timescales::estimate(run, &weighted.table.times, given.as_deref()))?;
    let of_slowest = relaxations
        .first()
        .and_then(|slowest| slowest.doubt.as_ref())
        .map(|doubt| format!("the slowest time is in doubt, since {doubt}"));
    let doubts = Vec::from_iter(doubt.iter().cloned().chain(of_slowest));
    doubts.iter().for_each(|doubt| log::warn!("{doubt}"));
    let errors = Vec::from_iter(
        relaxations.iter().map(|one| (doubt.is_none() && one.doubt.is_none()).then_some(one.time * one.error)),
    );
    if matches.get_flag("json") {
        let times = Vec::from_iter(relaxations.iter().map(|relaxation| relaxation.time));
        let description = json!({"timescales": times, "errors": errors, "diffusion": diffusion, "doubts": doubts, "assumptions": ASSUMPTIONS});
        return terminal.deliver(&format!("{description}\n"), None);
    }
    let mut text = String::new();
    for (relaxation, error) in relaxations.iter().zip(errors) {
        text += &match error {
            Some(error) => format!("relaxation time {:.3e} +- {error:.1e}\n", relaxation.time),
            None => format!("relaxation time {:.0e}, which is not to be trusted\n", relaxation.time),
        };
    }
    let diffusion = Vec::from_iter(diffusion.iter().map(|coefficient| format!("{coefficient:.3e}"))).join(" ");
    text +=
        &format!("diffusion {diffusion} ({})\n\nThis assumes:\n", if given.is_some() { "given" } else { "estimated" });
    text.extend(ASSUMPTIONS.iter().map(|assumption| format!("  - {assumption}\n")));
    terminal.deliver(&text, None)
}
