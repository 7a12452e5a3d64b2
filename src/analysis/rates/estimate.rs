//! From the sets to a rate. The bias is taken to be off the barriers, unless the arrivals show that it was not.

use super::attempt::{Attempt, Set};
use super::efficiency::Windows;
use super::exponential::{Interval, Wait, chance_of_exponential, rate, share};
use crate::support::numerics::order::{ascending, rearranged};
use std::collections::BTreeMap;

/// The efficiency is fitted only if it could be known within this.
const WORST_RESOLUTION: f64 = 0.3;
/// Chance gives this many standard deviations in one of twenty tries.
const SIGNIFICANT: f64 = 1.645;
/// It gives this many in one of eight.
const SUSPICIOUS: f64 = 1.15;
/// Steps of this share, round a circle, spread any number of points evenly.
const GOLDEN_SHARE: f64 = 0.618_033_988_749_895;
/// A rate and an efficiency need this many sets.
const FEWEST_SETS: usize = 2;

pub struct Estimate {
    /// From the least bias on.
    pub sets: Vec<Set>,
    /// How many of them count. The others were biased too much.
    pub sets_used: usize,
    pub rate: Interval,
    /// It is 1 unless the rate is corrected.
    pub efficiency: f64,
    /// The rate with the best efficiency, however weak the evidence for that, and whether that evidence is suspicious.
    pub fitted_rate: Option<Interval>,
    pub is_suspicious: bool,
    /// Those of the runs that count, rescaled with that efficiency.
    pub waits: Vec<Wait>,
    pub chance_of_exponential: Option<f64>,
}

/// The escapes to one product.
pub struct Branch<'a> {
    pub name: &'a str,
    pub arrivals: usize,
    pub share: Interval,
    pub rate: Interval,
}

impl Estimate {
    /// Each set must have lasted for some time.
    pub fn new(sets: Vec<Set>) -> Self {
        let order = ascending(&Vec::from_iter(sets.iter().map(Set::acceleration)));
        let sets = rearranged(sets, &order);
        let windows: Vec<Windows> = sets.iter().map(Windows::of_set).collect();
        let sets_used = sets_on_a_line(&sets, &windows);
        let joined = Windows::joined(&windows[..sets_used]);
        let fit = (joined.resolution() < WORST_RESOLUTION).then(|| joined.likelihood());
        let fitted_rate = fit.as_ref().map(|fit| fit.rate());
        let correction = fit.as_ref().filter(|fit| fit.evidence_of_poor_cv() > SIGNIFICANT);
        let efficiency = correction.map_or(1.0, |fit| fit.efficiency());

        let attempts: Vec<&Attempt> = sets[..sets_used].iter().flat_map(|set| &set.attempts).collect();
        let wait_of =
            |attempt: &&Attempt| Wait { time: attempt.rescaled(efficiency), has_arrived: attempt.has_arrived() };
        let waits: Vec<Wait> = attempts.iter().map(wait_of).collect();
        let arrivals = waits.iter().filter(|wait| wait.has_arrived).count();
        Self {
            rate: correction.and(fitted_rate).unwrap_or_else(|| rate(arrivals, &waits)),
            chance_of_exponential: chance_of_exponential(&spread_over_last_spans(&waits, &attempts, efficiency)),
            fitted_rate,
            is_suspicious: fit.is_some_and(|fit| fit.evidence_of_poor_cv() > SUSPICIOUS),
            sets,
            sets_used,
            efficiency,
            waits,
        }
    }

    /// The runs that count.
    pub fn attempts(&self) -> impl Iterator<Item = &Attempt> {
        self.sets[..self.sets_used].iter().flat_map(|set| &set.attempts)
    }

    pub fn arrivals(&self) -> usize {
        self.sets[..self.sets_used].iter().map(Set::arrivals).sum()
    }

    /// Of those that count, the one with the most bias.
    pub fn highest_set(&self) -> &Set {
        &self.sets[self.sets_used - 1]
    }

    /// Whether the bias changes enough to show a poor CV.
    pub fn is_checked(&self) -> bool {
        self.fitted_rate.is_some()
    }

    pub fn is_corrected(&self) -> bool {
        self.efficiency < 1.0
    }

    /// The most frequent comes first.
    pub fn branches(&self) -> Vec<Branch<'_>> {
        let mut counts = BTreeMap::<&str, usize>::new();
        for name in self.attempts().filter_map(|attempt| attempt.product.as_deref()) {
            *counts.entry(name).or_default() += 1;
        }
        let mut branches: Vec<Branch> =
            counts.into_iter().map(|(name, arrivals)| self.branch(name, arrivals)).collect();
        branches.sort_by_key(|branch| std::cmp::Reverse(branch.arrivals));
        branches
    }

    fn branch<'a>(&self, name: &'a str, arrivals: usize) -> Branch<'a> {
        let share = share(arrivals, self.arrivals());
        // For this product, a run that arrives in another is censored.
        let mut own_rate = rate(arrivals, &self.waits);
        if self.is_corrected() {
            own_rate.low = own_rate.low.min(share.value * self.rate.low);
            own_rate.high = own_rate.high.max(share.value * self.rate.high);
        }
        Branch { name, arrivals, share, rate: own_rate }
    }
}

/// A file tells an arrival only to within its last two rows. With few rows, the ties would fail any test of the times.
fn spread_over_last_spans(waits: &[Wait], attempts: &[&Attempt], efficiency: f64) -> Vec<Wait> {
    let mut spread = waits.to_vec();
    for (run, (wait, attempt)) in spread.iter_mut().zip(attempts).enumerate() {
        if let Some(last) = attempt.spans.last().filter(|_| wait.has_arrived) {
            wait.time -= (GOLDEN_SHARE * run as f64).fract() * last.rescaled(efficiency);
        }
    }
    spread
}

/// How many sets count. The efficiency falls as a bias nears the top of the barrier, so the highest set is left out for
/// as long as it has fewer arrivals than the others predict.
fn sets_on_a_line(sets: &[Set], windows: &[Windows]) -> usize {
    let mut sets_used = sets.len();
    while sets_used > FEWEST_SETS
        && sets[..sets_used - 1].iter().any(|set| set.arrivals() > 0)
        && windows[sets_used - 1].shortfall(&Windows::joined(&windows[..sets_used - 1])) > SIGNIFICANT
    {
        sets_used -= 1;
    }
    sets_used
}
