//! Columns that are probably not what they were declared to be.

use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use std::f64::consts::{PI, TAU};

/// The ranges in which programs write angles.
const ANGLES: [(f64, f64); 4] = [(-PI, PI), (0.0, TAU), (-180.0, 180.0), (0.0, 360.0)];

/// The least and the most of each column.
pub fn column_bounds(values: &Matrix) -> Vec<(f64, f64)> {
    let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); values.columns()];
    for row in values.each_row() {
        bounds.iter_mut().zip(row).for_each(|(bounds, &value)| *bounds = (bounds.0.min(value), bounds.1.max(value)));
    }
    bounds
}

/// Logs a warning for the first of `columns` that is odd in each way.
pub fn warn_of_odd_columns(features: &[Feature], values: &Matrix, columns: impl Iterator<Item = usize>) {
    let (bounds, mut warnings) = (column_bounds(values), [None, None, None]);
    for column in columns {
        let (Feature { name, period, .. }, (least, most)) = (&features[column], bounds[column]);
        let step = |row: usize| values[(row, column)] - values[(row - 1, column)];
        let fills = |&&(low, high): &&(f64, f64)| {
            let margin = 0.003 * (high - low);
            (low - 0.1 * margin..low + margin).contains(&least) && (high - margin..high + 0.1 * margin).contains(&most)
        };
        if let Some(period) = period.filter(|period| most - least > 1.01 * period) {
            warnings[0].get_or_insert(format!(
                "'{name}' runs from {least:.4} to {most:.4}, which is more than its period of {period:.4}; if it is in \
                 degrees, its period is 360"
            ));
        }
        if let Some((low, high)) = ANGLES.iter().find(fills).filter(|_| period.is_none()) {
            warnings[1].get_or_insert(format!(
                "'{name}' runs from {low:.2} to {high:.2} as an angle does; if it is one, declare it periodic"
            ));
        }
        if values.rows() >= 20
            && step(1) > 0.0
            && (2..values.rows().min(200)).all(|row| (step(row) / step(1) - 1.0).abs() < 1e-3)
        {
            warnings[2].get_or_insert(format!(
                "the feature '{name}' rises evenly from row to row; if it is a time or a step, leave it out"
            ));
        }
    }
    warnings.into_iter().flatten().for_each(|warning| log::warn!("{warning}"));
}
