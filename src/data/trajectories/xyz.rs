//! XYZ files. A frame has the number of atoms, a comment, and a line for each atom with its element and position.
//!
//! PLUMED writes the box in place of the comment, and uses the simulation's unit of length. All others use angstrom.
//! The extended format of ASE has the box within the comment, as `Lattice="..."`.

use super::frame::{ANGSTROM, Frame, FrameReader, NO_CELL, rectangular_cell};
use super::text::{Text, numbers_in};
use crate::data::atoms::mass_of_symbol;
use crate::data::tables::parse_number;
use std::io;

pub struct Xyz {
    pub text: Text,
}

impl FrameReader for Xyz {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        let Some(count_line) = self.text.filled_line()? else { return Ok(None) };
        let atoms = self.text.number_of_atoms(&count_line)?;
        let comment = self.text.needed_line()?;
        let mut frame = Frame::default();
        match cell_of_plumed(&comment) {
            Some(cell) => frame.cell = cell,
            None => frame.length_unit = Some(ANGSTROM),
        }
        let is_not_periodic = comment.contains("pbc=\"F F F\"");
        if let Some((_, after_quote)) = comment.split_once("Lattice=\"") {
            frame.cell = if is_not_periodic { NO_CELL } else { self.read_lattice(after_quote)? };
        }
        for _ in 0..atoms {
            let line = self.text.needed_line()?;
            let Some((element, position)) = element_and_position(&line) else {
                return Err(self.text.lacks("an element and a position"));
            };
            frame.positions.push(position);
            frame.masses.push(mass_of_symbol(element));
        }
        Ok(Some(frame))
    }
}

impl Xyz {
    /// The box vectors, from the text that follows `Lattice="`.
    fn read_lattice(&self, after_quote: &str) -> io::Result<[f64; 9]> {
        if let Some((quoted, _)) = after_quote.split_once('"')
            && let Ok(cell) = numbers_in(quoted).try_into()
        {
            return Ok(cell);
        }
        Err(self.text.lacks("nine numbers in its lattice"))
    }
}

/// The box, if the comment is nothing but three lengths or three vectors.
fn cell_of_plumed(comment: &str) -> Option<[f64; 9]> {
    let numbers = numbers_in(comment);
    match numbers[..] {
        [a, b, c] => Some(rectangular_cell(a, b, c)),
        _ => numbers.try_into().ok(),
    }
}

/// Reads the line of an atom. What follows the position, such as a force, is passed over.
fn element_and_position(line: &str) -> Option<(&str, [f64; 3])> {
    let mut words = line.split_whitespace();
    let element = words.next()?;
    let x = parse_number(words.next()?)?;
    let y = parse_number(words.next()?)?;
    let z = parse_number(words.next()?)?;
    Some((element, [x, y, z]))
}
