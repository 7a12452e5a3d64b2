//! The pictures of the states as the page draws them: laid on top of each other, and with their marks.
//!
//! Atoms are given by their indices in the pictures, which all have the same ones. Lengths are in nm.

use crate::analysis::frames::Gallery;
use crate::analysis::states::{Census, State};
use crate::data::atoms::{Element, Name, Vector, mean_position};
use crate::data::features::{Feature, Partners, separation, solvation};
use crate::data::trajectories::Picture;
use crate::support::numerics::order::descending;
use nalgebra::Matrix3;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// Only the lowest states are shown, and as many tops of barriers.
const MOST_STATES: usize = 12;
/// A larger system is shown without its hydrogens.
const MOST_ATOMS_WITH_HYDROGENS: usize = 150;
/// A still larger one is shown by its backbone and its marks. Without a backbone, only so many of its atoms are.
const MOST_ATOMS: usize = 10_000;
/// A chain of this many residues is drawn along its backbone.
const FEWEST_RESIDUES_IN_CHAIN: usize = 8;
/// The distance between two alpha carbons, and by how much a step of a backbone may be longer.
const STEP_OF_BACKBONE: f64 = 0.38;
const STRETCH_OF_STEP: f64 = 1.3;
/// Positions are written as whole numbers of this length.
const RESOLUTION: f64 = 0.001;
/// A feature of up to this many atoms is drawn as a line through them.
const MOST_ATOMS_IN_LINE: usize = 4;

/// There is nothing to show if no state has a picture.
pub fn molecules_as_json(gallery: &Gallery, census: &Census) -> Option<Value> {
    let mut views = Vec::new();
    for (state, picture) in gallery.of_states.iter().enumerate().take(MOST_STATES) {
        let marks = census.states[state].marks.iter().map(|&mark| Mark::of(census, &census.states[state], mark));
        views.extend(picture.as_ref().map(|picture| View { states: vec![state], picture, marks: marks.collect() }));
    }
    for (pair, picture) in gallery.of_barriers.iter().filter(|([_, to], _)| *to < MOST_STATES).take(MOST_STATES) {
        views.extend(picture.as_ref().map(|picture| View {
            states: pair.to_vec(),
            picture,
            marks: Mark::of_reaction(census, *pair),
        }));
    }
    let first = views.first()?.picture;
    let ligand = indices_in(first, &Partners::of_features(&census.run.samples.features).ligand);
    let marked: Vec<usize> =
        views.iter().flat_map(|view| &view.marks).flat_map(|mark| indices_in(first, &mark.atoms)).collect();
    let backbone = backbone_of(first);
    let shown = shown_atoms(first, &backbone, &[marked, ligand.clone()].concat());
    let anchor = anchor_of(first, &ligand);
    let reference = along_principal_axes(&first.positions, &anchor);

    let places =
        |atoms: &[usize]| -> Vec<usize> { atoms.iter().filter_map(|atom| shown.binary_search(atom).ok()).collect() };
    let mut views_as_json = Vec::new();
    for view in &views {
        let positions = superposed(&view.picture.positions, &reference, &anchor);
        let rounded =
            |&atom: &usize| <[i64; 3]>::from(positions[atom].map(|length| (length / RESOLUTION).round() as i64));
        let mark_as_json = |mark: &Mark| {
            let is_line = mark.atoms.len() <= MOST_ATOMS_IN_LINE && !mark.is_group;
            json!({"text": mark.text, "atoms": places(&indices_in(first, &mark.atoms)), "is_line": is_line})
        };
        views_as_json.push(json!({
            "states": view.states,
            "positions": Vec::from_iter(shown.iter().map(rounded)),
            "bonds": Vec::from_iter(view.picture.topology.graph.select(&shown).bonds()),
            "marks": Vec::from_iter(view.marks.iter().map(mark_as_json)),
        }));
    }
    Some(json!({
        "elements": Vec::from_iter(shown.iter().map(|&atom| first.topology.elements[atom].symbol)),
        "names": Vec::from_iter(shown.iter().map(|&atom| first.topology.describe(atom))),
        "backbone": Vec::from_iter(backbone.iter().map(|chain| places(chain))),
        "ligand": places(&ligand),
        "resolution": RESOLUTION,
        "views": views_as_json,
    }))
}

struct View<'a> {
    /// The state, or the two that it is the top between.
    states: Vec<usize>,
    picture: &'a Picture,
    marks: Vec<Mark>,
}

/// Something that sets a picture apart.
struct Mark {
    text: String,
    /// By their numbers in the simulation.
    atoms: Vec<usize>,
    /// Whether the atoms count as a whole, and not in their order.
    is_group: bool,
}

impl Mark {
    fn of(census: &Census, state: &State, position: usize) -> Self {
        let features = &census.run.samples.features;
        let feature = &features[position];
        let text = format!("{} {}", feature.title(), describe_value(feature, state.traits.means[position]));
        let ligand = Partners::of_features(features).ligand;
        let mut atoms = feature.definition.atoms().to_vec();
        let is_about_ligand = atoms.iter().any(|atom| ligand.contains(atom));
        let is_group =
            feature.is_of(&separation::KIND) || feature.is_of(&solvation::KIND) || atoms.len() > MOST_ATOMS_IN_LINE;
        // To mark a whole site, or all of the solvent, would show nothing.
        if is_group && is_about_ligand {
            atoms.retain(|atom| ligand.contains(atom));
        }
        Self { text, atoms, is_group }
    }

