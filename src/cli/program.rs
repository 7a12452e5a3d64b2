//! Chooses the subcommand, and turns its outcome into an exit code.

use super::arguments::flag;
use super::terminal::Terminal;
use super::{features, fes, fit, info, plugin, project, rank, rates, report, states, timescales};
use crate::support::error::{Error, Result, fail, suggestion};
use crate::support::numerics::threads::with_thread_limit;
use clap::{ArgMatches, Command, value_parser};
use std::process::ExitCode;

/// The exit code if the data or a file cannot be used.
const BAD_DATA: u8 = 1;
/// The exit code if the command line is wrong. clap has the same for the mistakes that it finds.
const BAD_USAGE: u8 = 2;

const THREADS: &str = "threads";
const MOST_THREADS: i64 = 1024;

pub struct Subcommand {
    /// Gives its name, its arguments and their help.
    declare: fn() -> Command,
    run: fn(&ArgMatches, &Terminal) -> Result<()>,
}

impl Subcommand {
    /// Each one that reads rows takes `--threads`. `fit` has it among its options already.
    pub fn command(&self) -> Command {
        let command = (self.declare)();
        let has = |name: &str| command.get_arguments().any(|argument| argument.get_id() == name);
        if !has("overlap") || has(THREADS) {
            return command;
        }
        let threads = flag(THREADS, "N", "The most threads to use [default: one for each core]");
        command.arg(threads.value_parser(value_parser!(u16).range(1..=MOST_THREADS)))
    }

    pub fn execute(&self, matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
        let given = matches.try_get_raw(THREADS).ok().flatten().and_then(|mut words| words.next());
        let threads = given.and_then(|word| word.to_str()?.parse().ok()).filter(|&threads| threads > 0);
        with_thread_limit(threads, || (self.run)(matches, terminal))
    }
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
        command = command.subcommand(subcommand.command());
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
    find_subcommand(name)?.execute(own_matches, terminal)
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
