//! Chooses the features of the atoms that may react: the order of each pair, their sums by element, and the widest gap.

use crate::data::atoms::{Element, Graph, Topology, longest_bond};
use crate::data::features::choice::{Chosen, numbers_of};
use crate::data::features::definition::{Definition, rounded};
use crate::data::features::feature::Feature;
use crate::data::features::geometry::Geometry;
use crate::data::features::kinds::{gap, orders, valence};
use crate::data::features::selection::{Selection, choose_features, describe_topology};
use crate::data::features::skeleton::Skeleton;
use crate::data::features::wanted::Kinds;
use crate::support::error::{Result, fail};

/// Molecules within this of each other still touch, and can turn.
const USUAL_REACH: f64 = 0.4;
/// If the first frame has a wide gap, the reach is this many times that.
const ROOM_AROUND_START: f64 = 1.1;
/// No bond may feel the wall.
const SHORTEST_REACH: f64 = 0.3;
/// A reach that no gap comes near.
const ENDLESS: f64 = 1e20;

/// `numbers` are those of the atoms that may react. The others get their usual features, as far as no reaction can
/// make nonsense of those. Positions will be given in a unit of `length_unit` nm.
pub fn choose_for_reactions(
    topology: &Topology,
    numbers: &[usize],
    reach: Option<f64>,
    length_unit: f64,
) -> Result<Selection> {
    let atoms: Vec<usize> = numbers.iter().filter_map(|&number| topology.structure.place_of(number)).collect();
    let chooser = Chooser { topology, atoms, length_unit };
    chooser.check_elements()?;
    let pieces = chooser.pieces();
    let reach = chooser.settle_reach(&pieces, reach)?;

    let mut reactive = chooser.orders();
    reactive.extend(chooser.valences());
    let of_gap = Chosen::new(gap::define(&pieces, reach / length_unit), "gap".into());
    reactive.push(Feature { skeleton: Some(Box::new(chooser.skeleton())), ..Feature::chosen(gap::ENTRY, &of_gap) });

    let mut features = choose_features(topology, &Kinds::Automatic, length_unit, &reactive)?.features;
    features.retain(|feature| !feature.definition.atoms.iter().any(|atom| numbers.contains(atom)));
    features.extend(reactive);
    let wall = format!("{} atoms may react, and a wall keeps their molecules within {reach:.2} nm", numbers.len());
    let warnings = Vec::from_iter(topology.warning.clone());
    Ok(Selection { features, notes: vec![describe_topology(topology), wall], warnings })
}

struct Chooser<'a> {
    topology: &'a Topology,
    /// Those that may react, by their indices in the topology.
    atoms: Vec<usize>,
    length_unit: f64,
}

impl Chooser<'_> {
    fn check_elements(&self) -> Result<()> {
        let is_unknown = |atom: &&usize| [Element::UNKNOWN, Element::SITE].contains(&self.topology.elements[**atom]);
        if let Some(&atom) = self.atoms.iter().find(is_unknown) {
            let number = self.topology.structure.atoms[atom].number;
            fail!(
                Data,
                "the element of atom {number} is not known, and so neither is the length of its bonds; give true masses \
                 or names (MOLINFO), or leave it out of REACTIVE"
            );
        }
        Ok(())
    }

    fn fixed_bonds(&self) -> Vec<[usize; 2]> {
        self.topology.graph.bonds().filter(|bond| !bond.iter().all(|atom| self.atoms.contains(atom))).collect()
    }

    /// The parts that fixed bonds hold together, as far as they have atoms that may react.
    fn parts(&self) -> Vec<Vec<usize>> {
        let mut parts = Graph::new(self.topology.elements.len(), &self.fixed_bonds()).molecules();
        parts.retain(|part| part.iter().any(|atom| self.atoms.contains(atom)));
        parts
    }

    /// The numbers of the atoms that may react in each part.
    fn pieces(&self) -> Vec<Vec<usize>> {
        let mut pieces = self.parts();
        for piece in &mut pieces {
            piece.retain(|atom| self.atoms.contains(atom));
            *piece = numbers_of(self.topology, piece);
        }
        pieces
    }

    fn skeleton(&self) -> Skeleton {
        let mut members = self.parts().concat();
        members.sort_unstable();
        let number = |atom: usize| self.topology.structure.atoms[atom].number;
        let fixed_bonds = self.fixed_bonds().into_iter().filter(|[atom, _]| members.binary_search(atom).is_ok());
        Skeleton {
            atoms: members.iter().map(|&atom| (number(atom), self.topology.elements[atom].symbol.into())).collect(),
            fixed_bonds: fixed_bonds.map(|bond| bond.map(number)).collect(),
            length_unit: self.length_unit,
        }
    }

    fn settle_reach(&self, pieces: &[Vec<usize>], given: Option<f64>) -> Result<f64> {
        let structure = &self.topology.structure;
        let mut geometry = Geometry::new(vec![Feature::defined(gap::ENTRY, gap::define(pieces, ENDLESS))], &[])?;
        let positions: Vec<[f64; 3]> = self.atoms.iter().map(|&atom| structure.atoms[atom].position.into()).collect();
        let mut widest = [0.0];
        geometry.compute(&positions, &structure.cell, &mut widest);
        let [widest] = widest;

        let reach = given.unwrap_or(USUAL_REACH.max(rounded(ROOM_AROUND_START * widest)));
        if reach < SHORTEST_REACH.max(widest) {
            fail!(
                Data,
                "`REACH` is {reach:.2} nm, and must exceed both {SHORTEST_REACH} nm and the gap of {widest:.2} nm in the \
                 first frame; raise it, or start with the molecules closer"
            );
        }
        Ok(reach)
    }

    /// The length at which a bond between two atoms has the order 1/2.
    fn cut(&self, first: usize, second: usize) -> f64 {
        rounded(longest_bond(self.topology.elements[first], self.topology.elements[second]) / self.length_unit)
    }

    fn orders(&self) -> Vec<Feature> {
        let mut features = Vec::new();
        for (index, &first) in self.atoms.iter().enumerate() {
            for &second in &self.atoms[index + 1..] {
                let numbers = numbers_of(self.topology, &[first, second]);
                let definition = Definition::new(orders::ENTRY.noun(), &numbers, &[self.cut(first, second)]);
                let label = format!("order:{}-{}", self.topology.describe(first), self.topology.describe(second));
                features.push(Feature::chosen(orders::ENTRY, &Chosen::new(definition, label)));
            }
        }
        features
    }

    /// One for each atom and element, unless it would repeat a single order.
    fn valences(&self) -> Vec<Feature> {
        let elements = &self.topology.elements;
        let mut features = Vec::new();
        for &atom in &self.atoms {
            let mut others: Vec<usize> = self.atoms.iter().copied().filter(|&other| other != atom).collect();
            others.sort_by_key(|&other| elements[other].symbol);
            let by_element = others.chunk_by(|&first, &second| elements[first] == elements[second]);
            for partners in by_element.filter(|partners| partners.len() > 1) {
                let groups = [numbers_of(self.topology, &[atom]), numbers_of(self.topology, partners)];
                let definition = valence::KIND.define(&[&groups[0], &groups[1]], &[self.cut(atom, partners[0])]);
                let label = format!("valence:{}-{}", self.topology.describe(atom), elements[partners[0]].symbol);
                features.push(Feature::chosen(valence::ENTRY, &Chosen::new(definition, label)));
            }
        }
        features
    }
}
