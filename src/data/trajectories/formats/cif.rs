//! mmCIF files. Each model is a frame, with its atoms in the order of the file.
//!
//! A file is a series of *tokens*. A *tag*, such as `_cell.length_a`, is followed by its value. After `loop_` come several
//! tags, and then rows with a value for each. Names and numbers of residues are the author's, as in a PDB file.

use super::crystals::{Locations, may_be_box};
use super::text::{Text, numbers_at};
use crate::data::atoms::{Name, mass_of_symbol};
use crate::data::tables::parse_number;
use crate::data::trajectories::frame::{
    ANGSTROM, Frame, FrameReader, atom_count, cell_from_degrees, cut_short, damaged,
};
use std::collections::{HashMap, VecDeque};
use std::io;

const ATOM_CATEGORY: &str = "_atom_site.";
const CELL_CATEGORY: &str = "_cell.";
const SPACE_GROUP_TAG: &str = "_symmetry.space_group_name_h-m";

enum Token {
    /// In lower case. A word that opens a block or a loop counts as one.
    Tag(String),
    /// It is empty if the file says that it is unknown or does not apply.
    Value(String),
}

pub struct Cif {
    text: Text,
    /// The rest of the latest line.
    tokens: VecDeque<Token>,
    /// The numbers of the box by their tags.
    cell_items: HashMap<String, f64>,
    is_crystal: bool,
    /// The tags of the atoms' loop, without their category, once that has been found.
    columns: Vec<String>,
    /// The first row of the next model.
    next_row: Option<Vec<String>>,
    has_ended: bool,
}

impl Cif {
    pub fn new(text: Text) -> Self {
        Self {
            text,
            tokens: VecDeque::new(),
            cell_items: HashMap::new(),
            is_crystal: false,
            columns: Vec::new(),
            next_row: None,
            has_ended: false,
        }
    }

    fn token(&mut self) -> io::Result<Option<Token>> {
        while self.tokens.is_empty() {
            let Some(line) = self.text.line()? else { return Ok(None) };
            if line.starts_with(';') {
                // A long text lasts up to the next such line. None of them matters here.
                while !self.text.needed_line()?.starts_with(';') {}
                return Ok(Some(Token::Value(String::new())));
            }
            self.tokens = tokens_in(&line);
        }
        Ok(self.tokens.pop_front())
    }

    /// Reads up to the first row of the atoms, and notes the box on the way.
    fn find_atoms(&mut self) -> io::Result<()> {
        let mut latest_tag = String::new();
        while let Some(token) = self.token()? {
            match token {
                Token::Tag(tag) => {
                    self.columns.extend(tag.strip_prefix(ATOM_CATEGORY).map(str::to_owned));
                    latest_tag = tag;
                }
                Token::Value(_) if !self.columns.is_empty() => {
                    self.tokens.push_front(token);
                    break;
                }
                Token::Value(value) => {
                    self.is_crystal |= latest_tag == SPACE_GROUP_TAG && !may_be_box(&value);
                    if let Some((item, number)) = latest_tag.strip_prefix(CELL_CATEGORY).zip(parse_number(&value)) {
                        self.cell_items.insert(item.into(), number);
                    }
                }
            }
        }
        if self.column("cartn_x").is_none() {
            return Err(damaged("it has no loop with _atom_site.Cartn_x, as an mmCIF file of a structure has"));
        }
        Ok(())
    }

    fn row(&mut self) -> io::Result<Option<Vec<String>>> {
        let mut row = Vec::new();
        while !self.has_ended && row.len() < self.columns.len() {
            match self.token()? {
                Some(Token::Value(value)) => row.push(value),
                _ if row.is_empty() => self.has_ended = true,
                None => return Err(cut_short()),
                Some(Token::Tag(_)) => return Err(damaged("a row of its atoms lacks a value")),
            }
        }
        // With a value too many or too few, all later ones would land in other columns.
        if !self.has_ended && !self.tokens.is_empty() {
            return Err(self.text.lacks(&format!("the {} values of an atom", self.columns.len())));
        }
        Ok((!self.has_ended).then_some(row))
    }

