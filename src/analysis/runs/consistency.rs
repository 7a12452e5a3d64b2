//! Checks that the samples of each run can have come from the bias that it is said to have had.
//!
//! A wrong unit or temperature scales all biases by one factor. That shows in the *gap* of two runs at a sample, which
//! is the second run's bias minus the first's, in kT. If the biases are right, the log-odds that a sample comes from
//! the first run rise with its gap at a slope of exactly 1. That is because each run samples in proportion to
//! `exp(-bias)`, so the ratio of their densities is `exp(gap)` times a constant. Biases that are stated too strong by
//! some factor give a slope of 1 over that factor.

use super::biases::Biases;
use super::set::{Runs, spread};
use super::windows::Windows;
use crate::support::numerics::order::position_of_smallest;
use crate::support::numerics::weights::quantile;

/// No run climbs further than this, in kT, up the wall of its window. The climb is measured between two quantiles.
const MAX_CLIMB: f64 = 40.0;
const FOOT_QUANTILE: f64 = 0.1;
const TOP_QUANTILE: f64 = 0.999;

/// The slope is measured for at most this many runs, of those that have enough rows.
const TESTED_RUNS: usize = 40;
const FEWEST_ROWS: usize = 100;
/// How many rows of each run serve to choose a partner for it, and how many to measure the slope.
const ROWS_FOR_PARTNER: usize = 50;
const ROWS_FOR_SLOPE: usize = 500;
/// In standard deviations, how far apart the gaps of two runs must lie for their slope to be more than noise.
const LEAST_SEPARATION: f64 = 0.6;
/// Fewer pairs of runs than this prove nothing.
const FEWEST_PAIRS: usize = 4;
/// The biases are too strong if half of the pairs show a factor above this.
const STRONG_MEDIAN: f64 = 1.5;
/// Three quarters of them must then also show one above this.
const STRONG_QUARTILE: f64 = 1.2;
/// They are too weak if the same holds below these.
const WEAK_MEDIAN: f64 = 0.67;
const WEAK_QUARTILE: f64 = 0.83;

const MAX_NEWTON_STEPS: usize = 15;
const NEWTON_TOLERANCE: f64 = 1e-3;

/// A sentence for each sign that the biases are wrong.
pub fn doubts_about(biases: &Biases, runs: &Runs) -> Vec<String> {
    let remedy = match biases {
        // These were measured from the samples, so they cannot disagree with them.
        Biases::Cells { .. } => return Vec::new(),
        Biases::Windows(_) => "degrees against radians, and the factor 1/2 in k x^2 / 2, which --spring-scale corrects",
        Biases::Given(_) => "and that the energies are not per atom",
    };
    let mut doubts = Vec::new();
    if let Some(factor) = wrong_factor(biases, runs) {
        doubts.push(format!(
            "the biases are about {factor:.3} times what the samples show; check the temperature, the units, {remedy}"
        ));
    }
    if let Biases::Windows(windows) = biases
        && let Some(doubt) = rows_outside_their_window(windows, runs)
    {
        doubts.push(doubt);
    }
    doubts
}

/// A sentence on the first run that has rows where its own window cannot have let it go.
fn rows_outside_their_window(windows: &Windows, runs: &Runs) -> Option<String> {
    for (run, rows) in runs.rows.iter().enumerate() {
        let energies: Vec<f64> = rows.clone().map(|row| windows.energy(row, run)).collect();
        let climb = quantile(&energies, TOP_QUANTILE) - quantile(&energies, FOOT_QUANTILE);
        if climb > MAX_CLIMB {
            return Some(format!(
                "some rows of {} lie {climb:.0} kT up the wall of their window; give a periodic coordinate its period, \
                 sort the rows of exchanging replicas by window, and leave out the start",
                runs.labels[run]
            ));
        }
    }
    None
}

/// How many times stronger the biases are than the samples show them to be, if most pairs of runs agree that this is
/// not 1.
fn wrong_factor(biases: &Biases, runs: &Runs) -> Option<f64> {
    let mut factors = Vec::new();
    for run in spread(0..runs.count(), TESTED_RUNS) {
        if runs.rows[run].len() >= FEWEST_ROWS
            && let Some(partner) = partner_of(run, biases, runs)
            && let Some(slope) = Gaps::between(run, partner, biases, runs, ROWS_FOR_SLOPE).slope_of_odds()
        {
            factors.push(1.0 / slope);
        }
    }
    if factors.len() < FEWEST_PAIRS {
        return None;
    }
    let lower_quartile = quantile(&factors, 0.25);
    let median = quantile(&factors, 0.5);
    let upper_quartile = quantile(&factors, 0.75);
    let are_too_strong = median > STRONG_MEDIAN && lower_quartile > STRONG_QUARTILE;
    let are_too_weak = median < WEAK_MEDIAN && upper_quartile < WEAK_QUARTILE;
    if are_too_strong || are_too_weak { Some(median) } else { None }
}

