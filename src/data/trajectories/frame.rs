//! A frame of a trajectory, and what the readers of all formats share.

use crate::data::atoms::{Atom, Name, Structure, Vector};
use crate::support::error::{Result, fail};
use crate::support::numerics::order::{ascending, rearranged};
use std::io::{self, ErrorKind, Read};

const MAX_ATOMS: usize = 50_000_000;
/// Units of length, in nm.
pub const ANGSTROM: f64 = 0.1;
pub const NANOMETRE: f64 = 1.0;
pub const BOHR: f64 = 0.052_917_721_1;
/// The box of a frame that has none.
pub const NO_CELL: [f64; 9] = [0.0; 9];
/// By custom, a structure without a crystal has a box of 1 angstrom, and programs hand that on into their formats.
const PLACEHOLDER_LENGTH: f64 = 0.1;
const PLACEHOLDER_TOLERANCE: f64 = 1e-6;
/// A box is made this many times as long in a direction in which it is not periodic, so that no image comes near.
const STRETCH_OF_OPEN_EDGE: f64 = 1e3;
/// An angle whose cosine is smaller than this is a right angle that was rounded.
const RIGHT_ANGLE_COSINE: f64 = 1e-7;

/// The residues of water and its ions, in the common force fields.
const WATERS: &[&str] = &["SOL", "HOH", "WAT", "TIP3", "TIP4", "T3P", "T4P", "SPC", "W"];
const IONS: &[&str] = &["NA", "NA+", "SOD", "K", "K+", "POT", "CL", "CL-", "CLA", "ION"];

#[derive(Clone, Default)]
pub struct Frame {
    /// In ps.
    pub time: Option<f64>,
    /// The engine's step, in formats that may have no time.
    pub step: Option<i64>,
    pub positions: Vec<[f64; 3]>,
    /// The three box vectors, one after the other, or zeros.
    pub cell: [f64; 9],
    /// The unit of the positions and the box, in nm. It is unknown in PLUMED's XYZ files, which have the simulation's.
    pub length_unit: Option<f64>,
    /// Empty unless the format names the atoms, as GRO and PDB do.
    pub names: Vec<Name>,
    /// Empty unless the format gives the elements, as PDB and XYZ do.
    pub masses: Vec<Option<f64>>,
    /// By the numbers of their atoms. Empty unless the format lists them, as mol2 and SDF do.
    pub bonds: Vec<[usize; 2]>,
}

impl Frame {
    pub(super) fn has_placeholder_box(&self) -> bool {
        let Some(unit) = self.length_unit else { return false };
        let placeholder = rectangular_cell(PLACEHOLDER_LENGTH, PLACEHOLDER_LENGTH, PLACEHOLDER_LENGTH);
        self.cell
            .iter()
            .zip(placeholder)
            .all(|(length, expected)| (length * unit - expected).abs() < PLACEHOLDER_TOLERANCE)
    }

    /// Puts the positions and the masses in the order of these ids, of which each atom has one.
    pub(super) fn sort_by_ids(&mut self, ids: &[i64]) {
        let order = ascending(&Vec::from_iter(ids.iter().map(|&id| id as f64)));
        self.positions = rearranged(std::mem::take(&mut self.positions), &order);
        self.masses = rearranged(std::mem::take(&mut self.masses), &order);
    }

    /// Takes the names, the elements and the bonds that a structure of the same system has.
    pub fn adopt_names(&mut self, structure: &Self) {
        if !structure.names.is_empty() {
            self.names.clone_from(&structure.names);
        }
        if structure.masses.iter().any(Option::is_some) {
            self.masses.clone_from(&structure.masses);
        }
        self.bonds.clone_from(&structure.bonds);
    }

    /// The atoms that have these numbers, with lengths in nm. An unknown unit is taken for that.
    pub fn structure(&self, numbers: &[usize]) -> Result<Structure> {
        let length_unit = self.length_unit.unwrap_or(NANOMETRE);
        self.check_has(numbers)?;
        let atom = |&number: &usize| Atom {
            number,
            position: Vector::from(self.positions[number - 1]) * length_unit,
            mass: self.masses.get(number - 1).copied().flatten(),
            name: self.names.get(number - 1).cloned(),
        };
        Structure::new(numbers.iter().map(atom).collect(), &self.cell.map(|length| length * length_unit))
    }

