//! Links: the vectors from one atom to another, of which every feature of atoms is a function.
//!
//! A kind of feature works out its gradient with respect to each link. The periodic box, the forces on the atoms and
//! the virial then follow here, in the same way for all kinds.

use crate::data::atoms::{Lattice, Vector};
use nalgebra::Matrix3;

/// Minus the sum of position times gradient. From it, an engine gets the pressure that a bias exerts.
pub type Virial = Matrix3<f64>;

/// A length, or the square of one, that counts as zero.
const NEGLIGIBLE: f64 = 1e-100;

/// Where the atoms are at one step. An atom's place is its index in `positions`.
#[derive(Clone, Copy)]
pub struct Snapshot<'a> {
    pub positions: &'a [[f64; 3]],
    /// The periodic box, if there is one.
    pub lattice: Option<&'a Lattice>,
}

impl Snapshot<'_> {
    /// The shortest image of a vector.
    #[inline(always)]
    pub fn shortest(&self, vector: Vector) -> Vector {
        match self.lattice {
            Some(lattice) => lattice.shortest(vector),
            None => vector,
        }
    }
}

/// The vector between two atoms, with the derivative of a feature with respect to it.
#[derive(Clone, Copy)]
pub struct Link {
    /// The place of the atom where the link starts.
    pub from: usize,
    /// The place of the atom where it ends.
    pub to: usize,
    /// From the one to the nearest image of the other.
    pub vector: Vector,
    /// The derivative of the feature with respect to `vector`.
    pub gradient: Vector,
}

impl Link {
    #[inline(always)]
    pub fn new(from: usize, to: usize) -> Self {
        Self { from, to, vector: Vector::zeros(), gradient: Vector::zeros() }
    }

    /// Sets `vector` from the positions of the two atoms.
    #[inline(always)]
    pub fn measure(&mut self, snapshot: Snapshot) {
        let vector = Vector::from(snapshot.positions[self.to]) - Vector::from(snapshot.positions[self.from]);
        self.vector = snapshot.shortest(vector);
    }

    /// Gives the switching function `1 / (1 + (length / radius)^POWER)` for an even power, and sets `gradient` to the
    /// derivative of that function.
    #[inline(always)]
    pub fn switch<const POWER: i32>(&mut self, radius: f64) -> f64 {
        let per_squared_radius = (radius * radius).recip();
        let squared = self.vector.norm_squared() * per_squared_radius;
        let lower_power = squared.powi(POWER / 2 - 1);
        let value = 1.0 / (1.0 + lower_power * squared);
        self.gradient = self.vector * (-f64::from(POWER) * lower_power * value * value * per_squared_radius);
        value
    }

    /// The chain rule: adds `slope` times the gradient to the derivatives of the two atoms, and to the virial. `slope`
    /// is the derivative of the final quantity, such as a CV, with respect to the feature.
    #[inline(always)]
    pub fn pull_back(&self, slope: f64, by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        let gradient = self.gradient * slope;
        for axis in 0..3 {
            by_atom[self.to][axis] += gradient[axis];
            by_atom[self.from][axis] -= gradient[axis];
        }
        *virial -= gradient * self.vector.transpose();
    }
}

/// The inverse of [`Link::switch`].
pub fn length_of_switch<const POWER: i32>(value: f64, radius: f64) -> f64 {
    radius * (value.max(NEGLIGIBLE).recip() - 1.0).max(0.0).powf(1.0 / f64::from(POWER))
}

/// `1 / value`, or 0 for a value of 0: atoms that coincide or line up have no direction to be pushed in.
#[inline(always)]
pub fn reciprocal(value: f64) -> f64 {
    if value > NEGLIGIBLE { value.recip() } else { 0.0 }
}
