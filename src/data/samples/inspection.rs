//! Warns of columns that are probably not what they were declared to be.

use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// The ranges in which programs write angles.
const ANGLE_RANGES: [Range<f64>; 4] = [-PI..PI, 0.0..TAU, -180.0..180.0, 0.0..360.0];
/// A column fills a range if it comes within this share of the range's width of both ends.
const FILLING_MARGIN: f64 = 0.003;
/// Through rounding, it may pass an end by this share of that margin.
const OVERSHOOT: f64 = 0.1;
/// A periodic column may span this many periods, which allows for rounding.
const MOST_PERIODS: f64 = 1.01;

/// Fewer rows could rise evenly by chance.
const FEWEST_EVEN_ROWS: usize = 20;
/// Only this many rows are looked at for an even rise.
const MOST_EVEN_ROWS: usize = 200;
/// The share by which steps may differ and still be even.
const STEP_TOLERANCE: f64 = 1e-3;

/// The least and the most of each column.
pub fn column_bounds(values: &Matrix) -> Vec<(f64, f64)> {
    let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); values.columns()];
    for row in values.each_row() {
        for ((least, most), &value) in bounds.iter_mut().zip(row) {
            *least = least.min(value);
            *most = most.max(value);
        }
    }
    bounds
}

/// Logs a warning for the first of `columns` that is odd in each of three ways.
pub fn warn_of_odd_columns(features: &[Feature], values: &Matrix, columns: impl Iterator<Item = usize>) {
    let columns: Vec<usize> = columns.collect();
    warn_of(features, values, &columns);
}

/// The work of [`warn_of_odd_columns`], which is so compiled once and not for each caller.
fn warn_of(features: &[Feature], values: &Matrix, columns: &[usize]) {
    let bounds = column_bounds(values);
    if let Some(warning) = columns.iter().find_map(|&column| exceeds_period(&features[column], bounds[column])) {
        log::warn!("{warning}");
    }
    if let Some(warning) = columns.iter().find_map(|&column| looks_like_angle(&features[column], bounds[column])) {
        log::warn!("{warning}");
    }
    if let Some(&column) = columns.iter().find(|&&column| rises_evenly(values, column)) {
        let name = &features[column].name;
        log::warn!("the feature '{name}' rises evenly from row to row; if it is a time or a step, leave it out");
    }
}

/// A warning if a periodic feature spans more than its period.
fn exceeds_period(feature: &Feature, (least, most): (f64, f64)) -> Option<String> {
    let period = feature.period?;
    if most - least > MOST_PERIODS * period {
        return Some(format!(
            "'{}' runs from {least:.4} to {most:.4}, which is more than its period of {period:.4}; if it is in degrees, \
             its period is 360",
            feature.name
        ));
    }
    None
}

/// A warning if a feature without a period fills the range of an angle.
fn looks_like_angle(feature: &Feature, (least, most): (f64, f64)) -> Option<String> {
    if feature.period.is_some() {
        return None;
    }
    for Range { start: low, end: high } in ANGLE_RANGES {
        let margin = FILLING_MARGIN * (high - low);
        let near_low = low - OVERSHOOT * margin..low + margin;
        let near_high = high - margin..high + OVERSHOOT * margin;
        if near_low.contains(&least) && near_high.contains(&most) {
            return Some(format!(
                "'{}' runs from {low:.2} to {high:.2} as an angle does; if it is one, declare it periodic",
                feature.name
            ));
        }
    }
    None
}

/// Whether a column grows by the same amount from each row to the next, as a time does.
fn rises_evenly(values: &Matrix, column: usize) -> bool {
    if values.rows() < FEWEST_EVEN_ROWS {
        return false;
    }
    let step_to = |row: usize| values[(row, column)] - values[(row - 1, column)];
    let first_step = step_to(1);
    let mut later_rows = 2..values.rows().min(MOST_EVEN_ROWS);
    first_step > 0.0 && later_rows.all(|row| (step_to(row) / first_step - 1.0).abs() < STEP_TOLERANCE)
}