    pub fn check_has(&self, numbers: &[usize]) -> Result<()> {
        let count = self.positions.len();
        if let Some(number) = numbers.iter().find(|&&number| number > count) {
            fail!(Usage, "there is no atom {number}, since the file has {count}; change --atoms or the other lists");
        }
        Ok(())
    }

    /// The numbers, counted from 1, of the atoms that are neither water nor its ions. If there are no such atoms, or no
    /// names to tell them by, it gives all.
    pub fn solute(&self) -> Vec<usize> {
        let named = self.names.len().min(self.positions.len());
        let numbers: Vec<usize> = (1..=named).filter(|&number| !self.is_of_solvent(number)).collect();
        if numbers.is_empty() { (1..=self.positions.len()).collect() } else { numbers }
    }

    /// Whether the atom with this number is named as part of a water or as an ion.
    pub fn is_of_solvent(&self, number: usize) -> bool {
        self.is_in_one_of(number, WATERS) || self.is_in_one_of(number, IONS)
    }

    /// The numbers of the ions.
    pub fn ions(&self) -> impl Iterator<Item = usize> {
        (1..=self.positions.len()).filter(|&number| self.is_in_one_of(number, IONS))
    }

    fn is_in_one_of(&self, number: usize, residues: &[&str]) -> bool {
        self.names.get(number - 1).is_some_and(|name| residues.contains(&name.residue.to_uppercase().as_str()))
    }
}

/// An open file of some format.
pub trait FrameReader {
    /// The next frame, or none at the end. A frame that is cut short gives the error [`cut_short`].
    fn read(&mut self) -> io::Result<Option<Frame>>;
}

/// The error for a file that ends within a frame.
pub fn cut_short() -> io::Error {
    ErrorKind::UnexpectedEof.into()
}

/// The error for a file that breaks the rules of its format.
pub fn damaged(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

/// Checks the number of atoms that a file states.
pub fn atom_count(count: i64) -> io::Result<usize> {
    if !(1..=MAX_ATOMS as i64).contains(&count) {
        return Err(damaged(format!("it has {count} atoms, and must have 1 to {MAX_ATOMS}")));
    }
    Ok(count as usize)
}

/// Appends `count` bytes. Memory grows with what the file holds, not with what it claims to hold.
pub fn read_more(file: &mut impl Read, count: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    let bytes_read = file.take(count as u64).read_to_end(bytes)?;
    if bytes_read < count { Err(cut_short()) } else { Ok(()) }
}

/// Box vectors along the three axes.
pub fn rectangular_cell(a: f64, b: f64, c: f64) -> [f64; 9] {
    [a, 0.0, 0.0, 0.0, b, 0.0, 0.0, 0.0, c]
}

/// The box for a system that is periodic only along some of its vectors.
pub fn with_open_edges(mut cell: [f64; 9], is_periodic: [bool; 3]) -> [f64; 9] {
    if is_periodic == [false; 3] {
        return NO_CELL;
    }
    for (edge, is_periodic) in cell.chunks_mut(3).zip(is_periodic) {
        if !is_periodic {
            edge.iter_mut().for_each(|component| *component *= STRETCH_OF_OPEN_EDGE);
        }
    }
    cell
}

/// As [`cell_from_cosines`], from the angles themselves.
pub fn cell_from_degrees(lengths: [f64; 3], degrees: [f64; 3]) -> [f64; 9] {
    cell_from_cosines(lengths, degrees.map(|angle| angle.to_radians().cos()))
}

/// Box vectors from their lengths a, b and c, and from the cosines of the angles alpha (between b and c), beta (a and
/// c) and gamma (a and b). By custom, a lies along x, and b in the plane of x and y.
pub fn cell_from_cosines(lengths: [f64; 3], cosines: [f64; 3]) -> [f64; 9] {
    let [a, b, c] = lengths;
    if a * b * c == 0.0 {
        return NO_CELL;
    }
    let [cos_alpha, cos_beta, cos_gamma] = cosines.map(exact_if_right_angle);
    let sin_gamma = (1.0 - cos_gamma * cos_gamma).sqrt();
    // The direction of c.
    let x = cos_beta;
    let y = (cos_alpha - cos_beta * cos_gamma) / sin_gamma;
    let z = (1.0 - x * x - y * y).sqrt();
    [a, 0.0, 0.0, b * cos_gamma, b * sin_gamma, 0.0, c * x, c * y, c * z]
}

fn exact_if_right_angle(cosine: f64) -> f64 {
    if cosine.abs() < RIGHT_ANGLE_COSINE { 0.0 } else { cosine }
}
