//! The features that drive each collective variable (CV) of a model.
//!
//! The effect of a feature on a CV is the mean size of the CV's slope along it, times the feature's spread. So it is
//! about how far that feature moves the CV in the run.

use crate::data::samples::Samples;
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::order::descending;
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// The features that are listed for a CV.
const MOST_DRIVERS: usize = 12;

/// For each CV, a list of the features with the largest effects, each with its name and its share of all effects. The
/// slopes are taken at `rows` of the samples.
pub fn drivers(model: &Model, samples: &Samples, rows: &[usize]) -> Result<Vec<Vec<Value>>> {
    let slopes = summed_slopes(model, samples, rows)?;
    let mut spreads = Vec::new();
    for (index, feature) in model.features.iter().enumerate() {
        spreads.push(spread(&samples.values.column(index), feature.period));
    }
    let mut lists = Vec::new();
    for slopes_of_cv in slopes.each_row() {
        let effects: Vec<f64> = slopes_of_cv.iter().zip(&spreads).map(|(slope, spread)| slope * spread).collect();
        let total: f64 = effects.iter().sum();
        let mut list = Vec::new();
        for feature in descending(&effects).into_iter().take(MOST_DRIVERS) {
            list.push(json!({"name": model.features[feature].title(), "share": effects[feature] / total}));
        }
        lists.push(list);
    }
    Ok(lists)
}

/// The sizes of the slopes, summed over the rows. The table has a row for each CV, and a column for each feature.
fn summed_slopes(model: &Model, samples: &Samples, rows: &[usize]) -> Result<Matrix> {
    let mut evaluator = model.evaluator();
    let mut sums: Matrix = Matrix::zeros(model.dim(), model.features.len());
    for &row in rows {
        let jacobian = evaluator.evaluate(samples.values.row(row))?.jacobian;
        for (sum, slope) in sums.values_mut().iter_mut().zip(jacobian) {
            *sum += slope.abs();
        }
    }
    Ok(sums)
}

/// The standard deviation. For an angle, it is that of its points on a circle whose circumference is the period.
fn spread(values: &[f64], period: Option<f64>) -> f64 {
    let Some(period) = period else { return variance(values).sqrt() };
    let radius = period / TAU;
    let sines: Vec<f64> = values.iter().map(|value| (value / radius).sin()).collect();
    let cosines: Vec<f64> = values.iter().map(|value| (value / radius).cos()).collect();
    radius * (variance(&sines) + variance(&cosines)).sqrt()
}

fn variance(values: &[f64]) -> f64 {
    covariance(values, values, &vec![1.0; values.len()])
}
