//! GROMACS's trajectories in full precision, TRR.
//!
//! A frame opens with a header of integers, each a word of four bytes. Then come its numbers, all in single or all in
//! double precision: the time, lambda, and six *parts*. Those are the box, the virial, the pressure, the positions, the
//! velocities and the forces. The header gives the bytes of each part, which are 0 if the frame lacks it.

use super::xdr::{WORD_BYTES, as_written, integer};
use crate::data::trajectories::frame::{Frame, FrameReader, NANOMETRE, NO_CELL, atom_count, damaged, read_more};
use std::io::{self, BufRead};
use std::ops::Range;

const HEADER_WORDS: usize = 19;
/// The first word of each frame.
const MAGIC: i64 = 1993;
const SIGNATURE: &[u8] = b"GMX_trn_file";
const SIGNATURE_BYTES: Range<usize> = 12..24;
const ATOMS_WORD: usize = 16;
/// The words that give the bytes of the six parts.
const SIZE_WORDS: [usize; 6] = [8, 9, 10, 13, 14, 15];
/// The places of two of the parts among the six.
const BOX: usize = 0;
const POSITIONS: usize = 3;
/// The bytes of a number in either precision.
const SINGLE: usize = 4;
const DOUBLE: usize = 8;

pub struct Trr<File> {
    pub file: File,
}

/// Where the numbers are in the bytes that follow a header.
struct Layout {
    number_bytes: usize,
    part_bytes: [usize; 6],
}

impl<File: BufRead> FrameReader for Trr<File> {
    /// Frames that have only velocities or forces are passed over.
    fn read(&mut self) -> io::Result<Option<Frame>> {
        while !self.file.fill_buf()?.is_empty() {
            let layout = read_header(&mut self.file)?;
            let mut bytes = Vec::new();
            read_more(&mut self.file, layout.total_bytes(), &mut bytes)?;
            if layout.part_bytes[POSITIONS] > 0 {
                return Ok(Some(layout.frame(&bytes)));
            }
        }
        Ok(None)
    }
}

/// Reads and checks the header of a frame, and works out from it where the frame's numbers are.
fn read_header(file: &mut impl BufRead) -> io::Result<Layout> {
    let mut header = Vec::new();
    read_more(file, HEADER_WORDS * WORD_BYTES, &mut header)?;
    if integer(&header, 0) != MAGIC || &header[SIGNATURE_BYTES] != SIGNATURE {
        return Err(damaged("it does not begin as in a TRR file"));
    }
    let atoms = atom_count(integer(&header, ATOMS_WORD))?;
    let part_bytes = SIZE_WORDS.map(|word| integer(&header, word).unsigned_abs() as usize);
    // The precision is not stated, but shows in the bytes that the parts take for their numbers. The first three parts
    // are 3 by 3 matrices, and the others have a vector for each atom.
    let part_numbers = [9, 9, 9, 3 * atoms, 3 * atoms, 3 * atoms];
    for number_bytes in [SINGLE, DOUBLE] {
        let mut parts = part_bytes.iter().zip(part_numbers);
        if parts.all(|(&bytes, numbers)| bytes == 0 || bytes == number_bytes * numbers) {
            return Ok(Layout { number_bytes, part_bytes });
        }
    }
    Err(damaged("its parts do not fit its number of atoms"))
}

impl Layout {
    /// The byte at which a part starts: after the time, lambda and the parts before it.
    fn start_of(&self, part: usize) -> usize {
        2 * self.number_bytes + self.part_bytes[..part].iter().sum::<usize>()
    }

    fn total_bytes(&self) -> usize {
        self.start_of(self.part_bytes.len())
    }

    /// Makes a frame of the bytes that follow its header.
    fn frame(&self, bytes: &[u8]) -> Frame {
        let mut time = self.numbers(&bytes[..self.number_bytes])[0];
        if self.number_bytes == SINGLE {
            // This gives 0.1 as the user wrote it, and not 0.10000000149.
            time = as_written(time as f32);
        }
        let coordinates = self.numbers_of_part(POSITIONS, bytes);
        let (positions, _) = coordinates.as_chunks::<3>();
        let cell = self.numbers_of_part(BOX, bytes).try_into().unwrap_or(NO_CELL);
        Frame {
            time: Some(time),
            positions: positions.to_vec(),
            cell,
            length_unit: Some(NANOMETRE),
            ..Frame::default()
        }
    }

    fn numbers_of_part(&self, part: usize, bytes: &[u8]) -> Vec<f64> {
        let start = self.start_of(part);
        self.numbers(&bytes[start..start + self.part_bytes[part]])
    }

    /// Decodes big-endian numbers in the precision of the frame.
    fn numbers(&self, bytes: &[u8]) -> Vec<f64> {
        if self.number_bytes == SINGLE {
            let (numbers, _) = bytes.as_chunks::<SINGLE>();
            numbers.iter().map(|&number| f64::from(f32::from_be_bytes(number))).collect()
        } else {
            let (numbers, _) = bytes.as_chunks::<DOUBLE>();
            numbers.iter().map(|&number| f64::from_be_bytes(number)).collect()
        }
    }
}
