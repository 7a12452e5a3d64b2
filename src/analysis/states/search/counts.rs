//! Spreads the values of a count evenly over its steps, so that the gaps between them do not look like barriers.

use crate::analysis::steps::{Steps, spread_sample};
use crate::support::numerics::random::{Purpose, stream};
use crate::support::numerics::weights::quantile;
use rand::Rng;
use std::f64::consts::TAU;

/// A column flickers if half of its stays at one value are shorter than this many rows.
const SHORTEST_STAY: f64 = 5.0;
/// A smooth count, such as a coordination number, gathers near whole numbers. The mean of cos(2 pi x) is then over this.
const LEAST_GATHERING: f64 = 0.3;
/// It takes at least this many whole numbers in a row, each in this share of its rows.
const FEWEST_LEVELS: usize = 3;
const LEAST_SHARE_OF_LEVEL: f64 = 0.02;

/// Adds noise of the width of a step to a column that has steps. `order` has the rows in the order of time, and
/// `column` is the number of the column, which seeds the noise.
pub fn spread_over_steps(values: &mut [f64], order: &[usize], column: usize, is_angle: bool) {
    let Some(step) = step_to_spread(values, order, is_angle) else { return };
    let mut generator = stream(0, Purpose::Counts, column as u64);
    for value in values {
        *value += step * (generator.random::<f64>() - 0.5);
    }
}

/// Two values that last, such as a site that is full or empty, are two states. So are lasting wells that happen to lie
/// at whole numbers. Neither is spread.
fn step_to_spread(values: &[f64], order: &[usize], is_angle: bool) -> Option<f64> {
    if !is_angle && gathers_at_whole_numbers(values) && flickers(values, order, f64::round) {
        return Some(Steps::of(values).map_or(1.0, |steps| steps.size.max(1.0)));
    }
    let steps = Steps::of(values)?;
    let is_count = steps.levels >= FEWEST_LEVELS || flickers(values, order, std::convert::identity);
    is_count.then_some(steps.size)
}

fn gathers_at_whole_numbers(values: &[f64]) -> bool {
    let sample = spread_sample(values);
    if gathering(&sample) < LEAST_GATHERING {
        return false;
    }
    // The barrier between two wells at 1 and 3 has rows too, but they do not gather at 2.
    let is_level = |level: f64| {
        let near: Vec<f64> = sample.iter().copied().filter(|value| value.round() == level).collect();
        near.len() as f64 >= LEAST_SHARE_OF_LEVEL * sample.len() as f64 && gathering(&near) >= LEAST_GATHERING
    };
    // The levels in a row are counted on both sides of the median.
    let middle = quantile(&sample, 0.5).round();
    let above = (1..FEWEST_LEVELS).take_while(|&offset| is_level(middle + offset as f64)).count();
    let below = (1..FEWEST_LEVELS).take_while(|&offset| is_level(middle - offset as f64)).count();
    below + 1 + above >= FEWEST_LEVELS
}

fn gathering(values: &[f64]) -> f64 {
    values.iter().map(|value| (TAU * value).cos()).sum::<f64>() / values.len() as f64
}

/// Whether the column mostly stays only briefly at one level. `level_of` turns a value into its level.
fn flickers(values: &[f64], order: &[usize], level_of: fn(f64) -> f64) -> bool {
    let stays = order.chunk_by(|&row, &next| level_of(values[row]) == level_of(values[next]));
    let lengths: Vec<f64> = stays.map(|rows| rows.len() as f64).collect();
    quantile(&lengths, 0.5) < SHORTEST_STAY
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The column goes round the levels, and stays for `stay` rows at each. `blur` moves every value by a little.
    fn step_of(levels: usize, stay: usize, blur: f64) -> Option<f64> {
        let value = |row: usize| (row / stay % levels) as f64 + blur * (row as f64 * 2.0_f64.sqrt()).fract();
        let order = Vec::from_iter(0..600);
        step_to_spread(&Vec::from_iter(order.iter().map(|&row| value(row))), &order, false)
    }

    #[test]
    fn a_count_is_spread_however_long_it_stays_and_two_values_only_if_they_flicker() {
        assert_eq!([step_of(4, 1, 0.0), step_of(4, 50, 0.0)], [Some(1.0); 2]);
        assert_eq!([step_of(2, 4, 0.0), step_of(2, 5, 0.0)], [Some(1.0), None]);
    }

    #[test]
    fn a_smooth_count_is_spread_only_if_it_flickers() {
        assert_eq!([step_of(4, 4, 0.1), step_of(4, 5, 0.1), step_of(2, 1, 0.1)], [Some(1.0), None, None]);
    }
}
