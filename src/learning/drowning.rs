//! Notices wide, fast features that drown a slow one, as an energy does beside torsions.
//!
//! A method sees the distances between samples, and a feature counts in those by its variance, in whatever unit it has.
//! That does no harm while the widest features are also the slowest.

use crate::data::samples::{Pair, Points, Samples, origins, successive_pairs};
use crate::support::error::listing;
use crate::support::numerics::order::{descending, position_of_smallest};

/// A feature drowns others if it has this many times the variance of them all.
const DROWNING_RATIO: f64 = 25.0;
/// The *rate* of a feature is 1 minus its correlation from one sample to the next. A slow one has a rate below this,
/// and so many times below that of the wide ones.
const HIGHEST_SLOW_RATE: f64 = 0.5;
const SLOWER_BY: f64 = 3.0;
/// Variances are taken from this many samples at most.
const MOST_ROWS: usize = 2000;
/// Fewer steps from one sample to the next tell no rate.
const FEWEST_PAIRS: usize = 100;

pub struct Drowning {
    /// The positions of the wide features, and that of the slowest that they drown.
    wide: Vec<usize>,
    slow: usize,
    /// For each feature, the summed variance of its coordinates.
    variances: Vec<f64>,
}

impl Drowning {
    /// `points` are the coordinates of the samples.
    pub fn find(samples: &Samples, points: &Points) -> Option<Self> {
        let variances = variances(samples, points);
        let widest_first = descending(&variances);
        let gaps = gaps_in(&widest_first, &variances);
        if gaps.is_empty() {
            return None;
        }
        let pairs = successive_pairs(&samples.sources);
        if pairs.len() < FEWEST_PAIRS {
            return None;
        }
        let all_rates = rates(samples, points, &pairs, &variances);
        let rates: Vec<f64> = widest_first.iter().map(|&feature| all_rates[feature]).collect();
        for gap in gaps {
            let slowest_wide = position_of_smallest(&rates[..gap]);
            let slowest_narrow = gap + position_of_smallest(&rates[gap..]);
            if rates[slowest_narrow] < HIGHEST_SLOW_RATE.min(rates[slowest_wide] / SLOWER_BY) {
                return Some(Self {
                    wide: widest_first[..gap].to_vec(),
                    slow: widest_first[slowest_narrow],
                    variances,
                });
            }
        }
        None
    }

    /// Scales the wide features down until together they have the variance of the slow one. Gives a warning of that.
    pub fn undo(&self, samples: &Samples, points: &mut Points) -> String {
        let wanted_variance = self.variances[self.slow] / self.wide.len() as f64;
        for (factor, feature) in points.preprocessing.factors.iter_mut().zip(origins(&samples.features)) {
            if self.wide.contains(&feature) {
                *factor *= (wanted_variance / self.variances[feature]).sqrt();
            }
        }
        format!("{}, and would hide it; so the model scales that variance down", self.describe(samples))
    }

    /// The warning for a fit that leaves the features as they are.
    pub fn warning(&self, samples: &Samples) -> String {
        format!(
            "{}, so the CVs will miss that; leave the fast features out, or give `STANDARDIZE`",
            self.describe(samples)
        )
    }

    fn describe(&self, samples: &Samples) -> String {
        let wide = listing(self.wide.iter().map(|&feature| samples.features[feature].title()));
        let slow = samples.features[self.slow].title();
        format!("nearly all the variance is in {wide}, which changes much faster than {slow}")
    }
}

/// The variance of each feature. Points are centred, so it is their mean square.
fn variances(samples: &Samples, points: &Points) -> Vec<f64> {
    let origins: Vec<usize> = origins(&samples.features).collect();
    let rows = (0..points.count()).step_by(points.count().div_ceil(MOST_ROWS));
    let count = rows.len() as f64;
    let mut variances = vec![0.0; samples.features.len()];
    let mut point = vec![0.0; points.width()];
    for row in rows {
        points.copy_to(row, &mut point);
        for (&feature, value) in origins.iter().zip(&point) {
            variances[feature] += value * value / count;
        }
    }
    variances
}

/// Each count of the widest features of which even the last drowns all that follow, the largest count first.
fn gaps_in(widest_first: &[usize], variances: &[f64]) -> Vec<usize> {
    let mut gaps = Vec::new();
    let mut variance_of_rest = 0.0;
    for count in (1..widest_first.len()).rev() {
        variance_of_rest += variances[widest_first[count]];
        if variance_of_rest > 0.0 && variances[widest_first[count - 1]] > DROWNING_RATIO * variance_of_rest {
            gaps.push(count);
        }
    }
    gaps
}

/// The rate of each feature: half the mean square of its steps, over its variance. A constant one counts as fast.
fn rates(samples: &Samples, points: &Points, pairs: &[Pair], variances: &[f64]) -> Vec<f64> {
    let origins: Vec<usize> = origins(&samples.features).collect();
    let mut changes = vec![0.0; samples.features.len()];
    let mut before = vec![0.0; points.width()];
    let mut after = vec![0.0; points.width()];
    // All pairs count, since a slow feature changes in only a few.
    for &[earlier, later] in pairs {
        points.copy_to(earlier, &mut before);
        points.copy_to(later, &mut after);
        for (coordinate, &feature) in origins.iter().enumerate() {
            changes[feature] += (after[coordinate] - before[coordinate]).powi(2);
        }
    }
    let mut rates = Vec::new();
    for (change, &variance) in changes.iter().zip(variances) {
        rates.push(if variance > 0.0 { change / (2.0 * pairs.len() as f64 * variance) } else { f64::INFINITY });
    }
    rates
}
