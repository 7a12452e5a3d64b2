//! The options of the diffusion map alone.

use crate::support::options::declare_options;
use crate::support::options::kinds::{Choice, Number, Whole};

/// Which eigenvectors of the Markov matrix, called modes, become the CVs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Modes {
    /// Those with the largest eigenvalues.
    Leading,
    /// The combinations of them that change most slowly along the trajectory.
    Slow,
}

/// What a distance means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    /// The plain distance between the features.
    Euclidean,
    /// The distance between the features, counted in the steps that the trajectory takes there.
    Mahalanobis,
    /// The CVs are scaled so that their distances tell how differently two samples go on within a lag.
    Kinetic,
    /// The CVs are scaled so that their squared distances tell how long it takes to go from one sample to
    /// another and back.
    Commute,
}

impl Metric {
    /// Whether the CVs are scaled by their timescales.
    pub fn is_kinetic(self) -> bool {
        matches!(self, Self::Kinetic | Self::Commute)
    }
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
        /// mahalanobis measures distances in the local size of the steps between samples, so that scaling or warping the
        /// features changes nothing. kinetic and commute give the slowest combinations of the modes, scaled by their
        /// eigenvalues at `LAG` or by the root of half their timescales.
        Fit metric: Metric = "euclidean", Choice(&[
            ("euclidean", Metric::Euclidean), ("mahalanobis", Metric::Mahalanobis), ("kinetic", Metric::Kinetic),
            ("commute", Metric::Commute),
        ]);
        /// The lag of a kinetic or commute map, in samples.
        Fit lag: usize = "1", Whole(1, 1_000_000);
        /// Megabytes for cached kernel matrices. What does not fit is recomputed, with the same result.
        Resources kernel_memory: usize = "1024", Whole(0, 1_000_000);
    }
}
