//! How far two atoms are in touch: `1 / (1 + (distance / radius)^6)`, as in `contact.5-87@0.75`.
//!
//! Contacts are chosen between parts that are many bonds apart, or in different molecules. A site is an atom that
//! stands for its part of a molecule, and a separation is a number of bonds. Sites are spread over a molecule from
//! coarse to fine, each as far from the earlier ones as can be. A site is paired only with those within a few times
//! that separation. Near parts are so resolved finely and far ones coarsely, and the number of pairs grows linearly
//! with the molecule.

use super::torsions;
use crate::data::atoms::Topology;
use crate::data::features::calculator::{Calculator, ChainFormula, Task};
use crate::data::features::chains::chain_calculator;
use crate::data::features::chemistry::{backbone_hydrogen_bonds, ordered};
use crate::data::features::choice::{Chosen, Request, check_feature_count};
use crate::data::features::definition::{Definition, parse_chain, parse_radius, rounded, spell_chain};
use crate::data::features::feature_set::{FeatureSet, Offer};
use crate::data::features::links::{Link, length_of_switch};
use crate::support::error::Result;
use crate::support::numerics::order::{descending, rearranged};

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &Contacts;

/// The index of the radius among the parameters of a definition.
const RADIUS: usize = 0;
/// The power in the switching function.
const POWER: i32 = 6;
/// The value of a contact at its radius.
const HALF_MADE: f64 = 0.5;

/// How many times its own separation from the earlier sites a site reaches.
const REACH: usize = 8;
/// Three points fix the place and the orientation of the smaller of two molecules.
pub const ANCHORS: usize = 3;
/// A molecule with fewer contacts cannot fold, and its torsions say all.
const FEWEST_CONTACTS: usize = 10;
/// The distance in nm from nitrogen to oxygen at which a hydrogen bond is half made.
const RADIUS_OF_HYDROGEN_BOND: f64 = 0.4;
/// A molecule counts as a peptide from this many residues on.
const FEWEST_RESIDUES: usize = 3;
/// With more heavy atoms for each residue, it is mostly something else. Tryptophan, the largest residue, has 14.
const MOST_ATOMS_PER_RESIDUE: usize = 20;

/// How finely a molecule is resolved.
struct Resolution {
    /// The fewest bonds between two sites.
    site_separation: usize,
    /// The fewest bonds between the two sites of a contact.
    contact_separation: usize,
    /// The distance in nm at which a contact is half made.
    radius: f64,
}

/// In a peptide, this gives a site for each residue, and contacts between residues that are three or more apart.
const FOR_ATOMS: Resolution = Resolution { site_separation: 3, contact_separation: 9, radius: 0.75 };

impl Resolution {
    /// The resolution for a model. A coarse-grained one, which has a `bead_spacing`, takes every bead as a site.
    fn of(topology: &Topology) -> Self {
        match topology.bead_spacing {
            Some(bond_length) => Self { site_separation: 1, contact_separation: 4, radius: 2.0 * bond_length },
            None => FOR_ATOMS,
        }
    }
}

/// Two sites by their indices in the topology, the earlier first, and their radius in nm.
struct Pair {
    atoms: [usize; 2],
    radius: f64,
}

impl Pair {
    /// Its contact, with a label that starts with `word`.
    fn chosen(&self, request: &Request, word: &str) -> Chosen {
        let [first, second] = self.atoms.map(|atom| request.topology.describe(atom));
        let radius = rounded(self.radius / request.length_unit);
        let definition = Definition::new(Contacts.noun(), &request.numbers(&self.atoms), &[radius]);
        Chosen::new(definition, format!("{word}:{first}-{second}"))
    }
}

#[derive(Debug)]
struct Contacts;

