//! Tells from the values of a bias whether it grows with time, as that of metadynamics does.
//!
//! Such a bias rises while the run stays in a basin, and drops when it crosses into one that is less filled. So its
//! highest value rises from most parts of the run to the next, though not from all.

use crate::support::numerics::weights::{largest, mean};

/// A sum of hills is never negative, and rounding takes it no lower than this, in the files' energy unit.
const LOWEST_SUM_OF_HILLS: f64 = -1e-3;
const FEWEST_ROWS: usize = 100;
/// The run is cut into each of these numbers of parts. Few parts see past many crossings, and many see between few.
const PART_COUNTS: [usize; 4] = [5, 10, 20, 40];
/// This share of the parts must top the one before, each by its share of so many kT.
const RISING_SHARE: f64 = 0.75;
const SLOWEST_RISE: f64 = 1.5;
/// From one of the longest parts to a later one, the highest value and the mean must rise by this many kT. The mean
/// tells growth from the chance peaks of a wall or a restraint.
const RISE_OF_HIGHEST: f64 = 3.0;
const RISE_OF_MEAN: f64 = 1.5;

/// Whether a bias is never negative beyond rounding, as a sum of hills must be.
pub fn could_be_hills(bias: &[f64]) -> bool {
    bias.iter().all(|&value| value > LOWEST_SUM_OF_HILLS)
}

/// `bias` has a value for each row of a run, in the unit of `thermal_energy`.
pub fn grows(bias: &[f64], thermal_energy: f64) -> bool {
    if bias.len() < FEWEST_ROWS || !could_be_hills(bias) {
        return false;
    }
    let fewest_parts = PART_COUNTS[0];
    largest_rise(&of_parts(bias, fewest_parts, largest)) > RISE_OF_HIGHEST * thermal_energy
        && largest_rise(&of_parts(bias, fewest_parts, mean)) > RISE_OF_MEAN * thermal_energy
        && PART_COUNTS.iter().any(|&count| mostly_rises(&of_parts(bias, count, largest), thermal_energy))
}

/// The `measure` of each of `count` parts of the run.
fn of_parts(bias: &[f64], count: usize, measure: fn(&[f64]) -> f64) -> Vec<f64> {
    let start_of = |part: usize| part * bias.len() / count;
    (0..count).map(|part| measure(&bias[start_of(part)..start_of(part + 1)])).collect()
}

/// The most by which a value is above an earlier one.
fn largest_rise(values: &[f64]) -> f64 {
    let mut lowest = f64::INFINITY;
    let mut rise: f64 = 0.0;
    for &value in values {
        lowest = lowest.min(value);
        rise = rise.max(value - lowest);
    }
    rise
}

fn mostly_rises(highest: &[f64], thermal_energy: f64) -> bool {
    let margin = SLOWEST_RISE * thermal_energy / highest.len() as f64;
    let rises = highest.windows(2).filter(|pair| pair[1] > pair[0] + margin).count();
    rises as f64 >= RISING_SHARE * (highest.len() - 1) as f64
}
