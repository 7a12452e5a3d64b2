//! The steps of a run from one sample to the next, sorted by the time that they take, which is called their interval.
//!
//! Jobs may have printed at different strides, and a file may lack some rows. Steps of about one interval form a
//! *pace*. All of them count with its mean interval, in which the rounding of printed times cancels.

use crate::data::samples::Pair;
use crate::support::error::{Result, fail};
use crate::support::numerics::order::ascending;
use std::collections::HashMap;

/// The longest interval of a pace over its shortest. Times with few digits may turn 2.5 into 2 and 3.
const WIDTH_OF_PACE: f64 = 1.6;
/// The time may stand still or go back in one of this many steps. Those steps are left out.
const STEPS_PER_STANDSTILL: usize = 20;

pub struct Pace {
    /// The rows at the start and at the end of each step.
    pub pairs: Vec<Pair>,
    pub interval: f64,
}

impl Pace {
    /// Sorts the steps between the rows of each pair into paces, the quickest first.
    pub fn sort(pairs: &[Pair], times: &[f64]) -> Result<Vec<Self>> {
        let intervals: Vec<f64> = pairs.iter().map(|&[earlier, later]| times[later] - times[earlier]).collect();
        let mut order = ascending(&intervals);
        order.retain(|&step| intervals[step] > 0.0);
        if pairs.len() - order.len() > pairs.len() / STEPS_PER_STANDSTILL {
            fail!(Data, "the time does not run on from row to row; print it with more digits, or give --diffusion");
        }
        let mut paces = Vec::new();
        let mut rest = order.as_slice();
        while let Some(&shortest) = rest.first() {
            let count = rest.partition_point(|&step| intervals[step] <= WIDTH_OF_PACE * intervals[shortest]);
            let steps = &rest[..count];
            let total_time: f64 = steps.iter().map(|&step| intervals[step]).sum();
            let pairs = steps.iter().map(|&step| pairs[step]).collect();
            paces.push(Self { pairs, interval: total_time / count as f64 });
            rest = &rest[count..];
        }
        Ok(paces)
    }

    /// The rows at the start and at the end of each two of its steps that follow each other.
    pub fn double_steps(&self) -> Vec<Pair> {
        let next_rows: HashMap<usize, usize> = self.pairs.iter().map(|&[earlier, later]| (earlier, later)).collect();
        let mut doubles = Vec::new();
        for &[first, middle] in &self.pairs {
            if let Some(&last) = next_rows.get(&middle) {
                doubles.push([first, last]);
            }
        }
        doubles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_intervals_share_a_pace_and_another_stride_has_its_own() {
        let times = [0.0, 2.0, 5.0, 7.0, 10.0, 20.0, 30.0];
        let pairs: Vec<Pair> = (1..times.len()).map(|row| [row - 1, row]).collect();
        let paces = Pace::sort(&pairs, &times).unwrap();
        assert_eq!(Vec::from_iter(paces.iter().map(|pace| pace.interval)), [2.5, 10.0]);
        assert_eq!(paces[1].double_steps(), [[4, 6]]);
    }
}
