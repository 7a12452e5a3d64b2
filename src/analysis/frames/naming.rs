//! Takes the names of atoms from a structure, and tells whether that is of another system than a trajectory.

use crate::data::atoms::{Lattice, Name, Vector, settle_chains, shortest_image};
use crate::data::features::Feature;
use crate::data::trajectories::Frame;
use std::collections::HashSet;

/// Two atoms are bonded if they are closer than this, in nm.
const LONGEST_BOND: f64 = 0.16;
/// No motion stretches a bond to this length, in nm.
const BROKEN_BOND: f64 = 0.22;
/// Bonds are looked for from each atom to so many that follow it, which covers a residue.
const FOLLOWING_ATOMS: usize = 24;
/// A reaction may break this many bonds.
const FEW_BONDS: usize = 3;
/// In a large system, it may break this share of them.
const SMALL_SHARE: f64 = 0.05;

/// The torsions that are labelled with the number of a residue, and for each the place of an atom of that residue.
const TORSIONS_OF_RESIDUES: [(&str, usize); 4] = [("phi", 2), ("psi", 1), ("omega", 2), ("chi", 1)];

/// The names of the atoms of two such torsions.
const BACKBONE_TORSIONS: [(&str, [&str; 4]); 2] = [("phi", ["C", "N", "CA", "C"]), ("psi", ["N", "CA", "C", "N"])];

/// Writes the names of a structure into the labels, for people to read. `bond:X7-X8` becomes `bond:ALA2.N-ALA2.CA`, and
/// `phi-2` becomes `phi-ALA2`. A distance or a torsion without a label gets one.
pub fn label_with_names(features: &mut [Feature], structure: &Frame) {
    let mut names = structure.names.clone();
    let mut of_solute: Vec<&mut Name> = Vec::new();
    for (index, name) in names.iter_mut().enumerate() {
        if structure.is_of_solvent(index + 1) { name.chain.clear() } else { of_solute.push(name) }
    }
    settle_chains(&mut of_solute);
    let mut taken = HashSet::new();
    for feature in features {
        // Names that repeat within a residue say less than the numbers that they would replace.
        if let Some(label) = named_label(feature, &names).filter(|label| taken.insert(label.clone())) {
            feature.label = Some(label);
        }
    }
}

fn named_label(feature: &Feature, names: &[Name]) -> Option<String> {
    const MOST_LISTED_ATOMS: usize = 4;
    let atoms = feature.definition.atoms();
    let name_of = |number: usize| names.get(number.checked_sub(1)?);
    let Some(label) = &feature.label else {
        let described: Option<Vec<String>> = atoms.iter().map(|&atom| name_of(atom).map(Name::describe)).collect();
        let is_short = (1..=MOST_LISTED_ATOMS).contains(&atoms.len());
        return Some(format!("{}:{}", feature.definition.kind, described.filter(|_| is_short)?.join("-")));
    };
    if let Some((word, parts)) = label.split_once(':') {
        let named_part = |part: &str| {
            let number =
                part.trim_start_matches(char::is_alphabetic).parse().ok().filter(|number| atoms.contains(number));
            number.and_then(name_of).map_or(part.to_owned(), Name::describe)
        };
        return Some(format!("{word}:{}", Vec::from_iter(parts.split('-').map(named_part)).join("-")));
    }
    let (word, _) = label.split_once('-')?;
    let &(_, place) = TORSIONS_OF_RESIDUES.iter().find(|(start, _)| word.starts_with(start))?;
    Some(format!("{word}-{}", name_of(*atoms.get(place)?)?.describe_residue()))
}

/// Warns if a labelled torsion of a model, such as `phi-2`, has atoms of other names in this frame. A model knows its
/// atoms only by their numbers, so it would silently measure something else.
pub(super) fn warn_of_other_atoms(features: &[Feature], frame: &Frame) {
    // A file that does not name atoms as in proteins shows nothing.
    if !frame.names.iter().any(|name| name.atom == "CA") {
        return;
    }
    for feature in features {
        let Some((kind, _)) = feature.label.as_ref().and_then(|label| label.split_once('-')) else { continue };
        let Some((_, expected)) = BACKBONE_TORSIONS.iter().find(|(known, _)| *known == kind) else { continue };
        let name_of = |&number: &usize| Some(frame.names.get(number.checked_sub(1)?)?.atom.as_str());
        let Some(names) = Option::<Vec<&str>>::from_iter(feature.definition.atoms().iter().map(name_of)) else {
            continue;
        };
        // The atom that ends a torsion has other names in a cap, or at the end of a chain.
        if names[1..3] != expected[1..3] || names.contains(&"CB") {
            log::warn!(
                "the model's {} has the atoms {} here, and not {}; check that it was fitted to this system, with the \
                 atoms in this order",
                feature.title(),
                names.join(" "),
                expected.join(" ")
            );
            return;
        }
    }
}

/// Why the atoms of `structure` are not those of `frame`, if that shows. It completes "the structure ...".
pub fn mismatch(structure: &Frame, frame: &Frame) -> Option<String> {
    if structure.names.is_empty() && structure.masses.iter().all(Option::is_none) {
        return Some("has neither names nor elements of atoms".into());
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
    let (in_structure, in_frame) = (ruler(structure), ruler(frame));
    for first in 0..present {
        for second in (first + 1..present).take(FOLLOWING_ATOMS) {
            if in_structure(first, second) < LONGEST_BOND {
                bonds += 1;
                broken += usize::from(in_frame(first, second) > BROKEN_BOND);
            }
        }
    }
    if broken > FEW_BONDS && broken as f64 > SMALL_SHARE * f64::from(bonds) {
        return Some(format!("has {broken} bonds between atoms that are far apart in the trajectory"));
    }
    None
}

/// Gives the distance in nm from one atom of a frame to the nearest image of another.
fn ruler(frame: &Frame) -> impl Fn(usize, usize) -> f64 {
    let lattice = Lattice::new(&frame.cell);
    move |first, second| {
        let vector = Vector::from(frame.positions[second]) - Vector::from(frame.positions[first]);
        let shortest = shortest_image(vector, lattice.as_ref());
        shortest.norm() * frame.length_unit.unwrap_or(1.0)
    }
}
