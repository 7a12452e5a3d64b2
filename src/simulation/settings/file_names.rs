//! The names of a run's files. Each replica adds its own suffix to them, as PLUMED does.

use crate::simulation::host::Host;
use crate::simulation::options::RunOptions;
use crate::support::storage::with_suffix;
use std::path::PathBuf;

/// What users give in place of a file that they do not want.
const NOWHERE: &str = "/dev/null";

/// The action's label with an extension. A `WALKERS_ID` is appended, since such walkers may work in one folder.
fn default_name(options: &RunOptions, host: &Host, extension: &str) -> String {
    match &options.walkers_id {
        Some(id) => format!("{}.{extension}.{id}", host.label),
        None => format!("{}.{extension}", host.label),
    }
}

/// Where a run saves its fits.
pub fn model_file(options: &RunOptions, host: &Host) -> PathBuf {
    let name = options.file.clone().unwrap_or_else(|| default_name(options, host, "model"));
    with_suffix(&name, &host.suffix)
}

/// Where a run keeps its state, if it has any.
pub fn state_file(options: &RunOptions, host: &Host) -> Option<PathBuf> {
    name_of_state(options, host).filter(|_| options.learns())
}

/// The same, whether or not the run learns.
pub fn name_of_state(options: &RunOptions, host: &Host) -> Option<PathBuf> {
    let name = if let Some(state) = &options.state {
        state.clone()
    } else if let Some(file) = &options.file
        && file != NOWHERE
    {
        // Actions that were given different model files must not meet in one state file.
        format!("{}.state", file.strip_suffix(".model").unwrap_or(file))
    } else {
        default_name(options, host, "state")
    };
    if name.eq_ignore_ascii_case("none") || name == NOWHERE {
        return None;
    }
    Some(with_suffix(&name, &host.suffix))
}

/// The model to start from: this replica's own if there is one, and else the one that all share.
pub fn model_path(name: &str, host: &Host) -> PathBuf {
    let own = with_suffix(name, &host.suffix);
    if own.exists() { own } else { name.into() }
}
