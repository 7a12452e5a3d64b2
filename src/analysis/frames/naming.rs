//! Tells whether a structure, which is to name the atoms of a trajectory, is of another system.

use crate::data::atoms::{Lattice, Vector};
use crate::data::trajectories::Frame;

/// Two atoms are bonded if they are closer than this, in nm.
const LONGEST_BOND: f64 = 0.16;
/// No motion stretches a bond to this length, in nm.
const BROKEN_BOND: f64 = 0.22;
/// A reaction may break this many bonds.
const FEW_BONDS: usize = 3;
/// In a large system, it may break this share of them.
const SMALL_SHARE: f64 = 0.05;

/// Why the atoms of `structure` are not those of `frame`, if that shows. It completes "the structure ...".
pub fn mismatch(structure: &Frame, frame: &Frame) -> Option<String> {
    if structure.names.is_empty() {
        return Some("has no names of atoms".into());
    }
    let named = structure.positions.len();
    let present = frame.positions.len();
    // A trajectory is often written without the solvent, which comes last.
    let lacks_only_solvent = structure.solute().into_iter().eq(1..=present);
    if named != present && !lacks_only_solvent {
        return Some(format!("has {named} atoms, and the trajectory has {present}"));
    }
    let mut bonds = 0;
    let mut broken = 0;
    for (in_structure, in_frame) in successive_distances(structure).into_iter().zip(successive_distances(frame)) {
        if in_structure < LONGEST_BOND {
            bonds += 1;
            broken += usize::from(in_frame > BROKEN_BOND);
        }
    }
    if broken > FEW_BONDS && broken as f64 > SMALL_SHARE * f64::from(bonds) {
        return Some(format!("has {broken} bonds between atoms that are far apart in the trajectory"));
    }
    None
}

/// The distance in nm from each atom to the nearest image of the next. Many such pairs are bonded.
fn successive_distances(frame: &Frame) -> Vec<f64> {
    let lattice = Lattice::new(&frame.cell);
    let mut distances = Vec::new();
    for pair in frame.positions.windows(2) {
        let mut vector = Vector::from(pair[1]) - Vector::from(pair[0]);
        if let Some(lattice) = &lattice {
            vector = lattice.shortest(vector);
        }
        distances.push(vector.norm() * frame.length_unit.unwrap_or(1.0));
    }
    distances
}
