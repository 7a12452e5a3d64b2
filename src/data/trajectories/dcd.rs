//! DCD files, as LAMMPS, NAMD and OpenMM write them. They disagree on the unit of time, so frames have none.
//!
//! A file is a series of Fortran records, of little-endian *words* of four bytes. Three records open it: a header, a
//! title and the number of atoms. Each frame then has one for its box, if any, and one each for all x, all y and all z.

use super::frame::{ANGSTROM, Frame, FrameReader, atom_count, cell_from_cosines, damaged, read_more};
use std::io::{self, BufRead};
use std::ops::RangeInclusive;

const WORD_BYTES: usize = 4;
const HEADER_BYTES: usize = 84;
/// The places of some words in the header.
const FIXED_ATOMS_WORD: usize = 9;
const HAS_CELL_WORD: usize = 11;
const FOURTH_DIMENSION_WORD: usize = 12;
const CHARMM_VERSION_WORD: usize = 20;
/// A box is six numbers in double precision.
const CELL_BYTES: usize = 6 * size_of::<f64>();
/// The angles that a box may have.
const PLAUSIBLE_DEGREES: RangeInclusive<f64> = 30.0..=150.0;

pub struct Dcd<File> {
    file: File,
    atoms: usize,
    has_cell: bool,
}

impl<File: BufRead> Dcd<File> {
    /// Reads the records that come before the frames.
    pub fn open(mut file: File) -> io::Result<Self> {
        let header = read_record(&mut file, Some(HEADER_BYTES))?;
        // Only in the flavour of CHARMM, which most programs write, does the header tell of a box or a fourth
        // dimension.
        let is_charmm = integer(&header, CHARMM_VERSION_WORD) != 0;
        let has_cell = is_charmm && integer(&header, HAS_CELL_WORD) != 0;
        let has_fourth_dimension = is_charmm && integer(&header, FOURTH_DIMENSION_WORD) != 0;
        let has_fixed_atoms = integer(&header, FIXED_ATOMS_WORD) != 0;
        let has_coordinates = header.starts_with(b"CORD");
        if !has_coordinates || has_fixed_atoms || has_fourth_dimension {
            return Err(damaged("it has velocities, fixed atoms or a fourth dimension"));
        }
        let _title = read_record(&mut file, None)?;
        let atoms_record = read_record(&mut file, Some(WORD_BYTES))?;
        let atoms = atom_count(integer(&atoms_record, 0))?;
        Ok(Self { file, atoms, has_cell })
    }
}

impl<File: BufRead> FrameReader for Dcd<File> {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        if self.file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut frame = Frame { length_unit: Some(ANGSTROM), ..Frame::default() };
        if self.has_cell {
            frame.cell = cell_of_record(&read_record(&mut self.file, Some(CELL_BYTES))?)?;
        }
        for axis in 0..3 {
            let record = read_record(&mut self.file, Some(WORD_BYTES * self.atoms))?;
            // Memory is taken only now that the file has shown that it holds so many atoms.
            frame.positions.resize(self.atoms, [0.0; 3]);
            let (words, _) = record.as_chunks::<WORD_BYTES>();
            for (position, &word) in frame.positions.iter_mut().zip(words) {
                position[axis] = f32::from_le_bytes(word).into();
            }
        }
        Ok(Some(frame))
    }
}

/// The integer in the word with this position.
fn integer(bytes: &[u8], word: usize) -> i64 {
    let (words, _) = bytes.as_chunks::<WORD_BYTES>();
    i32::from_le_bytes(words[word]).into()
}

/// The contents of a Fortran record, which has its length in bytes before and after them.
fn read_record(file: &mut impl BufRead, expected_length: Option<usize>) -> io::Result<Vec<u8>> {
    let mut length_before = Vec::new();
    read_more(file, WORD_BYTES, &mut length_before)?;
    let length = integer(&length_before, 0).unsigned_abs() as usize;
    if expected_length.is_some_and(|expected| length != expected) {
        return Err(damaged("a record has another length than in a little-endian DCD file"));
    }
    let mut contents = Vec::new();
    read_more(file, length, &mut contents)?;
    let mut length_after = Vec::new();
    read_more(file, WORD_BYTES, &mut length_after)?;
    if length_after != length_before {
        return Err(damaged("a record does not end where it should"));
    }
    Ok(contents)
}

/// The box vectors from a record with the lengths a, b and c and the angles alpha, beta and gamma.
fn cell_of_record(record: &[u8]) -> io::Result<[f64; 9]> {
    let (numbers, _) = record.as_chunks::<{ size_of::<f64>() }>();
    let [a, gamma, b, beta, alpha, c] = std::array::from_fn(|place| f64::from_le_bytes(numbers[place]));
    // Some programs write cosines and others degrees. CHARMM writes a symmetric matrix, with entries of neither.
    let angles = [alpha, beta, gamma];
    let cosines = if angles.iter().all(|angle| angle.abs() <= 1.0) {
        angles
    } else if angles.iter().all(|angle| PLAUSIBLE_DEGREES.contains(angle)) {
        angles.map(|angle| angle.to_radians().cos())
    } else {
        return Err(damaged("its box is not given by lengths and angles"));
    };
    Ok(cell_from_cosines([a, b, c], cosines))
}
