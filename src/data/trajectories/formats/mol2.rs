//! Tripos mol2 files. Each molecule is a frame, with sections for its counts, its atoms, its bonds and its box.

use super::crystals::may_be_box;
use super::text::{Text, numbers_at};
use crate::data::atoms::{Element, Name};
use crate::data::trajectories::frame::{
    ANGSTROM, Frame, FrameReader, atom_count, cell_from_degrees, cut_short, damaged,
};
use std::collections::HashMap;
use std::io;

const SECTION_MARK: &str = "@<TRIPOS>";
/// The places of the words on the line of an atom.
const ATOM_NAME: usize = 1;
const POSITION: [usize; 3] = [2, 3, 4];
const ATOM_TYPE: usize = 5;
const RESIDUE_NUMBER: usize = 6;
const RESIDUE_NAME: usize = 7;
/// The place of its number on the line of the box.
const SPACE_GROUP: usize = 6;
/// The type of a bond between atoms that are not connected.
const NO_BOND: &str = "nc";

pub struct Mol2 {
    text: Text,
    /// Whether the line that opens the next molecule has been read.
    is_at_molecule: bool,
}

impl Mol2 {
    pub fn new(text: Text) -> Self {
        Self { text, is_at_molecule: false }
    }

    /// Reads the line with the name of the molecule, and then that with its numbers of atoms and of bonds.
    fn read_counts(&mut self) -> io::Result<[usize; 2]> {
        self.text.needed_line()?;
        let line = self.text.filled_line()?.ok_or_else(cut_short)?;
        let mut words = line.split_whitespace();
        let atoms = self.text.number_of_atoms(words.next().unwrap_or_default())?;
        Ok([atoms, words.next().and_then(|word| word.parse().ok()).unwrap_or(0)])
    }

    fn add_atom(&self, words: &[&str], frame: &mut Frame) -> io::Result<()> {
        atom_count(frame.positions.len() as i64 + 1)?;
        let position = numbers_at(words, POSITION).filter(|_| words.len() > ATOM_TYPE);
        frame.positions.push(position.ok_or_else(|| self.text.lacks("an atom, with its position and its type"))?);
        frame.masses.push(element_of_type(words[ATOM_TYPE]).map(|element| element.mass));
        let mut name =
            Name { atom: words[ATOM_NAME].into(), residue: "UNK".into(), residue_number: 1, ..Name::default() };
        if let Some(number) = words.get(RESIDUE_NUMBER).and_then(|word| word.parse().ok()) {
            name.residue_number = number;
        }
        if let Some(residue) = words.get(RESIDUE_NAME).filter(|word| word.starts_with(char::is_alphanumeric)) {
            set_residue(&mut name, residue);
        }
        frame.names.push(name);
        Ok(())
    }
}

impl FrameReader for Mol2 {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        while !self.is_at_molecule {
            let Some(line) = self.text.line()? else { return Ok(None) };
            self.is_at_molecule = section_of(&line).as_deref() == Some("MOLECULE");
        }
        let [atoms, bonds] = self.read_counts()?;
        self.is_at_molecule = false;
        let mut frame = Frame { length_unit: Some(ANGSTROM), ..Frame::default() };
        let mut number_of_id = HashMap::new();
        let mut bonds_read = 0;
        let mut section = String::new();
        while !self.is_at_molecule
            && let Some(line) = self.text.filled_line()?
        {
            let words: Vec<&str> = line.split_whitespace().collect();
            if let Some(next_section) = section_of(&line) {
                self.is_at_molecule = next_section == "MOLECULE";
                section = next_section;
            } else if words[0].starts_with('#') {
                continue;
            } else if section == "ATOM" {
                self.add_atom(&words, &mut frame)?;
                number_of_id.insert(words[0].to_owned(), frame.positions.len());
            } else if section == "BOND" {
                let [first, second] = [1, 2].map(|place| number_of_id.get(*words.get(place)?).copied());
                let (first, second) = first.zip(second).ok_or_else(|| self.text.lacks("a bond of two of the atoms"))?;
                frame.bonds.extend((!words.contains(&NO_BOND) && first != second).then_some([first, second]));
                bonds_read += 1;
            } else if section == "CRYSIN"
                && may_be_box(words.get(SPACE_GROUP).unwrap_or(&""))
                && let Some((lengths, degrees)) = numbers_at(&words, [0, 1, 2]).zip(numbers_at(&words, [3, 4, 5]))
            {
                frame.cell = cell_from_degrees(lengths, degrees);
            }
        }
        let atoms_read = frame.positions.len();
        if atoms_read == atoms && bonds_read >= bonds {
            Ok(Some(frame))
        } else if self.is_at_molecule || atoms_read > atoms {
            Err(damaged(format!("it has {atoms_read} atoms and {bonds_read} bonds, but states {atoms} and {bonds}")))
        } else {
            Err(cut_short())
        }
    }
}

/// The name of the section that a line opens, if it opens one.
fn section_of(line: &str) -> Option<String> {
    Some(line.trim().to_uppercase().strip_prefix(SECTION_MARK)?.to_owned())
}

/// A type of Sybyl is a symbol, perhaps with a dot and more, as in `C.ar` or `Cl`. Amber's types, such as `ca` or `NA`,
/// are spelled otherwise, and tell no element.
fn element_of_type(atom_type: &str) -> Option<Element> {
    match atom_type.split_once('.') {
        Some((symbol, _)) => Element::from_symbol(symbol),
        None => Element::from_symbol(atom_type).filter(|element| element.symbol == atom_type),
    }
}

/// Many programs add a residue's own number to the three letters of its name, as in `ALA12`.
fn set_residue(name: &mut Name, residue: &str) {
    const LETTERS: usize = 3;
    name.residue = residue.into();
    if let Some((letters, digits)) = residue.split_at_checked(LETTERS)
        && let Ok(number) = digits.parse()
        && !residue.starts_with("TIP")
    {
        name.residue = letters.into();
        name.residue_number = number;
    }
}