    /// The bonds that break and form between two species.
    fn of_reaction(census: &Census, [from, to]: [usize; 2]) -> Vec<Self> {
        let Some((change, reactants)) =
            census.partition.change_between(from, to).zip(census.partition.reactants.as_ref())
        else {
            return Vec::new();
        };
        let mut marks = Vec::new();
        for (verb, bonds) in [("breaks", &change.breaks), ("forms", &change.forms)] {
            for (&bond, name) in bonds.iter().zip(reactants.names_of(bonds)) {
                let atoms = census.run.samples.features[reactants.pairs[bond].feature].definition.atoms().to_vec();
                marks.push(Self { text: format!("{name} {verb}"), atoms, is_group: false });
            }
        }
        marks
    }
}

fn describe_value(feature: &Feature, value: f64) -> String {
    if feature.kind.is_some() && feature.period.is_some() {
        format!("{:.0}°", value.to_degrees())
    } else {
        format!("{value:.2}")
    }
}

fn indices_in(picture: &Picture, numbers: &[usize]) -> Vec<usize> {
    numbers.iter().filter_map(|&number| picture.topology.structure.place_of(number)).collect()
}

/// For each long chain, one atom of each residue in turn. Beads without names are each taken for a residue.
fn backbone_of(picture: &Picture) -> Vec<Vec<usize>> {
    let bead_spacing = picture.topology.bead_spacing;
    let is_of_backbone =
        |atom: &usize| picture.names[*atom].as_ref().map_or(bead_spacing.is_some(), Name::is_of_backbone);
    let atoms: Vec<usize> = (0..picture.positions.len()).filter(is_of_backbone).collect();
    let longest_step = STRETCH_OF_STEP * bead_spacing.unwrap_or_default().max(STEP_OF_BACKBONE);
    let follows =
        |&first: &usize, &second: &usize| (picture.positions[second] - picture.positions[first]).norm() < longest_step;
    atoms.chunk_by(follows).filter(|chain| chain.len() >= FEWEST_RESIDUES_IN_CHAIN).map(<[usize]>::to_vec).collect()
}

/// The atoms that are drawn, in rising order. The `needed` ones are among them.
fn shown_atoms(picture: &Picture, backbone: &[Vec<usize>], needed: &[usize]) -> Vec<usize> {
    let elements = &picture.topology.elements;
    let mut atoms: Vec<usize> = (0..elements.len()).filter(|&atom| elements[atom] != Element::SITE).collect();
    if atoms.len() > MOST_ATOMS_WITH_HYDROGENS {
        atoms.retain(|&atom| elements[atom].is_heavy());
    }
    if atoms.len() > MOST_ATOMS && !backbone.is_empty() {
        atoms = backbone.concat();
    }
    atoms.truncate(MOST_ATOMS);
    Vec::from_iter(BTreeSet::from_iter([&atoms, needed].concat()))
}

/// The atoms that are laid on top of each other: the heavy ones, but not those of a ligand.
fn anchor_of(picture: &Picture, ligand: &[usize]) -> Vec<usize> {
    let all = 0..picture.positions.len();
    let anchor: Vec<usize> =
        all.clone().filter(|atom| picture.topology.elements[*atom].is_heavy() && !ligand.contains(atom)).collect();
    if anchor.is_empty() { all.collect() } else { anchor }
}

fn centered(positions: &[Vector], anchor: &[usize]) -> Vec<Vector> {
    let center = mean_position(positions, anchor);
    positions.iter().map(|position| position - center).collect()
}

/// The positions, turned so that the anchor is widest along x and thinnest along z.
fn along_principal_axes(positions: &[Vector], anchor: &[usize]) -> Vec<Vector> {
    let positions = centered(positions, anchor);
    let scatter: Matrix3<f64> = anchor.iter().map(|&atom| positions[atom] * positions[atom].transpose()).sum();
    let eigen = scatter.symmetric_eigen();
    let order = descending(eigen.eigenvalues.as_slice());
    let [x, y] = [order[0], order[1]].map(|axis| Vector::from(eigen.eigenvectors.column(axis)));
    // The third axis follows from the others, so that the molecule is not mirrored.
    let rotation = Matrix3::from_columns(&[x, y, x.cross(&y)]).transpose();
    positions.iter().map(|position| rotation * position).collect()
}

/// The positions, moved and turned so that the anchor comes nearest to that of a centred reference (Kabsch).
fn superposed(positions: &[Vector], reference: &[Vector], anchor: &[usize]) -> Vec<Vector> {
    let positions = centered(positions, anchor);
    let correlation: Matrix3<f64> = anchor.iter().map(|&atom| reference[atom] * positions[atom].transpose()).sum();
    let svd = correlation.svd(true, true);
    let (Some(left), Some(right)) = (svd.u, svd.v_t) else { return positions };
    let handedness = (left * right).determinant().signum();
    let rotation = left * Matrix3::from_diagonal(&Vector::new(1.0, 1.0, handedness)) * right;
    positions.iter().map(|position| rotation * position).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::Rotation3;

    #[test]
    fn a_turned_copy_falls_on_its_reference_and_a_mirror_image_does_not() {
        let positions = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.5, 3.0]].map(Vector::from);
        let all = [0, 1, 2, 3];
        let reference = along_principal_axes(&positions, &all);
        let miss = |copy: [Vector; 4]| {
            superposed(&copy, &reference, &all)
                .iter()
                .zip(&reference)
                .map(|(own, other)| (own - other).norm())
                .sum::<f64>()
        };
        let turn = Rotation3::from_euler_angles(0.3, 2.0, -1.0);
        assert!(miss(positions.map(|position| turn * position + Vector::x())) < 1e-9);
        assert!(miss(positions.map(|position| -position)) > 0.5);
    }
}
