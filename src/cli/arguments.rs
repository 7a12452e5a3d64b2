//! The kinds of argument that several subcommands have.

use crate::support::error::{Result, fail};
use crate::support::storage::check_writable;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgMatches, value_parser};
use std::path::{Path, PathBuf};

pub fn flag(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

pub fn path_argument(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).value_name("FILE").value_parser(value_parser!(PathBuf)).help(help)
}

pub fn model_argument() -> Arg {
    path_argument("model", "The model file, or a run's state file or folder of walkers")
        .value_name("MODEL")
        .required(true)
}

pub fn output_argument(help: &'static str) -> Arg {
    path_argument("output", help).short('o').long("output")
}

pub fn json_argument() -> Arg {
    Arg::new("json").long("json").action(clap::ArgAction::SetTrue).help("Print one JSON object instead of text")
}

/// The value of an argument that is required or has a default.
pub fn value<'a, T: Clone + Send + Sync + 'static>(matches: &'a ArgMatches, name: &str) -> &'a T {
    matches.get_one(name).expect("clap has checked that it is there")
}

pub fn values<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    matches.get_many(name).into_iter().flatten().cloned().collect()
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

/// Reads one of a few words. Each comes with its value and its help text.
pub fn one_of<T: Copy + Send + Sync>(choices: &'static [(&str, T, &str)]) -> impl TypedValueParser<Value = T> {
    let words = choices.iter().map(|&(word, _, help)| PossibleValue::new(word).help(help));
    PossibleValuesParser::new(words).map(|given| {
        let choice = choices.iter().find(|(word, ..)| *word == given);
        choice.expect("clap has checked the word").1
    })
}
