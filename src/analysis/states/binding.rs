//! The standard free energy of binding, in kT, and the evidence for it.
//!
//! It is that of all bound states above the bulk, corrected from the volume of the bulk to that of one molecule at
//! 1 mol/L. A state is bound if none of its rows is as far from the site as the bulk.

use super::census::Census;
use super::doubts::LARGEST_ERROR;
use crate::analysis::bulk::Bulk;
use crate::analysis::free_energy::Difference;
use crate::analysis::visits::{NO_FLICKER, Visits, Whereabouts};

/// The ligand must leave its best pose for the bulk this often, and return as often.
pub const FEWEST_PASSAGES: usize = 3;
/// The two halves of the bulk may differ by so many errors of that difference, within these bounds in kT.
const LARGEST_TILT_IN_ERRORS: f64 = 3.0;
const HARMLESS_TILT: f64 = 0.25;
const LARGEST_TILT: f64 = 1.0;
/// In L/mol. The places around a host at which a ligand merely lingers can add a tenth of this.
const CONSTANT_OF_WEAK_BINDING: f64 = 50.0;

pub struct Binding {
    pub bulk: Bulk,
    /// There is none unless the run was both bound and in the bulk after its transient.
    pub free_energy: Option<f64>,
    /// There is none if anything is in doubt.
    pub error: Option<f64>,
    /// The largest distance of a bound row, in nm.
    pub border: Option<f64>,
    /// The passages between the lowest bound state and the bulk, after the transient.
    pub exits: usize,
    pub entries: usize,
    /// By how much the inner half of the bulk lies above the outer, for the same volume.
    pub tilt: Option<f64>,
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    NeverFree,
    NeverBound,
    FewPassages,
    NoPlateau,
    NoError,
}

impl Binding {
    /// There is none for a run without a bulk.
    pub fn of(census: &Census) -> Option<Self> {
        let bulk = census.run.bulk?;
        let ensemble = census.run.ensemble;
        let values = &census.run.samples.values;
        let in_bulk: Vec<bool> = values.each_row().map(|values| bulk.contains(values)).collect();
        let labels = census.partition.labels();
        let is_bound: Vec<bool> =
            labels.iter().map(|label| label.is_some_and(|state| !census.states[state].is_unbound)).collect();
        let mut weights = ensemble.weights.clone();
        for row in (0..weights.len()).filter(|&row| in_bulk[row]) {
            weights[row] *= bulk.emphasis(values.row(row));
        }
        let difference = Difference::with_weights(ensemble, &weights, [&is_bound, &in_bulk], None).ok();
        let tilt = tilt_of_plateau(census, &bulk, &in_bulk, &weights);
        let [exits, entries] = count_passages(census, &labels, &in_bulk);

        // Matched runs are tied together by their overlap, and need no passages.
        let has_few_passages = ensemble.mixture.is_none() && exits.min(entries) < FEWEST_PASSAGES;
        let error = difference.as_ref().and_then(|difference| difference.error);
        let fault = if !in_bulk.contains(&true) {
            Some(Fault::NeverFree)
        } else if !is_bound.contains(&true) {
            Some(Fault::NeverBound)
        } else if has_few_passages {
            Some(Fault::FewPassages)
        } else if !tilt.as_ref().is_some_and(is_flat) {
            Some(Fault::NoPlateau)
        } else {
            let has_errors = error.is_some_and(|error| error <= LARGEST_ERROR)
                && tilt.as_ref().is_some_and(|tilt| tilt.error.is_some());
            (!has_errors).then_some(Fault::NoError)
        };
        let bound_rows = (0..values.rows()).filter(|&row| is_bound[row]);
        Some(Self {
            border: bound_rows.map(|row| values[(row, bulk.coordinate)] * bulk.length_unit).reduce(f64::max),
            bulk,
            free_energy: difference.map(|difference| difference.value + bulk.standard_correction()),
            error: error.filter(|_| fault.is_none()),
            exits,
            entries,
            tilt: tilt.map(|tilt| tilt.value),
            fault,
        })
    }

    /// Whether it binds so weakly that the result depends on where the bound states are taken to end.
    pub fn is_weak(&self) -> bool {
        self.constant().is_some_and(|constant| constant < CONSTANT_OF_WEAK_BINDING)
    }

    /// The constant of association in L/mol.
    pub fn constant(&self) -> Option<f64> {
        Some((-self.free_energy?).exp())
    }
}

fn tilt_of_plateau(census: &Census, bulk: &Bulk, in_bulk: &[bool], weights: &[f64]) -> Option<Difference> {
    let middle = bulk.start.midpoint(bulk.end);
    let distances = census.run.samples.values.column(bulk.coordinate);
    let [inner, outer] = [false, true].map(|is_outer| {
        Vec::from_iter(
            in_bulk.iter().zip(&distances).map(|(&inside, &distance)| inside && (distance > middle) == is_outer),
        )
    });
    let mut difference = Difference::with_weights(census.run.ensemble, weights, [&inner, &outer], None).ok()?;
    let outer_volume = bulk.volume_beyond(middle);
    let inner_volume = bulk.volume_beyond(bulk.start) - outer_volume;
    difference.value += (inner_volume / outer_volume).ln();
    Some(difference)
}

pub fn is_flat(tilt: &Difference) -> bool {
    let by_chance = tilt.error.map_or(LARGEST_TILT, |error| LARGEST_TILT_IN_ERRORS * error);
    tilt.value.abs() <= by_chance.clamp(HARMLESS_TILT, LARGEST_TILT)
}

/// Those out of the core of the lowest bound state, and those into it.
fn count_passages(census: &Census, labels: &[Option<usize>], in_bulk: &[bool]) -> [usize; 2] {
    let best_pose = census.states.iter().position(|state| !state.is_unbound);
    let whereabouts = |row: usize| {
        let is_in_pose = best_pose.is_some() && labels[row] == best_pose && census.partition.in_core[row];
        let counts = census.run.ensemble.counts(row) && (is_in_pose || in_bulk[row]);
        counts.then_some(Whereabouts { state: usize::from(in_bulk[row]), is_in_core: true })
    };
    let trajectories = census.run.ensemble.rows_of_trajectories();
    let passages = Visits::count(2, &trajectories, &whereabouts, &|_| 1.0, NO_FLICKER).passages;
    [passages[(0, 1)] as usize, passages[(1, 0)] as usize]
}
