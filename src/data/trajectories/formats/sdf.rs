//! SDF and MOL files of both versions, which the `sdfrust` crate decodes. Each molecule is a frame.

use super::quiet_panics::catch_quietly;
use super::text::Text;
use crate::data::atoms::mass_of_symbol;
use crate::data::trajectories::frame::{ANGSTROM, Frame, FrameReader, cut_short, damaged};
use std::io;

/// These lines end the atoms and bonds of a molecule, and then its data.
const END_OF_BONDS: &str = "M  END";
const END_OF_MOLECULE: &str = "$$$$";
/// The lines before the counts are a name, the program, and a comment.
const HEADER_LINES: usize = 3;
const MOST_BYTES: usize = 100_000_000;

pub struct Sdf {
    pub text: Text,
}

impl Sdf {
    /// The lines of the next molecule up to the end of its bonds. There are none at the end of the file.
    fn read_record(&mut self) -> io::Result<Option<String>> {
        let mut record = String::new();
        let mut line_count = 0;
        let mut is_whole = false;
        while let Some(line) = self.text.line()? {
            line_count += 1;
            if line.starts_with(END_OF_MOLECULE) && line_count > HEADER_LINES {
                is_whole = true;
                break;
            }
            if !is_whole {
                record += &line;
                record.push('\n');
            }
            is_whole |= line.starts_with(END_OF_BONDS);
            if record.len() > MOST_BYTES {
                return Err(damaged(format!("a molecule is past the limit of {MOST_BYTES} bytes")));
            }
        }
        if record.trim().is_empty() {
            return Ok(None);
        }
        if is_whole { Ok(Some(record)) } else { Err(cut_short()) }
    }
}

impl FrameReader for Sdf {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        let Some(record) = self.read_record()? else { return Ok(None) };
        let molecule = match catch_quietly(|| sdfrust::parse_sdf_auto_string(&record)) {
            Some(Ok(molecule)) => molecule,
            Some(Err(cause)) => return Err(damaged(cause.to_string())),
            None => return Err(damaged("it cannot be decoded")),
        };
        let is_flat = molecule.atoms.iter().all(|atom| atom.z == 0.0);
        if is_flat && molecule.program_line.is_some_and(|line| line.contains("2D")) {
            return Err(damaged("it is a drawing in two dimensions, and needs coordinates in three"));
        }
        Ok(Some(Frame {
            positions: molecule.atoms.iter().map(|atom| [atom.x, atom.y, atom.z]).collect(),
            masses: molecule.atoms.iter().map(|atom| mass_of_symbol(&atom.element)).collect(),
            bonds: molecule.bonds.iter().map(|bond| [bond.atom1 + 1, bond.atom2 + 1]).collect(),
            length_unit: Some(ANGSTROM),
            ..Frame::default()
        }))
    }
}
