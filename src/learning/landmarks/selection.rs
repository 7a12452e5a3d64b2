//! Chooses the landmarks, which are the samples that a method is fitted to, and works out what each one stands for.
//!
//! They are either drawn at random by weight (tempered), or spread evenly over the data (geometric). In both cases a
//! landmark carries the statistical weight of the samples that it stands for,
//! so that the populations of states stay right.

use super::geometric::{Cells, farthest_first};
use super::tempered::{self, Drawn};
use crate::data::samples::Points;
use crate::learning::options::{Count, FitOptions, Reweighting, Selection};
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::log_add;
use crate::support::progress::Progress;

pub struct Landmarks {
    /// The chosen samples, in ascending order.
    pub indices: Vec<usize>,
    /// The logarithm of the total weight that each stands for.
    pub log_weights: Vec<f64>,
    /// The logarithm of the number of samples that each stands for.
    pub log_counts: Vec<f64>,
    /// After a geometric selection, a distance that no two landmarks are within.
    pub radius: Option<f64>,
}

impl Landmarks {
    /// Chooses the landmarks as the options ask, and fails if they ask for more than the method's `limit`.
    ///
    /// `log_weights` has an entry for each sample. With a `RADIUS`, the options may leave the kind of selection and the
    /// count open. The selection is then by distance, and goes on up to the limit.
    pub fn select(
        points: &Points,
        log_weights: &[f64],
        options: &FitOptions,
        limit: usize,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let total = points.count();
        let selection = options.select.unwrap_or(Selection::Distance);
        if options.radius.is_some() && selection != Selection::Distance {
            fail!(Usage, "`RADIUS` is for selection by distance; leave out `SELECT` or `RADIUS`");
        }
        let count = match options.landmarks {
            Some(Count::All) => total,
            Some(Count::AtMost(count)) => count.min(total),
            None => limit.min(total),
        };
        if count > limit {
            fail!(Data, "{count} landmarks are past the limit of {limit} for this method; lower `LANDMARKS`");
        }
        if count == total && options.radius.is_none() {
            return Ok(Self::from_all(total, log_weights));
        }
        if selection == Selection::Tempered {
            // A sample's chance grows as its weight to this power. The power 0 gives all samples the same chance.
            let power = if options.reweighting == Reweighting::None { 0.0 } else { 1.0 / options.tau };
            let drawn = tempered::draw(log_weights, power, count, options.seed);
            return Ok(Self::from_draw(&drawn, log_weights));
        }
        // Each new landmark is the sample farthest from those before it. Without a radius, only the count stops that.
        let minimum_distance = options.radius.unwrap_or(0.0);
        let cells = farthest_first(points, count, minimum_distance, progress);
        Ok(Self::from_cells(&cells, log_weights))
    }

    /// Each sample is a landmark, and stands for itself alone.
    fn from_all(total: usize, log_weights: &[f64]) -> Self {
        let indices = (0..total).collect();
        Self { indices, log_weights: log_weights.to_vec(), log_counts: vec![0.0; total], radius: None }
    }

    /// A sample that was drawn with the chance p stands for 1/p samples like itself.
    fn from_draw(drawn: &[Drawn], log_weights: &[f64]) -> Self {
        let mut landmarks = Self::empty(None);
        for &Drawn { sample, log_chance } in drawn {
            landmarks.push(sample, log_weights[sample] - log_chance, -log_chance);
        }
        landmarks
    }

    /// A geometric landmark stands for its Voronoi cell: the samples to which it is the nearest landmark.
    fn from_cells(cells: &Cells, log_weights: &[f64]) -> Self {
        let mut cell_log_weights = vec![f64::NEG_INFINITY; cells.centers.len()];
        let mut cell_sizes = vec![0.0_f64; cells.centers.len()];
        for (&cell, &log_weight) in cells.membership.iter().zip(log_weights) {
            let cell = cell as usize;
            cell_log_weights[cell] = log_add(cell_log_weights[cell], log_weight);
            cell_sizes[cell] += 1.0;
        }
        let mut centers = cells.centers.clone();
        centers.sort_unstable();
        let mut landmarks = Self::empty(Some(cells.radius));
        for center in centers {
            let own_cell = cells.membership[center] as usize;
            landmarks.push(center, cell_log_weights[own_cell], cell_sizes[own_cell].ln());
        }
        landmarks
    }

    fn empty(radius: Option<f64>) -> Self {
        Self { indices: Vec::new(), log_weights: Vec::new(), log_counts: Vec::new(), radius }
    }

    fn push(&mut self, sample: usize, log_weight: f64, log_count: f64) {
        self.indices.push(sample);
        self.log_weights.push(log_weight);
        self.log_counts.push(log_count);
    }

    /// The log-weights that a fit should use, after `REWEIGHTING` and `WEIGHT_POWER`. The latter raises the weights to
    /// a power: the default 1 describes equilibrium, and 0 treats all landmarks alike.
    ///
    /// The weights that a model reports stay the true ones.
    pub fn training_log_weights(&self, options: &FitOptions) -> Vec<f64> {
        // Without reweighting all samples count alike, so a landmark weighs as much as their number.
        let source = if options.reweighting == Reweighting::None { &self.log_counts } else { &self.log_weights };
        let power = options.weight_power.unwrap_or(1.0);
        source.iter().map(|value| value * power).collect()
    }
}
