//! Structures and trajectories in text: GRO, PDB and XYZ.

use super::frame::{ANGSTROM, Frame, atom_count, cell_from_cosines, damaged};
use crate::data::atoms::{Name, mass_of_symbol};
use crate::data::tables::Lines;
use std::io::{self, ErrorKind};

pub struct Text {
    lines: Lines,
    line_number: usize,
    /// Whether the last line had no newline, so that a number at its end may have lost digits.
    is_cut: bool,
    /// A PDB file may give its box once for all frames.
    cell: [f64; 9],
}

fn column(line: &str, start: usize, width: usize) -> &str {
    line.get(start..line.len().min(start + width)).unwrap_or_default().trim()
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split_whitespace().map(|word| word.parse().ok()).collect()
}

/// GROMACS writes the time into the title.
fn time_in(title: &str) -> Option<f64> {
    title.rsplit_once(" t=")?.1.split_whitespace().next()?.parse().ok().filter(|time: &f64| time.is_finite())
}

impl Text {
    pub fn new(lines: Lines) -> Self {
        Self { lines, line_number: 0, is_cut: false, cell: [0.0; 9] }
    }

    fn line(&mut self) -> io::Result<Option<String>> {
        let mut bytes = Vec::new();
        if !self.lines.read(&mut bytes).map_err(io::Error::other)? {
            return Ok(None);
        }
        (self.line_number, self.is_cut) = (self.line_number + 1, !bytes.ends_with(b"\n"));
        Ok(Some(String::from_utf8_lossy(&bytes).replace(['\u{a0}', '\u{feff}'], " ").trim_end().into()))
    }

    fn needed_line(&mut self) -> io::Result<String> {
        self.line()?.ok_or(ErrorKind::UnexpectedEof.into())
    }

    fn filled_line(&mut self) -> io::Result<Option<String>> {
        std::iter::from_fn(|| self.line().transpose())
            .find(|line| !line.as_ref().is_ok_and(String::is_empty))
            .transpose()
    }

    fn expect<T>(&self, value: Option<T>, what: &str) -> io::Result<T> {
        let wrong = || damaged(format!("line {} should have {what}", self.line_number));
        value.ok_or_else(|| if self.is_cut { ErrorKind::UnexpectedEof.into() } else { wrong() })
    }

    /// Three numbers in columns of one width.
    fn position(&self, line: &str, start: usize, width: usize) -> io::Result<[f64; 3]> {
        let [x, y, z] = [0, 1, 2].map(|axis| line.get(start + axis * width..)?.get(..width)?.trim().parse().ok());
        self.expect(x.zip(y).zip(z).map(|((x, y), z)| [x, y, z]), "an atom, with its position in the usual columns")
    }

    pub fn read_gro(&mut self) -> io::Result<Option<Frame>> {
        let Some(title) = self.line()? else { return Ok(None) };
        let count = match self.filled_line()? {
            None if title.is_empty() => return Ok(None),
            line => line.ok_or(ErrorKind::UnexpectedEof)?,
        };
        let mut frame = Frame { time: time_in(&title), length_unit: Some(1.0), ..Frame::default() };
        for _ in 0..atom_count(self.expect(count.trim().parse().ok(), "the number of atoms")?)? {
            let line = self.needed_line()?;
            // The precision may be any, and shows in the distance between decimal points.
            let mut points = line.match_indices('.').map(|point| point.0).filter(|&place| place >= 20);
            let width = points.next().zip(points.next()).map_or(8, |(first, second)| second - first);
            frame.positions.push(self.position(&line, 20, width)?);
            let (atom, residue) = (column(&line, 10, 5).into(), column(&line, 5, 5).into());
            frame.names.push(Name { atom, residue, residue_number: column(&line, 0, 5).parse().unwrap_or(0) });
        }
        let line = self.needed_line()?;
        let cell = match numbers(&line).unwrap_or_default()[..] {
            [a, b, c] => Some([a, 0.0, 0.0, 0.0, b, 0.0, 0.0, 0.0, c]),
            [ax, by, cz, ay, az, bx, bz, cx, cy] => Some([ax, ay, az, bx, by, bz, cx, cy, cz]),
            _ => None,
        };
        Ok(Some(Frame { cell: self.expect(cell, "the box")?, ..frame }))
    }

    pub fn read_pdb(&mut self) -> io::Result<Option<Frame>> {
        let (mut frame, mut first_location) = (Frame { length_unit: Some(ANGSTROM), ..Frame::default() }, None);
        let mut is_open = false;
        while let Some(line) = self.line()? {
            match column(&line, 0, 6) {
                "END" | "ENDMDL" if !frame.positions.is_empty() => return Ok(Some(Frame { cell: self.cell, ..frame })),
                "MODEL" => is_open = true,
                "TITLE" | "REMARK" => frame.time = time_in(&line).or(frame.time),
                "CRYST1" => {
                    let (lengths, angles) = (self.position(&line, 6, 9)?, self.position(&line, 33, 7)?);
                    // A structure without a crystal has a box of 1 angstrom.
                    let lengths = if lengths == [1.0; 3] { [0.0; 3] } else { lengths };
                    self.cell = cell_from_cosines(lengths, angles.map(|angle| angle.to_radians().cos()));
                }
                record if record.starts_with("ATOM") || record == "HETATM" => {
                    // Of the alternative locations of an atom, only the first is kept.
                    let location = column(&line, 16, 1);
                    if !location.is_empty() && first_location.get_or_insert(location.to_owned()) != location {
                        continue;
                    }
                    atom_count(frame.positions.len() as i64 + 1)?;
                    frame.positions.push(self.position(&line, 30, 8)?);
                    let (atom, residue) = (column(&line, 12, 4).into(), column(&line, 17, 4).into());
                    frame.names.push(Name { atom, residue, residue_number: column(&line, 22, 4).parse().unwrap_or(0) });
                    frame.masses.push(mass_of_symbol(column(&line, 76, 2)));
                }
                _ => {}
            }
        }
        if is_open {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        Ok((!frame.positions.is_empty()).then_some(Frame { cell: self.cell, ..frame }))
    }

    pub fn read_xyz(&mut self) -> io::Result<Option<Frame>> {
        let Some(count) = self.filled_line()? else { return Ok(None) };
        let count = atom_count(self.expect(count.trim().parse().ok(), "the number of atoms")?)?;
        let (comment, mut frame) = (self.needed_line()?, Frame::default());
        match numbers(&comment).unwrap_or_default()[..] {
            [a, b, c] => frame.cell = [a, 0.0, 0.0, 0.0, b, 0.0, 0.0, 0.0, c],
            ref vectors if vectors.len() == 9 => frame.cell.copy_from_slice(vectors),
            _ => frame.length_unit = Some(ANGSTROM),
        }
        if let Some((_, rest)) = comment.split_once("Lattice=\"") {
            let vectors = rest.split_once('"').and_then(|(vectors, _)| numbers(vectors)?.try_into().ok());
            let is_open = comment.contains("pbc=\"F F F\"");
            frame.cell = if is_open { [0.0; 9] } else { self.expect(vectors, "nine numbers in its lattice")? };
        }
        for _ in 0..count {
            let line = self.needed_line()?;
            let words = Vec::from_iter(line.split_whitespace());
            let position = words.get(1..4).and_then(|words| numbers(&words.join(" "))?.try_into().ok());
            frame.positions.push(self.expect(position, "an element and a position")?);
            frame.masses.push(mass_of_symbol(words[0]));
        }
        Ok(Some(frame))
    }
}
