//! XYZ files. A frame has the number of atoms, a comment, and a line for each atom with its element and position.
//!
//! Programs fill the comment in their own ways. PLUMED writes the box there, and uses the simulation's unit of length.
//! i-PI states its box and its units. The extended format has keys for the box and the columns. CP2K has the time.

use super::text::{Text, numbers_at, numbers_in};
use crate::data::atoms::{Element, mass_of_symbol};
use crate::data::tables::parse_number;
use crate::data::trajectories::frame::{
    ANGSTROM, BOHR, Frame, FrameReader, NANOMETRE, cell_from_degrees, damaged, rectangular_cell, with_open_edges,
};
use std::io;

/// In ps.
const FEMTOSECOND: f64 = 1e-3;

pub struct Xyz {
    pub text: Text,
}

/// The places of the words on the line of an atom.
struct Columns {
    element: Option<usize>,
    position: [usize; 3],
    /// The atom's number, if the lines may be in another order.
    id: Option<usize>,
}

impl FrameReader for Xyz {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        let Some(count_line) = self.text.filled_line()? else { return Ok(None) };
        let atoms = self.text.number_of_atoms(&count_line)?;
        let comment = self.text.needed_line()?;
        let mut frame = self.frame_of_comment(&comment)?;
        let columns = match value_of_key(&comment, "properties") {
            Some(properties) => {
                columns_of(properties).ok_or_else(|| self.text.lacks("pos:R:3 among its Properties"))?
            }
            None => Columns { element: Some(0), position: [1, 2, 3], id: None },
        };
        let mut ids = Vec::new();
        for _ in 0..atoms {
            let line = self.text.needed_line()?;
            let words: Vec<&str> = line.split_whitespace().collect();
            let position = numbers_at(&words, columns.position);
            frame.positions.push(position.ok_or_else(|| self.text.lacks("an element and a position"))?);
            frame.masses.push(columns.element.and_then(|place| mass_of_label(words.get(place)?)));
            ids.extend(columns.id.and_then(|place| words.get(place)?.parse::<i64>().ok()));
        }
        if ids.len() == atoms {
            frame.sort_by_ids(&ids);
        }
        Ok(Some(frame))
    }
}

impl Xyz {
    /// A frame without atoms, with what the comment says of its box, its unit and its time.
    fn frame_of_comment(&self, comment: &str) -> io::Result<Frame> {
        if let Some(cell) = cell_of_plumed(comment) {
            return Ok(Frame { cell, ..Frame::default() });
        }
        if comment.contains("CELL") && comment.contains("Step:") {
            return self.frame_of_ipi(comment);
        }
        let mut frame = Frame { length_unit: Some(ANGSTROM), ..Frame::default() };
        if let Some(lattice) = value_of_key(comment, "lattice") {
            let numbers = numbers_in(&without_punctuation(lattice)).try_into();
            let cell = numbers.map_err(|_| self.text.lacks("nine numbers in its lattice"))?;
            frame.cell = with_open_edges(cell, value_of_key(comment, "pbc").map_or([true; 3], periodic_edges));
        }
        // CP2K writes "i = 20, time = 10.000, E = -17.1". Others do not say in which unit their time is.
        if comment.trim_start().starts_with("i =") {
            frame.time = number_after(comment, "time =").map(|time| time * FEMTOSECOND);
        }
        // LAMMPS writes "Atoms. Timestep: 20".
        frame.step = number_after(comment, "Timestep:").map(|step| step as i64);
        Ok(frame)
    }

