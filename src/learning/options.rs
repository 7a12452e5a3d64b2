//! The options that all methods share.
//!
//! Each has its scope, name, type, default and allowed values. The comment above it is the help that users read.
//! Landmarks are the samples that a method is fitted to.

use super::reduction::MOST_COMPONENTS;
use crate::model::MAX_DIM;
use crate::support::options::declare_options;
use crate::support::options::kinds::{Choice, Named, Number, Or, Positive, Switch, Whole};

/// How a fit undoes the bias that the samples were drawn under.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reweighting {
    /// With the density of the weighted samples.
    Exact,
    /// With the density of the samples as they were drawn, and a power of the weights.
    Approx,
    /// Not at all.
    None,
}

/// How the landmarks are chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Selection {
    /// At random, with a preference for samples of large weight.
    Tempered,
    /// As [`Self::Farthest`], but it may stop when no sample is a given distance from all landmarks.
    Distance,
    /// Each is the sample that is farthest from those before it.
    Farthest,
}

/// How many of the samples become landmarks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Count {
    All,
    AtMost(usize),
}

declare_options! {
    /// What every fit reads, whatever its method.
    pub struct FitOptions {
        /// The number of CVs.
        Fit dim: usize = "2", Whole(1, MAX_DIM);
        /// How the weights enter the transition matrix. approx is the paper's approximation for the diffusion map.
        /// none ignores them.
        Fit reweighting: Reweighting = "exact",
            Choice(&[("exact", Reweighting::Exact), ("approx", Reweighting::Approx), ("none", Reweighting::None)]);
        /// The most landmarks to choose from the samples. With `RADIUS` there is no default, only the limit of the method.
        Fit landmarks: Option<Count> = "auto", Or("auto", Named(Or("all", Whole(3, 1_000_000)), Count::All, Count::AtMost));
        /// How landmarks are chosen: by weight-tempered random sampling, at a minimum distance, or farthest point
        /// first.
        Fit select: Option<Selection> = "auto", Or("auto", Choice(&[
            ("tempered", Selection::Tempered), ("distance", Selection::Distance), ("farthest", Selection::Farthest),
        ]));
        /// Tempered selection draws a sample with a probability proportional to weight^(1/tau).
        Fit tau: f64 = "3", Number(1.0, 1e6);
        /// The minimum distance r_c between landmarks. Giving it selects by distance. auto is the largest that yields
        /// `LANDMARKS` of them.
        Fit radius: Option<f64> = "auto", Or("auto", Positive);
        /// The landmarks' weights, or for STKE their densities, are raised to this power for the fit: 1 describes equilibrium, 0 treats all
        /// landmarks alike. auto is 1.
        Fit weight_power: Option<f64> = "auto", Or("auto", Number(0.0, 1.0));
        /// How many earlier samples join each one. Such a model describes a run, and cannot be biased.
        Fit delays: usize = "0", Whole(0, 1000);
        /// Scale every feature to unit variance. This suits features in different units, but it magnifies the noise
        /// of stiff ones.
        Fit standardize: bool = "off", Switch;
        /// Learn from only this many combinations of the features that are not periodic: those that change most slowly
        /// in time. `EPSILON` and `RADIUS` are then in their unit. 0 takes all features as they are. auto is 0, or two
        /// more than `DIM` for the contacts of a chain under `BARRIER`, unless `EPSILON` or `RADIUS` is given.
        Fit reduce: Option<usize> = "auto", Or("auto", Whole(0, MOST_COMPONENTS));
        /// bounded maps the training data to [-1, 1] and levels off beyond. none gives the raw coordinates.
        Fit scale: bool = "bounded", Choice(&[("bounded", true), ("none", false)]);
        /// The seed of all random choices.
        Fit seed: u64 = "0", Whole(0, u64::MAX);
        /// The number of threads in a fit. auto is every core, or PLUMED's thread count inside a simulation.
        Resources threads: Option<usize> = "auto", Or("auto", Whole(1, 1024));
        /// Accept a model whose features have other names, and match them by position.
        Action ignore_names: bool = "off", Switch;
    }
}
