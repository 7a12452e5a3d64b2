//! Files of bonds: the numbers of two atoms on each line. A comment starts with `#` or `;`.

use super::graph::Graph;
use super::structure::Structure;
use crate::support::error::{Error, Result, fail};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Some editors put this mark at the start of a file.
const BYTE_ORDER_MARK: char = '\u{feff}';
/// A larger file is refused before it fills the memory.
const MAX_BYTES: u64 = 100_000_000;
/// More than any real atom or bead has. It bounds the search for rings.
const MOST_BONDS: usize = 32;

/// Reads the bonds within a structure. Those that leave it are passed over, so one file serves any choice of atoms.
pub fn read_bonds(path: &Path, structure: &Structure) -> Result<Graph> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    let mut bytes = Vec::new();
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(Error::io("read", path))?;
    if bytes.len() as u64 > MAX_BYTES {
        fail!(Data, "{} is past the limit of {MAX_BYTES} bytes; list only the bonds of the solute", path.display());
    }
    parse(&String::from_utf8_lossy(&bytes), structure).map_err(|error| error.at(path.display()))
}

/// The graph of the bonds in a text.
fn parse(text: &str, structure: &Structure) -> Result<Graph> {
    let text = text.trim_start_matches(BYTE_ORDER_MARK).replace("\r\n", "\n");
    let mut bonds = Vec::new();
    for (index, line) in text.split(['\n', '\r']).enumerate() {
        let before_comment = line.split(['#', ';']).next().unwrap_or_default();
        let words: Vec<&str> = before_comment.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
        if words.is_empty() {
            continue;
        }
        let Some(bond) = parse_bond(&words) else {
            fail!(Data, "line {} is no bond; give the numbers of two atoms on each line, counted from 1", index + 1);
        };
        bonds.push(bond);
    }
    graph_of_bonds(&bonds, structure)
}

/// The graph of those bonds that lie within a structure. They are given by the numbers of their atoms.
pub fn graph_of_bonds(numbered: &[[usize; 2]], structure: &Structure) -> Result<Graph> {
    let mut bonds = Vec::new();
    for &[first, second] in numbered {
        if let Some(first) = structure.place_of(first)
            && let Some(second) = structure.place_of(second)
        {
            bonds.push([first, second]);
        }
    }
    if bonds.is_empty() {
        fail!(Data, "no bond joins two of the atoms; check their numbers, or give `BONDS`=none if there are no bonds");
    }
    let graph = Graph::new(structure.atoms.len(), &bonds);
    if let Some(atom) = (0..structure.atoms.len()).find(|&atom| graph.neighbours(atom).len() > MOST_BONDS) {
        let number = structure.atoms[atom].number;
        fail!(Data, "atom {number} is past the limit of {MOST_BONDS} bonds; leave out those of an elastic network");
    }
    Ok(graph)
}

/// The words of a line as the numbers of two different atoms, if they are that.
fn parse_bond(words: &[&str]) -> Option<[usize; 2]> {
    let [first, second] = words else { return None };
    let first: usize = first.parse().ok()?;
    let second: usize = second.parse().ok()?;
    if first > 0 && second > 0 && first != second { Some([first, second]) } else { None }
}

/// The text of a file that [`read_bonds`] reads back.
pub fn format_bonds(structure: &Structure, graph: &Graph) -> String {
    let mut text = String::new();
    for [first, second] in graph.bonds() {
        text += &format!("{} {}\n", structure.atoms[first].number, structure.atoms[second].number);
    }
    text
}
