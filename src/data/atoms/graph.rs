//! Which atoms are bonded, and what follows from that alone: molecules, rings and symmetry.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub struct Graph {
    /// In rising order, for each atom.
    neighbours: Vec<Vec<usize>>,
}

impl Graph {
    pub fn new(atoms: usize, bonds: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut neighbours = vec![BTreeSet::new(); atoms];
        for [first, second] in bonds {
            neighbours[first].insert(second);
            neighbours[second].insert(first);
        }
        Self { neighbours: neighbours.into_iter().map(Vec::from_iter).collect() }
    }

    pub fn neighbours(&self, atom: usize) -> &[usize] {
        &self.neighbours[atom]
    }

    /// The neighbours of an atom but one.
    pub fn beyond(&self, atom: usize, from: usize) -> impl Iterator<Item = usize> {
        self.neighbours[atom].iter().copied().filter(move |&other| other != from)
    }

    /// Each once, with the earlier atom first.
    pub fn bonds(&self) -> impl Iterator<Item = [usize; 2]> {
        let of_atom = |atom: usize| self.neighbours[atom].iter().map(move |&other| [atom, other]);
        (0..self.neighbours.len()).flat_map(of_atom).filter(|[atom, other]| atom < other)
    }

    /// The number of bonds from `start` to each atom, or `usize::MAX` in another molecule.
    pub fn separations(&self, start: usize) -> Vec<usize> {
        let (mut separations, mut waiting) = (vec![usize::MAX; self.neighbours.len()], VecDeque::from([start]));
        separations[start] = 0;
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

    /// The atoms of each molecule. An atom without bonds is one too.
    pub fn molecules(&self) -> Vec<Vec<usize>> {
        let (mut molecules, mut seen) = (Vec::new(), vec![false; self.neighbours.len()]);
        for start in 0..seen.len() {
            let (mut molecule, mut waiting) = (Vec::new(), vec![start]);
            while let Some(atom) = waiting.pop() {
                if !std::mem::replace(&mut seen[atom], true) {
                    molecule.push(atom);
                    waiting.extend(&self.neighbours[atom]);
                }
            }
            molecule.sort_unstable();
            molecules.extend((!molecule.is_empty()).then_some(molecule));
        }
        molecules
    }

    /// The smallest ring through each bond that has one of up to `largest` atoms, with its atoms in turn.
    pub fn rings(&self, largest: usize) -> Vec<Vec<usize>> {
        let mut rings = BTreeMap::new();
        for ring in self.bonds().filter_map(|bond| self.ring_through(bond, largest)) {
            rings.entry(BTreeSet::from_iter(ring.iter().copied())).or_insert(ring);
        }
        rings.into_values().collect()
    }

    fn ring_through(&self, [start, end]: [usize; 2], largest: usize) -> Option<Vec<usize>> {
        let (mut paths, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::from([start]));
        while let Some(path) = paths.pop_front().filter(|path| path.len() < largest) {
            for &next in &self.neighbours[path[path.len() - 1]] {
                let longer = || [&path[..], &[next]].concat();
                if next == end && path.len() > 1 {
                    return Some(longer());
                }
                if next != end && seen.insert(next) {
                    paths.push_back(longer());
                }
            }
        }
        None
    }

    /// Numbers that are equal for atoms of one kind whose surroundings are alike, however many bonds out.
    pub fn symmetry_classes<Kind: Ord>(&self, kinds: Vec<Kind>) -> Vec<usize> {
        let (mut classes, mut count) = number_alike(kinds);
        loop {
            let surroundings = |atom: usize| {
                let mut around = Vec::from_iter(self.neighbours[atom].iter().map(|&other| classes[other]));
                around.sort_unstable();
                (classes[atom], around)
            };
            let (finer, finer_count) = number_alike((0..classes.len()).map(surroundings).collect());
            if finer_count == count {
                return classes;
            }
            (classes, count) = (finer, finer_count);
        }
    }
}

/// Gives equal items the same number. Also tells how many different ones there are.
fn number_alike<Item: Ord>(items: Vec<Item>) -> (Vec<usize>, usize) {
    let mut numbers = BTreeMap::new();
    let number = |item| {
        let next = numbers.len();
        *numbers.entry(item).or_insert(next)
    };
    (items.into_iter().map(number).collect(), numbers.len())
}
