//! The standard free energy, in kT, of a species of two molecules. Lengths are in nm.
//!
//! Its weight in the run depends on the wall. So the weight of a shell in which the two are free is taken, and corrected
//! from the volume of that shell to that of one molecule at 1 mol/L. The two halves of the shell must agree.

use super::binding::is_flat;
use super::census::Census;
use crate::analysis::bulk::STANDARD_VOLUME;
use crate::analysis::free_energy::Difference;
use crate::data::features::{Reactants, Wall};
use std::f64::consts::PI;

/// Within a shorter reach, two molecules always touch.
const SHORTEST_REACH: f64 = 0.7;

pub struct Separated {
    /// Of both molecules apart at 1 mol/L, above the lowest state.
    pub free_energy: f64,
    /// There is none if anything is in doubt.
    pub error: Option<f64>,
}

/// The share of a state's weight in which its molecules have drifted out towards the wall.
pub fn share_near_wall(census: &Census, reactants: &Reactants, state: usize) -> f64 {
    let rows = &census.partition.states[state].rows;
    let is_near = |&&row: &&usize| census.run.samples.values[(row, reactants.gap)] > reactants.wall.start_of_bulk();
    let near: f64 = rows.iter().filter(is_near).map(|&row| census.all_weights[row]).sum();
    near / rows.iter().map(|&row| census.all_weights[row]).sum::<f64>()
}

impl Separated {
    /// There is none unless the state has two molecules, which were seen far apart within a wall.
    pub fn of(census: &Census, state: usize) -> Option<Self> {
        let reactants = census.partition.reactants.as_ref().filter(|_| census.run.has_wall)?;
        let members = &census.partition.states[state];
        let [molecule, _] = &reactants.graph(&members.bonds).molecules()[..] else { return None };
        let reach = Some(reactants.wall.reach * reactants.length_unit).filter(|&reach| reach >= SHORTEST_REACH)?;
        let start = Wall { reach }.start_of_bulk();
        let middle = start.midpoint(reach);

        let ensemble = census.run.ensemble;
        let mut weights = ensemble.weights.clone();
        let mut distances = vec![f64::NAN; weights.len()];
        for &row in &members.rows {
            let values = census.run.samples.values.row(row);
            distances[row] = distance_of_centers(reactants, molecule, values);
            if (start..reach).contains(&distances[row]) {
                // A hollow molecule could feel the wall even there.
                weights[row] *= reactants.wall.energy(values[reactants.gap]).value.exp();
            }
        }
        let shell =
            |low: f64, high: f64| Vec::from_iter(distances.iter().map(|distance| (low..high).contains(distance)));
        let volume = |low: f64, high: f64| 4.0 / 3.0 * PI * (high.powi(3) - low.powi(3));
        let between =
            |first: &[bool], second: &[bool]| Difference::with_weights(ensemble, &weights, [first, second], None).ok();

        let difference = between(&shell(start, reach), &census.region_of(0))?;
        let mut tilt = between(&shell(start, middle), &shell(middle, reach))?;
        tilt.value += (volume(start, middle) / volume(middle, reach)).ln();
        Some(Self {
            free_energy: difference.value + (volume(start, reach) / STANDARD_VOLUME).ln(),
            error: difference.error.filter(|_| tilt.error.is_some() && is_flat(&tilt)),
        })
    }
}

/// Between the centre of the reactive atoms of one molecule, and that of all the others.
///
/// With the shares w of the atoms in their centres, negative in the second, its square is minus the sum over all pairs of
/// w w' times their squared distance.
fn distance_of_centers(reactants: &Reactants, molecule: &[usize], values: &[f64]) -> f64 {
    let is_in_first = |atom: &usize| molecule.binary_search(atom).is_ok();
    let in_first = reactants.atoms.iter().filter(|atom| is_in_first(atom)).count() as f64;
    let in_second = reactants.atoms.len() as f64 - in_first;
    let share = |atom: &usize| if is_in_first(atom) { in_first.recip() } else { -in_second.recip() };
    let mut square = 0.0;
    for (pair, [first, second]) in reactants.pairs.iter().zip(&reactants.ends) {
        square -= share(first) * share(second) * pair.length(values).powi(2);
    }
    square.max(0.0).sqrt()
}
