//! The options of a run once every default is settled, and what a restart may not change about them.

mod file_names;
mod header;
mod run;

pub use file_names::{model_path, name_of_state, state_file};
pub use header::RunHeader;
pub use run::{Settings, choose_walkers, settle_for_reactions};
