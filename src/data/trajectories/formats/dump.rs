//! The text dumps of LAMMPS, of the styles `atom` and `custom`. A frame is a series of items, of which the atoms come last.

use super::text::{Text, numbers_at, numbers_in};
use crate::data::atoms::{Vector, mass_of_symbol};
use crate::data::tables::parse_number;
use crate::data::trajectories::frame::{ANGSTROM, BOHR, Frame, FrameReader, NANOMETRE, damaged, with_open_edges};
use nalgebra::Matrix3;
use std::io;

/// For each style of units, those of length in nm and of time in ps.
const UNIT_STYLES: [(&str, f64, f64); 7] = [
    ("real", ANGSTROM, 1e-3),
    ("metal", ANGSTROM, 1.0),
    ("nano", NANOMETRE, 1e3),
    ("electron", BOHR, 1e-3),
    ("micro", 1e3, 1e6),
    ("cgs", 1e7, 1e12),
    ("si", 1e9, 1e12),
];
/// What follows x, y and z in the names of the positions, and whether those are in multiples of the box vectors. The
/// unwrapped ones come first, since they need no box.
const KINDS_OF_POSITION: [(&str, bool); 4] = [("u", false), ("su", true), ("", false), ("s", true)];

pub struct Dump {
    text: Text,
    /// A dump states its units at most once. Without that, lengths are taken for angstrom, and times are not known.
    length_unit: Option<f64>,
    time_unit: Option<f64>,
    has_warned: bool,
}

#[derive(Default)]
struct Bounds {
    origin: Vector,
    /// The vectors of the box, as columns.
    edges: Matrix3<f64>,
    is_periodic: [bool; 3],
}

impl Dump {
    pub fn new(text: Text) -> Self {
        Self { text, length_unit: Some(ANGSTROM), time_unit: None, has_warned: false }
    }

    fn read_number(&mut self, what: &str) -> io::Result<f64> {
        let line = self.text.needed_line()?;
        parse_number(line.trim()).ok_or_else(|| self.text.lacks(what))
    }

    fn read_units(&mut self) -> io::Result<()> {
        let line = self.text.needed_line()?;
        let style = UNIT_STYLES.iter().find(|(name, ..)| *name == line.trim());
        self.length_unit = style.map(|&(_, length, _)| length);
        self.time_unit = style.map(|&(.., time)| time);
        Ok(())
    }

    /// `words` follow the name of the item. They tell the shape of the box, and end with what happens at its faces.
    fn read_bounds(&mut self, words: &[&str]) -> io::Result<Bounds> {
        let is_general = words.contains(&"abc");
        let width = if is_general {
            4
        } else if words.contains(&"xy") {
            3
        } else {
            2
        };
        let mut rows = [[0.0; 4]; 3];
        for row in &mut rows {
            let numbers = numbers_in(&self.text.needed_line()?);
            if numbers.len() != width {
                return Err(self.text.lacks(&format!("{width} numbers of the box")));
            }
            row[..width].copy_from_slice(&numbers);
        }
        let faces: Vec<&&str> =
            words.iter().filter(|word| word.chars().all(|letter| "pfsm".contains(letter))).collect();
        let is_periodic = std::array::from_fn(|edge| faces.get(edge).is_none_or(|face| **face == "pp"));
        if is_general {
            let edges = Matrix3::from_fn(|axis, edge| rows[edge][axis]);
            return Ok(Bounds { origin: Vector::from_fn(|axis, _| rows[axis][3]), edges, is_periodic });
        }
        // The bounds are those of a rectangle around the tilted box.
        let [xy, xz, yz] = rows.map(|row| row[2]);
        let low = Vector::new(rows[0][0] - xy.min(0.0) - xz.min(0.0), rows[1][0] - yz.min(0.0), rows[2][0]);
        let high = Vector::new(rows[0][1] - xy.max(0.0) - xz.max(0.0), rows[1][1] - yz.max(0.0), rows[2][1]);
        let sides = high - low;
        let edges = Matrix3::new(sides.x, xy, xz, 0.0, sides.y, yz, 0.0, 0.0, sides.z);
        Ok(Bounds { origin: low, edges, is_periodic })
    }

