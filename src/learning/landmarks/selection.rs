//! Chooses the samples that a method is fitted to, and works out what each one stands for.

use super::{geometric, tempered};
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
    /// Takes at most `limit`. With a `RADIUS`, the options may leave the kind of selection and the count open.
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
            let (indices, log_weights) = ((0..total).collect(), log_weights.to_vec());
            return Ok(Self { indices, log_weights, log_counts: vec![0.0; total], radius: None });
        }
        if selection == Selection::Tempered {
            let power = if options.reweighting == Reweighting::None { 0.0 } else { 1.0 / options.tau };
            return Ok(Self::from_draw(tempered::draw(log_weights, power, count, options.seed), log_weights));
        }
        let cells = geometric::farthest_first(points, count, options.radius.unwrap_or(0.0), progress);
        Ok(Self::from_cells(cells, log_weights))
    }

    /// A sample that was drawn with probability p stands for 1/p samples like itself.
    fn from_draw(drawn: Vec<(usize, f64)>, log_weights: &[f64]) -> Self {
        Self {
            indices: drawn.iter().map(|&(index, _)| index).collect(),
            log_weights: drawn.iter().map(|&(index, log_chance)| log_weights[index] - log_chance).collect(),
            log_counts: drawn.iter().map(|&(_, log_chance)| -log_chance).collect(),
            radius: None,
        }
    }

    /// A geometric landmark stands for its Voronoi cell.
    fn from_cells(cells: geometric::Cells, log_weights: &[f64]) -> Self {
        let mut totals: Vec<_> = cells.centers.iter().map(|&index| (index, f64::NEG_INFINITY, 0.0_f64)).collect();
        for (&cell, &log_weight) in cells.membership.iter().zip(log_weights) {
            let (_, total, count) = &mut totals[cell as usize];
            *total = log_add(*total, log_weight);
            *count += 1.0;
        }
        totals.sort_by_key(|total| total.0);
        Self {
            indices: totals.iter().map(|total| total.0).collect(),
            log_weights: totals.iter().map(|total| total.1).collect(),
            log_counts: totals.iter().map(|total| total.2.ln()).collect(),
            radius: Some(cells.radius),
        }
    }

    /// The log-weights that a fit should use. Reported weights are always the true ones.
    pub fn training_log_weights(&self, options: &FitOptions) -> Vec<f64> {
        let source = if options.reweighting == Reweighting::None { &self.log_counts } else { &self.log_weights };
        source.iter().map(|value| value * options.weight_power.unwrap_or(1.0)).collect()
    }
}
