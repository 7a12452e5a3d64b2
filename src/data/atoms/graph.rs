//! Which atoms are bonded, and what follows from that alone: molecules, rings and symmetry.
//!
//! Atoms are given by their indices, from 0.

use std::collections::{HashMap, HashSet, VecDeque};

pub struct Graph {
    /// For each atom, those that it is bonded to, in rising order.
    neighbours: Vec<Vec<usize>>,
}

impl Graph {
    /// A bond may be given from either end, and more than once.
    pub fn new(atom_count: usize, bonds: &[[usize; 2]]) -> Self {
        let mut neighbours = vec![Vec::new(); atom_count];
        for &[first, second] in bonds {
            neighbours[first].push(second);
            neighbours[second].push(first);
        }
        for of_atom in &mut neighbours {
            of_atom.sort_unstable();
            of_atom.dedup();
        }
        Self { neighbours }
    }

    pub fn neighbours(&self, atom: usize) -> &[usize] {
        &self.neighbours[atom]
    }

    /// The graph of some of the atoms, which must be given in their order.
    pub fn select(&self, atoms: &[usize]) -> Self {
        let among_them =
            |&atom: &usize| self.neighbours[atom].iter().filter_map(|other| atoms.binary_search(other).ok());
        Self { neighbours: atoms.iter().map(|atom| among_them(atom).collect()).collect() }
    }

    /// The neighbours of `atom` except `from`: where a walk along the bonds can go on.
    pub fn beyond(&self, atom: usize, from: usize) -> impl Iterator<Item = usize> {
        self.neighbours[atom].iter().copied().filter(move |&other| other != from)
    }

    /// Each bond once, with the earlier atom first.
    pub fn bonds(&self) -> impl Iterator<Item = [usize; 2]> {
        let mut bonds = Vec::new();
        for (atom, neighbours) in self.neighbours.iter().enumerate() {
            for &other in neighbours {
                if atom < other {
                    bonds.push([atom, other]);
                }
            }
        }
        bonds.into_iter()
    }

    /// The fewest bonds from `start` to each atom, or `usize::MAX` for one in another molecule.
    pub fn separations(&self, start: usize) -> Vec<usize> {
        let mut separations = vec![usize::MAX; self.neighbours.len()];
        separations[start] = 0;
        let mut waiting = VecDeque::from([start]);
        while let Some(atom) = waiting.pop_front() {
            for &next in &self.neighbours[atom] {
                if separations[next] == usize::MAX {
                    separations[next] = separations[atom] + 1;
                    waiting.push_back(next);
                }
            }
        }
        separations
    }

    /// The atoms of each molecule, in rising order. An atom without bonds is a molecule too.
    pub fn molecules(&self) -> Vec<Vec<usize>> {
        let mut molecules = Vec::new();
        let mut is_taken = vec![false; self.neighbours.len()];
        for start in 0..self.neighbours.len() {
            if is_taken[start] {
                continue;
            }
            let mut molecule = Vec::new();
            let mut waiting = vec![start];
            while let Some(atom) = waiting.pop() {
                if !is_taken[atom] {
                    is_taken[atom] = true;
                    molecule.push(atom);
                    waiting.extend(&self.neighbours[atom]);
                }
            }
            molecule.sort_unstable();
            molecules.push(molecule);
        }
        molecules
    }

    /// The smallest ring through each bond that has one of up to `largest` atoms, each once and with its atoms in turn.
    pub fn rings(&self, largest: usize) -> Vec<Vec<usize>> {
        // Several bonds give one ring, each from another start. Its sorted atoms are the same for all.
        let mut by_members = HashMap::new();
        for bond in self.bonds() {
            if let Some(ring) = self.ring_through(bond, largest) {
                let mut members = ring.clone();
                members.sort_unstable();
                by_members.entry(members).or_insert(ring);
            }
        }
        let mut memberships: Vec<Vec<usize>> = by_members.keys().cloned().collect();
        memberships.sort_unstable();
        memberships.iter().filter_map(|members| by_members.remove(members)).collect()
    }

    /// The shortest way from one end of a bond to the other that is not the bond itself. Shorter paths are tried first.
    pub fn ring_through(&self, [start, end]: [usize; 2], largest: usize) -> Option<Vec<usize>> {
        let mut paths = VecDeque::from([vec![start]]);
        let mut seen = HashSet::from([start]);
        while let Some(mut path) = paths.pop_front() {
            if path.len() >= largest {
                break;
            }
            let tip = path[path.len() - 1];
            for &next in &self.neighbours[tip] {
                if next == end && tip != start {
                    path.push(end);
                    return Some(path);
                }
                if next != end && !seen.contains(&next) {
                    seen.insert(next);
                    let mut longer = path.clone();
                    longer.push(next);
                    paths.push_back(longer);
                }
            }
        }
        None
    }

    /// A number for each atom, which is equal for atoms of one kind whose surroundings are alike, however many bonds
    /// out.
    ///
    /// `kinds` has a number for each atom, such as one for its element. Each round splits the classes by the classes of
    /// their atoms' neighbours, until none splits.
    pub fn symmetry_classes(&self, kinds: Vec<usize>) -> Vec<usize> {
        let mut classes = Classes::of(kinds.into_iter().map(|kind| vec![kind]).collect());
        loop {
            let mut surroundings = Vec::new();
            for (atom, neighbours) in self.neighbours.iter().enumerate() {
                let mut around: Vec<usize> = neighbours.iter().map(|&other| classes.of_atom[other]).collect();
                around.sort_unstable();
                around.push(classes.of_atom[atom]);
                surroundings.push(around);
            }
            let finer = Classes::of(surroundings);
            if finer.count == classes.count {
                return classes.of_atom;
            }
            classes = finer;
        }
    }
}

/// A division of the atoms into classes, which are numbered from 0.
struct Classes {
    of_atom: Vec<usize>,
    count: usize,
}

impl Classes {
    /// Atoms with equal descriptions share a class. Its number does not depend on the order of the atoms.
    fn of(descriptions: Vec<Vec<usize>>) -> Self {
        let mut known: Vec<&Vec<usize>> = descriptions.iter().collect();
        known.sort_unstable();
        known.dedup();
        let of_atom = descriptions.iter().map(|own| known.partition_point(|&other| other < own)).collect();
        Self { of_atom, count: known.len() }
    }
}
