//! Random numbers that depend on the seed and the purpose alone, so there is no state to save.

use rand::SeedableRng;
pub use rand_xoshiro::Xoshiro256PlusPlus as Generator;

/// What the numbers are for. The values are part of what a seed means: never renumber them.
#[derive(Clone, Copy)]
pub enum Purpose {
    Thinning = 1,
    Landmarks = 2,
    Bandwidth = 3,
    Eigensolver = 4,
    Training = 5,
}

/// The `index`-th independent stream for a purpose.
pub fn stream(seed: u64, purpose: Purpose, index: u64) -> Generator {
    use rand::RngCore;
    let mut mixer = rand_xoshiro::SplitMix64::seed_from_u64(seed);
    mixer = rand_xoshiro::SplitMix64::seed_from_u64(mixer.next_u64() ^ purpose as u64);
    Generator::seed_from_u64(mixer.next_u64() ^ index)
}
