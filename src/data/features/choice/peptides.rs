//! Recognises amino acids in the bond graph, so that their torsions get the usual atoms and names.

use crate::data::atoms::{Element, Topology};
use std::collections::{BTreeMap, BTreeSet};

struct Residue {
    nitrogen: usize,
    alpha: usize,
    carbon: usize,
    /// The carbonyl carbon before it, and the nitrogen after it.
    previous: Option<usize>,
    next: Option<usize>,
}

pub struct Convention {
    pub label: String,
    /// The four atoms, where the general rule would take others.
    pub atoms: Option<[usize; 4]>,
}

#[derive(Default)]
pub struct Peptides {
    pub alpha_carbons: BTreeSet<usize>,
    conventions: BTreeMap<[usize; 2], Convention>,
}

pub fn ordered([first, second]: [usize; 2]) -> [usize; 2] {
    [first.min(second), first.max(second)]
}

fn is_carbonyl(topology: &Topology, atom: usize) -> bool {
    // Among united atoms, only the length of its bond tells such an oxygen from that of an alcohol.
    let is_double_bonded_oxygen =
        |other: usize| topology.elements[other] == Element::OXYGEN && topology.structure.distance(atom, other) < 0.133;
    topology.elements[atom] == Element::CARBON
        && topology.graph.neighbours(atom).len() == 3
        && topology.heavy_neighbours(atom).any(is_double_bonded_oxygen)
}

fn residue_at(topology: &Topology, alpha: usize) -> Option<Residue> {
    let nitrogen_on =
        |atom| topology.heavy_neighbours(atom).find(|&other| topology.elements[other] == Element::NITROGEN);
    let carbonyl_on = |atom| topology.heavy_neighbours(atom).find(|&other| is_carbonyl(topology, other));
    let (nitrogen, carbon) = (nitrogen_on(alpha)?, carbonyl_on(alpha)?);
    let (previous, next) = (carbonyl_on(nitrogen), nitrogen_on(carbon));
    let is_linked = previous.is_some() || next.is_some();
    (topology.elements[alpha] == Element::CARBON && !is_carbonyl(topology, alpha) && is_linked).then_some(Residue {
        nitrogen,
        alpha,
        carbon,
        previous,
        next,
    })
}

impl Peptides {
    pub fn find(topology: &Topology) -> Self {
        let residues = Vec::from_iter((0..topology.elements.len()).filter_map(|atom| residue_at(topology, atom)));
        let alpha_carbons = BTreeSet::from_iter(residues.iter().map(|residue| residue.alpha));
        let carbons = BTreeSet::from_iter(residues.iter().map(|residue| residue.carbon));
        let nitrogens = BTreeSet::from_iter(residues.iter().map(|residue| residue.nitrogen));
        let (mut peptides, mut count) = (Self { alpha_carbons, ..Self::default() }, 0);
        for residue in &residues {
            // Without names, residues are counted, and a cap counts as one.
            count += 1 + i64::from(residue.previous.is_some_and(|atom| !carbons.contains(&atom)));
            let number =
                topology.structure.atoms[residue.alpha].name.as_ref().map_or(count, |name| name.residue_number);
            peptides.name_backbone(topology, residue, number);
            peptides.name_side_chain(topology, residue, number);
            count += i64::from(residue.next.is_some_and(|atom| !nitrogens.contains(&atom)));
        }
        peptides
    }

    pub fn convention(&self, bond: [usize; 2]) -> Option<&Convention> {
        self.conventions.get(&ordered(bond))
    }

    fn name_backbone(&mut self, topology: &Topology, residue: &Residue, number: i64) {
        let &Residue { nitrogen, alpha, carbon, previous, next } = residue;
        // The chain goes on through an alpha carbon, or through the carbon of a cap.
        let onward = |atom: usize, from: usize| {
            let carbons =
                topology.graph.beyond(atom, from).filter(|&other| topology.elements[other] == Element::CARBON);
            carbons.max_by_key(|other| self.alpha_carbons.contains(other))
        };
        let named = [
            ("omega", number, previous.and_then(|atom| Some([onward(atom, nitrogen)?, atom, nitrogen, alpha]))),
            ("phi", number, previous.map(|atom| [atom, nitrogen, alpha, carbon])),
            ("psi", number, next.map(|atom| [nitrogen, alpha, carbon, atom])),
            ("omega", number + 1, next.and_then(|atom| Some([alpha, carbon, atom, onward(atom, carbon)?]))),
        ];
        for (name, number, atoms) in named.into_iter().filter_map(|(name, number, atoms)| Some((name, number, atoms?)))
        {
            let convention = Convention { label: format!("{name}-{number}"), atoms: Some(atoms) };
            self.conventions.insert(ordered([atoms[1], atoms[2]]), convention);
        }
        for (name, end) in [("phi", nitrogen), ("psi", carbon)] {
            let at_terminus = Convention { label: format!("{name}-{number}"), atoms: None };
            self.conventions.entry(ordered([alpha, end])).or_insert(at_terminus);
        }
    }

    fn name_side_chain(&mut self, topology: &Topology, residue: &Residue, number: i64) {
        const LONGEST: usize = 6;
        let (mut seen, mut front) = (vec![residue.nitrogen, residue.alpha, residue.carbon], vec![residue.alpha]);
        for depth in 1..=LONGEST {
            for atom in std::mem::take(&mut front) {
                for next in topology.heavy_neighbours(atom) {
                    if seen.contains(&next) || self.alpha_carbons.contains(&next) {
                        continue;
                    }
                    let convention = Convention { label: format!("chi{depth}-{number}"), atoms: None };
                    self.conventions.entry(ordered([atom, next])).or_insert(convention);
                    seen.push(next);
                    // A disulphide bond leads into another residue.
                    if [atom, next].iter().any(|&end| topology.elements[end].symbol != "S") {
                        front.push(next);
                    }
                }
            }
        }
    }
}
