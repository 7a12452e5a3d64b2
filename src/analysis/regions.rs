//! The free-energy difference between two regions.

use super::blocks::{Blocks, error_of_log_ratio};
use crate::data::features::Feature;
use crate::data::tables::parse_bound;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::relative;

/// Reads `LOW:HIGH`. A bound that is left out is infinite.
pub fn parse_range(text: &str) -> std::result::Result<(f64, f64), String> {
    let bound = |text: &str, missing: f64| if text.is_empty() { Some(missing) } else { parse_bound(text) };
    let range =
        text.split_once(':').and_then(|(low, high)| bound(low, f64::NEG_INFINITY).zip(bound(high, f64::INFINITY)));
    range.ok_or(format!("'{text}' is no range; write it as LOW:HIGH, such as 0:2.2 or -pi:0"))
}

/// A box: an open range for each of some columns.
#[derive(Clone)]
pub struct Region(pub Vec<(String, (f64, f64))>);

impl Region {
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        let condition = |part: &str| {
            let (name, range) =
                part.rsplit_once('=').ok_or("write a region as COLUMN=LOW:HIGH, with commas between several")?;
            Ok((name.to_owned(), parse_range(range)?))
        };
        text.split(',').map(condition).collect::<std::result::Result<_, String>>().map(Self)
    }

    /// Whether each row is inside. `column` gives a column by name. In a periodic one, a range may wrap round.
    pub fn contains(&self, column: impl Fn(&str) -> (Feature, Vec<f64>)) -> Vec<bool> {
        let inside = |(name, (low, high)): &(String, (f64, f64))| {
            let (feature, values) = column(name);
            let test = |value: f64| match feature.period.filter(|period| (high - low).abs() < *period) {
                Some(period) => (value - low).rem_euclid(period) < (high - low).rem_euclid(period),
                None => *low < value && value < *high,
            };
            Vec::from_iter(values.into_iter().map(test))
        };
        self.0
            .iter()
            .map(inside)
            .reduce(|all, next| all.iter().zip(next).map(|(all, next)| *all && next).collect())
            .unwrap_or_default()
    }
}

/// The weight of each row in the first region and in the second.
pub struct Difference(Vec<(f64, f64)>);

impl Difference {
    pub fn new(log_weights: &[f64], first: &[bool], second: &[bool]) -> Result<Self> {
        if let Some(which) = [first, second].iter().position(|region| !region.contains(&true)) {
            fail!(
                Data,
                "no row lies in the {} region; check its ranges, or sample for longer",
                ["first", "second"][which]
            );
        }
        let shares = relative(log_weights).into_iter().zip(first.iter().zip(second));
        Ok(Self(
            shares.map(|(weight, (&first, &second))| (weight * f64::from(first), weight * f64::from(second))).collect(),
        ))
    }

    fn sums(&self, blocks: &Blocks) -> Vec<(f64, f64)> {
        let mut sums = vec![(0.0, 0.0); blocks.count];
        for ((first, second), &block) in self.0.iter().zip(&blocks.of_row) {
            sums[block].0 += first;
            sums[block].1 += second;
        }
        sums
    }

    /// F(first) - F(second) from the start to the end of each block. It is not finite until both have been visited.
    pub fn running(&self, blocks: &Blocks) -> Vec<f64> {
        let add = |totals: &mut (f64, f64), block: (f64, f64)| {
            *totals = (totals.0 + block.0, totals.1 + block.1);
            Some(totals.1.ln() - totals.0.ln())
        };
        self.sums(blocks).into_iter().scan((0.0, 0.0), add).collect()
    }

    /// F(first) - F(second), and its standard error.
    pub fn estimate(&self, blocks: &Blocks) -> (f64, f64) {
        (self.running(blocks)[blocks.count - 1], error_of_log_ratio(self.sums(blocks).into_iter()))
    }
}
