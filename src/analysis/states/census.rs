//! The figures of each state.

use super::partition::Partition;
use super::traits::Traits;
use super::visits::Visits;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::free_energy::Difference;
use crate::data::samples::Samples;
use crate::support::numerics::weights::{bounds, kish};

/// The share of a biased run, from its start, whose weights are left out. The bias knew too little then.
const TRANSIENT: f64 = 0.2;

/// What states are looked for in.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub samples: &'a Samples,
    pub ensemble: &'a Ensemble,
    /// The limit of the built-in bias in kT, if that drove the run.
    pub barrier: Option<f64>,
    /// Whether the user has left the start out already.
    pub is_trimmed: bool,
}

pub struct State {
    /// Above the first state.
    pub free_energy: f64,
    pub error: Option<f64>,
    pub population: f64,
    pub visits: usize,
    /// How many equal visits would carry as much information.
    pub effective_visits: f64,
    pub effective_samples: f64,
    /// The transitions that tie it to the first state.
    pub link: f64,
    /// Its free energy in the second half of the run minus that in the first.
    pub drift: f64,
    /// The row that first entered it, and how far through its trajectory that is.
    pub first_row: usize,
    pub first_seen: f64,
    pub typical_row: usize,
    pub traits: Traits,
    pub marks: Vec<usize>,
}

pub struct Census<'a> {
    pub run: Run<'a>,
    pub partition: Partition,
    /// The lowest first, here and in the partition.
    pub states: Vec<State>,
    /// The share that is left out, and the weights with zeros there.
    pub transient: f64,
    pub weights: Vec<f64>,
    /// How far each row is through its trajectory, from 0 to 1.
    pub progress: Vec<f64>,
}

impl<'a> Run<'a> {
    /// The rows of each, in the order of time.
    fn trajectories(&self) -> Vec<&'a [usize]> {
        let ensemble = self.ensemble;
        ensemble.timeline.order.chunk_by(|&a, &b| ensemble.trajectories[a] == ensemble.trajectories[b]).collect()
    }

    fn progress(&self) -> Vec<f64> {
        let mut progress = vec![0.0; self.samples.count()];
        for rows in self.trajectories() {
            rows.iter().zip(1..).for_each(|(&row, rank)| progress[row] = f64::from(rank) / rows.len() as f64);
        }
        progress
    }

    fn transient(&self) -> f64 {
        let (lightest, heaviest) = bounds(self.samples.log_weights.iter().copied());
        if heaviest > lightest && !self.is_trimmed { TRANSIENT } else { 0.0 }
    }

    /// The weights, with zeros at the start of a biased run.
    pub fn counted_weights(&self) -> Vec<f64> {
        let transient = self.transient();
        self.ensemble
            .weights
            .iter()
            .zip(self.progress())
            .map(|(weight, progress)| weight * f64::from(progress > transient))
            .collect()
    }
}

impl<'a> Census<'a> {
    pub fn take(run: Run<'a>) -> Self {
        let (samples, transient, weights, progress) =
            (run.samples, run.transient(), run.counted_weights(), run.progress());
        let mut census =
            Self { run, partition: Partition::find(samples), states: Vec::new(), transient, weights, progress };
        let mut by_weight = std::mem::take(&mut census.partition.states);
        by_weight.sort_by(|a, b| census.weight_of(b).total_cmp(&census.weight_of(a)));
        census.partition.states = by_weight;
        let visits = Visits::count(&census.partition, &run.trajectories(), &census.weights);
        let (labels, links) = (census.partition.labels(), visits.links());
        census.states = (0..links.len()).map(|state| census.state(state, &labels, &visits, links[state])).collect();
        for state in 0..census.states.len() {
            let others = census.states.iter().enumerate().filter(|other| other.0 != state).map(|other| &other.1.traits);
            census.states[state].marks = census.states[state].traits.marks(samples, others.collect());
        }
        census
    }

    /// A state that was seen only at the start has nothing but its weights from there.
    fn weight_of(&self, rows: &[usize]) -> f64 {
        let total = |weights: &[f64]| rows.iter().map(|&row| weights[row]).sum::<f64>();
        Some(total(&self.weights)).filter(|&weight| weight > 0.0).unwrap_or_else(|| total(&self.run.ensemble.weights))
    }

    /// The free energy of a state above the first, from the rows between two shares of the run.
    pub fn free_energy_within(&self, state: usize, start: f64, end: f64) -> f64 {
        let total = |rows: &[usize]| {
            let within = rows.iter().filter(|&&row| self.progress[row] > start && self.progress[row] <= end);
            within.map(|&row| self.run.ensemble.weights[row]).sum::<f64>()
        };
        (total(&self.partition.states[0]) / total(&self.partition.states[state])).ln()
    }

    fn state(&self, state: usize, labels: &[usize], visits: &Visits, link: f64) -> State {
        let (Run { samples, ensemble, .. }, rows) = (self.run, &self.partition.states[state]);
        let counts = |wanted: usize| {
            Vec::from_iter((0..labels.len()).map(|row| labels[row] == wanted && self.weights[row] > 0.0))
        };
        let error = || Difference::new(ensemble, [&counts(state), &counts(0)], None).ok()?.error;
        let core = || rows.iter().copied().filter(|&row| self.partition.in_core[row]);
        let first_row = core().min_by(|&a, &b| self.progress[a].total_cmp(&self.progress[b])).unwrap_or(rows[0]);
        let traits = Traits::measure(samples, rows, &ensemble.weights);
        let distances = core().map(|row| (traits.distance(samples, samples.values.row(row)), row));
        let middle = (1.0 + self.transient) / 2.0;
        State {
            free_energy: (self.weight_of(&self.partition.states[0]) / self.weight_of(rows)).ln(),
            error: if state == 0 { Some(0.0) } else { error() },
            population: self.weight_of(rows)
                / self.partition.states.iter().map(|rows| self.weight_of(rows)).sum::<f64>(),
            visits: visits.weights[state].len(),
            effective_visits: kish(&visits.weights[state]),
            effective_samples: kish(&Vec::from_iter(rows.iter().map(|&row| self.weights[row]))),
            link,
            drift: self.free_energy_within(state, middle, 1.0) - self.free_energy_within(state, self.transient, middle),
            first_row,
            first_seen: self.progress[first_row],
            typical_row: distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(rows[0], |nearest| nearest.1),
            traits,
            marks: Vec::new(),
        }
    }
}
