//! What a member of the built-in bias is.
//!
//! A member makes one or more *terms* from the samples. A term is a bias in its own right, in kT, which is offset so
//! that `exp(-term)` averages about 1 at equilibrium. The mixture lets each term act for a share of the time.

use super::shares::Need;
use super::tuning::MAX_RISE_OF_LOG_WEIGHT;
use crate::data::features::{Bonds, Feature};
use crate::data::samples::Store;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::{LOG_WEIGHT_RANGE, largest};
use crate::support::storage::{decode, encode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// What the bias acts on: the values of the keyword `PROBE`.
///
/// Besides the CVs, there are *scouts*, which each push on one periodic feature, a bias that makes the *states* of those
/// features equally likely, and *tracks*, which push on the other features and on sums of them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Probe {
    All,
    /// Without the tracks.
    Angles,
    /// The CVs, and the tracks that follow them.
    CvsAlone,
    /// Without the CVs and without the states: nothing that is learned.
    ScoutsAlone,
}

/// What the user has chosen.
#[derive(Clone, Copy)]
pub struct Recipe {
    /// The highest barrier to cross, in kT.
    pub barrier: f64,
    /// The kernel width on the CVs, unless it is automatic.
    pub width: Option<f64>,
    pub probe: Probe,
    /// The strongest force on a pair of atoms that may react, in kT/nm.
    pub steepest: f64,
}

impl Recipe {
    /// Whether a run on these features has tracks. A sum that follows a CV needs two features that are not periodic.
    pub fn has_tracks(&self, features: &[Feature]) -> bool {
        let not_periodic = features.iter().filter(|feature| feature.period.is_none()).count();
        match self.probe {
            Probe::All | Probe::ScoutsAlone => not_periodic > 0,
            Probe::CvsAlone => not_periodic > 1,
            Probe::Angles => false,
        }
    }
}

/// All that a member may be built from.
pub struct Ingredients<'a> {
    pub recipe: &'a Recipe,
    pub store: &'a Store,
    /// A row for each stored sample.
    pub cvs: &'a Matrix,
    /// How much each stored sample counts in a density. Recent ones count more than their true weight.
    pub log_weights: &'a [f64],
}

/// How much the stored samples count, beside the one that counts most.
pub struct RelativeWeights {
    pub weights: Vec<f64>,
    /// The log-weight of an [`Arrival`] that has the weight 1 on this scale.
    pub reference: f64,
}

impl Ingredients<'_> {
    pub fn relative_weights(&self) -> RelativeWeights {
        let heaviest = largest(self.log_weights);
        RelativeWeights {
            weights: self.log_weights.iter().map(|log_weight| bounded_weight(log_weight - heaviest)).collect(),
            reference: heaviest + (self.store.multiplicity() as f64).ln(),
        }
    }
}

/// A configuration, as members see it.
pub struct Point<'a> {
    pub features: &'a [f64],
    pub cvs: &'a [f64],
}

/// A sample that was taken after a member was built.
pub struct Arrival<'a> {
    pub point: Point<'a>,
    /// How many samples it stands for, now that the store is thinned.
    pub multiplicity: u64,
    /// How much all of those count in a density.
    pub log_weight: f64,
}

/// The weight for a log-weight, within limits that keep sums finite. A sample that is cut down here counts in full when
/// the bias is next rebuilt.
pub fn bounded_weight(log_weight: f64) -> f64 {
    log_weight.clamp(-LOG_WEIGHT_RANGE, MAX_RISE_OF_LOG_WEIGHT).exp()
}

/// The derivatives of an energy at a point. The mixture carries those by the CVs on to the features.
pub struct Gradient<'a> {
    pub by_feature: &'a mut [f64],
    pub by_cv: &'a mut [f64],
}

pub trait Member: Sendable {
    /// Builds it from the samples so far. There is none if it has no part in this run, or not yet.
    fn build(ingredients: &Ingredients) -> Option<Self>
    where
        Self: Sized;

    /// Takes in the samples of one step. [`Self::refresh`] is called before the member is used again.
    fn add(&mut self, samples: &[Arrival]);

    /// Brings the terms up to date with the samples. A restart adds many samples and refreshes once, so costly work
    /// belongs here, and its result must not depend on how often it was done.
    fn refresh(&mut self);

    /// What each term wants time for. Their number never changes.
    fn needs(&self) -> Vec<Need>;

    /// Fills in each term at a point.
    fn evaluate(&mut self, point: &Point, terms: &mut [f64]);

    /// Adds the gradient of each term, times its entry in `parts`, at the point that was last evaluated. A term's part
    /// is the fraction of the mixture that it makes up at that point.
    fn add_gradient(&mut self, parts: &[f64], gradient: &mut Gradient);

    /// A constant that the component `bias` gets beyond the log-weight.
    fn offset(&self) -> f64 {
        0.0
    }

    /// The species of molecules that it knows.
    fn species(&self) -> &[Bonds] {
        &[]
    }

    /// What it has found, as a line for the log.
    fn describe(&self, _features: &[Feature]) -> Option<String> {
        None
    }
}

/// A member is built on one thread of one process, and used on others. Deriving `Serialize` is enough for that.
pub trait Sendable: Send {
    fn to_bytes(&self) -> Result<Vec<u8>>;
}

impl<T: Send + Serialize> Sendable for T {
    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}

/// The two ways to get a member of one type: from the samples, and from the bytes that another process has sent.
pub struct MemberKind {
    pub build: fn(&Ingredients) -> Option<Box<dyn Member>>,
    pub from_bytes: fn(&[u8]) -> Result<Box<dyn Member>>,
}

impl MemberKind {
    pub const fn of<M: Member + DeserializeOwned + 'static>() -> Self {
        Self {
            build: |ingredients| Some(Box::new(M::build(ingredients)?)),
            from_bytes: |bytes| Ok(Box::new(decode::<M>(bytes)?)),
        }
    }
}
