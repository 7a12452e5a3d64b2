//! Computes features from positions, and carries their derivatives back to the atoms and the box.

use super::definition::Definition;
use super::feature::{Feature, MAX_FEATURES, wrap};
use super::measures::{Link, distance, switch, torsion};
use crate::data::atoms::{Lattice, Vector};
use crate::support::error::{Result, fail};
use nalgebra::Matrix3;
use std::ops::Range;

enum Measure {
    Distance,
    Contact { radius: f64 },
    Torsion { period: Option<f64> },
}

/// A feature with links of its own, from `link` on.
struct Term {
    feature: usize,
    link: usize,
    measure: Measure,
}

/// Sorted coordination numbers, which share the links among their atoms.
struct Cluster {
    numbers: Vec<usize>,
    radius: f64,
    links: Range<usize>,
    /// The places of its atoms, from the least coordinated up.
    order: Vec<usize>,
    /// Each of its features, and its place in that order.
    ranks: Vec<(usize, usize)>,
}

pub struct Geometry {
    /// The atoms whose positions are needed, each once, by their numbers in the simulation.
    pub atoms: Vec<usize>,
    pub features: Vec<Feature>,
    links: Vec<Link>,
    terms: Vec<Term>,
    clusters: Vec<Cluster>,
    cell: [f64; 9],
    lattice: Option<Lattice>,
}

/// All distances within `group`, and then a torsion for each four of `torsions`.
pub fn listed_features(group: &[usize], torsions: &[usize]) -> Result<Vec<Feature>> {
    let (quartets, rest) = torsions.as_chunks::<4>();
    if group.len() == 1 || !rest.is_empty() {
        fail!(
            Usage,
            "ATOMS needs two or more atoms, and TORSIONS four for each torsion; they have {} and {}",
            group.len(),
            torsions.len()
        );
    }
    let count = group.len().saturating_mul(group.len().saturating_sub(1)) / 2 + quartets.len();
    if count > MAX_FEATURES {
        fail!(
            Usage,
            "these atoms give {count} features, past the limit of {MAX_FEATURES}; choose fewer, or `FEATURES`=auto"
        );
    }
    let distances = pairs(group).map(Definition::Distance);
    Ok(distances.chain(quartets.iter().copied().map(Definition::Torsion)).map(Feature::defined).collect())
}

fn pairs(atoms: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    (0..atoms.len()).flat_map(move |first| atoms[first + 1..].iter().map(move |&second| [atoms[first], second]))
}

impl Geometry {
    /// It takes the positions of the features' atoms, and of `more_atoms` although it does not use them.
    pub fn new(features: Vec<Feature>, more_atoms: &[usize]) -> Result<Self> {
        let mut atoms = more_atoms.to_vec();
        atoms.extend(features.iter().flat_map(|feature| feature.definition.atoms()));
        atoms.sort_unstable();
        atoms.dedup();
        let (links, terms, clusters) = Default::default();
        let mut geometry = Self { atoms, features: Vec::new(), links, terms, clusters, cell: [0.0; 9], lattice: None };
        features.into_iter().try_for_each(|feature| geometry.add(feature))?;
        Ok(geometry)
    }

    fn place(&self, number: usize) -> usize {
        self.atoms.partition_point(|&other| other < number)
    }

    fn link(&mut self, [from, to]: [usize; 2]) {
        self.links.push(Link { from: self.place(from), to: self.place(to), ..Link::default() });
    }

    fn add(&mut self, feature: Feature) -> Result<()> {
        let chain = feature.definition.atoms();
        if (1..chain.len()).any(|position| chain[..position].contains(&chain[position])) {
            fail!(Usage, "{} has one atom twice; name each once", feature.name);
        }
        match feature.definition {
            Definition::Argument(ref name) => fail!(Data, "the feature '{name}' cannot be computed from positions"),
            Definition::Distance(_) => self.add_term(chain, Measure::Distance),
            Definition::Contact { radius, .. } => self.add_term(chain, Measure::Contact { radius }),
            Definition::Torsion(_) => {
                let period = feature.period.filter(|_| feature.period != feature.definition.period());
                self.add_term(chain, Measure::Torsion { period });
            }
            Definition::Coordination { rank, radius, .. } => self.add_coordination(chain, radius, rank),
        }
        self.features.push(feature);
        Ok(())
    }

    fn add_term(&mut self, chain: &[usize], measure: Measure) {
        self.terms.push(Term { feature: self.features.len(), link: self.links.len(), measure });
        chain.windows(2).for_each(|pair| self.link([pair[0], pair[1]]));
    }

