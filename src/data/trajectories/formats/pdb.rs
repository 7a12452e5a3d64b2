//! PDB files. Each line is a *record*, whose kind is its first word and whose fields have fixed places.

use super::crystals::{Locations, may_be_box};
use super::text::{Text, field_at, time_in};
use crate::data::atoms::{Name, mass_of_symbol};
use crate::data::trajectories::frame::{
    ANGSTROM, Frame, FrameReader, NO_CELL, atom_count, cell_from_degrees, cut_short,
};
use std::io;
use std::ops::Range;

/// The place of a record's kind, in bytes.
const KIND: Range<usize> = 0..6;

/// The places in the record of an atom.
const ATOM_NAME: Range<usize> = 12..16;
const ALTERNATIVE_LOCATION: Range<usize> = 16..17;
const RESIDUE_NAME: Range<usize> = 17..21;
const CHAIN: Range<usize> = 21..22;
const RESIDUE_NUMBER: Range<usize> = 22..26;
const INSERTION: Range<usize> = 26..27;
const POSITION_START: usize = 30;
const COORDINATE_WIDTH: usize = 8;
const ELEMENT: Range<usize> = 76..78;

/// The places in the record of the box.
const LENGTHS_START: usize = 6;
const LENGTH_WIDTH: usize = 9;
const ANGLES_START: usize = 33;
const ANGLE_WIDTH: usize = 7;
const SPACE_GROUP: Range<usize> = 55..66;

pub struct Pdb {
    text: Text,
    /// The latest box. A file may give it once for all frames.
    cell: [f64; 9],
}

impl Pdb {
    pub fn new(text: Text) -> Self {
        Self { text, cell: NO_CELL }
    }

    /// The three box vectors, from the lengths and angles of a `CRYST1` record.
    fn read_cell(&self, line: &str) -> io::Result<[f64; 9]> {
        let lengths = self.text.three_numbers(line, LENGTHS_START, LENGTH_WIDTH, "the lengths of the cell")?;
        let degrees = self.text.three_numbers(line, ANGLES_START, ANGLE_WIDTH, "the angles of the cell")?;
        // Some programs put the number of molecules so early that it falls into this place.
        let space_group = field_at(line, SPACE_GROUP).split("  ").next().unwrap_or_default();
        Ok(if may_be_box(space_group) { cell_from_degrees(lengths, degrees) } else { NO_CELL })
    }

    /// Adds to the frame the position, the name and the element's mass in an `ATOM` or `HETATM` record.
    fn add_atom(&self, line: &str, name: Name, frame: &mut Frame) -> io::Result<()> {
        // The file states no number of atoms, so the limit is checked as they come.
        atom_count(frame.positions.len() as i64 + 1)?;
        let position = self.text.three_numbers(line, POSITION_START, COORDINATE_WIDTH, "an atom, with its position")?;
        frame.positions.push(position);
        frame.names.push(name);
        frame.masses.push(mass_of_symbol(field_at(line, ELEMENT)));
        Ok(())
    }
}

fn name_of_atom(line: &str) -> Name {
    Name {
        atom: field_at(line, ATOM_NAME).into(),
        residue: field_at(line, RESIDUE_NAME).into(),
        residue_number: field_at(line, RESIDUE_NUMBER).parse().unwrap_or(0),
        // Some programs let a fifth digit of the number run into this place.
        insertion: field_at(line, INSERTION).trim_matches(char::is_numeric).into(),
        chain: field_at(line, CHAIN).into(),
    }
}

impl FrameReader for Pdb {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        let mut frame = Frame { length_unit: Some(ANGSTROM), cell: self.cell, ..Frame::default() };
        let mut locations = Locations::default();
        let mut has_opened_model = false;
        while let Some(line) = self.text.line()? {
            match field_at(&line, KIND) {
                "END" | "ENDMDL" if !frame.positions.is_empty() => return Ok(Some(frame)),
                "MODEL" => has_opened_model = true,
                "TITLE" | "REMARK" => frame.time = time_in(&line).or(frame.time),
                "CRYST1" => {
                    self.cell = self.read_cell(&line)?;
                    frame.cell = self.cell;
                }
                kind if kind.starts_with("ATOM") || kind == "HETATM" => {
                    let name = name_of_atom(&line);
                    if locations.keeps(&name, field_at(&line, ALTERNATIVE_LOCATION)) {
                        self.add_atom(&line, name, &mut frame)?;
                    }
                }
                _ => {}
            }
        }
        // A single structure may end without END, but a model of a trajectory may not.
        if has_opened_model {
            return Err(cut_short());
        }
        if frame.positions.is_empty() { Ok(None) } else { Ok(Some(frame)) }
    }
}
