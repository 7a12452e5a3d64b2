//! The statistics of exponential waiting times, some of which are censored.

use crate::support::numerics::order::ascending;
use crate::support::numerics::weights::log_add;

/// The chance that the truth lies beyond each end of an interval.
const TAIL: f64 = 0.025;
/// That many standard deviations of a Gaussian leave such a tail.
pub const DEVIATIONS: f64 = 1.959_964;
const BISECTIONS: usize = 60;
const TERMS_OF_SERIES: u32 = 100;

/// An estimate with its 95% interval.
#[derive(Clone, Copy)]
pub struct Interval {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// How long one run has waited.
#[derive(Clone, Copy)]
pub struct Wait {
    pub time: f64,
    pub has_arrived: bool,
}

impl Interval {
    pub fn inverse(self) -> Self {
        Self { value: self.value.recip(), low: self.high.recip(), high: self.low.recip() }
    }
}

/// The rate of so many arrivals in all these waits. Unless a run is censored, the time ends at an arrival, and the
/// interval is exact. Otherwise it allows for one more that was about to come.
pub fn rate(arrivals: usize, waits: &[Wait]) -> Interval {
    let total_time: f64 = waits.iter().map(|wait| wait.time).sum();
    let is_censored = arrivals < waits.len();
    Interval {
        value: arrivals as f64 / total_time,
        low: time_of_arrival(arrivals, TAIL) / total_time,
        high: time_of_arrival(arrivals + usize::from(is_censored), 1.0 - TAIL) / total_time,
    }
}

/// The time by which this many arrivals have come with this chance, if the rate is 1: a quantile of the gamma
/// distribution.
fn time_of_arrival(arrivals: usize, chance: f64) -> f64 {
    if arrivals == 0 {
        return 0.0;
    }
    let mut too_early = 0.0;
    let mut too_late = arrivals as f64 / (1.0 - chance);
    for _ in 0..BISECTIONS {
        let time = f64::midpoint(too_early, too_late);
        if chance_of_fewer(arrivals, time) > 1.0 - chance {
            too_early = time;
        } else {
            too_late = time;
        }
    }
    too_late
}

/// From the Poisson distribution with this mean.
fn chance_of_fewer(arrivals: usize, mean: f64) -> f64 {
    let mut log_term = -mean;
    let mut log_total = log_term;
    for count in 1..arrivals {
        log_term += (mean / count as f64).ln();
        log_total = log_add(log_total, log_term);
    }
    log_total.exp()
}

/// The share that `part` has of `whole` arrivals, with Wilson's interval.
pub fn share(part: usize, whole: usize) -> Interval {
    let count = whole as f64;
    let value = part as f64 / count;
    let added = DEVIATIONS * DEVIATIONS;
    let middle = (part as f64 + added / 2.0) / (count + added);
    let reach = DEVIATIONS * (count * value * (1.0 - value) + added / 4.0).sqrt() / (count + added);
    Interval { value, low: (middle - reach).max(0.0), high: (middle + reach).min(1.0) }
}

/// The waits from the shortest on, each with the number of runs that were still going just before its end.
fn in_order(waits: &[Wait]) -> impl Iterator<Item = (Wait, f64)> {
    let order = ascending(&Vec::from_iter(waits.iter().map(|wait| wait.time)));
    order.into_iter().enumerate().map(|(rank, run)| (waits[run], (waits.len() - rank) as f64))
}

/// The p-value of a Kolmogorov-Smirnov test that the times are exponential. There is none with too few arrivals.
///
/// It is made on the time that all runs together have spent by each arrival. For exponential times that is spread evenly
/// up to the total, whatever the rate and the censoring. So no fitted rate makes the test too kind.
pub fn chance_of_exponential(waits: &[Wait]) -> Option<f64> {
    let mut at_arrivals = Vec::new();
    let mut spent = 0.0;
    let mut latest = Wait { time: 0.0, has_arrived: false };
    for (wait, still_going) in in_order(waits) {
        spent += still_going * (wait.time - latest.time);
        at_arrivals.extend(wait.has_arrived.then_some(spent));
        latest = wait;
    }
    // An arrival that ends the last run is the total itself.
    if latest.has_arrived {
        at_arrivals.pop();
    }
    let count = at_arrivals.len() as f64;
    let mut distance: f64 = 0.0;
    for (rank, time) in at_arrivals.iter().enumerate() {
        let ahead = time / spent - rank as f64 / count;
        distance = distance.max(ahead).max(1.0 / count - ahead);
    }
    (count > 1.0).then(|| kolmogorov_tail(distance, count))
}

/// The chance of so large a distance among this many values, with Stephens's correction for few.
fn kolmogorov_tail(distance: f64, count: f64) -> f64 {
    let scaled = distance * (count.sqrt() + 0.12 + 0.11 / count.sqrt());
    let term = |index: u32| (-1.0_f64).powi(index as i32 - 1) * (-2.0 * (f64::from(index) * scaled).powi(2)).exp();
    (2.0 * (1..=TERMS_OF_SERIES).map(term).sum::<f64>()).clamp(0.0, 1.0)
}

/// The Kaplan-Meier curve: the time at which each run ends, and the share of runs that would last beyond it.
pub fn survival(waits: &[Wait]) -> Vec<(f64, f64)> {
    let mut share = 1.0;
    let mut curve = Vec::new();
    for (wait, still_going) in in_order(waits) {
        if wait.has_arrived {
            share *= 1.0 - 1.0 / still_going;
        }
        curve.push((wait.time, share));
    }
    curve
}
