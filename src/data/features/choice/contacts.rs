//! Contacts between parts that are many bonds apart, or in different molecules.
//!
//! Sites are spread over a molecule from coarse to fine, each as many bonds from the earlier ones as can be. A site is
//! paired only with those within a few times that separation. Near parts are so resolved finely and far ones coarsely,
//! and the number of pairs grows linearly with the molecule.

use super::peptides::Peptides;
use crate::data::atoms::Topology;
use crate::data::features::definition::{Definition, rounded};
use crate::data::features::feature::{Feature, check_feature_count};
use crate::support::error::Result;
use std::cmp::Reverse;

/// How many times its own separation a site reaches.
const REACH: usize = 8;
/// Three points fix the place and the orientation of the smaller of two molecules.
const ANCHORS: usize = 3;

struct Scale {
    /// The fewest bonds between two sites, and between the two of a contact.
    site_separation: usize,
    contact_separation: usize,
    /// The distance in nm at which a contact is half made.
    radius: f64,
}

struct Contact {
    atoms: [usize; 2],
    radius: f64,
}

/// `molecules` has the heavy atoms of each. Radii are given in `length_unit` nm.
pub fn contacts(
    topology: &Topology,
    peptides: &Peptides,
    molecules: &[Vec<usize>],
    length_unit: f64,
) -> Result<Vec<Feature>> {
    let scale = match topology.bead_spacing {
        Some(spacing) => Scale { site_separation: 1, contact_separation: 4, radius: 2.0 * spacing },
        None => Scale { site_separation: 3, contact_separation: 9, radius: 0.75 },
    };
    let (mut contacts, mut sites) = (Vec::new(), Vec::new());
    for molecule in molecules {
        let alpha_carbons =
            Vec::from_iter(molecule.iter().copied().filter(|atom| peptides.alpha_carbons.contains(atom)));
        // Tryptophan, the largest residue, has 14 heavy atoms.
        let is_peptide = alpha_carbons.len() >= 3 && 20 * alpha_carbons.len() >= molecule.len();
        sites.push(spread_sites(topology, if is_peptide { &alpha_carbons } else { molecule }, &scale, &mut contacts)?);
    }
    sites.sort_by_key(|sites| Reverse(sites.len()));
    for (place, larger) in sites.iter().enumerate() {
        for &anchor in sites[place + 1..].iter().flat_map(|smaller| smaller.iter().take(ANCHORS)) {
            check_feature_count(contacts.len() + larger.len())?;
            contacts.extend(larger.iter().map(|&site| Contact { atoms: [site, anchor], radius: scale.radius }));
        }
    }
    contacts.iter_mut().for_each(|contact| contact.atoms.sort_unstable());
    contacts.sort_by_key(|contact| contact.atoms);
    let feature = |Contact { atoms, radius }: Contact| {
        let label = format!("contact:{}-{}", topology.describe(atoms[0]), topology.describe(atoms[1]));
        let atoms = atoms.map(|atom| topology.structure.atoms[atom].number);
        Feature::chosen(Definition::Contact { atoms, radius: rounded(radius / length_unit) }, label)
    };
    Ok(contacts.into_iter().map(feature).collect())
}

/// Gives the sites of one molecule from coarse to fine, and adds the contacts among them.
fn spread_sites(
    topology: &Topology,
    candidates: &[usize],
    scale: &Scale,
    contacts: &mut Vec<Contact>,
) -> Result<Vec<usize>> {
    let farthest = |separations: &[usize]| candidates.iter().copied().max_by_key(|&atom| separations[atom]);
    let (mut sites, mut to_sites) = (Vec::<usize>::new(), vec![usize::MAX; topology.elements.len()]);
    let mut next = farthest(&topology.graph.separations(candidates[0]));
    while let Some(site) = next.filter(|&site| to_sites[site] >= scale.site_separation) {
        let separations = topology.graph.separations(site);
        let range = scale.contact_separation..=to_sites[site].saturating_mul(REACH);
        for &other in sites.iter().filter(|&&other| range.contains(&separations[other])) {
            // A site that stands for a longer stretch touches from farther away, as the size of a globule grows.
            let stretch = separations[other] as f64 / (REACH * scale.site_separation) as f64;
            contacts.push(Contact { atoms: [site, other], radius: scale.radius * stretch.cbrt().max(1.0) });
        }
        check_feature_count(contacts.len())?;
        sites.push(site);
        to_sites.iter_mut().zip(separations).for_each(|(nearest, separation)| *nearest = separation.min(*nearest));
        next = farthest(&to_sites);
    }
    Ok(sites)
}
