//! A structure with its elements and bonds. If the bonds cannot be told with confidence, it stops and says why.
//!
//! A bead is a particle of a coarse-grained model, which stands for several atoms. Lengths are in nm.

use super::bond_file::{graph_of_bonds, read_bonds};
use super::bonding::{LONGEST_BOND, find_bonds};
use super::elements::Element;
use super::graph::Graph;
use super::identification::{element_at_a_glance, identify, is_mass_of_hydrogen};
use super::missing_bonds;
use super::structure::{Neighbour, Structure, median};
use crate::support::error::{Error, Result, fail};
use crate::support::options::kinds::Kind;
use std::path::PathBuf;

/// Bonds that are typically longer join beads.
const LONGEST_TYPICAL_BOND: f64 = 0.22;
/// Elements that form bonds, but are also common as free ions.
const HALOGENS: [&str; 4] = ["F", "Cl", "Br", "I"];

/// Two particles touch within this many times the typical distance to the nearest one.
const TOUCHING: f64 = 1.33;
/// Particles form a chain if this percentage of them touch the one before them in the numbering.
const PERCENT_IN_LINE: usize = 90;
/// In a cluster of up to this many, that can happen by chance.
const LARGEST_SMALL_CLUSTER: usize = 12;
/// They also form a chain if 100 of them touch no more than this many others, since each has two in a chain.
const TOUCHES_PER_HUNDRED: usize = 220;

/// In a picture, beads follow each other along a chain within this many times the typical distance to the nearest one.
const LONGEST_LINK: f64 = 1.6;
/// They are a chain if this percentage of them do.
const PERCENT_LINKED: usize = 70;

/// Where the bonds come from: the value of the keyword `BONDS`.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum BondSource {
    /// They are found from the distances in the structure.
    #[default]
    Positions,
    /// There are none.
    None,
    File(PathBuf),
    /// Those that came with the structure, by the numbers of their atoms.
    Listed(Vec<[usize; 2]>),
}

/// How the value of the option is read, and how its range is described.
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

/// An atom is given by its index, which is the same in the structure, the elements and the graph.
pub struct Topology {
    pub structure: Structure,
    pub elements: Vec<Element>,
    pub graph: Graph,
    /// The typical length of a bond, if the model is coarse-grained.
    pub bead_spacing: Option<f64>,
    /// It says so if the user's file seems to lack bonds.
    pub warning: Option<String>,
}

impl Topology {
    /// Tells the element of each atom from its mass, name or surroundings, and takes the bonds from `source`.
    pub fn new(structure: Structure, source: &BondSource) -> Result<Self> {
        let neighbours = structure.neighbours(LONGEST_BOND);
        let graph = match source {
            BondSource::Positions => return Self::from_positions(structure, &neighbours).map_err(cannot_tell_bonds),
            BondSource::None => Graph::new(structure.atoms.len(), &[]),
            BondSource::File(path) => read_bonds(path, &structure)?,
            BondSource::Listed(bonds) => graph_of_bonds(bonds, &structure)?,
        };
        Ok(Self::with_given_bonds(structure, graph, &neighbours))
    }

    /// The same for atoms that may react, which can have any number of bonds. A hydrogen may have none.
    pub fn of_reactants(structure: Structure, source: &BondSource) -> Result<Self> {
        let neighbours = structure.neighbours(LONGEST_BOND);
        let mut topology = match source {
            BondSource::Positions => Self::unchecked(structure, &neighbours).map_err(cannot_tell_bonds)?,
            _ => Self::new(structure, source)?,
        };
        for (atom, element) in topology.structure.atoms.iter().zip(&mut topology.elements) {
            if *element == Element::UNKNOWN && atom.mass.is_some_and(is_mass_of_hydrogen) {
                *element = Element::HYDROGEN;
            }
        }
        Ok(topology)
    }

