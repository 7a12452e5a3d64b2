//! What computes the features of one kind on every step.
//!
//! A link is the vector from one atom to another. An atom's place is its index among the positions of a step.
//!
//! The virial is minus the sum of position times gradient, from which an engine gets the pressure of a bias.

use super::links::{Link, Snapshot, Virial};

/// One feature that a calculator is to compute.
pub struct Task<'a> {
    /// Its index among the values of all features.
    pub feature: usize,
    /// The places of the atoms of its definition, in the same order.
    pub places: Vec<usize>,
    /// The parameters of its definition.
    pub parameters: &'a [f64],
    /// The feature's own period, which symmetry can make shorter than that of its kind.
    pub period: Option<f64>,
}

/// Computes many features of one kind in one go. It owns its links, and may keep anything from step to step.
pub trait Calculator: Send + Sync {
    /// Writes the value of each of its features into `values`, and leaves the other entries alone.
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]);

    /// Takes the derivatives of some quantity with respect to all features, at the last computed positions. It adds the
    /// share of its own features to the derivatives of the atoms that they touch, and to the virial.
    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial);
}

/// A feature of a chain of atoms, with `LINKS` links that each lead from one atom to the next. A distance has one link,
/// and a torsion three.
pub trait ChainFormula<const LINKS: usize>: Send + Sync + 'static {
    /// Gives the value from the `vector` of each link, and sets the `gradient` of each. To be vectorised, it must be
    /// `#[inline(always)]` and have no branches.
    fn evaluate(&self, links: &mut [Link; LINKS]) -> f64;
}
