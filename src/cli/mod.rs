//! The `lowlearner` command. It is no part of the Rust API.

mod terminal;
mod arguments;
mod data;
mod weights;
mod plumed;
mod info;
mod fit;
mod trajectories;
mod features;
mod project;
mod grid;
mod fes;
mod report;
mod plugin;
mod program;
mod keyword_page;

pub use keyword_page::keyword_reference;
pub use program::main;
