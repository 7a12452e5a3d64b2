//! Undoes the repartitioning of masses, which moves mass from a heavy atom, the *parent*, to its hydrogens. Only then
//! does a mass tell an element.
//!
//! Lengths are in nm and masses in Da. `neighbours` has a list for each atom, with the nearest first.

use super::elements::Element;
use super::structure::Neighbour;

/// The masses that force fields give to hydrogens in this way.
const USUAL_HYDROGEN_MASSES: [f64; 7] = [1.5, 2.0, 2.016, 3.0, 3.024, 4.0, 4.032];
const MOST_HYDROGENS_OF_PARENT: u8 = 3;
const PARENTS: [&str; 4] = ["C", "N", "O", "S"];
/// Masses that such a shift explains are exact to this.
const EXACT: f64 = 0.015;
/// Only a bond to hydrogen is shorter than the first, and no bond of a parent is longer than the second.
const SHORTEST_HEAVY_BOND: f64 = 0.113;
const LONGEST_BOND_OF_PARENT: f64 = 0.22;

/// Gives the extra mass of each hydrogen back to its parent. Deuterium and tritium have taken none from theirs, which
/// shows in that the parents then fit their elements better as they are.
pub fn return_mass_of_hydrogens(masses: &mut [Option<f64>], is_hydrogen: &[bool], neighbours: &[Vec<Neighbour>]) {
    let mut returned = masses.to_vec();
    for (atom, near) in neighbours.iter().enumerate() {
        if is_hydrogen[atom]
            && let Some(mass) = masses[atom]
            && let Some(parent) = near.first()
            && let Some(parent_mass) = returned[parent.atom]
        {
            returned[parent.atom] = Some(parent_mass + mass - Element::HYDROGEN.mass);
        }
    }
    let changed: Vec<usize> = (0..masses.len()).filter(|&atom| returned[atom] != masses[atom]).collect();
    let total_miss = |masses: &[Option<f64>]| -> f64 {
        changed.iter().filter_map(|&atom| masses[atom]).map(|mass| Element::nearest_in_mass(mass).1).sum()
    };
    if total_miss(&returned) <= total_miss(masses) {
        masses.copy_from_slice(&returned);
    }
}

/// The same where the hydrogens are not among the atoms. It does nothing unless some mass is that of no element, and
/// one usual mass of hydrogen explains all of them.
pub fn return_mass_of_absent_hydrogens(masses: &mut [Option<f64>], neighbours: &[Vec<Neighbour>]) {
    let Some(known): Option<Vec<f64>> = masses.iter().copied().collect() else { return };
    let nearest_distances = neighbours.iter().map(|near| near.first().map_or(f64::INFINITY, |other| other.distance));
    let has_hydrogens = nearest_distances.clone().any(|distance| distance < SHORTEST_HEAVY_BOND);
    let is_odd = |mass: f64| Element::from_mass(mass).is_none();
    let has_odd_parent =
        known.iter().zip(nearest_distances).any(|(&mass, distance)| is_odd(mass) && distance < LONGEST_BOND_OF_PARENT);
    if has_hydrogens || !has_odd_parent {
        return;
    }
    let mut least_miss = f64::INFINITY;
    for hydrogen_mass in USUAL_HYDROGEN_MASSES {
        let shift = hydrogen_mass - Element::HYDROGEN.mass;
        let explained: Vec<(Element, f64)> = known.iter().map(|&mass| element_before_shifts(mass, shift)).collect();
        let total_miss = explained.iter().map(|(_, miss)| miss).sum();
        if explained.iter().all(|(_, miss)| *miss < EXACT) && total_miss < least_miss {
            least_miss = total_miss;
            for (mass, (element, _)) in masses.iter_mut().zip(explained) {
                *mass = Some(element.mass);
            }
        }
    }
}

/// The element that comes nearest to a mass by losing `shift` a few times or not at all, and by how much it misses.
fn element_before_shifts(mass: f64, shift: f64) -> (Element, f64) {
    let mut best = Element::nearest_in_mass(mass);
    for element in PARENTS.into_iter().filter_map(Element::from_symbol) {
        for hydrogens in 1..=MOST_HYDROGENS_OF_PARENT {
            let miss = (element.mass - f64::from(hydrogens) * shift - mass).abs();
            if miss < best.1 {
                best = (element, miss);
            }
        }
    }
    best
}
