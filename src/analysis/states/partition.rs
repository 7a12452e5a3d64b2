//! Divides the samples into states: it cuts at the highest barrier along any coordinate, and then each part again.
//!
//! A barrier is judged in one dimension at a time, where the weighted density is reliable however many features there
//! are. A cut may also pass through a basin that its coordinate cannot see, so parts with no barrier between them are
//! joined again at the end.

use super::coordinates::{Coordinate, combinations};
use super::profile::{Barrier, Profile};
use crate::data::samples::Samples;
use crate::support::numerics::weights::relative;

pub const MAX_STATES: usize = 100;
/// A basin that is more than this many kT above the whole stays part of its neighbour.
const HIGHEST_STATE: f64 = 20.0;
/// A feature with a barrier of this many kT cuts cleanly, and no combination is tried.
const CLEAR_BARRIER: f64 = 4.0;

pub struct Partition {
    /// The rows of each state, in rising order.
    pub states: Vec<Vec<usize>>,
    /// For each row, whether it is well inside its state.
    pub in_core: Vec<bool>,
    /// Whether there were more states than [`MAX_STATES`].
    pub is_cut_short: bool,
}

struct Cut {
    coordinate: Coordinate,
    profile: Profile,
    barriers: Vec<Barrier>,
    height: f64,
}

struct Part {
    rows: Vec<usize>,
    /// The coordinates of the cuts that made it.
    history: Vec<Coordinate>,
    next_cut: Option<Cut>,
}

struct Search<'a> {
    samples: &'a Samples,
    weights: Vec<f64>,
    lightest: f64,
}

impl Search<'_> {
    fn weights_of(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.weights[row]).collect()
    }

    fn cut_along(&self, coordinate: Coordinate, rows: &[usize], weights: &[f64]) -> Option<Cut> {
        let profile = Profile::new(&coordinate.values(self.samples, rows), weights, coordinate.period);
        let barriers = profile.barriers(self.lightest);
        let height = barriers.iter().map(|barrier| barrier.height).max_by(f64::total_cmp)?;
        Some(Cut { coordinate, profile, barriers, height })
    }

    fn best_cut(&self, rows: &[usize]) -> Option<Cut> {
        let weights = self.weights_of(rows);
        let highest = |coordinates: Vec<Coordinate>| {
            let cuts = coordinates.into_iter().filter_map(|coordinate| self.cut_along(coordinate, rows, &weights));
            cuts.max_by(|a, b| a.height.total_cmp(&b.height))
        };
        let mut best =
            highest((0..self.samples.features.len()).map(|at| Coordinate::of_feature(self.samples, at)).collect());
        if best.as_ref().is_none_or(|cut| cut.height < CLEAR_BARRIER) {
            let cuts = [best, highest(combinations(self.samples, rows, &weights))];
            best = cuts.into_iter().flatten().max_by(|a, b| a.height.total_cmp(&b.height));
        }
        // A lower barrier on the same line may show better along another, once this cut is made.
        if let Some(cut) = best.as_mut().filter(|cut| cut.coordinate.period.is_none()) {
            cut.barriers.retain(|barrier| barrier.height == cut.height);
        }
        best
    }

    fn part(&self, rows: Vec<usize>, history: Vec<Coordinate>) -> Part {
        Part { next_cut: (rows.len() > 12).then(|| self.best_cut(&rows)).flatten(), rows, history }
    }

    /// Whether most of the weight of the two lies on different sides of a barrier, along one of their coordinates.
    fn are_apart(&self, first: &Part, second: &Part) -> bool {
        let rows = [&first.rows[..], &second.rows].concat();
        let weights = self.weights_of(&rows);
        let main_basin = |cut: &Cut, rows: &[usize]| {
            let mut totals = vec![0.0_f64; cut.barriers.len() + 1];
            for (&row, value) in rows.iter().zip(cut.coordinate.values(self.samples, rows)) {
                totals[cut.profile.locate(&cut.barriers, value).0] += self.weights[row];
            }
            (0..totals.len()).max_by(|&a, &b| totals[a].total_cmp(&totals[b]))
        };
        let coordinates = first.history.iter().chain(&second.history);
        let mut cuts = coordinates.filter_map(|coordinate| self.cut_along(coordinate.clone(), &rows, &weights));
        cuts.any(|cut| main_basin(&cut, &first.rows) != main_basin(&cut, &second.rows))
    }
}

impl Partition {
    pub fn find(samples: &Samples) -> Self {
        let weights = relative(&samples.log_weights);
        let search = Search { samples, lightest: weights.iter().sum::<f64>() * (-HIGHEST_STATE).exp(), weights };
        let (mut parts, mut in_core) =
            (vec![search.part((0..samples.count()).collect(), Vec::new())], vec![true; samples.count()]);
        let height = |part: &Part| part.next_cut.as_ref().map_or(0.0, |cut| cut.height);
        while parts.len() < MAX_STATES {
            let highest =
                (0..parts.len()).max_by(|&a, &b| height(&parts[a]).total_cmp(&height(&parts[b]))).unwrap_or(0);
            let Some(cut) = parts[highest].next_cut.take() else { break };
            let Part { rows, mut history, .. } = parts.swap_remove(highest);
            let mut basins = vec![Vec::new(); cut.barriers.len() + 1];
            for (&row, value) in rows.iter().zip(cut.coordinate.values(samples, &rows)) {
                let (basin, is_inside) = cut.profile.locate(&cut.barriers, value);
                basins[basin].push(row);
                in_core[row] &= is_inside;
            }
            history.push(cut.coordinate);
            for basin in basins.into_iter().filter(|basin| !basin.is_empty()) {
                let is_whole = basin.len() == rows.len();
                let history = history.clone();
                parts.push(if is_whole {
                    Part { rows: basin, history, next_cut: None }
                } else {
                    search.part(basin, history)
                });
            }
        }
        let is_cut_short = parts.iter().any(|part| part.next_cut.is_some());

        let total = |part: &Part| search.weights_of(&part.rows).iter().sum::<f64>();
        parts.sort_by(|a, b| total(b).total_cmp(&total(a)));
        let mut states: Vec<Part> = Vec::new();
        for part in parts {
            match states.iter_mut().find(|state| !search.are_apart(state, &part)) {
                Some(state) => state.rows.extend(part.rows),
                None => states.push(part),
            }
        }
        let mut states = Vec::from_iter(states.into_iter().map(|part| part.rows));
        for rows in &mut states {
            rows.sort_unstable();
            if rows.iter().all(|&row| !in_core[row]) {
                rows.iter().for_each(|&row| in_core[row] = true);
            }
        }
        Self { states, in_core, is_cut_short }
    }

    /// The state of each row.
    pub fn labels(&self) -> Vec<usize> {
        let mut labels = vec![0; self.in_core.len()];
        self.states.iter().enumerate().for_each(|(state, rows)| rows.iter().for_each(|&row| labels[row] = state));
        labels
    }
}