    fn column(&self, tag: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == tag)
    }

    /// The value for the first of these tags that has one in the row.
    fn value<'a>(&self, row: &'a [String], tags: &[&str]) -> &'a str {
        let mut values = tags.iter().filter_map(|tag| Some(row[self.column(tag)?].as_str()));
        values.find(|value| !value.is_empty()).unwrap_or_default()
    }

    fn name(&self, row: &[String]) -> Name {
        Name {
            atom: self.value(row, &["auth_atom_id", "label_atom_id"]).into(),
            residue: self.value(row, &["auth_comp_id", "label_comp_id"]).into(),
            residue_number: self.value(row, &["auth_seq_id", "label_seq_id"]).parse().unwrap_or(0),
            insertion: self.value(row, &["pdbx_pdb_ins_code"]).into(),
            chain: self.value(row, &["auth_asym_id", "label_asym_id"]).into(),
        }
    }

    fn cell(&self) -> Option<[f64; 9]> {
        let [a, b, c, alpha, beta, gamma] =
            ["length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma"]
                .map(|tag| self.cell_items.get(tag).copied());
        Some(cell_from_degrees([a?, b?, c?], [alpha?, beta?, gamma?])).filter(|_| !self.is_crystal)
    }
}

impl FrameReader for Cif {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        if self.columns.is_empty() {
            self.find_atoms()?;
            self.next_row = self.row()?;
        }
        let Some(first_row) = &self.next_row else { return Ok(None) };
        let model = self.value(first_row, &["pdbx_pdb_model_num"]).to_owned();
        let mut frame =
            Frame { length_unit: Some(ANGSTROM), cell: self.cell().unwrap_or_default(), ..Frame::default() };
        let mut locations = Locations::default();
        while let Some(row) = self.next_row.take() {
            if self.value(&row, &["pdbx_pdb_model_num"]) != model {
                self.next_row = Some(row);
                break;
            }
            let name = self.name(&row);
            if locations.keeps(&name, self.value(&row, &["label_alt_id"])) {
                atom_count(frame.positions.len() as i64 + 1)?;
                let coordinates = ["cartn_x", "cartn_y", "cartn_z"].map(|tag| self.value(&row, &[tag]));
                let position = numbers_at(&coordinates, [0, 1, 2]);
                frame.positions.push(position.ok_or_else(|| self.text.lacks("an atom, with its position"))?);
                frame.names.push(name);
                frame.masses.push(mass_of_symbol(self.value(&row, &["type_symbol"])));
            }
            self.next_row = self.row()?;
        }
        Ok(Some(frame))
    }
}

fn tokens_in(line: &str) -> VecDeque<Token> {
    let mut tokens = VecDeque::new();
    let mut rest = line.trim_start();
    while let Some(first) = rest.chars().next().filter(|&first| first != '#') {
        let length;
        if first == '\'' || first == '"' {
            // A quote ends a value only before a blank, so that O5' can stand in one.
            let ends_value =
                |&(place, _): &(usize, &str)| rest[place + 1..].chars().next().is_none_or(char::is_whitespace);
            let end = rest.match_indices(first).skip(1).find(ends_value).map_or(rest.len(), |(place, _)| place);
            tokens.push_back(Token::Value(rest[1..end].into()));
            length = rest.len().min(end + 1);
        } else {
            length = rest.find(char::is_whitespace).unwrap_or(rest.len());
            tokens.push_back(bare_token(&rest[..length]));
        }
        rest = rest[length..].trim_start();
    }
    tokens
}

fn bare_token(word: &str) -> Token {
    let lower = word.to_lowercase();
    if lower.starts_with('_') || lower.starts_with("data_") || lower == "loop_" {
        Token::Tag(lower)
    } else if word == "?" || word == "." {
        Token::Value(String::new())
    } else {
        Token::Value(word.into())
    }
}
