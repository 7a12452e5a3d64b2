//! The kinds of argument that several subcommands declare, and how their values are fetched.
//!
//! In clap, an `Arg` declares an argument, and `ArgMatches` holds what the user gave, under each argument's name.

use super::parsers::NumberParser;
use crate::support::error::{Result, fail};
use crate::support::storage::check_writable;
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use std::path::{Path, PathBuf};

/// Declares `--name VALUE`. The help shows `placeholder` for the value.
pub fn flag(name: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(placeholder).help(help)
}

/// Declares a flag whose value is a number that `parser` accepts.
pub fn number_flag(name: &'static str, placeholder: &'static str, parser: NumberParser, help: &'static str) -> Arg {
    flag(name, placeholder, help).value_parser(parser)
}

/// Declares `--name`, which takes no value.
pub fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

/// Declares a flag with names and globs of columns, separated by commas. It may be repeated.
pub fn names_flag(name: &'static str, help: &'static str) -> Arg {
    flag(name, "COLUMNS", help).value_delimiter(',').action(ArgAction::Append)
}

/// Declares a file that is given by its position on the command line.
pub fn path_argument(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).value_name("FILE").value_parser(value_parser!(PathBuf)).help(help)
}

/// Declares `--name FILE`.
pub fn path_flag(name: &'static str, help: &'static str) -> Arg {
    path_argument(name, help).long(name)
}

pub fn model_argument() -> Arg {
    path_argument("model", "The model file, or a run's state file or folder of walkers")
        .value_name("MODEL")
        .required(true)
}

pub fn output_argument(help: &'static str) -> Arg {
    path_flag("output", help).short('o')
}

pub fn json_argument() -> Arg {
    switch("json", "Print one JSON object instead of text")
}

/// The value of an argument that is required or has a default.
pub fn value<'a, T: Clone + Send + Sync + 'static>(matches: &'a ArgMatches, name: &str) -> &'a T {
    matches.get_one(name).expect("clap has checked that it is there")
}

/// All the values of an argument. There are none if it was not given.
pub fn values<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    let mut values = Vec::new();
    if let Some(given) = matches.get_many::<T>(name) {
        for value in given {
            values.push(value.clone());
        }
    }
    values
}

/// The file that an argument names, if it was given.
pub fn path<'a>(matches: &'a ArgMatches, name: &str) -> Option<&'a PathBuf> {
    matches.get_one(name)
}

/// Refuses, before any work is done, an output that cannot be written or that would replace one of the inputs.
pub fn check_output(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    if let Ok(existing) = output.canonicalize()
        && inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == existing))
    {
        fail!(Usage, "{} is an input too, and would be lost; choose another name", output.display());
    }
    check_writable(output)
}
