//! DCD files, as CHARMM, LAMMPS, NAMD and OpenMM write them. They disagree on the unit of time, so frames have only
//! their steps.
//!
//! A file is a series of Fortran records, of *words* of four bytes. Three records open it: a header, a title and the
//! number of atoms. If some atoms are fixed, a fourth lists the free ones, and frames after the first have only those.
//! Each frame has a record for its box, if any, and one each for all x, all y and all z.

use crate::data::trajectories::frame::{
    ANGSTROM, Frame, FrameReader, atom_count, cell_from_cosines, cell_from_degrees, damaged, read_more,
};
use nalgebra::Matrix3;
use std::io::{self, BufRead};
use std::ops::RangeInclusive;

const WORD_BYTES: usize = 4;
const HEADER_BYTES: usize = 84;
/// The places of some words in the header.
const FIRST_STEP_WORD: usize = 2;
const INTERVAL_WORD: usize = 3;
const FIXED_ATOMS_WORD: usize = 9;
const HAS_CELL_WORD: usize = 11;
const FOURTH_DIMENSION_WORD: usize = 12;
const CHARMM_VERSION_WORD: usize = 20;
/// Other programs claim to be version 24 of CHARMM. From this version on, its box is a symmetric matrix.
const FIRST_VERSION_WITH_MATRIX: i64 = 26;
/// Entries beside the diagonal that are smaller than this share of those on it are no angles, in such a version.
const LARGEST_TILT: f64 = 0.6;
/// A box is six numbers in double precision.
const CELL_BYTES: usize = 6 * size_of::<f64>();
/// The angles that a box may have.
const PLAUSIBLE_DEGREES: RangeInclusive<f64> = 20.0..=160.0;

pub struct Dcd<File> {
    records: Records<File>,
    atoms: usize,
    version: i64,
    has_cell: bool,
    has_fourth_dimension: bool,
    /// The indices of the atoms that move, if some do not, and then the positions of all in the first frame.
    free_atoms: Option<Vec<usize>>,
    first_positions: Option<Vec<[f64; 3]>>,
    next_step: i64,
    /// The steps from frame to frame.
    interval: i64,
}

/// A record has its length in bytes before and after it. The compiler and the machine decide on the form of that.
struct Records<File> {
    file: File,
    length_bytes: usize,
    is_big_endian: bool,
}

impl<File: BufRead> Dcd<File> {
    /// Reads the records that come before the frames.
    pub fn open(file: File) -> io::Result<Self> {
        let mut records = Records::open(file)?;
        let header = records.read(Some(HEADER_BYTES))?;
        if !header.starts_with(b"CORD") {
            return Err(damaged("it has velocities, and no positions"));
        }
        let header = records.integers(&header);
        let _title = records.read(None)?;
        let atoms_record = records.read(Some(WORD_BYTES))?;
        let atoms = atom_count(records.integers(&atoms_record)[0])?;
        let free_atoms = if header[FIXED_ATOMS_WORD] != 0 { Some(read_free_atoms(&mut records, atoms)?) } else { None };
        // Only in the flavour of CHARMM, which most programs write, does the header tell of a box or a fourth
        // dimension.
        let version = header[CHARMM_VERSION_WORD];
        Ok(Self {
            records,
            atoms,
            version,
            has_cell: version != 0 && header[HAS_CELL_WORD] != 0,
            has_fourth_dimension: version != 0 && header[FOURTH_DIMENSION_WORD] != 0,
            free_atoms,
            first_positions: None,
            next_step: header[FIRST_STEP_WORD],
            interval: header[INTERVAL_WORD],
        })
    }

    /// The positions that the next frame lists.
    fn read_positions(&mut self, count: usize) -> io::Result<Vec<[f64; 3]>> {
        let mut positions = Vec::new();
        for axis in 0..3 {
            let record = self.records.read(Some(WORD_BYTES * count))?;
            // Memory is taken only now that the file has shown that it holds so many atoms.
            positions.resize(count, [0.0; 3]);
            for (position, word) in positions.iter_mut().zip(self.records.little_endian(&record)) {
                position[axis] = f32::from_le_bytes(word).into();
            }
        }
        if self.has_fourth_dimension {
            self.records.read(Some(WORD_BYTES * count))?;
        }
        Ok(positions)
    }
}