/// The other run whose gaps lie nearest to this run's, of those that are far enough away to measure a slope with.
fn partner_of(run: usize, biases: &Biases, runs: &Runs) -> Option<usize> {
    let mut candidates = Vec::new();
    let mut separations = Vec::new();
    for other in (0..runs.count()).filter(|&other| other != run) {
        let separation = Gaps::between(run, other, biases, runs, ROWS_FOR_PARTNER).separation();
        if separation > LEAST_SEPARATION {
            candidates.push(other);
            separations.push(separation);
        }
    }
    candidates.get(position_of_smallest(&separations)).copied()
}

/// The gaps of two runs, at some samples of each.
struct Gaps {
    in_first: Vec<f64>,
    in_second: Vec<f64>,
}

impl Gaps {
    /// Takes the gaps at up to `rows_of_each` evenly spaced rows of each run.
    fn between(first: usize, second: usize, biases: &Biases, runs: &Runs, rows_of_each: usize) -> Self {
        let gaps_in = |run: usize| {
            let rows = spread(runs.rows[run].clone(), rows_of_each);
            rows.iter().map(|&row| biases.of_run(row, second) - biases.of_run(row, first)).collect()
        };
        Self { in_first: gaps_in(first), in_second: gaps_in(second) }
    }

    /// How many standard deviations lie between the mean gaps in the two runs.
    fn separation(&self) -> f64 {
        let (first_mean, first_deviation) = mean_and_deviation(&self.in_first);
        let (second_mean, second_deviation) = mean_and_deviation(&self.in_second);
        (first_mean - second_mean).abs() / first_deviation.hypot(second_deviation)
    }

    /// The slope at which the log-odds for the first run rise with the gap, by logistic regression. There is none if
    /// the runs do not overlap, since the regression then does not settle.
    fn slope_of_odds(&self) -> Option<f64> {
        let all_gaps = [&self.in_first[..], &self.in_second[..]].concat();
        let (mean, deviation) = mean_and_deviation(&all_gaps);
        let standardized: Vec<f64> = all_gaps.iter().map(|gap| (gap - mean) / deviation).collect();
        let mut log_odds = Line { intercept: 0.0, slope: 0.0 };
        for _ in 0..MAX_NEWTON_STEPS {
            let step = newton_step(log_odds, &standardized, self.in_first.len())?;
            log_odds.intercept += step.intercept;
            log_odds.slope += step.slope;
            if step.intercept.abs() < NEWTON_TOLERANCE && step.slope.abs() < NEWTON_TOLERANCE {
                return Some(log_odds.slope / deviation);
            }
        }
        None
    }
}

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count;
    (mean, variance.sqrt())
}

#[derive(Clone, Copy)]
struct Line {
    intercept: f64,
    slope: f64,
}

/// One step of Newton's method for the logistic regression: the change that takes a line of log-odds towards the
/// likeliest one. There is none if the curvature has no inverse. The first `count_in_first` of the gaps come from the
/// first run, and the rest from the second.
fn newton_step(log_odds: Line, gaps: &[f64], count_in_first: usize) -> Option<Line> {
    // The gradient of the log-likelihood, by the intercept and by the slope.
    let mut by_intercept = 0.0;
    let mut by_slope = 0.0;
    // Its curvature is the matrix [[a, b], [b, c]].
    let mut a = 0.0;
    let mut b = 0.0;
    let mut c = 0.0;
    for (index, &gap) in gaps.iter().enumerate() {
        let chance_of_first = 1.0 / (1.0 + f64::exp(-(log_odds.intercept + log_odds.slope * gap)));
        let outcome = if index < count_in_first { 1.0 } else { 0.0 };
        by_intercept += outcome - chance_of_first;
        by_slope += gap * (outcome - chance_of_first);
        let variance = chance_of_first * (1.0 - chance_of_first);
        a += variance;
        b += gap * variance;
        c += gap * gap * variance;
    }
    let determinant = a * c - b * b;
    if determinant == 0.0 {
        return None;
    }
    // The inverse of the curvature, times the gradient.
    Some(Line {
        intercept: c / determinant * by_intercept - b / determinant * by_slope,
        slope: a / determinant * by_slope - b / determinant * by_intercept,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_values_of_the_gap_give_the_slope_between_their_odds() {
        // The odds for the first run are 3 : 1 at a gap of 2, and 1 : 3 at a gap of -2.
        let gaps = Gaps { in_first: vec![2.0, 2.0, 2.0, -2.0], in_second: vec![2.0, -2.0, -2.0, -2.0] };
        assert!((gaps.slope_of_odds().unwrap() - 3.0_f64.ln() / 2.0).abs() < 1e-6);
    }

    #[test]
    fn runs_that_lie_apart_have_no_slope() {
        assert_eq!(Gaps { in_first: vec![1.0, 2.0], in_second: vec![-1.0, -2.0] }.slope_of_odds(), None);
    }
}
