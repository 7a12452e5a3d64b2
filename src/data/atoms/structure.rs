//! One frame of some atoms, with whatever else is known of them.

use super::lattice::{Lattice, Vector};
use crate::support::error::{Result, fail};

/// Every pair is looked at once, which takes seconds at this size.
pub const MAX_ATOMS: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub atom: String,
    pub residue: String,
    pub residue_number: i64,
}

#[derive(Clone)]
pub struct Atom {
    /// Its number in the simulation, counted from 1.
    pub number: usize,
    pub position: Vector,
    pub mass: Option<f64>,
    pub name: Option<Name>,
}

/// Atoms are in the order of their numbers, and are referred to by their places in that order.
pub struct Structure {
    pub atoms: Vec<Atom>,
    lattice: Option<Lattice>,
}

pub fn check_atom_count(count: usize) -> Result<()> {
    if count > MAX_ATOMS {
        fail!(Usage, "{count} atoms are past the limit of {MAX_ATOMS} for choosing features; leave the solvent out");
    }
    Ok(())
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

impl Structure {
    /// `cell` holds the box vectors, or zeros for no periodicity.
    pub fn new(mut atoms: Vec<Atom>, cell: &[f64; 9]) -> Result<Self> {
        check_atom_count(atoms.len())?;
        atoms.sort_by_key(|atom| atom.number);
        if let Some(pair) = atoms.windows(2).find(|pair| pair[0].number == pair[1].number) {
            fail!(Usage, "atom {} is listed twice; name each once", pair[0].number);
        }
        if let Some(atom) = atoms.iter().find(|atom| !atom.position.norm_squared().is_finite()) {
            fail!(Data, "the position of atom {} is not a number; check the structure", atom.number);
        }
        Ok(Self { atoms, lattice: Lattice::new(cell) })
    }

    pub fn place_of(&self, number: usize) -> Option<usize> {
        self.atoms.binary_search_by_key(&number, |atom| atom.number).ok()
    }

    /// Takes the nearest image, so a molecule may be broken across the box.
    fn vector(&self, from: usize, to: usize) -> Vector {
        let vector = self.atoms[to].position - self.atoms[from].position;
        self.lattice.as_ref().map_or(vector, |lattice| lattice.shortest(vector))
    }

    pub fn distance(&self, first: usize, second: usize) -> f64 {
        self.vector(first, second).norm()
    }

    /// In degrees.
    pub fn angle(&self, first: usize, apex: usize, last: usize) -> f64 {
        self.vector(apex, first).angle(&self.vector(apex, last)).to_degrees()
    }

    /// For each atom, the nearest others within `reach` and their distances, the nearest first.
    pub fn neighbours(&self, reach: f64) -> Vec<Vec<(usize, f64)>> {
        // More than any atom has. It bounds the memory when all positions are the same.
        const MOST: usize = 24;
        let near_to = |atom: usize| {
            let others = (0..self.atoms.len()).filter(|&other| other != atom);
            let is_near = |&other: &usize| {
                let vector = self.atoms[other].position - self.atoms[atom].position;
                self.lattice.as_ref().map_or(vector.norm() < reach, |lattice| lattice.is_within(vector, reach))
            };
            let mut near = Vec::from_iter(others.filter(is_near).map(|other| (other, self.distance(atom, other))));
            near.sort_by(|a, b| a.1.total_cmp(&b.1));
            near[..near.len().min(MOST)].to_vec()
        };
        (0..self.atoms.len()).map(near_to).collect()
    }

    /// The typical distance from one of `atoms` to the nearest other.
    pub fn spacing(&self, atoms: &[usize]) -> f64 {
        let nearest = |&atom: &usize| {
            let others = atoms.iter().filter(|&&other| other != atom);
            others.map(|&other| self.distance(atom, other)).fold(f64::INFINITY, f64::min)
        };
        median(atoms.iter().step_by(atoms.len() / 256 + 1).map(nearest)).unwrap_or(f64::INFINITY)
    }
}
