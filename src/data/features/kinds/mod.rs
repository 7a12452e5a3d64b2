//! The kinds of feature that are computed from atoms. Each file has all that is particular to one.

use super::feature_set::FeatureSet;
use crate::support::registry::registry;

registry! {
    /// Every kind. They choose their features in this order, and the features keep it.
    pub static KINDS: [&dyn FeatureSet];
    pub mod distances;
    pub mod torsions;
    pub mod contacts;
    mod coordination;
    pub mod separation;
    pub mod height;
    pub mod offset;
    pub mod tilt;
    pub mod packing;
    pub mod twist;
    pub mod solvation;
    pub mod orders;
    pub mod valence;
    pub mod gap;
}