    /// Adds `count` atoms to the frame, in the order of their ids.
    fn read_atoms(&mut self, columns: &[&str], count: usize, bounds: &Bounds, frame: &mut Frame) -> io::Result<()> {
        let place = |name: &str| columns.iter().position(|column| *column == name);
        let places_of_kind = |&(suffix, is_scaled): &(&str, bool)| {
            let [x, y, z] = ["x", "y", "z"].map(|axis| place(&format!("{axis}{suffix}")));
            Some(([x?, y?, z?], is_scaled))
        };
        let Some((places, is_scaled)) = KINDS_OF_POSITION.iter().find_map(places_of_kind) else {
            return Err(damaged("it has no columns x, y and z"));
        };
        let [id, element, mass] = ["id", "element", "mass"].map(place);
        let mut ids = Vec::new();
        for _ in 0..count {
            let line = self.text.needed_line()?;
            let words: Vec<&str> = line.split_whitespace().collect();
            let Some(position) = numbers_at(&words, places).filter(|_| words.len() == columns.len()) else {
                return Err(self.text.lacks(&format!("the {} columns of an atom", columns.len())));
            };
            let position =
                if is_scaled { (bounds.origin + bounds.edges * Vector::from(position)).into() } else { position };
            frame.positions.push(position);
            // LAMMPS calls every element C unless it is told otherwise, so a mass counts for more.
            let by_element = || mass_of_symbol(words[element?]);
            frame.masses.push(mass.and_then(|place| parse_number(words[place])).or_else(by_element));
            if let Some(place) = id {
                ids.push(words[place].parse::<i64>().map_err(|_| self.text.lacks("the id of an atom"))?);
            }
        }
        if id.is_none() {
            self.warn_once(
                "has no column id, so its atoms must not change their order; add id, or 'dump_modify sort id'",
            );
            return Ok(());
        }
        frame.sort_by_ids(&ids);
        ids.sort_unstable();
        if ids.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(damaged("two atoms have the same id"));
        }
        if ids.last() != Some(&(count as i64)) {
            self.warn_once("lacks some atoms, so the others are counted from 1 in their order, and not by their ids");
        }
        Ok(())
    }

    fn warn_once(&mut self, complaint: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            log::warn!("the dump {complaint}");
        }
    }
}

impl FrameReader for Dump {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        let Some(mut line) = self.text.filled_line()? else { return Ok(None) };
        let mut frame = Frame::default();
        let mut count = 0;
        let mut bounds = Bounds::default();
        loop {
            match line.split_whitespace().collect::<Vec<&str>>()[..] {
                ["ITEM:", "UNITS"] => self.read_units()?,
                ["ITEM:", "TIME"] => {
                    frame.time = Some(self.read_number("the time")?).zip(self.time_unit).map(|(time, unit)| time * unit)
                }
                ["ITEM:", "TIMESTEP"] => frame.step = Some(self.read_number("the step")? as i64),
                ["ITEM:", "NUMBER", "OF", "ATOMS"] => {
                    let count_line = self.text.needed_line()?;
                    count = self.text.number_of_atoms(&count_line)?;
                }
                ["ITEM:", "BOX", "BOUNDS", ref words @ ..] => bounds = self.read_bounds(words)?,
                ["ITEM:", "ATOMS", ref columns @ ..] if count > 0 && bounds.edges != Matrix3::zeros() => {
                    self.read_atoms(columns, count, &bounds, &mut frame)?;
                    let cell = bounds.edges.as_slice().try_into().expect("three vectors have nine numbers");
                    frame.cell = with_open_edges(cell, bounds.is_periodic);
                    frame.length_unit = self.length_unit;
                    return Ok(Some(frame));
                }
                _ => return Err(self.text.lacks("the next item of a dump of atoms")),
            }
            line = self.text.needed_line()?;
        }
    }
}
