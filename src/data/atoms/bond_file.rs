//! Files of bonds: the numbers of two atoms on each line.

use super::graph::Graph;
use super::structure::Structure;
use crate::support::error::{Error, Result, fail};
use std::io::Read;
use std::path::Path;

const MAX_BYTES: u64 = 100_000_000;
/// More than any real atom or bead has. It bounds the search for rings.
const MOST_BONDS: usize = 32;

/// Reads the bonds within a structure. Those that leave it are passed over, so one file serves any choice of atoms.
pub fn read_bonds(path: &Path, structure: &Structure) -> Result<Graph> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(Error::io("read", path))? as u64 > MAX_BYTES {
        fail!(Data, "{} is past the limit of {MAX_BYTES} bytes; list only the bonds of the solute", path.display());
    }
    parse(&String::from_utf8_lossy(&bytes), structure).map_err(|error| error.at(path.display()))
}

fn parse(text: &str, structure: &Structure) -> Result<Graph> {
    let mut bonds = Vec::new();
    for (line, number) in text.trim_start_matches('\u{feff}').replace("\r\n", "\n").split(['\n', '\r']).zip(1..) {
        let content = line.split(['#', ';']).next().unwrap_or_default();
        let words = content.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        match Vec::from_iter(words.map(|word| word.parse::<usize>().ok()))[..] {
            [] => {}
            [Some(first @ 1..), Some(second @ 1..)] if first != second => {
                bonds.extend(structure.place_of(first).zip(structure.place_of(second)).map(<[usize; 2]>::from));
            }
            _ => fail!(Data, "line {number} is no bond; give the numbers of two atoms on each line, counted from 1"),
        }
    }
    if bonds.is_empty() {
        fail!(Data, "no bond joins two of the atoms; check their numbers, or give `BONDS`=none if there are no bonds");
    }
    let graph = Graph::new(structure.atoms.len(), bonds);
    if let Some(atom) = (0..structure.atoms.len()).find(|&atom| graph.neighbours(atom).len() > MOST_BONDS) {
        let number = structure.atoms[atom].number;
        fail!(Data, "atom {number} is past the limit of {MOST_BONDS} bonds; leave out those of an elastic network");
    }
    Ok(graph)
}

pub fn format_bonds(structure: &Structure, graph: &Graph) -> String {
    let line = |bond: [usize; 2]| format!("{} {}\n", structure.atoms[bond[0]].number, structure.atoms[bond[1]].number);
    graph.bonds().map(line).collect()
}
