//! Tells the element of each atom from its mass, or else from its name, or else from its distances to others.

use super::elements::Element;
use super::structure::Structure;
use crate::support::error::{Result, fail};

pub type Neighbours = [Vec<(usize, f64)>];

/// No two real atoms are closer than this, in nm.
const OVERLAP: f64 = 0.08;
/// A particle that is lighter is a virtual site or a Drude particle.
const LIGHTEST_ATOM: f64 = 0.9;
/// With repartitioned masses, a hydrogen weighs up to four times as much.
const HEAVIEST_HYDROGEN: f64 = 4.6;
const LONGEST_BOND_TO_HYDROGEN: f64 = 0.15;

/// The element of each atom. Virtual sites get [`Element::SITE`].
pub fn identify(structure: &Structure, neighbours: &Neighbours) -> Result<Vec<Element>> {
    let mut masses = telling_masses(structure);
    let is_site = find_sites(structure, neighbours, &mut masses)?;
    let real = |near: &Vec<(usize, f64)>| Vec::from_iter(near.iter().copied().filter(|other| !is_site[other.0]));
    let neighbours = Vec::from_iter(neighbours.iter().map(real));
    let named = Vec::from_iter(structure.atoms.iter().map(|atom| atom.name.as_ref().and_then(Element::from_name)));

    let is_hydrogen = |atom: usize| match (masses[atom], named[atom]) {
        // With repartitioned masses, a carbon can be as light as a hydrogen. It has several close neighbours then.
        (Some(mass), _) => mass < HEAVIEST_HYDROGEN && hangs_on_one(&neighbours[atom]),
        (None, Some(element)) => element == Element::HYDROGEN,
        (None, None) => looks_like_hydrogen(atom, &neighbours),
    };
    let is_hydrogen = Vec::from_iter((0..masses.len()).map(|atom| !is_site[atom] && is_hydrogen(atom)));
    for hydrogen in (0..masses.len()).filter(|&atom| is_hydrogen[atom]) {
        if let (Some(mass), Some(&(parent, _))) = (masses[hydrogen], neighbours[hydrogen].first()) {
            masses[parent] = masses[parent].map(|own| own + mass - Element::HYDROGEN.mass);
        }
    }
    let element = |atom: usize| match masses[atom] {
        _ if is_hydrogen[atom] => Element::HYDROGEN,
        _ if is_site[atom] => Element::SITE,
        Some(mass) if mass < LIGHTEST_ATOM => Element::SITE,
        mass => mass.and_then(Element::from_mass).or(named[atom]).unwrap_or(Element::UNKNOWN),
    };
    Ok((0..masses.len()).map(element).collect())
}

/// Masses that are all 1 or less tell no elements: they are reduced units, or the occupancies of a PDB file.
fn telling_masses(structure: &Structure) -> Vec<Option<f64>> {
    let tell = structure.atoms.iter().any(|atom| atom.mass.is_some_and(|mass| mass > HEAVIEST_HYDROGEN))
        || structure.atoms.iter().all(|atom| atom.mass.is_some_and(|mass| (mass - 4.003).abs() < 0.01));
    structure.atoms.iter().map(|atom| atom.mass.filter(|_| tell)).collect()
}

/// The particles that overlap with an atom. An atom whose mass sits on two dummies gets it back.
fn find_sites(structure: &Structure, neighbours: &Neighbours, masses: &mut [Option<f64>]) -> Result<Vec<bool>> {
    let overlapping = |atom: usize| neighbours[atom].iter().filter(|other| other.1 < OVERLAP).map(|other| other.0);
    let is_light = |mass: Option<f64>| mass.is_some_and(|mass| mass < LIGHTEST_ATOM);
    let mut is_site = vec![false; masses.len()];
    for atom in 0..masses.len() {
        let dummies = Vec::from_iter(overlapping(atom).filter(|&other| !is_light(masses[other])));
        if let [first, second] = dummies[..]
            && is_light(masses[atom])
            && masses[first] == masses[second]
        {
            (is_site[first], is_site[second], masses[atom]) = (true, true, masses[first].map(|mass| 2.0 * mass));
        }
    }
    for (atom, particle) in structure.atoms.iter().enumerate() {
        let starts = ["M", "LP", "EP", "D", "V"];
        let is_named_so = particle.name.as_ref().is_some_and(|name| starts.iter().any(|&s| name.atom.starts_with(s)));
        let near = overlapping(atom).any(|other| !is_site[other]);
        is_site[atom] |= near && (is_light(masses[atom]) || masses[atom].is_none() && is_named_so);
    }
    for atom in (0..masses.len()).filter(|&atom| !is_site[atom]) {
        if let Some(other) = overlapping(atom).find(|&other| !is_site[other]) {
            let (numbers, distance) =
                ([atom, other].map(|at| structure.atoms[at].number), structure.distance(atom, other));
            fail!(Data, "the atoms {} and {} are only {distance:.3} nm apart", numbers[0], numbers[1]);
        }
    }
    Ok(is_site)
}

fn hangs_on_one(near: &[(usize, f64)]) -> bool {
    near.first().is_some_and(|nearest| nearest.1 < LONGEST_BOND_TO_HYDROGEN)
        && near.get(1).is_none_or(|second| second.1 > 0.13)
}

/// Of the two atoms of a very short bond, the hydrogen is the one with no other close neighbour.
fn looks_like_hydrogen(atom: usize, neighbours: &Neighbours) -> bool {
    let Some(&(parent, length)) = neighbours[atom].first() else { return false };
    let next = |of: usize, but: usize| neighbours[of].iter().find(|other| other.0 != but).map_or(1.0, |other| other.1);
    // Double and triple bonds are hardly longer than a stretched one to hydrogen, but an atom with four bonds has none.
    let is_saturated = neighbours[parent].get(3).is_some_and(|fourth| fourth.1 < 0.165);
    length < if is_saturated { 0.125 } else { 0.1165 } && next(atom, parent) > next(parent, atom)
}
