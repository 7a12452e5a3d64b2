//! DCD files, as LAMMPS, NAMD and OpenMM write them. They disagree on the unit of time, so frames have none.

use super::frame::{ANGSTROM, Frame, atom_count, cell_from_cosines, damaged, read_more};
use std::io::{self, BufRead};

pub struct Dcd<File> {
    file: File,
    atoms: usize,
    has_cell: bool,
}

fn integer(bytes: &[u8], word: usize) -> i64 {
    i32::from_le_bytes(bytes.as_chunks().0[word]).into()
}

/// A record of Fortran, which has its length before and after it.
fn record(file: &mut impl BufRead, expected: Option<usize>) -> io::Result<Vec<u8>> {
    let (mut marks, mut bytes) = (Vec::new(), Vec::new());
    read_more(file, 4, &mut marks)?;
    let length = integer(&marks, 0).unsigned_abs() as usize;
    if expected.is_some_and(|expected| length != expected) {
        return Err(damaged("a record has another length than in a little-endian DCD file"));
    }
    read_more(file, length, &mut bytes)?;
    read_more(file, 4, &mut marks)?;
    if marks[..4] == marks[4..] { Ok(bytes) } else { Err(damaged("a record does not end where it should")) }
}

impl<File: BufRead> Dcd<File> {
    pub fn open(mut file: File) -> io::Result<Self> {
        let header = record(&mut file, Some(84))?;
        let is_charmm = integer(&header, 20) != 0;
        if !header.starts_with(b"CORD") || integer(&header, 9) != 0 || is_charmm && integer(&header, 12) != 0 {
            return Err(damaged("it has velocities, fixed atoms or a fourth dimension"));
        }
        record(&mut file, None)?;
        let atoms = atom_count(integer(&record(&mut file, Some(4))?, 0))?;
        Ok(Self { file, atoms, has_cell: is_charmm && integer(&header, 11) != 0 })
    }

    pub fn read(&mut self) -> io::Result<Option<Frame>> {
        if self.file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut frame = Frame { length_unit: Some(ANGSTROM), ..Frame::default() };
        if self.has_cell {
            let bytes = record(&mut self.file, Some(48))?;
            let [a, gamma, b, beta, alpha, c] = std::array::from_fn(|at| f64::from_le_bytes(bytes.as_chunks().0[at]));
            // Some programs write cosines and others degrees. CHARMM writes a symmetric matrix, with entries of neither.
            let angles = [alpha, beta, gamma];
            let cosines = if angles.iter().all(|angle| angle.abs() <= 1.0) {
                angles
            } else if angles.iter().all(|angle| (30.0..=150.0).contains(angle)) {
                angles.map(|angle| angle.to_radians().cos())
            } else {
                return Err(damaged("its box is not given by lengths and angles"));
            };
            frame.cell = cell_from_cosines([a, b, c], cosines);
        }
        for axis in 0..3 {
            let bytes = record(&mut self.file, Some(4 * self.atoms))?;
            frame.positions.resize(self.atoms, [0.0; 3]);
            for (position, &word) in frame.positions.iter_mut().zip(bytes.as_chunks().0) {
                position[axis] = f32::from_le_bytes(word).into();
            }
        }
        Ok(Some(frame))
    }
}
