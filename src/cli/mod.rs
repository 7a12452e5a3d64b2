//! The `lowlearner` command, which parses its arguments, calls the core and prints. It is no part of the Rust API.
//!
//! The file of each subcommand has a `command`, which declares its arguments, and a `run`, which carries it out.

mod terminal;
mod parsers;
mod arguments;
mod rows;
mod weights;
mod unbound;
mod trajectories;
mod data;
mod subject;
mod plumed;
mod info;
mod fit;
mod features;
mod project;
mod grid;
mod fes;
mod structures;
mod states;
mod rank;
mod timescales;
mod rates;
mod report;
mod plugin;
mod program;
mod embedded;
mod keyword_page;

pub(crate) use embedded::Embedded;
pub use keyword_page::keyword_reference;
pub use program::main;
