//! Pairs rows with hills without a clock. A row's bias tells about how many hills it felt, and that number grows evenly.

use super::file::Hills;
use super::sequence::Sequence;
use crate::support::numerics::weights::quantile;

/// How many hills the first line may be off by at either end, and in how many steps per hill that is searched.
const REACH: usize = 8;
const STEPS: usize = 4;

/// Takes the bias of each row, and the CVs of some. Returns how many hills each felt, and the root mean square by which
/// their sum then misses the bias.
pub fn even_pace(
    sequence: &Sequence,
    kind: &Hills,
    checks: &[(usize, Vec<f64>)],
    biases: &[f64],
) -> Option<(Vec<usize>, f64)> {
    let rough = |(row, point): &(usize, Vec<f64>)| {
        // The bias at a point stands still while hills are laid elsewhere, so it leaves a range of numbers.
        let growth = sequence.growth(point, kind);
        let [least, most] = [-0.02, 0.02].map(|slack| growth.partition_point(|&sum| sum < biases[*row] + slack));
        (*row as f64 / biases.len() as f64, 0.5 * (least + most) as f64 - 0.5)
    };
    let counts = Vec::from_iter(checks.iter().map(rough));
    let (one_half, other) = counts.split_at(counts.len() / 2);
    let slopes = Vec::from_iter(one_half.iter().zip(other).map(|(a, b)| (a.1 - b.1) / (a.0 - b.0)));
    let slope = (slopes.len() > 2).then(|| quantile(&slopes, 0.5))?;
    let start = quantile(&Vec::from_iter(counts.iter().map(|(time, count)| count - slope * time)), 0.5);

    let count = |row: usize, [early, late]: [f64; 2]| {
        let time = row as f64 / biases.len() as f64;
        ((start + early + (slope + late - early) * time).round() as usize).min(sequence.hills.len())
    };
    let near = |(row, point): &(usize, Vec<f64>)| {
        let first = count(*row, [0.0; 2]).saturating_sub(REACH + 1);
        (*row, first, Vec::from_iter(sequence.growth(point, kind).into_iter().skip(first).take(2 * REACH + 3)))
    };
    let windows = Vec::from_iter(checks.iter().map(near));
    let mismatch = |shifts: [f64; 2]| {
        let squares =
            windows.iter().map(|(row, first, sums)| (sums[count(*row, shifts) - first] - biases[*row]).powi(2));
        ((squares.sum::<f64>() / checks.len() as f64).sqrt(), shifts)
    };
    let shifts = || (0..=2 * REACH * STEPS).map(|step| step as f64 / STEPS as f64 - REACH as f64);
    let trials = shifts().flat_map(|early| shifts().map(move |late| [early, late])).map(mismatch);
    let (mismatch, best) = trials.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(((0..biases.len()).map(|row| count(row, best)).collect(), mismatch))
}
