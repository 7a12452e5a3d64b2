//! Features straight from atoms: pair distances and torsions, with their forces and the virial.

use super::lattice::{Lattice, Vector};
use super::{Definition, Feature, MAX_FEATURES};
use crate::support::error::{Result, fail};
use nalgebra::Matrix3;

/// The dependence of one feature on the vector from one atom to another.
#[derive(Clone, Default)]
struct Link {
    feature: usize,
    from: usize,
    to: usize,
    vector: Vector,
    gradient: Vector,
}

pub struct Geometry {
    /// The atoms whose positions are needed, each once, by their numbers in the simulation.
    pub atoms: Vec<usize>,
    pub features: Vec<Feature>,
    /// One for each distance, and then three for each torsion.
    links: Vec<Link>,
    distances: usize,
    cell: [f64; 9],
    lattice: Option<Lattice>,
}

impl Geometry {
    /// All distances within `group`, and then a torsion for each four of `torsions`.
    pub fn new(group: &[usize], torsions: &[usize]) -> Result<Self> {
        let (quartets, rest) = torsions.as_chunks::<4>();
        if group.len() == 1 || !rest.is_empty() {
            fail!(
                Usage,
                "ATOMS needs two or more atoms, and TORSIONS four for each torsion; they have {} and {}",
                group.len(),
                torsions.len()
            );
        }
        let distances = group.len().saturating_mul(group.len().saturating_sub(1)) / 2;
        if distances + quartets.len() > MAX_FEATURES {
            fail!(
                Usage,
                "these atoms give {} features, past the limit of {MAX_FEATURES}; choose fewer",
                distances + quartets.len()
            );
        }
        let mut atoms = [group, torsions].concat();
        atoms.sort_unstable();
        atoms.dedup();
        let mut geometry =
            Self { atoms, features: Vec::new(), links: Vec::new(), distances, cell: [0.0; 9], lattice: None };
        for (position, &first) in group.iter().enumerate() {
            for &second in &group[position + 1..] {
                geometry.add(Definition::Distance([first, second]))?;
            }
        }
        for &quartet in quartets {
            geometry.add(Definition::Torsion(quartet))?;
        }
        Ok(geometry)
    }

    fn add(&mut self, definition: Definition) -> Result<()> {
        let chain = definition.atoms();
        if (1..chain.len()).any(|position| chain[..position].contains(&chain[position])) {
            fail!(Usage, "{definition} has one atom twice; name each once");
        }
        let index = |atom: usize| self.atoms.partition_point(|&other| other < atom);
        let link = |pair: &[usize]| Link {
            feature: self.features.len(),
            from: index(pair[0]),
            to: index(pair[1]),
            ..Link::default()
        };
        self.links.extend(chain.windows(2).map(link).collect::<Vec<_>>());
        self.features.push(Feature::defined(definition));
        Ok(())
    }

    /// The number of derivatives of one output: three for each atom, then nine for the box.
    pub fn derivatives(&self) -> usize {
        3 * self.atoms.len() + 9
    }

    /// Computes the features. `cell` holds the box vectors, or zeros for no periodicity.
    pub fn compute(&mut self, positions: &[[f64; 3]], cell: &[f64; 9], values: &mut [f64]) {
        if *cell != self.cell {
            (self.cell, self.lattice) = (*cell, Lattice::new(cell));
        }
        for link in &mut self.links {
            let vector = Vector::from(positions[link.to]) - Vector::from(positions[link.from]);
            link.vector = self.lattice.as_ref().map_or(vector, |lattice| lattice.shortest(vector));
        }
        let (pairs, chains) = self.links.split_at_mut(self.distances);
        for link in pairs {
            let length = link.vector.norm();
            (values[link.feature], link.gradient) = (length, link.vector * reciprocal(length));
        }
        for chain in chains.as_chunks_mut().0 {
            values[chain[0].feature] = torsion(chain);
        }
    }

