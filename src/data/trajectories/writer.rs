//! Writes a frame as a PDB file, for people to look at.

use super::frame::ANGSTROM;
use super::picture::Picture;
use crate::data::atoms::{Element, Name, Vector};

/// The format has five digits for the number of an atom and four for that of a residue, so larger ones start over.
const ATOM_NUMBERS: usize = 100_000;
const RESIDUE_NUMBERS: i64 = 10_000;
const ATOM_NAME_WIDTH: usize = 4;
/// A coordinate of this size, in nm, might not fit its columns.
const FARTHEST: f64 = 99.0;

pub fn format_pdb(picture: &Picture, title: &str) -> String {
    let mut text = match picture.time {
        Some(time) => format!("TITLE     {title} t= {time}\n"),
        None => format!("TITLE     {title}\n"),
    };
    // Molecules drift far in a trajectory that was not wrapped into its box.
    let has_drifted = picture.positions.iter().any(|position| position.amax() > FARTHEST);
    let origin = if has_drifted { picture.positions[0] } else { Vector::zeros() };
    let mut previous_chain = None;
    for (index, atom) in picture.topology.structure.atoms.iter().enumerate() {
        let element = picture.topology.elements[index];
        let is_known = element != Element::UNKNOWN && element != Element::SITE;
        let symbol = if is_known { element.symbol.to_uppercase() } else { String::new() };
        let name = picture.names[index].clone().unwrap_or_else(|| Name {
            atom: if is_known { symbol.clone() } else { Element::UNKNOWN.symbol.into() },
            residue: "UNK".into(),
            residue_number: 1,
            ..Name::default()
        });
        if previous_chain.replace(name.chain.clone()).is_some_and(|previous| previous != name.chain) {
            text += "TER\n";
        }
        text += &line_of_atom(atom.number, &name, &symbol, (picture.positions[index] - origin) / ANGSTROM);
    }
    text + "END\n"
}

/// The `ATOM` record for a position in angstrom, with an occupancy of 1 and a temperature factor of 0.
fn line_of_atom(number: usize, name: &Name, symbol: &str, position: Vector) -> String {
    let serial = number % ATOM_NUMBERS;
    let Name { residue, insertion, chain, .. } = name;
    // By custom, a symbol of one letter stands in the second column of the name. That tells carbon CA from calcium.
    let starts_early = name.atom.len() >= ATOM_NAME_WIDTH || symbol.len() > 1;
    let atom = if starts_early { name.atom.clone() } else { format!(" {}", name.atom) };
    let residue_number = name.residue_number % RESIDUE_NUMBERS;
    let [x, y, z] = position.into();
    let start = format!(
        "ATOM  {serial:5} {atom:4.4} {:4.4}{chain:1.1}{residue_number:4}{insertion:1.1}",
        format!("{residue:>3}")
    );
    format!("{start}   {x:8.3}{y:8.3}{z:8.3}  1.00  0.00          {symbol:>2}\n")
}
