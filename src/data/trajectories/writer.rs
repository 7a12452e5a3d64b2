//! Writes a frame as a PDB file, for people to look at.

use super::frame::{ANGSTROM, Frame};
use crate::data::atoms::{Lattice, Vector};

/// Leaves out the solvent if names tell it. Each atom takes the image nearest to the one before, which mends molecules
/// that are broken across the box.
pub fn format_pdb(frame: &Frame, title: &str) -> String {
    let mut text = format!("TITLE     {title}{}\n", frame.time.map_or(String::new(), |time| format!(" t= {time}")));
    let (lattice, scale) = (Lattice::new(&frame.cell), frame.length_unit.unwrap_or(1.0) / ANGSTROM);
    let mut last: Option<Vector> = None;
    for number in frame.solute() {
        let mut position = Vector::from(frame.positions[number - 1]);
        if let Some((lattice, last)) = lattice.as_ref().zip(last) {
            position = last + lattice.shortest(position - last);
        }
        last = Some(position);
        let name = frame.names.get(number - 1);
        let (atom, residue) = name.map_or(("X", "UNK"), |name| (name.atom.as_str(), name.residue.as_str()));
        // By custom, a name of under four letters starts in the second of its columns.
        let atom = format!("{}{atom}", if atom.len() < 4 { " " } else { "" });
        let (serial, residue_number) = (number % 100_000, name.map_or(1, |name| name.residue_number % 10_000));
        let [x, y, z] = (position * scale).into();
        text += &format!(
            "ATOM  {serial:5} {atom:4.4} {residue:4.4} {residue_number:4}    {x:8.3}{y:8.3}{z:8.3}  1.00  0.00\n"
        );
    }
    text + "END\n"
}
