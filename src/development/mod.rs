//! What serves only our own benchmarks and tests. It is no part of the Rust API.

pub mod measurements;
#[cfg(test)]
pub(crate) mod test_data;
#[cfg(test)]
mod fuzz;
