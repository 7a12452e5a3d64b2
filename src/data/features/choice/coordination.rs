//! Sorted coordination numbers, which do not change when identical atoms swap places.

use crate::data::atoms::Topology;
use crate::data::features::definition::{Definition, MAX_CLUSTER, rounded};
use crate::data::features::feature::Feature;
use crate::support::error::{Result, fail};

/// Between the first shell and the second, in distances to the nearest neighbour.
const RADIUS: f64 = 1.33;
/// In a liquid or a solid, two atoms that touch are no farther apart than this, in nm.
const WIDEST_SPACING: f64 = 0.4;

/// The sets of three or more identical atoms that have no bond to another heavy atom, such as argon or water's oxygen.
pub fn identical_atoms(topology: &Topology) -> Vec<Vec<usize>> {
    let is_alone = |&atom: &usize| topology.elements[atom].is_heavy() && topology.heavy_neighbours(atom).count() == 0;
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for atom in (0..topology.elements.len()).filter(is_alone) {
        match sets.iter_mut().find(|set| topology.are_alike(set[0], atom)) {
            Some(set) => set.push(atom),
            None => sets.push(vec![atom]),
        }
    }
    sets.retain(|set| set.len() >= 3);
    sets
}

/// The coordination of each of a set by the others, from the lowest up. The radius is given in `length_unit` nm.
pub fn coordination(topology: &Topology, set: &[usize], length_unit: f64) -> Result<Vec<Feature>> {
    let name = topology.describe(set[0]);
    if set.len() > MAX_CLUSTER {
        fail!(
            Usage,
            "{} atoms like {name} are past the limit of {MAX_CLUSTER} for coordination numbers; leave the solvent out",
            set.len()
        );
    }
    let mut spacing = topology.structure.spacing(set);
    // Real atoms may start dispersed. Those of unknown element may be in reduced units, of any size.
    if topology.elements[set[0]].symbol != "X" {
        spacing = spacing.min(WIDEST_SPACING);
    }
    if spacing < 1e-6 {
        fail!(Data, "the atoms like {name} lie on top of each other; check the structure");
    }
    let atoms = Vec::from_iter(set.iter().map(|&atom| topology.structure.atoms[atom].number));
    let (radius, symbol) = (rounded(RADIUS * spacing / length_unit), topology.elements[set[0]].symbol);
    let feature = |rank: usize| {
        let definition = Definition::Coordination { rank, atoms: atoms.clone(), radius };
        Feature::chosen(definition, format!("coordination:{symbol}-{rank}"))
    };
    Ok((1..=set.len()).map(feature).collect())
}
