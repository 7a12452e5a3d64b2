//! Chooses the subcommand, and turns its outcome into an exit code.

use super::terminal::Terminal;
use super::{features, fes, fit, info, plugin, project, rank, report, states, timescales};
use crate::support::error::{Error, Result};
use clap::{ArgMatches, Command};
use std::process::ExitCode;

type Subcommand = (fn() -> Command, fn(&ArgMatches, &Terminal) -> Result<()>);

const SUBCOMMANDS: &[Subcommand] = &[
    (features::command, features::run),
    (fit::command, fit::run),
    (project::command, project::run),
    (info::command, info::run),
    (fes::command, fes::run),
    (states::command, states::run),
    (rank::command, rank::run),
    (timescales::command, timescales::run),
    (report::command, report::run),
    (plugin::command, plugin::run),
];

fn command() -> Command {
    Command::new("lowlearner")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(SUBCOMMANDS.iter().map(|(command, _)| command()))
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let matches = command().get_matches();
    let terminal = Terminal::install();
    let chosen =
        SUBCOMMANDS.iter().find_map(|(command, run)| Some((run, matches.subcommand_matches(command().get_name())?)));
    let outcome = chosen.map_or(Ok(()), |(run, matches)| run(matches, terminal));
    terminal.clear();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            log::error!("{error}");
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}
