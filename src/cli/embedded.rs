//! Runs a subcommand inside another program, such as Python. So that gets the very results that the shell does.

use super::program::{Subcommand, find_subcommand};
use super::terminal::Terminal;
use crate::analysis::weights::Arrays;
use crate::support::error::{Error, Result};
use clap::{Arg, ArgAction};
use serde_json::{Value, json};

pub struct Embedded {
    subcommand: &'static Subcommand,
    pub arguments: Vec<String>,
    pub arrays: Arrays,
}

impl Embedded {
    pub fn new(name: &str) -> Result<Self> {
        Ok(Self { subcommand: find_subcommand(name)?, arguments: Vec::new(), arrays: Arrays::new() })
    }

    /// What it does, and the form and the help of each flag.
    pub fn describe(&self) -> Value {
        let command = self.subcommand.command();
        let flags: Vec<Value> = command.get_arguments().filter_map(describe_flag).collect();
        json!({"about": command.get_about().map(ToString::to_string), "flags": flags})
    }

    /// Gives what the shell would get on the standard output.
    pub fn run(&self) -> Result<String> {
        let command = self.subcommand.command().no_binary_name(true);
        let matches = command.try_get_matches_from(&self.arguments).map_err(|error| {
            let text = error.to_string();
            // Its first paragraph says what is wrong, and the others how to use the shell.
            let complaint = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Error::Usage(Vec::from_iter(complaint.split_whitespace()).join(" "))
        })?;
        let terminal = Terminal::embedded(self.arrays.clone());
        self.subcommand.execute(&matches, &terminal)?;
        Ok(terminal.into_output())
    }
}

fn describe_flag(argument: &Arg) -> Option<Value> {
    Some(json!({
        "name": argument.get_long()?,
        "help": argument.get_help().map(ToString::to_string),
        "default": argument.get_default_values().first().map(|value| value.to_string_lossy()),
        "is_switch": matches!(argument.get_action(), ArgAction::SetTrue),
        "may_repeat": matches!(argument.get_action(), ArgAction::Append),
        "takes_several": argument.get_num_args().is_some_and(|counts| counts.max_values() > 1),
    }))
}
