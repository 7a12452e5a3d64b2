//! Finds the bonds of a structure, or stops if it cannot tell them.

use super::bond_file::read_bonds;
use super::elements::Element;
use super::graph::Graph;
use super::identification::{Neighbours, identify};
use super::structure::{Structure, median};
use crate::support::error::{Error, Result, fail};
use crate::support::options::kinds::Kind;
use std::path::PathBuf;

/// How much longer than the sum of two radii a bond may be, in nm.
const STRETCH: f64 = 0.04;
const LONGEST_BOND: f64 = 0.28;
/// Bonds that are typically longer join beads.
const LONGEST_TYPICAL_BOND: f64 = 0.22;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum BondSource {
    #[default]
    Positions,
    None,
    File(PathBuf),
}

impl Kind for BondSource {
    type Value = Self;

    fn parse(&self, text: &str) -> Option<Self> {
        match text.to_lowercase().as_str() {
            "" => None,
            "auto" => Some(Self::Positions),
            "none" => Some(Self::None),
            _ => Some(Self::File(text.into())),
        }
    }

    fn range(&self) -> String {
        "a file, none, or auto".into()
    }
}

/// A structure with its elements and bonds.
pub struct Topology {
    pub structure: Structure,
    pub elements: Vec<Element>,
    pub graph: Graph,
    /// The typical length of a bond, if the model is coarse-grained.
    pub bead_spacing: Option<f64>,
}

impl Topology {
    pub fn new(structure: Structure, source: &BondSource) -> Result<Self> {
        let (count, neighbours) = (structure.atoms.len(), structure.neighbours(LONGEST_BOND));
        let elements = identify(&structure, &neighbours);
        let graph = match source {
            BondSource::Positions => return Self::from_positions(structure, elements, &neighbours),
            BondSource::None => Graph::new(count, []),
            BondSource::File(path) => read_bonds(path, &structure)?,
        };
        let typical = median(graph.bonds().map(|[first, second]| structure.distance(first, second)));
        let bead_spacing = typical.filter(|&length| length > LONGEST_TYPICAL_BOND);
        let elements = elements.ok().filter(|_| bead_spacing.is_none());
        Ok(Self { structure, elements: elements.unwrap_or(vec![Element::UNKNOWN; count]), graph, bead_spacing })
    }

    fn from_positions(structure: Structure, elements: Result<Vec<Element>>, neighbours: &Neighbours) -> Result<Self> {
        let cannot_tell = |cause: Error| {
            Error::Data(format!(
                "cannot tell the bonds: {cause}. Give whole molecules from a sound structure, in the right units, with \
                 their masses or names (MOLINFO); or a file of bonds in `BONDS`; or `BONDS`=none if there are no bonds"
            ))
        };
        let elements = elements.map_err(cannot_tell)?;
        let graph = Graph::new(elements.len(), find_bonds(&structure, &elements, neighbours));
        let topology = Self { structure, elements, graph, bead_spacing: None };
        let has_bonds = topology.graph.bonds().next().is_some();
        if has_bonds { topology.check_valences() } else { topology.check_cluster() }.map_err(cannot_tell)?;
        Ok(topology)
    }

    fn check_valences(&self) -> Result<()> {
        for (atom, element) in self.elements.iter().enumerate() {
            let (bonds, name) = (self.graph.neighbours(atom).len(), self.describe(atom));
            let number = self.structure.atoms[atom].number;
            if bonds > element.most_bonds {
                fail!(Data, "atom {number} ({name}) would have {bonds} bonds");
            }
            if bonds == 0 && ["H", "B", "C", "N", "P", "S", "X"].contains(&element.symbol) {
                fail!(Data, "atom {number} ({name}) is too far from all others to have a bond");
            }
        }
        Ok(())
    }

    /// Atoms that are all far apart are a cluster, unless they are the beads of a coarse-grained molecule.
    fn check_cluster(&self) -> Result<()> {
        let (structure, count) = (&self.structure, self.elements.len());
        if self
            .elements
            .iter()
            .all(|element| element.most_bonds == 0 || ["F", "Cl", "Br", "I"].contains(&element.symbol))
        {
            return Ok(());
        }
        if structure.atoms.iter().any(|atom| atom.mass.is_none() && atom.name.is_none()) {
            fail!(Data, "all atoms are far apart, and neither their masses nor their names are known");
        }
        let reach = 1.33 * structure.spacing(&Vec::from_iter(0..count));
        let in_line = (1..count).filter(|&atom| structure.distance(atom - 1, atom) < reach).count();
        let touching: usize = structure.neighbours(reach).iter().map(Vec::len).sum();
        let is_chain = (count > 12 && 10 * in_line >= 9 * (count - 1)) || 10 * touching <= 22 * count;
        if is_chain || (1..count).any(|atom| !self.are_alike(0, atom)) {
            fail!(Data, "all atoms are far apart, and look like the beads of a coarse-grained molecule");
        }
        Ok(())
    }

    /// Whether nothing that is known tells two atoms apart.
    pub fn are_alike(&self, first: usize, second: usize) -> bool {
        let traits = |atom: usize| {
            let particle = &self.structure.atoms[atom];
            let name = particle.name.as_ref().map(|name| name.atom.trim_end_matches(char::is_numeric));
            (self.elements[atom], particle.mass, name, self.graph.neighbours(atom).len())
        };
        traits(first) == traits(second)
    }

    pub fn heavy_neighbours(&self, atom: usize) -> impl Iterator<Item = usize> {
        self.graph.neighbours(atom).iter().copied().filter(|&other| self.elements[other].is_heavy())
    }

    /// An atom for people: ALA3.CA if its name is known, and else its element and number, as in C9.
    pub fn describe(&self, atom: usize) -> String {
        match &self.structure.atoms[atom].name {
            Some(name) => format!("{}{}.{}", name.residue, name.residue_number, name.atom),
            None => format!("{}{}", self.elements[atom].symbol, self.structure.atoms[atom].number),
        }
    }
}

fn find_bonds(structure: &Structure, elements: &[Element], neighbours: &Neighbours) -> Vec<[usize; 2]> {
    let mut bonds = Vec::new();
    for (atom, element) in elements.iter().enumerate().filter(|(_, element)| element.most_bonds > 0) {
        let heavy =
            neighbours[atom].iter().filter(|other| elements[other.0].is_heavy() && elements[other.0].most_bonds > 0);
        let in_reach = heavy.clone().filter(|other| other.1 < element.radius + elements[other.0].radius + STRETCH);
        // Across a small ring, two atoms can be within reach of each other, but both are much nearer to a third.
        let is_direct = |&&(other, length): &&(usize, f64)| {
            !heavy
                .clone()
                .any(|&(third, near)| third != other && near.max(structure.distance(third, other)) < 0.8 * length)
        };
        let most = if *element == Element::HYDROGEN { 1 } else { usize::MAX };
        bonds.extend(in_reach.filter(is_direct).take(most).map(|other| [atom, other.0]));
    }
    bonds
}