    /// The same for two partners, between which no bond is looked for. Each may be one atom, or identical beads.
    pub fn of_two_parts(structure: Structure, is_in_second: &[bool], source: &BondSource) -> Result<Self> {
        if *source != BondSource::Positions {
            return Self::new(structure, source);
        }
        let mut elements = vec![Element::UNKNOWN; structure.atoms.len()];
        let mut bonds = Vec::new();
        for side in [false, true] {
            let atoms: Vec<usize> = (0..elements.len()).filter(|&atom| is_in_second[atom] == side).collect();
            let part = structure.select(&atoms);
            let neighbours = part.neighbours(LONGEST_BOND);
            let part = Self::unchecked(part, &neighbours).map_err(cannot_tell_bonds)?;
            if part.has_bonds() || !part.are_all_alike() {
                part.check().map_err(cannot_tell_bonds)?;
            }
            for (&atom, element) in atoms.iter().zip(part.elements) {
                elements[atom] = element;
            }
            bonds.extend(part.graph.bonds().map(|bond| bond.map(|end| atoms[end])));
        }
        Ok(Self { graph: Graph::new(elements.len(), &bonds), structure, elements, bead_spacing: None, warning: None })
    }

    /// The best guess, for a picture. Nothing is refused, and beads that follow each other in a chain are joined.
    pub fn for_picture(structure: Structure, source: &BondSource) -> Result<Self> {
        if *source != BondSource::Positions {
            return Self::new(structure, source);
        }
        let count = structure.atoms.len();
        let neighbours = structure.neighbours(LONGEST_BOND);
        let at_a_glance = |atom| element_at_a_glance(atom).unwrap_or(Element::UNKNOWN);
        let mut elements =
            identify(&structure, &neighbours).unwrap_or_else(|_| structure.atoms.iter().map(at_a_glance).collect());
        let mut graph = Graph::new(count, &find_bonds(&structure, &elements, &neighbours));
        let mut bead_spacing = None;
        let free_atoms = (0..count).filter(|&atom| graph.neighbours(atom).is_empty()).count();
        if 2 * free_atoms > count && count > LARGEST_SMALL_CLUSTER {
            let spacing = structure.spacing(&Vec::from_iter(0..count));
            let successive = (1..count).map(|atom| [atom - 1, atom]);
            let links: Vec<[usize; 2]> = successive
                .filter(|&[first, second]| structure.distance(first, second) < LONGEST_LINK * spacing)
                .collect();
            if 100 * links.len() >= PERCENT_LINKED * count {
                graph = Graph::new(count, &links);
                elements.fill(Element::UNKNOWN);
                bead_spacing = Some(spacing);
            }
        }
        Ok(Self { structure, elements, graph, bead_spacing, warning: None })
    }

    /// The topology with the user's bonds. They are trusted, so elements that cannot be told are no error. Long bonds
    /// show that the particles are beads, which have no elements.
    fn with_given_bonds(structure: Structure, graph: Graph, neighbours: &[Vec<Neighbour>]) -> Self {
        let lengths: Vec<f64> = graph.bonds().map(|[first, second]| structure.distance(first, second)).collect();
        let typical_length = median(&lengths);
        let bead_spacing = typical_length.filter(|&typical| typical > LONGEST_TYPICAL_BOND);
        let known_elements = identify(&structure, neighbours).ok().filter(|_| bead_spacing.is_none());
        // Without any bond, the user has said that there are none.
        let warning = typical_length.and_then(|length| match &known_elements {
            Some(elements) => missing_bonds::among_atoms(&structure, elements, &graph, neighbours),
            None => missing_bonds::among_beads(&structure, &graph, length),
        });
        let elements = known_elements.unwrap_or(vec![Element::UNKNOWN; structure.atoms.len()]);
        Self { structure, elements, graph, bead_spacing, warning }
    }

    /// Finds the bonds, and refuses a result that makes no chemical sense.
    fn from_positions(structure: Structure, neighbours: &[Vec<Neighbour>]) -> Result<Self> {
        let topology = Self::unchecked(structure, neighbours)?;
        topology.check()?;
        Ok(topology)
    }

    fn unchecked(structure: Structure, neighbours: &[Vec<Neighbour>]) -> Result<Self> {
        let elements = identify(&structure, neighbours)?;
        let graph = Graph::new(elements.len(), &find_bonds(&structure, &elements, neighbours));
        Ok(Self { structure, elements, graph, bead_spacing: None, warning: None })
    }

