//! The options of the diffusion map alone.

use crate::support::options::declare_options;
use crate::support::options::kinds::{Choice, Number, Whole};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Modes {
    Leading,
    Slow,
}

declare_options! {
    /// What the diffusion map reads, besides the shared options and the bandwidth.
    pub struct DiffusionMapOptions {
        /// The anisotropy: 0 gives the graph Laplacian, 0.5 the Fokker-Planck operator, 1 the geometry alone.
        Fit alpha: f64 = "0.5", Number(0.0, 1.0);
        /// Which eigenvectors become CVs. slow takes the independent combinations of up to twelve that change most
        /// slowly in time. The automatic `EPSILON` is the median with leading, and about the largest squared distance
        /// between landmarks with slow.
        Fit modes: Modes = "leading", Choice(&[("leading", Modes::Leading), ("slow", Modes::Slow)]);
        /// Megabytes for cached kernel matrices. What does not fit is recomputed, with the same result.
        Resources kernel_memory: usize = "1024", Whole(0, 1_000_000);
    }
}
