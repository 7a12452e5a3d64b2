//! The step of a column that takes only some values, as a count does, or a distance that was printed with few digits.
//!
//! The gaps between such values are no barriers, so nothing finer than the step may be read from the column.

use crate::support::numerics::order::{ascending, nth_smallest, thinned};

/// At most this many values are looked at, evenly spread over the column.
const MOST_VALUES: usize = 1000;
/// A column has steps if at least this share of its values stands on levels, which are values that come again.
const LEAST_SHARE_ON_LEVELS: f64 = 0.1;

/// The levels of a column.
pub struct Steps {
    /// The usual distance from one level to the next.
    pub size: f64,
    pub levels: usize,
}

impl Steps {
    /// There are none if the values hardly repeat, or are all the same.
    pub fn of(values: &[f64]) -> Option<Self> {
        let sample = spread_sample(values);
        let sorted: Vec<f64> = ascending(&sample).into_iter().map(|position| sample[position]).collect();
        let groups: Vec<&[f64]> = sorted.chunk_by(|value, next| value == next).collect();
        let is_level = |group: &[f64]| group.len() > 1;
        let on_levels: usize = groups.iter().filter(|group| is_level(group)).map(|group| group.len()).sum();
        let mut gaps = Vec::new();
        for pair in groups.windows(2) {
            if is_level(pair[0]) || is_level(pair[1]) {
                gaps.push(pair[1][0] - pair[0][0]);
            }
        }
        if gaps.is_empty() || (on_levels as f64) < LEAST_SHARE_ON_LEVELS * sample.len() as f64 {
            return None;
        }
        // The median passes over the wide gap between two basins.
        let middle = (gaps.len() - 1) / 2;
        Some(Self { size: nth_smallest(&mut gaps, middle), levels: groups.len() })
    }
}

/// Some of the values, evenly spread.
pub fn spread_sample(values: &[f64]) -> Vec<f64> {
    thinned(values, MOST_VALUES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_basins_of_a_count_have_the_step_of_the_count() {
        let steps = Steps::of(&[2.0, 3.0, 4.0, 15.0, 16.0].repeat(3)).unwrap();
        assert_eq!(steps.size, 1.0);
        assert_eq!(steps.levels, 5);
    }

    #[test]
    fn values_that_never_repeat_or_never_change_have_no_steps() {
        assert!(Steps::of(&[0.1, 0.5, 0.2, 0.9]).is_none());
        assert!(Steps::of(&[3.0; 10]).is_none());
    }
}
