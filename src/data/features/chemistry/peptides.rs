//! Recognises amino acids in the bond graph, so that their torsions get the usual atoms and names.
//!
//! The backbone of a residue is its nitrogen, its alpha carbon and its carbonyl carbon. Phi turns about the first of
//! those two bonds, psi about the second, omega about a peptide bond, and chi1, chi2, ... about those of the side
//! chain.

use super::bonds::{angle_sum, axis_of, ordered};
use crate::data::atoms::{Element, Name, Topology};
use std::collections::HashMap;

/// The label of each torsion in a side chain starts with this.
pub const SIDE_CHAIN_TORSION: &str = "chi";
/// A bond from carbon to oxygen that is shorter than this, in nm, is a double one.
const LONGEST_CARBONYL_BOND: f64 = 0.133;
/// No side chain reaches more bonds from its alpha carbon.
const LONGEST_SIDE_CHAIN: usize = 6;
const BONDS_OF_AMIDE_NITROGEN: usize = 3;
/// The three angles of an aromatic carbon add up to more than this, in degrees. Those of a united alpha carbon do not.
const FLAT_ANGLE_SUM: f64 = 353.0;
/// A ring of up to this many atoms is no cyclic peptide.
const LARGEST_HETEROCYCLE: usize = 8;

/// The backbone of one amino acid. Atoms are given by their indices in the topology.
struct Residue {
    nitrogen: usize,
    alpha: usize,
    carbon: usize,
    /// The carbonyl carbon before it.
    previous: Option<usize>,
    /// The nitrogen after it.
    next: Option<usize>,
}

/// The atoms with which the backbone of one residue makes hydrogen bonds.
pub struct Amide {
    /// Its nitrogen, unless that has no hydrogen, as in proline.
    pub donor: Option<usize>,
    /// The oxygen of its carbonyl group.
    pub acceptor: usize,
}

/// How biochemists speak of the torsion about one bond.
pub struct Convention {
    /// Such as `phi-3`.
    pub label: String,
    /// The four atoms, where the general rule would take others.
    pub atoms: Option<[usize; 4]>,
}

/// The amino acids among some atoms. There may be none.
pub struct Peptides {
    /// With an entry for each atom.
    pub is_alpha_carbon: Vec<bool>,
    /// One for each residue, in the order of their atoms.
    pub amides: Vec<Amide>,
    /// By bond, with the lower atom first.
    conventions: HashMap<[usize; 2], Convention>,
}

impl Peptides {
    /// Finds the residues, and names the torsions of each after its number.
    pub fn find(topology: &Topology) -> Self {
        let atom_count = topology.elements.len();
        let residues: Vec<Residue> = (0..atom_count).filter_map(|atom| residue_at(topology, atom)).collect();
        let amides = residues.iter().filter_map(|residue| amide_of(topology, residue)).collect();
        let mut peptides = Self { is_alpha_carbon: vec![false; atom_count], amides, conventions: HashMap::new() };
        let mut is_in_backbone = vec![false; atom_count];
        for residue in &residues {
            peptides.is_alpha_carbon[residue.alpha] = true;
            is_in_backbone[residue.nitrogen] = true;
            is_in_backbone[residue.carbon] = true;
        }

        // A residue has the number that the structure's file gives it. Failing that, residues are counted, and a cap,
        // such as an acetyl group, counts as one.
        let is_cap = |neighbour: Option<usize>| neighbour.is_some_and(|atom| !is_in_backbone[atom]);
        let mut count = 0;
        for residue in &residues {
            count += if is_cap(residue.previous) { 2 } else { 1 };
            let place_of = |atom: usize, count: usize| match &topology.structure.atoms[atom].name {
                Some(name) => name.place(),
                None => count.to_string(),
            };
            let number = place_of(residue.alpha, count);
            let mut next_number = place_of(residue.next.unwrap_or(residue.alpha), count + 1);
            // Some files count a cap to the residue that it closes.
            if let Some(name) = &topology.structure.atoms[residue.alpha].name
                && next_number == number
            {
                next_number = Name { residue_number: name.residue_number + 1, ..name.clone() }.place();
            }
            peptides.name_backbone(topology, residue, &number, &next_number);
            peptides.name_side_chain(topology, residue, &number);
            if is_cap(residue.next) {
                count += 1;
            }
        }
        peptides
    }

    /// The convention for the torsion about a bond, if that is part of an amino acid.
    pub fn convention(&self, bond: [usize; 2]) -> Option<&Convention> {
        self.conventions.get(&ordered(bond))
    }

