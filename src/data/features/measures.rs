//! The formulas of the features of atoms, each with its gradient.

use crate::data::atoms::Vector;

/// The dependence of a feature on the vector from one atom to another.
#[derive(Clone, Default)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub vector: Vector,
    pub gradient: Vector,
}

/// Atoms that coincide or line up have no direction to be pushed in.
fn reciprocal(value: f64) -> f64 {
    if value > 1e-100 { value.recip() } else { 0.0 }
}

pub fn distance(link: &mut Link) -> f64 {
    let length = link.vector.norm();
    link.gradient = link.vector * reciprocal(length);
    length
}

/// `1 / (1 + (r / radius)^POWER)`, for an even power.
pub fn switch<const POWER: i32>(link: &mut Link, radius: f64) -> f64 {
    let squared = link.vector.norm_squared() / (radius * radius);
    let lower_power = squared.powi(POWER / 2 - 1);
    let value = 1.0 / (1.0 + lower_power * squared);
    link.gradient = link.vector * (-f64::from(POWER) * lower_power * value * value / (radius * radius));
    value
}

/// The dihedral angle of three bonds, with IUPAC's sign.
pub fn torsion([first, axis, last]: [&mut Link; 3]) -> f64 {
    let (before, after, length) =
        (first.vector.cross(&axis.vector), axis.vector.cross(&last.vector), axis.vector.norm());
    first.gradient = before * (length * reciprocal(before.norm_squared()));
    last.gradient = after * (length * reciprocal(after.norm_squared()));
    let along = |link: &Link| link.gradient * (link.vector.dot(&axis.vector) * reciprocal(length * length));
    axis.gradient = -along(first) - along(last);
    (length * first.vector.dot(&after)).atan2(before.dot(&after))
}