impl FeatureSet for Contacts {
    fn word(&self) -> &'static str {
        "contacts"
    }

    fn noun(&self) -> &'static str {
        "contact"
    }

    fn spell(&self, definition: &Definition) -> String {
        format!("{}@{}", spell_chain(&definition.atoms), definition.parameters[RADIUS])
    }

    fn parse(&self, text: &str) -> Option<Definition> {
        let (atoms, radius) = text.split_once('@')?;
        Some(Definition::new(self.noun(), &parse_chain(atoms, 2)?, &[parse_radius(radius)?]))
    }

    /// A contact for each pair of sites. Under `auto`, a single small molecule that has torsions gets none, and a
    /// peptide that can fold also gets the hydrogen bonds of its backbone.
    fn choose(&self, request: &Request, _: &mut Vec<String>) -> Result<Vec<Chosen>> {
        let molecules = distinct_molecules(request);
        let pairs = pair_sites(request, &molecules)?;
        let cannot_fold = molecules.len() == 1 && pairs.len() < FEWEST_CONTACTS;
        let has_torsions = request.earlier.iter().any(|chosen| chosen.definition.kind == torsions::ENTRY.noun());
        if request.is_automatic && cannot_fold && has_torsions {
            return Ok(Vec::new());
        }
        let mut chosen: Vec<Chosen> = pairs.iter().map(|pair| pair.chosen(request, self.noun())).collect();
        if request.is_automatic && pairs.len() >= FEWEST_CONTACTS {
            for atoms in backbone_hydrogen_bonds(request.topology, request.peptides) {
                chosen.push(Pair { atoms: ordered(atoms), radius: RADIUS_OF_HYDROGEN_BOND }.chosen(request, "hbond"));
            }
        }
        Ok(chosen)
    }

    fn reason_for_none(&self) -> &'static str {
        "no parts are far enough apart along the bonds for a contact"
    }

    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator> {
        chain_calculator(tasks, |task| Switch { radius: task.parameters[RADIUS] })
    }

    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str] {
        &["contact.2-9@0.8", "contact.5-7@1.25"]
    }

    fn offer(&self) -> Offer {
        Offer::Automatic
    }

    /// The value that the search for states uses. Below the radius, the switching function is replaced by its tangent
    /// at the radius, and so follows the distance.
    ///
    /// The function itself gathers all short distances near 1, which makes a false state of the tail of any well. It
    /// gathers the long ones near 0 too, and that is kept: an unfolded state is too broad to show as a well in a
    /// distance.
    fn straightened(&self, value: f64) -> f64 {
        if value <= HALF_MADE {
            return value;
        }
        let distance_over_radius = length_of_switch::<POWER>(value, 1.0);
        // The slope of 1 / (1 + x^POWER) at x = 1 is -POWER / 4.
        let steepness_at_radius = f64::from(POWER) / 4.0;
        HALF_MADE + steepness_at_radius * (1.0 - distance_over_radius)
    }

    fn distance(&self, definition: &Definition, value: f64) -> Option<f64> {
        Some(length_of_switch::<POWER>(value, definition.parameters[RADIUS]))
    }

    fn is_contact(&self) -> bool {
        true
    }

    fn add_to_json(&self, definition: &Definition, object: &mut serde_json::Value) {
        object["radius"] = definition.parameters[RADIUS].into();
    }
}

/// The switching function of the link between the two atoms.
struct Switch {
    radius: f64,
}

impl ChainFormula<1> for Switch {
    #[inline(always)]
    fn evaluate(&self, [link]: &mut [Link; 1]) -> f64 {
        link.switch::<POWER>(self.radius)
    }
}

/// The heavy atoms of each molecule. One of several identical atoms is left out: a contact would tell it from the rest.
fn distinct_molecules(request: &Request) -> Vec<Vec<usize>> {
    let mut molecules = Vec::new();
    for mut atoms in request.topology.graph.molecules() {
        atoms.retain(|&atom| request.topology.elements[atom].is_heavy());
        if !atoms.is_empty() && !request.is_interchangeable[atoms[0]] {
            molecules.push(atoms);
        }
    }
    molecules
}

