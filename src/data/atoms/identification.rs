//! Tells the element of each atom from its mass, or else from its name, or else from its distances to others.
//!
//! Two habits of force fields make this hard. Virtual sites and Drude particles, here both called sites, are no atoms
//! and sit very close to one. Repartitioning moves mass from a heavy atom to its hydrogens.
//!
//! Lengths are in nm and masses in Da. `neighbours` has a list for each atom, with the nearest first.

use super::elements::Element;
use super::repartitioning::{return_mass_of_absent_hydrogens, return_mass_of_hydrogens};
use super::structure::{Atom, Neighbour, Structure};
use crate::support::error::{Result, fail};

/// No two real atoms are closer than this, except in H2, whose bond of 0.074 may shrink to the second length.
const OVERLAP: f64 = 0.08;
const SHORTEST_BOND_OF_H2: f64 = 0.06;
/// A particle that is lighter is a site.
const LIGHTEST_ATOM: f64 = 0.9;
/// With repartitioned masses, a hydrogen weighs up to four times as much as it should.
const HEAVIEST_HYDROGEN: f64 = 4.6;
/// Helium is the one element that is as light as that.
const HELIUM_MASS: f64 = 4.003;
const HELIUM_TOLERANCE: f64 = 0.01;
/// Within this, a mass is that of hydrogen and not the 1 of reduced units.
const HYDROGEN_TOLERANCE: f64 = 0.002;
/// How the names of sites start in the common force fields.
const SITE_PREFIXES: [&str; 5] = ["M", "LP", "EP", "D", "V"];

const LONGEST_BOND_TO_HYDROGEN: f64 = 0.15;
/// A hydrogen has no second neighbour as near as this.
const NEAREST_SECOND_NEIGHBOUR: f64 = 0.13;
/// A neighbour that is nearer than this counts as bonded, where no element is known yet.
const LONGEST_SINGLE_BOND: f64 = 0.165;
/// A shorter bond is one to hydrogen. Double and triple bonds are hardly longer than a stretched one.
const SHORTEST_MULTIPLE_BOND: f64 = 0.1165;
/// The same at an atom with four bonds, which has no double or triple one.
const SHORTEST_SINGLE_BOND: f64 = 0.125;

/// The element of each atom. Sites get [`Element::SITE`].
pub fn identify(structure: &Structure, neighbours: &[Vec<Neighbour>]) -> Result<Vec<Element>> {
    let mut masses = telling_masses(structure);
    let is_site = find_sites(structure, neighbours, &mut masses);
    let mut neighbours = neighbours.to_vec();
    for near in &mut neighbours {
        near.retain(|neighbour| !is_site[neighbour.atom]);
    }

    return_mass_of_absent_hydrogens(&mut masses, &neighbours);

    let mut by_name = Vec::new();
    let mut is_hydrogen = Vec::new();
    for (atom, particle) in structure.atoms.iter().enumerate() {
        let named = particle.name.as_ref().and_then(Element::from_name);
        by_name.push(named);
        is_hydrogen.push(!is_site[atom] && seems_hydrogen(atom, masses[atom], named, &neighbours));
    }
    refuse_overlaps(structure, &neighbours, &is_site, &is_hydrogen)?;
    return_mass_of_hydrogens(&mut masses, &is_hydrogen, &neighbours);

    let mut elements = Vec::new();
    for (atom, &mass) in masses.iter().enumerate() {
        if is_hydrogen[atom] {
            elements.push(Element::HYDROGEN);
        } else if is_site[atom] || is_too_light(mass) {
            elements.push(Element::SITE);
        } else {
            let by_mass = mass.and_then(Element::from_mass);
            elements.push(by_mass.or(by_name[atom]).unwrap_or(Element::UNKNOWN));
        }
    }
    Ok(elements)
}

/// The element that an atom's mass or name tells by itself, with no look at the other atoms.
pub fn element_at_a_glance(atom: &Atom) -> Option<Element> {
    if atom.mass.is_some_and(is_mass_of_hydrogen) {
        return Some(Element::HYDROGEN);
    }
    atom.mass.and_then(Element::from_mass).or_else(|| Element::from_name(atom.name.as_ref()?))
}

/// The masses, unless all are small. They tell no elements then: they are reduced units, or a PDB file's occupancies.
fn telling_masses(structure: &Structure) -> Vec<Option<f64>> {
    let masses: Vec<Option<f64>> = structure.atoms.iter().map(|atom| atom.mass).collect();
    let has_heavy_atom = masses.iter().any(|mass| mass.is_some_and(|mass| mass > HEAVIEST_HYDROGEN));
    let is_helium = masses.iter().all(|mass| mass.is_some_and(|mass| (mass - HELIUM_MASS).abs() < HELIUM_TOLERANCE));
    let is_of_hydrogen = |mass: f64| (mass - Element::HYDROGEN.mass).abs() < HYDROGEN_TOLERANCE;
    let is_hydrogen = masses.iter().all(|mass| mass.is_some_and(is_of_hydrogen));
    if has_heavy_atom || is_helium || is_hydrogen { masses } else { vec![None; masses.len()] }
}

