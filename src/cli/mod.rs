//! The `lowlearner` command. It is no part of the Rust API.

mod terminal;
mod arguments;
mod inputs;
mod data;
mod weights;
mod subject;
mod plumed;
mod info;
mod fit;
mod trajectories;
mod features;
mod project;
mod grid;
mod fes;
mod structures;
mod states;
mod rank;
mod timescales;
mod report;
mod plugin;
mod program;
mod keyword_page;

pub use keyword_page::keyword_reference;
pub use program::main;