/// The pairs within each molecule and between molecules, in the order of their atoms.
fn pair_sites(request: &Request, molecules: &[Vec<usize>]) -> Result<Vec<Pair>> {
    let resolution = Resolution::of(request.topology);
    let mut pairs = Vec::new();
    let mut sites_by_molecule = Vec::new();
    for molecule in molecules {
        let candidates = possible_sites(request, molecule);
        sites_by_molecule.push(spread_sites(request.topology, &candidates, &resolution, &mut pairs)?);
    }
    pair_molecules(sites_by_molecule, resolution.radius, &mut pairs)?;
    pairs.sort_by_key(|pair| pair.atoms);
    Ok(pairs)
}

/// The alpha carbons of a peptide, and all heavy atoms of any other molecule.
fn possible_sites(request: &Request, molecule: &[usize]) -> Vec<usize> {
    let mut alpha_carbons = molecule.to_vec();
    alpha_carbons.retain(|&atom| request.peptides.is_alpha_carbon[atom]);
    let residues = alpha_carbons.len();
    let is_peptide = residues >= FEWEST_RESIDUES && MOST_ATOMS_PER_RESIDUE * residues >= molecule.len();
    if is_peptide { alpha_carbons } else { molecule.to_vec() }
}

/// Gives the sites of one molecule from coarse to fine, and adds the pairs among them to `pairs`.
fn spread_sites(
    topology: &Topology,
    candidates: &[usize],
    resolution: &Resolution,
    pairs: &mut Vec<Pair>,
) -> Result<Vec<usize>> {
    let mut sites: Vec<usize> = Vec::new();
    // For each atom, its separation from the nearest site so far.
    let mut to_nearest_site = vec![usize::MAX; topology.elements.len()];
    // The first site is at an end of the molecule. It has no earlier site, so its separation counts as endless.
    let mut site = farthest(candidates, &topology.graph.separations(candidates[0]));
    while to_nearest_site[site] >= resolution.site_separation {
        let separations = topology.graph.separations(site);
        let reach = to_nearest_site[site].saturating_mul(REACH);
        for &other in &sites {
            if (resolution.contact_separation..=reach).contains(&separations[other]) {
                // A site that stands for a longer stretch of the chain touches from farther away. The radius grows with
                // the cube root of that length, as the size of a globule does.
                let stretch = separations[other] as f64 / (REACH * resolution.site_separation) as f64;
                let radius = resolution.radius * stretch.cbrt().max(1.0);
                pairs.push(Pair { atoms: ordered([site, other]), radius });
            }
        }
        check_feature_count(pairs.len())?;
        sites.push(site);
        for (nearest, separation) in to_nearest_site.iter_mut().zip(separations) {
            *nearest = separation.min(*nearest);
        }
        site = farthest(candidates, &to_nearest_site);
    }
    Ok(sites)
}

/// The candidate with the largest separation, or the last of several.
fn farthest(candidates: &[usize], separations: &[usize]) -> usize {
    *candidates.iter().max_by_key(|&&atom| separations[atom]).expect("a molecule has an atom")
}

/// For every two molecules, pairs the coarsest few sites of the smaller with all sites of the larger.
fn pair_molecules(sites_by_molecule: Vec<Vec<usize>>, radius: f64, pairs: &mut Vec<Pair>) -> Result<()> {
    let sizes: Vec<f64> = sites_by_molecule.iter().map(|sites| sites.len() as f64).collect();
    let largest_first = rearranged(sites_by_molecule, &descending(&sizes));
    for (index, larger) in largest_first.iter().enumerate() {
        for smaller in &largest_first[index + 1..] {
            for &anchor in smaller.iter().take(ANCHORS) {
                check_feature_count(pairs.len() + larger.len())?;
                for &site in larger {
                    pairs.push(Pair { atoms: ordered([site, anchor]), radius });
                }
            }
        }
    }
    Ok(())
}
