//! The `lowlearner` command. It is no part of the Rust API.

mod data;
mod fes;
mod fit;
mod info;
mod plugin;
mod plumed;
mod project;
mod report;
mod terminal;
mod weights;

pub use crate::options::keyword_reference;

use crate::error::{Error, Result};
use clap::{Arg, ArgMatches, Command, value_parser};
use std::path::PathBuf;
use std::process::ExitCode;
use terminal::Terminal;

type Subcommand = (fn() -> Command, fn(&ArgMatches, &Terminal) -> Result<()>);

const SUBCOMMANDS: &[Subcommand] = &[
    (fit::command, fit::run),
    (project::command, project::run),
    (info::command, info::run),
    (fes::command, fes::run),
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

fn flag(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

fn path_argument(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).value_name("FILE").value_parser(value_parser!(PathBuf)).help(help)
}

fn model_argument() -> Arg {
    path_argument("model", "The model file").value_name("MODEL").required(true)
}

fn output_argument(help: &'static str) -> Arg {
    path_argument("output", help).short('o').long("output")
}

fn json_argument() -> Arg {
    Arg::new("json").long("json").action(clap::ArgAction::SetTrue).help("Print one JSON object instead of text")
}

/// The value of an argument that is required or has a default.
fn value<'a, T: Clone + Send + Sync + 'static>(matches: &'a ArgMatches, name: &str) -> &'a T {
    matches.get_one(name).expect("clap has checked that it is there")
}

fn values<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    matches.get_many(name).into_iter().flatten().cloned().collect()
}

/// Refuses, before any work is done, an output that cannot be written or that would replace one of the inputs.
fn check_output(output: &std::path::Path, inputs: &[PathBuf]) -> Result<()> {
    if output
        .canonicalize()
        .is_ok_and(|output| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == output)))
    {
        crate::error::fail!(Usage, "{} is an input too, and would be lost; choose another name", output.display());
    }
    crate::storage::check_writable(output)
}
