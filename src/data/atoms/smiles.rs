//! Writes a molecule as SMILES, in a form that does not depend on the order of its atoms.
//!
//! It has no charges and no stereochemistry. Atoms that lack bonds share double and triple ones as far as they can, and
//! any that still has an unusual number stands in brackets.

use super::elements::Element;
use super::graph::Graph;
use std::collections::BTreeMap;

/// The elements that need no brackets if they have this many bonds.
const VALENCES: [(&str, usize); 10] =
    [("B", 3), ("C", 4), ("N", 3), ("O", 2), ("F", 1), ("P", 3), ("S", 2), ("Cl", 1), ("Br", 1), ("I", 1)];
/// What stands between two atoms, by the number of bonds beyond the first.
const BOND_SIGNS: [&str; 3] = ["", "=", "#"];
/// A higher number of a ring has a percent sign before it.
const HIGHEST_PLAIN_RING: usize = 9;

/// The graph must be that of one molecule.
pub fn smiles(elements: &[Element], graph: &Graph) -> String {
    let ranks = canonical_ranks(elements, graph);
    let mut writer = Writer {
        elements,
        graph,
        ranks,
        extra_bonds: BTreeMap::new(),
        branches: vec![Vec::new(); elements.len()],
        ring_bonds: Vec::new(),
        is_reached: vec![false; elements.len()],
    };
    writer.add_multiple_bonds();
    // A chain reads best from one of its ends, and from a carbon.
    let atoms = (0..elements.len()).filter(|&atom| writer.is_written(atom));
    let start = atoms.min_by_key(|&atom| {
        (writer.written_neighbours(atom).len(), elements[atom] != Element::CARBON, writer.ranks[atom])
    });
    let Some(start) = start else { return String::new() };
    writer.walk(start, None);
    writer.write(start)
}

/// A different number for each atom, which depends only on its place in the molecule, apart from symmetry.
fn canonical_ranks(elements: &[Element], graph: &Graph) -> Vec<usize> {
    let mut ranks = graph.symmetry_classes(elements.iter().map(|element| element.code()).collect());
    loop {
        let is_tied = |atom: &usize| ranks.iter().filter(|&&rank| rank == ranks[*atom]).count() > 1;
        let Some(chosen) = (0..ranks.len()).filter(is_tied).min_by_key(|&atom| ranks[atom]) else { return ranks };
        // One of the atoms that are alike is set apart, which tells others apart in turn.
        let kinds = ranks.iter().enumerate().map(|(atom, rank)| 2 * rank + usize::from(atom != chosen)).collect();
        ranks = graph.symmetry_classes(kinds);
    }
}

struct Writer<'a> {
    elements: &'a [Element],
    graph: &'a Graph,
    ranks: Vec<usize>,
    /// The bonds beyond the first between two atoms, of which the lower comes first.
    extra_bonds: BTreeMap<[usize; 2], usize>,
    /// For each atom, those that the walk goes on to.
    branches: Vec<Vec<usize>>,
    /// The bonds that the walk does not take.
    ring_bonds: Vec<[usize; 2]>,
    is_reached: Vec<bool>,
}