    /// Turns derivatives with respect to the features that were last computed into ones with respect to the atoms,
    /// followed by minus the sum of position times gradient, as PLUMED expects for the virial.
    pub fn pull_back(&self, by_feature: &[f64], by_atom: &mut [f64]) {
        by_atom.fill(0.0);
        if by_feature.iter().all(|&slope| slope == 0.0) {
            return;
        }
        let (by_atom, by_cell) = by_atom.as_chunks_mut::<3>().0.split_at_mut(self.atoms.len());
        let mut virial = Matrix3::zeros();
        for link in &self.links {
            let gradient = link.gradient * by_feature[link.feature];
            for axis in 0..3 {
                by_atom[link.to][axis] += gradient[axis];
                by_atom[link.from][axis] -= gradient[axis];
            }
            virial -= gradient * link.vector.transpose();
        }
        by_cell.as_flattened_mut().copy_from_slice(virial.as_slice());
    }
}

/// Atoms that coincide or line up have no direction to be pushed in.
fn reciprocal(value: f64) -> f64 {
    if value > 1e-100 { value.recip() } else { 0.0 }
}

/// The dihedral angle of three bonds, with IUPAC's sign. Fills in its gradients.
fn torsion([first, axis, last]: &mut [Link; 3]) -> f64 {
    let (before, after, length) =
        (first.vector.cross(&axis.vector), axis.vector.cross(&last.vector), axis.vector.norm());
    first.gradient = before * (length * reciprocal(before.norm_squared()));
    last.gradient = after * (length * reciprocal(after.norm_squared()));
    let along = |link: &Link| link.gradient * (link.vector.dot(&axis.vector) * reciprocal(length * length));
    axis.gradient = -along(first) - along(last);
    (length * first.vector.dot(&after)).atan2(before.dot(&after))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::finite_differences::assert_gradient;

    #[test]
    fn forces_and_the_virial_match_finite_differences_across_the_boundary() {
        let mut geometry = Geometry::new(&[9, 2, 5], &[2, 5, 7, 9, 9, 7, 2, 5]).unwrap();
        let positions = [0.1, 0.2, 0.3, 1.9, 0.5, 0.1, 0.4, 1.7, 0.5, 0.9, 0.4, 2.0];
        let (cell, weights) = ([2.0, 0.0, 0.0, 0.7, 1.9, 0.0, -0.4, 0.6, 2.1], [0.3, -1.0, 0.5, 0.8, -0.6]);
        let mut energy = |positions: &[f64], cell: &[f64]| {
            let (mut values, mut derivatives) = ([0.0; 5], [0.0; 21]);
            geometry.compute(positions.as_chunks().0, cell.try_into().unwrap(), &mut values);
            geometry.pull_back(&weights, &mut derivatives);
            (values.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>(), derivatives)
        };
        let derivatives = energy(&positions, &cell).1;
        assert_gradient(&positions, &derivatives[..12], |moved| energy(moved, &cell).0);
        let strained = |rows: &[f64], strain: &[f64]| {
            Vec::from_iter((0..rows.len()).map(|at| {
                rows[at] + (0..3).map(|axis| rows[at / 3 * 3 + axis] * strain[3 * axis + at % 3]).sum::<f64>()
            }))
        };
        assert_gradient(&[0.0; 9], &derivatives[12..], |strain| {
            -energy(&strained(&positions, strain), &strained(&cell, strain)).0
        });
    }

    #[test]
    fn atoms_on_top_of_each_other_give_no_nan() {
        let (mut geometry, mut values, mut derivatives) =
            (Geometry::new(&[1, 2], &[1, 2, 3, 4]).unwrap(), [1.0; 2], [1.0; 21]);
        geometry.compute(&[[0.5; 3]; 4], &[0.0; 9], &mut values);
        geometry.pull_back(&[1.0, 1.0], &mut derivatives);
        assert_eq!((values, derivatives), ([0.0; 2], [0.0; 21]));
    }
}
