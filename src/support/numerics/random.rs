//! Random numbers that depend on the seed and the purpose alone, so there is no state to save.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::SplitMix64;
pub use rand_xoshiro::Xoshiro256PlusPlus as Generator;

/// What the numbers are for. The values are part of what a seed means: never renumber them.
#[derive(Clone, Copy)]
pub enum Purpose {
    Thinning = 1,
    Landmarks = 2,
    Bandwidth = 3,
    Eigensolver = 4,
    Training = 5,
    Counts = 6,
}

/// The `index`-th independent stream for a purpose.
pub fn stream(seed: u64, purpose: Purpose, index: u64) -> Generator {
    // Each part is scrambled before the next joins it, so that neighbouring seeds share no stream.
    let of_purpose = scrambled(seed) ^ purpose as u64;
    Generator::seed_from_u64(scrambled(of_purpose) ^ index)
}

/// A hash of the number: close numbers give unrelated results.
fn scrambled(number: u64) -> u64 {
    SplitMix64::seed_from_u64(number).next_u64()
}