    /// From a comment such as `# CELL(abcABC): 9 9 9 90 90 90 Step: 20 Bead: 0 positions{angstrom} cell{atomic_unit}`.
    fn frame_of_ipi(&self, comment: &str) -> io::Result<Frame> {
        let (before_step, after_step) = comment.split_once("Step:").expect("the caller has seen it");
        let mut length_unit = BOHR;
        let mut unit_of_cell = BOHR;
        for (quantity, unit) in after_step.split_whitespace().filter_map(|word| word.strip_suffix('}')?.split_once('{'))
        {
            match quantity {
                "cell" => unit_of_cell = unit_of_ipi(unit)?,
                "positions" | "x_centroid" => length_unit = unit_of_ipi(unit)?,
                _ => return Err(damaged(format!("it has i-PI's {quantity}, and no positions"))),
            }
        }
        let numbers = before_step.split_once("CELL(abcABC):").map(|(_, after_label)| numbers_in(after_label));
        let Some(&[a, b, c, alpha, beta, gamma]) = numbers.as_deref() else {
            return Err(self.text.lacks("the box as CELL(abcABC)"));
        };
        let lengths = [a, b, c].map(|length| length * unit_of_cell / length_unit);
        Ok(Frame {
            cell: cell_from_degrees(lengths, [alpha, beta, gamma]),
            length_unit: Some(length_unit),
            step: number_after(comment, "Step:").map(|step| step as i64),
            ..Frame::default()
        })
    }
}

fn unit_of_ipi(name: &str) -> io::Result<f64> {
    match name {
        "" | "automatic" | "atomic_unit" | "bohr" => Ok(BOHR),
        "angstrom" | "ase" => Ok(ANGSTROM),
        "nanometer" => Ok(NANOMETRE),
        _ => Err(damaged(format!("its unit of length, {name}, is not known"))),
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

fn number_after(comment: &str, label: &str) -> Option<f64> {
    let (_, after_label) = comment.split_once(label)?;
    parse_number(after_label.split_whitespace().next()?.trim_end_matches(',')).filter(|number| number.is_finite())
}

/// The value of a key of the extended format, without its quotes. `key` is in lower case, and the comment in any.
fn value_of_key<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    let lower = comment.to_ascii_lowercase();
    let mut starts = lower.match_indices(key).map(|(start, _)| start);
    let rest = starts.find_map(|start| {
        let begins_word =
            lower[..start].chars().next_back().is_none_or(|before| before.is_whitespace() || before == '"');
        comment[start + key.len()..].trim_start_matches(['"', ' ']).strip_prefix('=').filter(|_| begins_word)
    })?;
    let rest = rest.trim_start();
    for (opening, closing) in [("\"", "\""), ("'", "'"), ("{", "}"), ("[[", "]]"), ("[", "]")] {
        if let Some(quoted) = rest.strip_prefix(opening) {
            return quoted.split(closing).next();
        }
    }
    rest.split_whitespace().next()
}

fn without_punctuation(array: &str) -> String {
    array.replace(['[', ']', ','], " ")
}

/// From a value such as `T T F`. One letter stands for all three.
fn periodic_edges(value: &str) -> [bool; 3] {
    let flags: Vec<bool> =
        without_punctuation(value).split_whitespace().map(|word| word.starts_with(['T', 't', '1'])).collect();
    std::array::from_fn(|edge| flags.get(edge).or(flags.first()).copied().unwrap_or(true))
}

/// From a name, a type and a width for each property, as in `species:S:1:pos:R:3`.
fn columns_of(properties: &str) -> Option<Columns> {
    let fields: Vec<&str> = properties.split(':').collect();
    let mut starts = Vec::new();
    let mut start = 0;
    for [name, _, width] in fields.as_chunks().0 {
        starts.push((name.to_lowercase(), start));
        start += usize::from(width.parse::<u16>().ok()?);
    }
    let place = |wanted: &str| Some(starts.iter().find(|(name, _)| name == wanted)?.1);
    let x = place("pos")?;
    Some(Columns { element: place("species").or(place("element")), position: [x, x + 1, x + 2], id: place("id") })
}

/// The mass for a symbol, which may be numbered as in `C12`.
fn mass_of_label(label: &str) -> Option<f64> {
    let symbol = label.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if symbol == label {
        return mass_of_symbol(label);
    }
    // With a number, HG1 or CD2 is the name of an atom, and no symbol.
    Element::from_symbol(symbol).filter(|element| element.symbol == symbol).map(|element| element.mass)
}