    /// Names phi, psi, and the omega on either side. An omega has the number of the residue that follows it.
    fn name_backbone(&mut self, topology: &Topology, residue: &Residue, number: &str, next_number: &str) {
        let &Residue { nitrogen, alpha, carbon, previous, next } = residue;
        if let Some(previous) = previous {
            if let Some(before) = self.chain_beyond(topology, previous, nitrogen) {
                self.name_torsion([before, previous, nitrogen, alpha], format!("omega-{number}"));
            }
            self.name_torsion([previous, nitrogen, alpha, carbon], format!("phi-{number}"));
        }
        if let Some(next) = next {
            self.name_torsion([nitrogen, alpha, carbon, next], format!("psi-{number}"));
            if let Some(after) = self.chain_beyond(topology, next, carbon) {
                self.name_torsion([alpha, carbon, next, after], format!("omega-{next_number}"));
            }
        }
        // At a terminus, the usual fourth atom is missing, but the bond keeps its name.
        self.name_bond_if_unnamed([alpha, nitrogen], format!("phi-{number}"));
        self.name_bond_if_unnamed([alpha, carbon], format!("psi-{number}"));
    }

    /// Where the chain goes on from `atom`, away from `from`: through an alpha carbon, or else the carbon of a cap.
    fn chain_beyond(&self, topology: &Topology, atom: usize, from: usize) -> Option<usize> {
        let carbons = topology.graph.beyond(atom, from).filter(|&other| topology.elements[other] == Element::CARBON);
        carbons.max_by_key(|&other| self.is_alpha_carbon[other])
    }

    /// Walks out from the alpha carbon, and names each bond after its depth.
    fn name_side_chain(&mut self, topology: &Topology, residue: &Residue, number: &str) {
        let mut seen = vec![residue.nitrogen, residue.alpha, residue.carbon];
        let mut front = vec![residue.alpha];
        for depth in 1..=LONGEST_SIDE_CHAIN {
            let mut next_front = Vec::new();
            for atom in front {
                for next in topology.heavy_neighbours(atom) {
                    if seen.contains(&next) || self.is_alpha_carbon[next] {
                        continue;
                    }
                    self.name_bond_if_unnamed([atom, next], format!("{SIDE_CHAIN_TORSION}{depth}-{number}"));
                    seen.push(next);
                    // A disulphide bond leads into another residue.
                    let is_disulphide = topology.elements[atom].symbol == "S" && topology.elements[next].symbol == "S";
                    if !is_disulphide {
                        next_front.push(next);
                    }
                }
            }
            front = next_front;
        }
    }

    fn name_torsion(&mut self, atoms: [usize; 4], label: String) {
        self.conventions.insert(axis_of(&atoms), Convention { label, atoms: Some(atoms) });
    }

    fn name_bond_if_unnamed(&mut self, bond: [usize; 2], label: String) {
        self.conventions.entry(ordered(bond)).or_insert(Convention { label, atoms: None });
    }
}

/// The residue whose alpha carbon is `alpha`, if there is one with a peptide bond on at least one side.
fn residue_at(topology: &Topology, alpha: usize) -> Option<Residue> {
    if topology.elements[alpha] != Element::CARBON || is_carbonyl(topology, alpha) {
        return None;
    }
    let nitrogen = nitrogen_on(topology, alpha)?;
    let carbon = carbonyl_on(topology, alpha)?;
    let previous = carbonyl_on(topology, nitrogen);
    let next = nitrogen_on(topology, carbon);
    if previous.is_none() && next.is_none() {
        return None;
    }
    // Guanine, hydantoins and the amides of pyridine have these same bonds.
    let is_flat = angle_sum(topology, alpha).is_some_and(|sum| sum > FLAT_ANGLE_SUM);
    if is_flat || topology.graph.ring_through([alpha, carbon], LARGEST_HETEROCYCLE).is_some() {
        return None;
    }
    Some(Residue { nitrogen, alpha, carbon, previous, next })
}

fn amide_of(topology: &Topology, residue: &Residue) -> Option<Amide> {
    let acceptor =
        topology.heavy_neighbours(residue.carbon).find(|&atom| topology.elements[atom] == Element::OXYGEN)?;
    let has_hydrogen = topology.heavy_neighbours(residue.nitrogen).count() < BONDS_OF_AMIDE_NITROGEN;
    Some(Amide { donor: has_hydrogen.then_some(residue.nitrogen), acceptor })
}

fn nitrogen_on(topology: &Topology, atom: usize) -> Option<usize> {
    topology.heavy_neighbours(atom).find(|&other| topology.elements[other] == Element::NITROGEN)
}

fn carbonyl_on(topology: &Topology, atom: usize) -> Option<usize> {
    topology.heavy_neighbours(atom).find(|&other| is_carbonyl(topology, other))
}

/// Whether an atom is a carbon with three neighbours, one of which is an oxygen on a double bond.
fn is_carbonyl(topology: &Topology, atom: usize) -> bool {
    // Among united atoms, only the length of its bond tells such an oxygen from that of an alcohol.
    let is_double_bonded_oxygen = |other: usize| {
        topology.elements[other] == Element::OXYGEN && topology.structure.distance(atom, other) < LONGEST_CARBONYL_BOND
    };
    topology.elements[atom] == Element::CARBON
        && topology.graph.neighbours(atom).len() == 3
        && topology.heavy_neighbours(atom).any(is_double_bonded_oxygen)
}
