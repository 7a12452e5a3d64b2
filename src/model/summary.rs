//! What a model remembers of its fit.
//!
//! Landmarks are the samples that are picked to stand for all. The names of the fields are those of the file format.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub samples: usize,
    /// How many samples of equal weight would tell as much as these weighted ones.
    pub effective_samples: f64,
    /// The minimum distance between landmarks, if they were selected by their distances.
    pub radius: Option<f64>,
    pub diagnostics: Diagnostics,
    /// How much the CVs changed at each refit so far.
    pub changes: Vec<f64>,
    pub warnings: Vec<String>,
}

/// The figures that depend on the method.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Diagnostics {
    /// The bandwidth of a diffusion map's kernel, as a squared distance.
    pub epsilon: Option<f64>,
    /// The eigenvalues of a diffusion map's Markov chain, in descending order. The first is always 1, and is called
    /// trivial.
    pub eigenvalues: Vec<f64>,
    /// The timescales of a kinetic or commute map, with the time between two samples as their unit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kinetic_timescales: Vec<f64>,
    /// The effective numbers of neighbours that an embedding was asked to keep.
    pub perplexities: Vec<f64>,
    /// The course of the training, if the model is a network.
    pub loss: Option<LossCurve>,
}

/// The loss while a network was trained. It is the mean divergence between a landmark's probabilities of neighbours in
/// the features and those in the CVs. An epoch is one pass over the landmarks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LossCurve {
    /// On the first batch of each epoch.
    pub training: Vec<f64>,
    /// On the held-out landmarks, before training and after each epoch.
    pub validation: Vec<f64>,
    /// The entry of `validation` whose network was kept.
    pub best_epoch: usize,
}

/// For each landmark: which sample it was, the true weight that it stands for, and its equilibrium probability.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LandmarkTable {
    pub indices: Vec<usize>,
    pub log_weights: Vec<f64>,
    pub stationary: Vec<f64>,
}

impl Diagnostics {
    /// The timescale of each eigenvalue after the trivial one, in steps of the Markov chain. A mode decays as
    /// `eigenvalue^steps`, and so falls by a factor of e in `1 / |ln eigenvalue|` steps.
    pub fn timescales(&self) -> Vec<f64> {
        self.eigenvalues.iter().skip(1).map(|eigenvalue| 1.0 / eigenvalue.ln().abs()).collect()
    }
}
