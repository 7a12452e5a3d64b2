//! Writes a frame as a PDB file, for people to look at.

use super::frame::{ANGSTROM, Frame, NANOMETRE};
use crate::data::atoms::{Lattice, Name, Vector};

/// The format has five digits for the number of an atom and four for that of a residue, so larger ones start over.
const ATOM_NUMBERS: usize = 100_000;
const RESIDUE_NUMBERS: i64 = 10_000;
const ATOM_NAME_WIDTH: usize = 4;

/// The text of a PDB file, without the solvent if names tell it. Each atom takes the image nearest to the one before,
/// which mends molecules that are broken across the box.
pub fn format_pdb(frame: &Frame, title: &str) -> String {
    let mut text = match frame.time {
        Some(time) => format!("TITLE     {title} t= {time}\n"),
        None => format!("TITLE     {title}\n"),
    };
    let lattice = Lattice::new(&frame.cell);
    let angstroms_per_unit = frame.length_unit.unwrap_or(NANOMETRE) / ANGSTROM;
    let unknown_name = Name { atom: "X".into(), residue: "UNK".into(), residue_number: 1 };
    let mut previous_position: Option<Vector> = None;
    for number in frame.solute() {
        let mut position = Vector::from(frame.positions[number - 1]);
        if let Some(lattice) = &lattice
            && let Some(previous) = previous_position
        {
            position = previous + lattice.shortest(position - previous);
        }
        previous_position = Some(position);
        let name = frame.names.get(number - 1).unwrap_or(&unknown_name);
        text += &line_of_atom(number, name, position * angstroms_per_unit);
    }
    text + "END\n"
}

/// The `ATOM` record for a position in angstrom. It ends with an occupancy of 1 and a temperature factor of 0.
fn line_of_atom(number: usize, name: &Name, position: Vector) -> String {
    let serial = number % ATOM_NUMBERS;
    // By custom, a shorter name starts in the second of its columns.
    let atom = if name.atom.len() < ATOM_NAME_WIDTH { format!(" {}", name.atom) } else { name.atom.clone() };
    let residue = &name.residue;
    let residue_number = name.residue_number % RESIDUE_NUMBERS;
    let [x, y, z] = position.into();
    format!("ATOM  {serial:5} {atom:4.4} {residue:4.4} {residue_number:4}    {x:8.3}{y:8.3}{z:8.3}  1.00  0.00\n")
}