    fn add_coordination(&mut self, numbers: &[usize], radius: f64, rank: usize) {
        let rank = (self.features.len(), rank - 1);
        match self.clusters.iter_mut().find(|cluster| cluster.numbers == numbers && cluster.radius == radius) {
            Some(cluster) => cluster.ranks.push(rank),
            None => {
                let (start, order) = (self.links.len(), numbers.iter().map(|&number| self.place(number)).collect());
                pairs(numbers).for_each(|pair| self.link(pair));
                let links = start..self.links.len();
                self.clusters.push(Cluster { numbers: numbers.to_vec(), radius, links, order, ranks: vec![rank] });
            }
        }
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
        for term in &self.terms {
            values[term.feature] = match (&term.measure, &mut self.links[term.link..]) {
                (Measure::Distance, [link, ..]) => distance(link),
                (&Measure::Contact { radius }, [link, ..]) => switch::<6>(link, radius),
                (&Measure::Torsion { period }, [first, axis, last, ..]) => wrap(torsion([first, axis, last]), period),
                _ => unreachable!("a term is added with its links"),
            };
        }
        for cluster in &mut self.clusters {
            let mut sums = vec![0.0; self.atoms.len()];
            for link in &mut self.links[cluster.links.clone()] {
                let value = switch::<8>(link, cluster.radius);
                sums[link.from] += value;
                sums[link.to] += value;
            }
            cluster.order.sort_by(|&a, &b| sums[a].total_cmp(&sums[b]).then(a.cmp(&b)));
            cluster.ranks.iter().for_each(|&(feature, rank)| values[feature] = sums[cluster.order[rank]]);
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
        let mut push = |link: &Link, slope: f64| {
            let gradient = link.gradient * slope;
            for axis in 0..3 {
                by_atom[link.to][axis] += gradient[axis];
                by_atom[link.from][axis] -= gradient[axis];
            }
            virial -= gradient * link.vector.transpose();
        };
        for term in &self.terms {
            let count = if matches!(term.measure, Measure::Torsion { .. }) { 3 } else { 1 };
            self.links[term.link..][..count].iter().for_each(|link| push(link, by_feature[term.feature]));
        }
        for cluster in &self.clusters {
            let mut slopes = vec![0.0; self.atoms.len()];
            cluster.ranks.iter().for_each(|&(feature, rank)| slopes[cluster.order[rank]] += by_feature[feature]);
            self.links[cluster.links.clone()].iter().for_each(|link| push(link, slopes[link.from] + slopes[link.to]));
        }
        by_cell.as_flattened_mut().copy_from_slice(virial.as_slice());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::finite_differences::assert_gradient;

    fn of_every_kind(group: &[usize], torsions: &[usize], names: [&str; 3]) -> Geometry {
        Geometry::new([listed_features(group, torsions).unwrap(), names.map(Feature::new).into()].concat(), &[])
            .unwrap()
    }

    #[test]
    fn forces_and_the_virial_match_finite_differences_across_the_boundary() {
        let names = ["coordination.3/2+5+7+9@0.7", "contact.2-9@0.8", "coordination.1/2+5+7+9@0.7"];
        let mut geometry = of_every_kind(&[9, 2, 5], &[2, 5, 7, 9, 9, 7, 2, 5], names);
        let positions = [0.1, 0.2, 0.3, 1.9, 0.5, 0.1, 0.4, 1.7, 0.5, 0.9, 0.4, 2.0];
        let (cell, weights) =
            ([2.0, 0.0, 0.0, 0.7, 1.9, 0.0, -0.4, 0.6, 2.1], [0.3, -1.0, 0.5, 0.8, -0.6, 0.9, 0.4, -0.7]);
        let mut energy = |positions: &[f64], cell: &[f64]| {
            let (mut values, mut derivatives) = ([0.0; 8], [0.0; 21]);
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
        let names = ["contact.1-2@1", "coordination.1/1-4@1", "coordination.4/1-4@1"];
        let (mut geometry, mut values, mut derivatives) =
            (of_every_kind(&[1, 2], &[1, 2, 3, 4], names), [1.0; 5], [1.0; 21]);
        geometry.compute(&[[0.5; 3]; 4], &[0.0; 9], &mut values);
        geometry.pull_back(&[1.0; 5], &mut derivatives);
        assert_eq!((values, derivatives), ([0.0, 0.0, 1.0, 3.0, 3.0], [0.0; 21]));
    }
}
