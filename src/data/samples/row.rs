//! One sample as a simulation takes it, and as its state file holds it.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    /// The step on its walker's clock.
    pub step: i64,
    pub walker: u32,
    /// How many fits the run had made when the sample reached it.
    pub epoch: u32,
    /// Whether the walker's sample before it is missing, or another replica's configuration has been swapped in since.
    pub follows_gap: bool,
    /// What undoes all the biases together.
    pub log_weight: f64,
    /// Older files have none.
    pub energies: Option<Energies>,
    /// One for each feature.
    pub values: Vec<f64>,
}

/// The layers of energy that were added to the engine's own when a sample was taken, each by itself and in kT.
///
/// The log-weight is a sum, and does not tell them apart. A rate needs the built-in bias alone, and a volume the walls.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Energies {
    /// The built-in bias.
    pub built_in: f64,
    /// The walls and biases of other actions, which `BIAS` and `LOGWEIGHTS` name.
    pub external: f64,
}
