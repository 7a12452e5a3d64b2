//! How much each sample counts in the densities that the bias is made of. This sets only the pace of a run, and is no
//! part of the weights that users get.
//!
//! The nth sample counts n times its weight. The early ones know only the first basin, and at equal weight they would
//! keep the bias from filling a basin that is found late.
//!
//! That is not enough if the run was once caught in a poor state for long, and has come to take it for a good one. Back
//! in the best state it then stays there, since the bias is too shallow to bring it out. The weights show this: they
//! average 1 if the densities are right, and now they average more. So later samples get a *lift* by that mean. The
//! lifted weights enter the mean in turn, so the lift grows for as long as they stay heavy, and it never falls.
//!
//! Only runs with tracks have the lift, since those on angles do no better with it.
//!
//! A ligand that was once slow to find its way back has left too much weight outside, and is not brought out again. The
//! mean weight cannot show that, since the bound state has nearly all. So the lift also grows while such a run stalls.
//! The same brings a run back from a new product, which starts with the least weight that it can have.

use super::tuning::{FADING_IF_STALLED, GROWTH_IF_STALLED, SHORTEST_MEMORY};
use crate::support::numerics::weights::log_add;
use serde::{Deserialize, Serialize};

/// A sample, as far as it bears on the pace.
pub struct Weighed {
    pub log_weight: f64,
    /// The part of that which undoes the built-in bias.
    pub own_log_weight: f64,
    /// Its place in the run, counted from 1.
    pub number: u64,
    /// How many samples it stands for.
    pub multiplicity: u64,
    /// Whether it shows that the run has not stalled.
    pub is_milestone: bool,
    /// A further power of its length with which the past of the run is to fade, if it has reactions.
    pub fading: Option<f64>,
}

/// The numbers are logarithms.
#[derive(Serialize, Deserialize)]
pub struct Pace {
    lifts: bool,
    lift: f64,
    /// The sum of the samples' own weights as they were counted, and what it would be if all were 1 and had no lift.
    /// Both start from one sample of the weight 1.
    total: f64,
    expected_total: f64,
    /// The lift for stalls, and the number of the latest milestone, if there was one.
    lift_for_stalls: f64,
    last_milestone: Option<u64>,
    /// The sum of the own weights with that lift too.
    memory: f64,
}

impl Pace {
    pub fn new(lifts: bool) -> Self {
        Self {
            lifts,
            lift: 0.0,
            total: 0.0,
            expected_total: 0.0,
            lift_for_stalls: 0.0,
            last_milestone: None,
            memory: 0.0,
        }
    }

    /// The log-weight in a density of the next sample, without its multiplicity.
    pub fn count(&mut self, sample: &Weighed) -> f64 {
        let recency = (sample.number as f64).ln();
        let counted = sample.log_weight + recency + self.lift + self.lift_for_stalls;
        if !self.lifts {
            return counted;
        }

        let expected = recency + (sample.multiplicity as f64).ln();
        self.memory = log_add(self.memory, expected + self.lift + self.lift_for_stalls + sample.own_log_weight);
        let mut rise = self.power_of_stall(sample) + sample.fading.unwrap_or(0.0);
        if sample.fading.is_some() && expected + self.lift + self.lift_for_stalls > self.memory - SHORTEST_MEMORY.ln() {
            rise = 0.0;
        }
        self.lift_for_stalls += rise * sample.multiplicity as f64 / sample.number as f64;
        self.total = log_add(self.total, expected + self.lift + sample.own_log_weight);
        self.expected_total = log_add(self.expected_total, expected);
        // It never falls. Weights are tiny while the run explores, and that is no reason to trust the past more.
        self.lift = self.lift.max(self.total - self.expected_total);
        counted
    }

    fn power_of_stall(&mut self, sample: &Weighed) -> f64 {
        if sample.is_milestone {
            self.last_milestone = Some(sample.number);
        }
        let has_stalled =
            self.last_milestone.is_some_and(|last| sample.number as f64 > GROWTH_IF_STALLED * last as f64);
        if has_stalled { FADING_IF_STALLED } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How much the last of these many samples counts, beyond its weight, if all have this own weight.
    fn last_factor(samples: u64, own_weight: f64, external_log_weight: f64) -> f64 {
        let mut pace = Pace::new(true);
        let own_log_weight = own_weight.ln();
        let log_weight = own_log_weight + external_log_weight;
        let mut counted = 0.0;
        for number in 1..=samples {
            counted = pace.count(&Weighed {
                log_weight,
                own_log_weight,
                number,
                multiplicity: 1,
                is_milestone: false,
                fading: None,
            });
        }
        (counted - log_weight).exp()
    }

    #[test]
    fn while_weights_average_one_or_less_a_sample_counts_by_its_number() {
        for (own_weight, external) in [(1.0, 0.0), (1e-6, 0.0), (1.0, 100.0)] {
            assert!((last_factor(1000, own_weight, external) / 1000.0 - 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn the_past_fades_faster_only_while_a_ligand_that_was_free_stays_in() {
        let last_factor = |is_milestone: fn(u64) -> bool| {
            let mut pace = Pace::new(true);
            let count = |number| {
                pace.count(&Weighed {
                    log_weight: 0.0,
                    own_log_weight: 0.0,
                    number,
                    multiplicity: 1,
                    is_milestone: is_milestone(number),
                    fading: None,
                })
            };
            (1..=12_000).map(count).last().unwrap().exp() / 12_000.0
        };
        assert!((last_factor(|_| false) - 1.0).abs() < 1e-9);
        assert!((last_factor(|number| number > 1000 && number % 100 == 0) - 1.0).abs() < 1e-9);
        // The stall begins at 6000, and the run then doubles.
        assert!((last_factor(|number| number == 5000).log2() - FADING_IF_STALLED).abs() < 0.01);
    }

    #[test]
    fn under_heavy_weights_the_past_fades_with_a_power_that_they_set() {
        // With the mean weight w, d log(total) = 2 w d log(n). So a sample counts as n to the power 2w - 1.
        let power = (last_factor(20_000, 4.0, 0.0) / last_factor(10_000, 4.0, 0.0)).log2();
        assert!((power - 7.0).abs() < 0.01, "{power}");
    }
}
