//! Chooses the subcommand, and turns its outcome into an exit code.

use super::terminal::Terminal;
use super::{features, fes, fit, info, plugin, project, rank, rates, report, states, timescales};
use crate::support::error::{Error, Result, fail, suggestion};
use clap::{ArgMatches, Command};
use std::process::ExitCode;

/// The exit code if the data or a file cannot be used.
const BAD_DATA: u8 = 1;
/// The exit code if the command line is wrong. clap has the same for the mistakes that it finds.
const BAD_USAGE: u8 = 2;

pub struct Subcommand {
    /// Gives its name, its arguments and their help.
    pub declare: fn() -> Command,
    pub run: fn(&ArgMatches, &Terminal) -> Result<()>,
}

/// In the order of the help.
const SUBCOMMANDS: &[Subcommand] = &[
    Subcommand { declare: features::command, run: features::run },
    Subcommand { declare: fit::command, run: fit::run },
    Subcommand { declare: project::command, run: project::run },
    Subcommand { declare: info::command, run: info::run },
    Subcommand { declare: fes::command, run: fes::run },
    Subcommand { declare: states::command, run: states::run },
    Subcommand { declare: rank::command, run: rank::run },
    Subcommand { declare: timescales::command, run: timescales::run },
    Subcommand { declare: rates::command, run: rates::run },
    Subcommand { declare: report::command, run: report::run },
    Subcommand { declare: plugin::command, run: plugin::run },
];

fn command() -> Command {
    let mut command = Command::new("lowlearner")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .subcommand_required(true)
        .arg_required_else_help(true);
    for subcommand in SUBCOMMANDS {
        command = command.subcommand((subcommand.declare)());
    }
    command
}

pub fn find_subcommand(name: &str) -> Result<&'static Subcommand> {
    let names: Vec<String> = SUBCOMMANDS.iter().map(|subcommand| (subcommand.declare)().get_name().into()).collect();
    match names.iter().position(|known| known == name) {
        Some(position) => Ok(&SUBCOMMANDS[position]),
        None => fail!(Usage, "there is no command '{name}'{}", suggestion(name, names.iter().map(String::as_str))),
    }
}

/// Runs the subcommand that the user has named.
fn run_chosen(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let (name, own_matches) = matches.subcommand().expect("clap requires one");
    (find_subcommand(name)?.run)(own_matches, terminal)
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let matches = command().get_matches();
    let terminal = Terminal::install();
    let outcome = run_chosen(&matches, terminal);
    terminal.clear();
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    log::error!("{error}");
    match error {
        Error::Usage(_) => ExitCode::from(BAD_USAGE),
        _ => ExitCode::from(BAD_DATA),
    }
}