    fn has_bonds(&self) -> bool {
        self.graph.bonds().next().is_some()
    }

    fn check(&self) -> Result<()> {
        if self.has_bonds() { self.check_valences() } else { self.check_cluster() }
    }

    fn are_all_alike(&self) -> bool {
        (1..self.elements.len()).all(|atom| self.are_alike(0, atom))
    }

    /// Refuses an atom with more bonds than its element can have, or with none where it must have one.
    fn check_valences(&self) -> Result<()> {
        for (atom, element) in self.elements.iter().enumerate() {
            let bonds = self.graph.neighbours(atom).len();
            let name = self.describe(atom);
            let number = self.structure.atoms[atom].number;
            if bonds > element.most_bonds {
                fail!(Data, "atom {number} ({name}) would have {bonds} bonds");
            }
            if bonds == 0 && element.is_always_bonded() {
                fail!(Data, "atom {number} ({name}) is too far from all others to have a bond");
            }
        }
        Ok(())
    }

    /// Checks a structure in which no bond was found. It passes as free atoms or ions, or as a cluster of identical
    /// particles, and is refused if it may be the beads of a molecule.
    fn check_cluster(&self) -> Result<()> {
        let can_be_free = |element: &Element| !element.can_bond() || HALOGENS.contains(&element.symbol);
        if self.elements.iter().all(can_be_free) {
            return Ok(());
        }
        if self.structure.atoms.iter().any(|atom| atom.mass.is_none() && atom.name.is_none()) {
            fail!(Data, "all atoms are far apart, and neither their masses nor their names are known");
        }
        if looks_like_chain(&self.structure) || !self.are_all_alike() {
            fail!(Data, "all atoms are far apart, and look like the beads of a coarse-grained molecule");
        }
        Ok(())
    }

    /// Whether nothing that is known tells two atoms apart.
    pub fn are_alike(&self, first: usize, second: usize) -> bool {
        self.elements[first] == self.elements[second]
            && self.structure.atoms[first].mass == self.structure.atoms[second].mass
            && self.name_without_number(first) == self.name_without_number(second)
            && self.graph.neighbours(first).len() == self.graph.neighbours(second).len()
    }

    /// An atom's name without the digits at its end: AR for an atom called AR12.
    fn name_without_number(&self, atom: usize) -> Option<&str> {
        let name = self.structure.atoms[atom].name.as_ref()?;
        Some(name.atom.trim_end_matches(char::is_numeric))
    }

    /// The atoms that are bonded to `atom`, without the hydrogens.
    pub fn heavy_neighbours(&self, atom: usize) -> impl Iterator<Item = usize> {
        self.graph.neighbours(atom).iter().copied().filter(|&other| self.elements[other].is_heavy())
    }

    /// An atom for people: ALA3.CA if its name is known, and else its element and number, as in C9.
    pub fn describe(&self, atom: usize) -> String {
        match &self.structure.atoms[atom].name {
            Some(name) => name.describe(),
            None => format!("{}{}", self.elements[atom].symbol, self.structure.atoms[atom].number),
        }
    }
}

/// Whether particles lie one after the other, and are not packed as in a cluster.
fn looks_like_chain(structure: &Structure) -> bool {
    let count = structure.atoms.len();
    let all: Vec<usize> = (0..count).collect();
    let reach = TOUCHING * structure.spacing(&all);
    let in_line = (1..count).filter(|&atom| structure.distance(atom - 1, atom) < reach).count();
    let touches: usize = structure.neighbours(reach).iter().map(Vec::len).sum();
    let follows_the_numbering = count > LARGEST_SMALL_CLUSTER && 100 * in_line >= PERCENT_IN_LINE * (count - 1);
    follows_the_numbering || 100 * touches <= TOUCHES_PER_HUNDRED * count
}

/// Adds the remedies to the cause.
fn cannot_tell_bonds(cause: Error) -> Error {
    Error::Data(format!(
        "cannot tell the bonds: {cause}. Give whole molecules from a sound structure, in the right units, with their \
         masses or names (MOLINFO); or a file of bonds in `BONDS`; or `BONDS`=none if there are no bonds"
    ))
}
