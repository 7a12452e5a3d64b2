//! The stochastic embeddings, whose CVs are the outputs of a neural network.
//!
//! A transition is a random jump from one landmark to another, which is likely if they are close. The network is
//! trained so that the transitions between its outputs match those between the landmarks themselves. MRSE and StKE
//! differ in the transitions that they ask for, and in their defaults.

mod options;
mod transitions;
mod perplexity;
mod loss;
mod backpropagation;
mod objective;
mod adam;
mod whitening;
mod descent;
mod trainer;
mod mrse;
mod stke;
#[cfg(test)]
mod tests;

pub use mrse::Mrse;
pub use stke::Stke;
