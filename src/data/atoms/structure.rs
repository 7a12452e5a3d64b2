//! One frame of some atoms, with whatever else is known of them. Lengths are in nm, and masses in Da.

use super::cells::Cells;
use super::lattice::{Lattice, Vector, center_of, has_image_within, shortest_image};
use super::names::{Name, settle_chains};
use crate::support::error::{Result, fail};
use crate::support::numerics::order::ascending;

/// Choosing features takes seconds at this size.
pub const MAX_ATOMS: usize = 20_000;
/// More neighbours than any atom has. It bounds the memory when all positions are the same.
const MOST_NEIGHBOURS: usize = 24;
/// A typical distance is taken from no more atoms than this.
const MOST_SAMPLED_ATOMS: usize = 256;

#[derive(Clone)]
pub struct Atom {
    /// Its number in the simulation, counted from 1.
    pub number: usize,
    pub position: Vector,
    pub mass: Option<f64>,
    pub name: Option<Name>,
}

/// An atom near another.
#[derive(Clone, Copy)]
pub struct Neighbour {
    /// Its place in the structure.
    pub atom: usize,
    pub distance: f64,
}

/// Atoms are in the order of their numbers, and are referred to by their places in that order.
pub struct Structure {
    pub atoms: Vec<Atom>,
    /// The box vectors, or zeros for no periodicity.
    pub cell: [f64; 9],
    lattice: Option<Lattice>,
}

pub fn check_atom_count(count: usize) -> Result<()> {
    if count > MAX_ATOMS {
        fail!(Usage, "{count} atoms are past the limit of {MAX_ATOMS} for choosing features; leave the solvent out");
    }
    Ok(())
}

/// The middle value, or the upper of the two in the middle.
pub fn median(values: &[f64]) -> Option<f64> {
    let middle = *ascending(values).get(values.len() / 2)?;
    Some(values[middle])
}

impl Structure {
    /// `cell` holds the box vectors, or zeros for no periodicity.
    pub fn new(mut atoms: Vec<Atom>, cell: &[f64; 9]) -> Result<Self> {
        atoms.sort_by_key(|atom| atom.number);
        if let Some(pair) = atoms.windows(2).find(|pair| pair[0].number == pair[1].number) {
            fail!(Usage, "atom {} is listed twice; name each once", pair[0].number);
        }
        if let Some(atom) = atoms.iter().find(|atom| !atom.position.norm_squared().is_finite()) {
            fail!(Data, "the position of atom {} is not a number; check the structure", atom.number);
        }
        settle_chains(&mut Vec::from_iter(atoms.iter_mut().filter_map(|atom| atom.name.as_mut())));
        Ok(Self { atoms, cell: *cell, lattice: Lattice::new(cell) })
    }

    /// The place of the atom that has this number in the simulation, if it is one of these.
    pub fn place_of(&self, number: usize) -> Option<usize> {
        self.atoms.binary_search_by_key(&number, |atom| atom.number).ok()
    }

    /// The vector from one atom to the nearest image of another, so a molecule may be broken across the box.
    fn vector(&self, from: usize, to: usize) -> Vector {
        self.shortest(self.atoms[to].position - self.atoms[from].position)
    }

    /// The shortest image of a vector.
    pub fn shortest(&self, vector: Vector) -> Vector {
        shortest_image(vector, self.lattice.as_ref())
    }

    /// The short images of a vector.
    pub fn images(&self, vector: Vector) -> Vec<Vector> {
        match &self.lattice {
            Some(lattice) => lattice.images(vector).collect(),
            None => vec![vector],
        }
    }

    /// Half the distance to the nearest periodic image. It is infinite without a box.
    pub fn half_width(&self) -> f64 {
        self.lattice.as_ref().map_or(f64::INFINITY, Lattice::half_width)
    }

    pub fn center(&self, atoms: &[usize]) -> Vector {
        center_of(atoms.iter().map(|&atom| self.atoms[atom].position), self.lattice.as_ref())
    }

    /// Some of the atoms, which must be given in their order, in the same box.
    pub fn select(&self, atoms: &[usize]) -> Self {
        let atoms = atoms.iter().map(|&atom| self.atoms[atom].clone()).collect();
        Self { atoms, cell: self.cell, lattice: self.lattice.clone() }
    }

    pub fn distance(&self, first: usize, second: usize) -> f64 {
        self.vector(first, second).norm()
    }

    /// The angle at `apex`, in degrees.
    pub fn angle(&self, first: usize, apex: usize, last: usize) -> f64 {
        self.vector(apex, first).angle(&self.vector(apex, last)).to_degrees()
    }

    /// For each atom, the nearest others within `reach`, the nearest first.
    pub fn neighbours(&self, reach: f64) -> Vec<Vec<Neighbour>> {
        let cells = Cells::new(self.atoms.iter().map(|atom| atom.position), self.lattice.as_ref(), reach);
        (0..self.atoms.len()).map(|atom| self.neighbours_among(cells.around(atom), atom, reach)).collect()
    }

    fn neighbours_among(&self, candidates: Vec<usize>, atom: usize, reach: f64) -> Vec<Neighbour> {
        let mut others = Vec::new();
        let mut distances = Vec::new();
        for other in candidates {
            if other != atom && self.is_within(self.atoms[other].position - self.atoms[atom].position, reach) {
                others.push(other);
                distances.push(self.distance(atom, other));
            }
        }
        let mut neighbours = Vec::new();
        for index in ascending(&distances).into_iter().take(MOST_NEIGHBOURS) {
            neighbours.push(Neighbour { atom: others[index], distance: distances[index] });
        }
        neighbours
    }

    /// Whether some image of a vector is shorter than `reach`. In a periodic box, that is quicker to tell than how short.
    pub fn is_within(&self, vector: Vector, reach: f64) -> bool {
        has_image_within(vector, reach, self.lattice.as_ref())
    }

    /// The typical distance from one of `atoms` to the nearest other.
    pub fn spacing(&self, atoms: &[usize]) -> f64 {
        let stride = atoms.len() / MOST_SAMPLED_ATOMS + 1;
        let mut nearest_distances = Vec::new();
        for &atom in atoms.iter().step_by(stride) {
            let mut nearest = f64::INFINITY;
            for &other in atoms {
                if other != atom {
                    nearest = nearest.min(self.distance(atom, other));
                }
            }
            nearest_distances.push(nearest);
        }
        median(&nearest_distances).unwrap_or(f64::INFINITY)
    }
}