/// Whether it is that of an isotope of hydrogen.
pub fn is_mass_of_hydrogen(mass: f64) -> bool {
    const MASS_OF_TRITIUM: f64 = 3.02;
    (LIGHTEST_ATOM..=MASS_OF_TRITIUM).contains(&mass)
}

fn is_too_light(mass: Option<f64>) -> bool {
    mass.is_some_and(|mass| mass < LIGHTEST_ATOM)
}

fn is_named_as_site(particle: &Atom) -> bool {
    let Some(name) = &particle.name else { return false };
    SITE_PREFIXES.iter().any(|prefix| name.atom.starts_with(prefix))
}

/// Those of an atom's neighbours that are too close to it for both to be real.
fn overlapping(near: &[Neighbour]) -> Vec<usize> {
    near.iter().filter(|neighbour| neighbour.distance < OVERLAP).map(|neighbour| neighbour.atom).collect()
}

/// For each particle, whether it is a site that overlaps with an atom. An atom whose mass was moved to such sites gets
/// it back in `masses`.
fn find_sites(structure: &Structure, neighbours: &[Vec<Neighbour>], masses: &mut [Option<f64>]) -> Vec<bool> {
    let mut is_site = vec![false; masses.len()];
    // GROMACS can move the whole mass of a methyl carbon to two equal dummies beside it. The atom gets it back.
    for (atom, near) in neighbours.iter().enumerate() {
        let mut dummies = overlapping(near);
        dummies.retain(|&other| !is_too_light(masses[other]));
        if let [first, second] = dummies[..]
            && is_too_light(masses[atom])
            && masses[first] == masses[second]
        {
            is_site[first] = true;
            is_site[second] = true;
            masses[atom] = masses[first].map(|mass| 2.0 * mass);
        }
    }
    for (atom, particle) in structure.atoms.iter().enumerate() {
        let overlaps_an_atom = overlapping(&neighbours[atom]).iter().any(|&other| !is_site[other]);
        let may_be_site = match masses[atom] {
            Some(mass) => mass < LIGHTEST_ATOM,
            None => is_named_as_site(particle),
        };
        if overlaps_an_atom && may_be_site {
            is_site[atom] = true;
        }
    }
    is_site
}

/// Two real atoms that overlap mean a broken structure, or the wrong unit of length. `neighbours` has no sites.
fn refuse_overlaps(
    structure: &Structure,
    neighbours: &[Vec<Neighbour>],
    is_site: &[bool],
    is_hydrogen: &[bool],
) -> Result<()> {
    // Hydrogens of two molecules that clash each have a second close neighbour.
    let may_be_in_h2 = |atom: usize| is_hydrogen[atom] && has_one_close_neighbour(&neighbours[atom]);
    for (atom, near) in neighbours.iter().enumerate() {
        for other in overlapping(near) {
            let distance = structure.distance(atom, other);
            let is_h2 = may_be_in_h2(atom) && may_be_in_h2(other) && distance >= SHORTEST_BOND_OF_H2;
            if !is_site[atom] && !is_h2 {
                let first = structure.atoms[atom].number;
                let second = structure.atoms[other].number;
                fail!(Data, "the atoms {first} and {second} are only {distance:.3} nm apart");
            }
        }
    }
    Ok(())
}

/// Whether an atom is a hydrogen, by the best evidence that there is.
fn seems_hydrogen(atom: usize, mass: Option<f64>, by_name: Option<Element>, neighbours: &[Vec<Neighbour>]) -> bool {
    if let Some(mass) = mass {
        // With repartitioned masses, a carbon can be as light as a hydrogen. It has several close neighbours then.
        return mass < HEAVIEST_HYDROGEN && has_one_close_neighbour(&neighbours[atom]);
    }
    match by_name {
        Some(element) => element == Element::HYDROGEN,
        None => is_placed_like_hydrogen(atom, neighbours),
    }
}

/// Whether the nearest neighbour is within a bond to hydrogen, and the second is too far for one.
fn has_one_close_neighbour(near: &[Neighbour]) -> bool {
    near.first().is_some_and(|nearest| nearest.distance < LONGEST_BOND_TO_HYDROGEN)
        && near.get(1).is_none_or(|second| second.distance > NEAREST_SECOND_NEIGHBOUR)
}

/// Whether distances alone show an atom to be a hydrogen. Its bond must be too short for two heavy atoms, and of the
/// two atoms of that bond, it must be the one whose other neighbours are farther away.
fn is_placed_like_hydrogen(atom: usize, neighbours: &[Vec<Neighbour>]) -> bool {
    let Some(&Neighbour { atom: parent, distance: bond_length }) = neighbours[atom].first() else { return false };
    let has_four_bonds = neighbours[parent].get(3).is_some_and(|fourth| fourth.distance < LONGEST_SINGLE_BOND);
    let longest = if has_four_bonds { SHORTEST_SINGLE_BOND } else { SHORTEST_MULTIPLE_BOND };
    bond_length < longest && nearest_except(&neighbours[atom], parent) > nearest_except(&neighbours[parent], atom)
}

/// The distance to the nearest neighbour other than `excepted`, or infinity if there is none.
fn nearest_except(near: &[Neighbour], excepted: usize) -> f64 {
    match near.iter().find(|neighbour| neighbour.atom != excepted) {
        Some(neighbour) => neighbour.distance,
        None => f64::INFINITY,
    }
}
