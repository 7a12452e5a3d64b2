//! GROMACS's text format, GRO. A frame has a title, the number of atoms, a line for each atom, and the box.

use super::text::{Text, field_at, numbers_in, time_in};
use crate::data::atoms::Name;
use crate::data::trajectories::frame::{Frame, FrameReader, NANOMETRE, cut_short, rectangular_cell};
use std::io;
use std::ops::Range;

/// The places on the line of an atom, in bytes.
const RESIDUE_NUMBER: Range<usize> = 0..5;
const RESIDUE_NAME: Range<usize> = 5..10;
const ATOM_NAME: Range<usize> = 10..15;
const POSITION_START: usize = 20;
const USUAL_COORDINATE_WIDTH: usize = 8;

pub struct Gro {
    pub text: Text,
}

impl FrameReader for Gro {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        let Some(title) = self.text.line()? else { return Ok(None) };
        let Some(count_line) = self.text.filled_line()? else {
            // Blank lines at the end of a file begin no frame.
            return if title.is_empty() { Ok(None) } else { Err(cut_short()) };
        };
        let mut frame = Frame { time: time_in(&title), length_unit: Some(NANOMETRE), ..Frame::default() };
        for _ in 0..self.text.number_of_atoms(&count_line)? {
            let line = self.text.needed_line()?;
            let width = coordinate_width(&line);
            frame.positions.push(self.text.three_numbers(
                &line,
                POSITION_START,
                width,
                "an atom, with its position",
            )?);
            frame.names.push(name_of_atom(&line));
        }
        let box_line = self.text.needed_line()?;
        frame.cell = match numbers_in(&box_line)[..] {
            [a, b, c] => rectangular_cell(a, b, c),
            // These are the components of the box vectors a, b and c. The file has the diagonal first.
            [ax, by, cz, ay, az, bx, bz, cx, cy] => [ax, ay, az, bx, by, bz, cx, cy, cz],
            _ => return Err(self.text.lacks("the box")),
        };
        Ok(Some(frame))
    }
}

/// The width of a coordinate in bytes. It varies with the precision, and shows in the distance between the first two
/// decimal points.
fn coordinate_width(line: &str) -> usize {
    let mut points = (POSITION_START..line.len()).filter(|&place| line.as_bytes()[place] == b'.');
    if let Some(first) = points.next()
        && let Some(second) = points.next()
    {
        return second - first;
    }
    USUAL_COORDINATE_WIDTH
}

fn name_of_atom(line: &str) -> Name {
    Name {
        atom: field_at(line, ATOM_NAME).into(),
        residue: field_at(line, RESIDUE_NAME).into(),
        residue_number: field_at(line, RESIDUE_NUMBER).parse().unwrap_or(0),
        ..Name::default()
    }
}
