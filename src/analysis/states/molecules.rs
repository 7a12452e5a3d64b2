//! The states of a run with `REACTIVE`, which are its species, and their names.

use super::run::Run;
use crate::data::features::{Bonds, Reactants};
use crate::data::samples::Species;

/// The rows of each species, in the order of time. One between them belongs to the one that its walker was last in,
/// or after a gap to the one that it is in next.
pub fn rows_of_species(run: Run, species: &Species) -> Vec<Vec<usize>> {
    let mut of_species = vec![Vec::new(); species.bonds.len()];
    let is_unbroken =
        |&before: &usize, &after: &usize| run.samples.sources[before].stretch == run.samples.sources[after].stretch;
    let mut latest = 0;
    for rows in run.ensemble.rows_of_trajectories().into_iter().flat_map(|rows| rows.chunk_by(is_unbroken)) {
        latest = rows.iter().find_map(|&row| species.cores[row]).unwrap_or(latest);
        for &row in rows {
            latest = species.cores[row].unwrap_or(latest);
            of_species[latest].push(row);
        }
    }
    of_species
}

/// The formulas of each species. Isomers get their SMILES too, or a number if they are too large for that.
pub fn name_species(reactants: &Reactants, species: &[&Bonds]) -> Vec<String> {
    let formulas: Vec<String> = species.iter().map(|bonds| reactants.formulas(bonds)).collect();
    let identities: Vec<u32> = species.iter().map(|bonds| reactants.identity(bonds)).collect();
    let mut names = Vec::new();
    for (own, formula) in formulas.iter().enumerate() {
        let mut isomers = Vec::new();
        for other in (0..species.len()).filter(|&other| formulas[other] == *formula) {
            if !isomers.contains(&identities[other]) {
                isomers.push(identities[other]);
            }
        }
        let number = 1 + isomers.iter().take_while(|&&identity| identity != identities[own]).count();
        names.push(match reactants.smiles(species[own]) {
            _ if isomers.len() == 1 => formula.clone(),
            Some(smiles) => format!("{formula} ({smiles})"),
            None => format!("{formula} (isomer {number})"),
        });
    }
    names
}
