//! For tests: samples whose states are known, made without random numbers.

use crate::data::features::Feature;
use crate::data::samples::Samples;

pub const ROWS: usize = 2000;

/// Samples of equal weight. `values_of_row` gives a value for each feature.
pub fn samples_of(features: &[Feature], values_of_row: &dyn Fn(usize) -> Vec<f64>) -> Samples {
    let mut samples = Samples::new(features.to_vec()).unwrap();
    for row in 0..ROWS {
        samples.push(&values_of_row(row), 0.0).unwrap();
    }
    samples
}

/// The run stays in well 0 for 150 rows, and then in well 1 for 50. It does so ten times.
pub fn well_of(row: usize) -> usize {
    if row % 200 < 150 { 0 } else { 1 }
}

/// The first feature is noise. The second lies within 0.1 of the number of the well.
pub fn two_wells() -> Samples {
    let features = [Feature::new("noise"), Feature::new("well")];
    samples_of(&features, &|row| vec![noise(row), well_of(row) as f64 + 0.1 * other_noise(row)])
}

/// A value between -1 and 1. Over many rows, their density is a triangle with its peak at 0.
pub fn noise(row: usize) -> f64 {
    evenly_spread(row, 2.0) - evenly_spread(row, 3.0)
}

/// The same, and independent of it.
pub fn other_noise(row: usize) -> f64 {
    evenly_spread(row, 5.0) - evenly_spread(row, 7.0)
}

/// The multiples of an irrational number have fractional parts that fill the range from 0 to 1 evenly.
fn evenly_spread(row: usize, prime: f64) -> f64 {
    (row as f64 * prime.sqrt()).fract()
}
