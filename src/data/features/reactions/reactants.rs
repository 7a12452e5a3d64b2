//! The molecules that a set of bonds makes of the atoms, and their names.

use super::pairs::{Bonds, Change, ReactivePair};
use crate::data::atoms::{Element, Graph, formula, smiles};
use crate::data::features::feature::Feature;
use crate::data::features::kinds::{gap, orders};
use crate::data::features::wall::Wall;

/// A larger molecule is not spelled out.
const MOST_ATOMS_IN_SMILES: usize = 150;

/// Atoms are given by their indices among those of the molecules that may react.
pub struct Reactants {
    pub pairs: Vec<ReactivePair>,
    /// The atoms of each pair.
    pub ends: Vec<[usize; 2]>,
    pub elements: Vec<Element>,
    /// Those that may react.
    pub atoms: Vec<usize>,
    /// The position of the widest gap among the features. It and its wall are in the unit of `length_unit` nm.
    pub gap: usize,
    pub wall: Wall,
    pub length_unit: f64,
    /// Those of the atoms in the simulation.
    numbers: Vec<usize>,
    fixed_bonds: Vec<[usize; 2]>,
}

impl Reactants {
    /// There are none unless the features have all that `REACTIVE` chooses for its pairs and its wall.
    pub fn among(features: &[Feature]) -> Option<Self> {
        let gap = features.iter().position(|feature| feature.kind == Some(gap::ENTRY))?;
        let skeleton = features[gap].skeleton.as_ref()?;
        let places = |[first, second]: [usize; 2]| Some([skeleton.place_of(first)?, skeleton.place_of(second)?]);
        let mut pairs = Vec::new();
        let mut ends = Vec::new();
        for (position, Feature { kind, definition, .. }) in features.iter().enumerate() {
            if *kind == Some(orders::ENTRY) {
                let cut = definition.parameters[orders::CUT] * skeleton.length_unit;
                pairs.push(ReactivePair { feature: position, cut });
                ends.push(places([definition.atoms[0], definition.atoms[1]])?);
            }
        }
        let atoms: Vec<usize> =
            features[gap].definition.atoms.iter().filter_map(|&atom| skeleton.place_of(atom)).collect();
        let count = atoms.len();
        if pairs.is_empty() || pairs.len() != count * count.saturating_sub(1) / 2 {
            return None;
        }
        Some(Self {
            pairs,
            ends,
            atoms,
            elements: skeleton.elements(),
            gap,
            wall: Wall { reach: features[gap].definition.parameters[gap::REACH] },
            length_unit: skeleton.length_unit,
            numbers: skeleton.atoms.iter().map(|atom| atom.0).collect(),
            fixed_bonds: skeleton.fixed_bonds.iter().map(|&bond| places(bond)).collect::<Option<_>>()?,
        })
    }

    /// `values` has one for each feature.
    pub fn bonds(&self, values: &[f64]) -> Bonds {
        (0..self.pairs.len()).filter(|&pair| self.pairs[pair].is_bonded(values)).collect()
    }

    pub fn graph(&self, bonds: &Bonds) -> Graph {
        let mut all_bonds = self.fixed_bonds.clone();
        all_bonds.extend(bonds.iter().map(|&bond| self.ends[bond]));
        Graph::new(self.elements.len(), &all_bonds)
    }

    /// A number that is the same for species which differ only in which identical atoms are bonded.
    pub fn identity(&self, bonds: &Bonds) -> u32 {
        let graph = self.graph(bonds);
        let classes = graph.symmetry_classes(self.elements.iter().map(|element| element.code()).collect());
        let describe = |atom: usize| (classes[atom], self.elements[atom].symbol);
        let mut all_bonds: Vec<_> = graph.bonds().map(|bond| sorted(bond.map(describe))).collect();
        all_bonds.sort_unstable();
        crc32fast::hash(format!("{all_bonds:?}").as_bytes())
    }

    /// A number for each pair, which is the same for those that symmetry makes alike in any species of this identity.
    pub fn kinds_of_pairs(&self, bonds: &Bonds) -> Vec<u32> {
        let graph = self.graph(bonds);
        let classes = graph.symmetry_classes(self.elements.iter().map(|element| element.code()).collect());
        let identity = self.identity(bonds);
        let kind_of = |&[first, second]: &[usize; 2]| {
            let bonds_between = graph.separations(first)[second];
            let ends = sorted([classes[first], classes[second]]);
            crc32fast::hash(format!("{identity} {ends:?} {bonds_between}").as_bytes())
        };
        self.ends.iter().map(kind_of).collect()
    }

    /// The pairs of a species, without those that change on the way to one of the `known` ones, and their like.
    pub fn pairs_of_unknown_reactions(&self, bonds: &Bonds, known: &[&Bonds]) -> Vec<usize> {
        let kinds = self.kinds_of_pairs(bonds);
        let mut known_kinds = Vec::new();
        for other in known {
            known_kinds.extend(Change::between(bonds, other).signed_bonds().map(|(bond, _)| kinds[bond]));
        }
        (0..kinds.len()).filter(|&pair| !known_kinds.contains(&kinds[pair])).collect()
    }

    /// Such as `CH3Cl + Cl`, with the largest molecule first.
    pub fn formulas(&self, bonds: &Bonds) -> String {
        Vec::from_iter(self.molecules(bonds).into_iter().map(|molecule| molecule.formula)).join(" + ")
    }

    /// Such as `CCl.[Cl]`, in the same order. There is none if a molecule is too large.
    pub fn smiles(&self, bonds: &Bonds) -> Option<String> {
        let of_each: Option<Vec<String>> = self.molecules(bonds).into_iter().map(|molecule| molecule.smiles).collect();
        Some(of_each?.join("."))
    }

    fn molecules(&self, bonds: &Bonds) -> Vec<Molecule> {
        let graph = self.graph(bonds);
        let mut molecules = Vec::new();
        for atoms in graph.molecules() {
            let elements: Vec<Element> = atoms.iter().map(|&atom| self.elements[atom]).collect();
            let smiles = (atoms.len() <= MOST_ATOMS_IN_SMILES).then(|| smiles(&elements, &graph.select(&atoms)));
            molecules.push(Molecule { size: std::cmp::Reverse(atoms.len()), formula: formula(&elements), smiles });
        }
        molecules.sort();
        molecules
    }

    /// Each as in `C1-Cl2`.
    pub fn names_of(&self, bonds: &Bonds) -> Vec<String> {
        let name_of = |atom: usize| format!("{}{}", self.elements[atom].symbol, self.numbers[atom]);
        bonds.iter().map(|&bond| self.ends[bond].map(name_of).join("-")).collect()
    }

    /// Such as `breaks C1-Cl2, forms C1-Cl3`.
    pub fn describe(&self, change: &Change) -> String {
        let mut parts = Vec::new();
        for (verb, bonds) in [("breaks", &change.breaks), ("forms", &change.forms)] {
            if !bonds.is_empty() {
                parts.push(format!("{verb} {}", self.names_of(bonds).join(" ")));
            }
        }
        parts.join(", ")
    }
}

fn sorted<T: Ord>(mut ends: [T; 2]) -> [T; 2] {
    ends.sort();
    ends
}

/// Molecules are sorted by these fields in turn.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Molecule {
    size: std::cmp::Reverse<usize>,
    formula: String,
    smiles: Option<String>,
}
