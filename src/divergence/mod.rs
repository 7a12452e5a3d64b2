//! The stochastic embeddings: a network is trained so that transitions between its outputs match those between
//! the landmarks. MRSE and StKE differ in the transitions that they ask for, and in their defaults.

mod adam;
mod backpropagation;
mod conditioning;
mod loss;
mod mrse;
mod objective;
mod perplexity;
mod stke;
#[cfg(test)]
mod tests;
mod trainer;
mod transitions;

pub use mrse::Mrse;
pub use stke::Stke;
