//! The stochastic embeddings: a network is trained so that transitions between its outputs match those between
//! the landmarks. MRSE and StKE differ in the transitions that they ask for, and in their defaults.

mod options;
mod transitions;
mod perplexity;
mod loss;
mod backpropagation;
mod objective;
mod adam;
mod whitening;
mod trainer;
mod mrse;
mod stke;
#[cfg(test)]
mod tests;

pub use mrse::Mrse;
pub use stke::Stke;