impl Writer<'_> {
    /// A hydrogen on a heavy atom is only counted.
    fn is_written(&self, atom: usize) -> bool {
        let is_on_heavy_atom = matches!(self.graph.neighbours(atom), &[other] if self.elements[other].is_heavy());
        self.elements[atom].is_heavy() || !is_on_heavy_atom
    }

    fn written_neighbours(&self, atom: usize) -> Vec<usize> {
        let mut neighbours = self.graph.neighbours(atom).to_vec();
        neighbours.retain(|&other| self.is_written(other));
        neighbours.sort_by_key(|&other| self.ranks[other]);
        neighbours
    }

    fn extra_between(&self, first: usize, second: usize) -> usize {
        self.extra_bonds.get(&[first.min(second), first.max(second)]).copied().unwrap_or(0)
    }

    /// How many bonds an atom lacks, if its element has a usual number and it has no more than that.
    fn missing_bonds(&self, atom: usize) -> Option<usize> {
        let (_, valence) = VALENCES.iter().find(|(symbol, _)| *symbol == self.elements[atom].symbol)?;
        valence.checked_sub(self.graph.neighbours(atom).iter().map(|&other| 1 + self.extra_between(atom, other)).sum())
    }

    /// The neighbours with which an atom could share one more bond.
    fn partners(&self, atom: usize) -> Vec<usize> {
        let lacks_bond = |atom: usize| self.missing_bonds(atom).is_some_and(|missing| missing > 0);
        let has_room = |other: usize| self.extra_between(atom, other) + 1 < BOND_SIGNS.len();
        let mut partners = self.written_neighbours(atom);
        partners.retain(|&other| lacks_bond(atom) && lacks_bond(other) && has_room(other));
        partners
    }

    /// The atom with the least choice goes first, so that none is left without a partner that it could have had.
    fn add_multiple_bonds(&mut self) {
        loop {
            let atoms = (0..self.elements.len()).filter(|&atom| !self.partners(atom).is_empty());
            let Some(atom) = atoms.min_by_key(|&atom| (self.partners(atom).len(), self.ranks[atom])) else { return };
            let partner = self.partners(atom)[0];
            *self.extra_bonds.entry([atom.min(partner), atom.max(partner)]).or_default() += 1;
        }
    }

    /// Goes depth first from an atom, which it has reached from `before`.
    fn walk(&mut self, atom: usize, before: Option<usize>) {
        self.is_reached[atom] = true;
        for next in self.written_neighbours(atom) {
            if !self.is_reached[next] {
                self.branches[atom].push(next);
                self.walk(next, Some(atom));
            } else if Some(next) != before && !self.ring_bonds.contains(&[next, atom]) {
                self.ring_bonds.push([atom, next]);
            }
        }
    }

    /// An atom, and all that the walk has reached from it.
    fn write(&self, atom: usize) -> String {
        let mut text = self.symbol(atom);
        for (index, &[first, second]) in self.ring_bonds.iter().enumerate() {
            if atom == first || atom == second {
                let number = index + 1;
                let percent = if number > HIGHEST_PLAIN_RING { "%" } else { "" };
                text += &format!("{}{percent}{number}", BOND_SIGNS[self.extra_between(first, second)]);
            }
        }
        let write_branch = |&next: &usize| BOND_SIGNS[self.extra_between(atom, next)].to_owned() + &self.write(next);
        let mut branches: Vec<String> = self.branches[atom].iter().map(write_branch).collect();
        branches.sort_by_key(String::len);
        let main_chain = branches.pop().unwrap_or_default();
        for branch in branches {
            text += &format!("({branch})");
        }
        text + &main_chain
    }

    fn symbol(&self, atom: usize) -> String {
        let symbol = self.elements[atom].symbol;
        if self.missing_bonds(atom) == Some(0) {
            return symbol.into();
        }
        match self.graph.neighbours(atom).len() - self.written_neighbours(atom).len() {
            0 => format!("[{symbol}]"),
            1 => format!("[{symbol}H]"),
            hydrogens => format!("[{symbol}H{hydrogens}]"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::random::Generator;
    use rand::SeedableRng;
    use rand::seq::SliceRandom;

    /// Each heavy atom comes with its number of hydrogens. All atoms are then shuffled.
    fn written(heavy_atoms: &[(&str, usize)], heavy_bonds: &[[usize; 2]], seed: u64) -> String {
        let mut elements: Vec<Element> = heavy_atoms.iter().filter_map(|atom| Element::from_symbol(atom.0)).collect();
        let mut bonds = heavy_bonds.to_vec();
        for (atom, &(_, hydrogens)) in heavy_atoms.iter().enumerate() {
            for _ in 0..hydrogens {
                bonds.push([atom, elements.len()]);
                elements.push(Element::HYDROGEN);
            }
        }
        let mut places = Vec::from_iter(0..elements.len());
        places.shuffle(&mut Generator::seed_from_u64(seed));
        let mut shuffled = elements.clone();
        for (&place, element) in places.iter().zip(elements) {
            shuffled[place] = element;
        }
        let bonds: Vec<[usize; 2]> = bonds.iter().map(|bond| bond.map(|atom| places[atom])).collect();
        smiles(&shuffled, &Graph::new(shuffled.len(), &bonds))
    }

    #[test]
    fn molecules_are_written_alike_in_any_order() {
        let chain = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]];
        let ring = [&chain[..], &[[5, 0]]].concat();
        let pentenal = [("C", 2), ("C", 1), ("C", 2), ("C", 2), ("C", 1), ("O", 0)];
        let acetone = [("C", 3), ("C", 0), ("C", 3), ("O", 0)];
        let benzene = written(&[("C", 1); 6], &ring, 0);
        assert!(["C1=CC=CC=C1", "C=1C=CC=CC=1"].contains(&benzene.as_str()), "{benzene}");
        for seed in 0..20 {
            assert_eq!(written(&pentenal, &chain, seed), "C=CCCC=O");
            assert_eq!(written(&[("C", 1); 6], &ring, seed), benzene);
            assert_eq!(written(&acetone, &[[0, 1], [1, 2], [1, 3]], seed), "CC(C)=O");
            assert_eq!(written(&[("N", 0), ("C", 1)], &[[0, 1]], seed), "C#N");
            assert_eq!(written(&[("N", 4)], &[], seed), "[NH4]");
            assert_eq!(written(&[("H", 1)], &[], seed), "[H][H]");
        }
    }
}
