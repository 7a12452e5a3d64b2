//! The options of the network and its training.
//!
//! Each has its scope, name, type, default and allowed values. The comment above it is the help that users read.

use crate::model::Activation;
use crate::support::options::declare_options;
use crate::support::options::kinds::{Choice, List, Number, Or, Positive, Whole};

/// How the difference between two probability distributions is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Divergence {
    KullbackLeibler,
    JensenShannon,
}

declare_options! {
    /// What both stochastic embeddings read.
    pub struct NetworkOptions {
        /// The widths of the hidden layers. none gives a linear map.
        Fit hidden: Vec<usize> = "64,64,64", List(Whole(1, 10_000));
        /// The function after each hidden layer. relu makes forces jump, so choose silu for CVs that will be biased.
        Fit activation: Option<Activation> = "auto",
            Or("auto", Choice(&[("tanh", Activation::Tanh), ("relu", Activation::Relu), ("silu", Activation::Silu)]));
        /// The divergence between rows: Kullback-Leibler or Jensen-Shannon.
        Fit loss: Divergence = "kl",
            Choice(&[("kl", Divergence::KullbackLeibler), ("js", Divergence::JensenShannon)]);
        /// The most landmarks in a batch.
        Fit batch: Option<usize> = "auto", Or("auto", Whole(8, 20_000));
        /// The most passes over the landmarks. auto makes 3000 steps and at least 20 passes, or a quarter of that
        /// when starting from the previous network.
        Fit epochs: Option<usize> = "auto", Or("auto", Whole(1, 1_000_000));
        /// Training stops after this many passes in which the held-out loss did not fall by 0.2%. auto is a tenth of the
        /// automatic steps, and at least 3 passes.
        Fit patience: Option<usize> = "auto", Or("auto", Whole(1, 1_000_000));
        /// The share of the landmarks that is held out. If that is under 20 landmarks, none are.
        Fit validation: f64 = "0.1", Number(0.0, 0.5);
        /// The learning rate of Adam.
        Fit learning_rate: f64 = "0.001", Positive;
        /// The penalty on the squares of the network's weights.
        Fit weight_decay: f64 = "0.001", Number(0.0, 1.0);
    }
}
