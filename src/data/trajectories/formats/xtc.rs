//! GROMACS's compressed trajectories, XTC. The crate `molly` decodes them.
//!
//! A frame is counted in words of four bytes. Its header has a magic number that tells the version, the number of
//! atoms, the step, the time, the box, and the number of atoms again. Then come the positions.

use super::quiet_panics::catch_quietly;
use super::xdr::{WORD_BYTES, as_written, integer};
use crate::data::trajectories::frame::{Frame, FrameReader, NANOMETRE, atom_count, damaged, read_more};
use std::io::{self, BufRead};

const HEADER_WORDS: usize = 14;
const MAGIC_WORD: usize = 0;
const ATOMS_WORD: usize = 1;
const ATOMS_AGAIN_WORD: usize = 13;
/// The magic numbers are the years of the two versions.
const MAGIC_OF_1995: i64 = 1995;
const MAGIC_OF_2023: i64 = 2023;
/// The positions of up to this many atoms are stored as they are, a word for each coordinate.
const MAX_UNCOMPRESSED_ATOMS: usize = 9;
/// Compressed positions begin with their precision, their six bounds and a first step size.
const COMPRESSION_WORDS: usize = 8;
/// Generous bounds on how well positions can be compressed.
const MAX_ATOMS_PER_BYTE: usize = 16;
const MAX_BYTES_PER_ATOM: usize = 16;
const SPARE_BYTES: usize = 64;

pub struct Xtc<File> {
    pub file: File,
}

impl<File: BufRead> FrameReader for Xtc<File> {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        if self.file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let bytes = bytes_of_frame(&mut self.file)?;
        // The decoder panics at some damage.
        let Some(decoded) = catch_quietly(|| decode(&bytes)).flatten() else {
            return Err(damaged("its positions cannot be decoded"));
        };
        Ok(Some(Frame {
            time: Some(as_written(decoded.time)),
            positions: decoded.coords().map(|position| position.map(f64::from)).collect(),
            cell: decoded.boxvec.map(f64::from),
            length_unit: Some(NANOMETRE),
            ..Frame::default()
        }))
    }
}

fn decode(bytes: &[u8]) -> Option<molly::Frame> {
    let mut frame = molly::Frame::default();
    molly::XTCReader::new(bytes).read_frame(&mut frame).ok()?;
    Some(frame)
}

/// Reads the bytes of the next frame and checks its counts, so that the decoder never sizes its memory by a damaged
/// one. `read_more` appends a number of bytes, and `integer` reads the word at a position.
fn bytes_of_frame(file: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    read_more(file, HEADER_WORDS * WORD_BYTES, &mut bytes)?;
    let magic = integer(&bytes, MAGIC_WORD);
    let stated_atoms = integer(&bytes, ATOMS_WORD);
    let is_known_version = magic == MAGIC_OF_1995 || magic == MAGIC_OF_2023;
    if !is_known_version || stated_atoms != integer(&bytes, ATOMS_AGAIN_WORD) {
        return Err(damaged("it does not begin as in an XTC file"));
    }
    let atoms = atom_count(stated_atoms)?;
    if atoms <= MAX_UNCOMPRESSED_ATOMS {
        read_more(file, 3 * atoms * WORD_BYTES, &mut bytes)?;
        return Ok(bytes);
    }

    // The length of the compressed positions in bytes comes next. Since 2023 it has two words, the high one first.
    let length_words = if magic == MAGIC_OF_1995 { 1 } else { 2 };
    read_more(file, (COMPRESSION_WORDS + length_words) * WORD_BYTES, &mut bytes)?;
    let first_length_word = HEADER_WORDS + COMPRESSION_WORDS;
    let has_high_word = length_words == 2 && integer(&bytes, first_length_word) != 0;
    let low_word = integer(&bytes, first_length_word + length_words - 1);
    let length = usize::try_from(low_word).unwrap_or(0);
    let possible_lengths = atoms / MAX_ATOMS_PER_BYTE..=MAX_BYTES_PER_ATOM * atoms + SPARE_BYTES;
    if has_high_word || !possible_lengths.contains(&length) {
        return Err(damaged("its length does not fit its number of atoms"));
    }
    read_more(file, length.next_multiple_of(WORD_BYTES), &mut bytes)?;
    Ok(bytes)
}
