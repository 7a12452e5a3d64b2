//! The hydrogen bonds that the backbone of a peptide may form, as pairs of a nitrogen and an oxygen.
//!
//! Heavy atoms stand for them, so that united atoms have them too, and so that no bias pulls on a light hydrogen.

use super::peptides::Peptides;
use crate::data::atoms::Topology;

/// Residues that are nearer along the chain always touch.
const FEWEST_APART: usize = 3;
/// A peptide of up to this many residues may fold in any way, and gets every pair.
const MOST_RESIDUES_FOR_ALL_PAIRS: usize = 20;
/// In a helix or a turn, a nitrogen binds to the oxygen that is this many residues before it.
const STEPS_OF_TURNS: [usize; 2] = [3, 4];
/// A nitrogen and an oxygen that are nearer than this, in nm, are bonded.
const LONGEST_BOND: f64 = 0.35;

/// Each is a nitrogen and an oxygen, by their indices in the topology. A long chain gets only those of helices and
/// turns, and those of the first frame, so that their number grows linearly with it.
pub fn backbone_hydrogen_bonds(topology: &Topology, peptides: &Peptides) -> Vec<[usize; 2]> {
    let takes_all = peptides.amides.len() <= MOST_RESIDUES_FOR_ALL_PAIRS;
    let mut pairs = Vec::new();
    for (giver, of_giver) in peptides.amides.iter().enumerate() {
        let Some(nitrogen) = of_giver.donor else { continue };
        for (taker, of_taker) in peptides.amides.iter().enumerate() {
            let oxygen = of_taker.acceptor;
            let is_in_turn = STEPS_OF_TURNS.iter().any(|step| taker + step == giver);
            let is_wanted = takes_all || is_in_turn || topology.structure.distance(nitrogen, oxygen) < LONGEST_BOND;
            if is_wanted && giver.abs_diff(taker) >= FEWEST_APART {
                pairs.push([nitrogen, oxygen]);
            }
        }
    }
    pairs
}