impl<File: BufRead> FrameReader for Dcd<File> {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        if self.records.file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut frame = Frame { length_unit: Some(ANGSTROM), ..Frame::default() };
        // Programs that convert trajectories write an interval of 1, whatever it was.
        frame.step = (self.interval > 1).then_some(self.next_step);
        self.next_step += self.interval;
        if self.has_cell {
            let record = self.records.read(Some(CELL_BYTES))?;
            let numbers: Vec<f64> = self.records.little_endian(&record).map(f64::from_le_bytes).collect();
            frame.cell = cell_of(numbers.try_into().expect("the record has their length"), self.version)?;
        }
        if let Some(first_positions) = self.first_positions.clone() {
            let moved = self.read_positions(self.free_atoms.as_ref().map_or(0, Vec::len))?;
            frame.positions = first_positions;
            for (&atom, position) in self.free_atoms.iter().flatten().zip(moved) {
                frame.positions[atom] = position;
            }
        } else {
            frame.positions = self.read_positions(self.atoms)?;
            self.first_positions = self.free_atoms.as_ref().map(|_| frame.positions.clone());
        }
        Ok(Some(frame))
    }
}

fn read_free_atoms(records: &mut Records<impl BufRead>, atoms: usize) -> io::Result<Vec<usize>> {
    let record = records.read(None)?;
    let numbers = records.integers(&record);
    if numbers.iter().any(|number| !(1..=atoms as i64).contains(number)) {
        return Err(damaged("its list of free atoms is damaged"));
    }
    Ok(numbers.into_iter().map(|number| number as usize - 1).collect())
}

impl<File: BufRead> Records<File> {
    /// Tells the form of the lengths from the first one, which is that of the header.
    fn open(mut file: File) -> io::Result<Self> {
        const LENGTH: u8 = HEADER_BYTES as u8;
        let (length_bytes, is_big_endian) = match file.fill_buf()? {
            [LENGTH, 0, 0, 0, 0, 0, 0, 0, ..] => (8, false),
            [0, 0, 0, 0, 0, 0, 0, LENGTH, ..] => (8, true),
            [0, 0, 0, LENGTH, ..] => (4, true),
            _ => (4, false),
        };
        Ok(Self { file, length_bytes, is_big_endian })
    }

    /// The contents of the next record.
    fn read(&mut self, expected_length: Option<usize>) -> io::Result<Vec<u8>> {
        let length = self.read_length()?;
        if expected_length.is_some_and(|expected| length != expected) {
            return Err(damaged("a record has another length than in a DCD file"));
        }
        let mut contents = Vec::new();
        read_more(&mut self.file, length, &mut contents)?;
        if self.read_length()? != length {
            return Err(damaged("a record does not end where it should"));
        }
        Ok(contents)
    }

    fn read_length(&mut self) -> io::Result<usize> {
        let mut bytes = Vec::new();
        read_more(&mut self.file, self.length_bytes, &mut bytes)?;
        if !self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes.into_iter().fold(0, |length, byte| length << u8::BITS | usize::from(byte)))
    }

    /// The bytes of each number in a record, with the least significant first.
    fn little_endian<const SIZE: usize>(&self, record: &[u8]) -> impl Iterator<Item = [u8; SIZE]> {
        record.as_chunks::<SIZE>().0.iter().copied().map(|mut bytes| {
            if self.is_big_endian {
                bytes.reverse();
            }
            bytes
        })
    }

    fn integers(&self, record: &[u8]) -> Vec<i64> {
        self.little_endian(record).map(|word| i32::from_le_bytes(word).into()).collect()
    }
}

/// The box vectors from the lower triangle of a symmetric matrix. Programs other than CHARMM put the lengths on its
/// diagonal, and the angles or their cosines beside it.
fn cell_of(triangle: [f64; 6], version: i64) -> io::Result<[f64; 9]> {
    let [a, gamma, b, beta, alpha, c] = triangle;
    let angles = [alpha, beta, gamma];
    let matrix = [a, gamma, beta, gamma, b, alpha, beta, alpha, c];
    let may_be_matrix = Matrix3::from_row_slice(&matrix).cholesky().is_some();
    let may_be_degrees = angles.iter().all(|angle| PLAUSIBLE_DEGREES.contains(angle));
    let is_slightly_tilted = angles.iter().all(|entry| entry.abs() < LARGEST_TILT * a.min(b).min(c));
    if may_be_matrix && version >= FIRST_VERSION_WITH_MATRIX && (is_slightly_tilted || !may_be_degrees) {
        Ok(matrix)
    } else if angles.iter().all(|angle| angle.abs() <= 1.0) {
        Ok(cell_from_cosines([a, b, c], angles))
    } else if may_be_degrees {
        Ok(cell_from_degrees([a, b, c], angles))
    } else if may_be_matrix {
        Ok(matrix)
    } else {
        Err(damaged("its box is neither lengths and angles nor a matrix"))
    }
}
