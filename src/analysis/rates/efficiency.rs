//! The exponential average time-dependent rate (EATR) of Mazzaferro and others, J. Chem. Theory Comput. 20, 5901 (2024).
//!
//! A bias V on a poor CV also lifts the barrier, and speeds an escape up only by exp(g V). That *efficiency* g, from 0 to
//! 1, shows in how the arrivals quicken as the bias grows: in time, or from set to set. So the time of each set is cut
//! into *windows*, and their arrivals are Poisson counts of the rate times their rescaled time.

use super::attempt::{Attempt, Set};
use super::exponential::{DEVIATIONS, Interval};
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::simd::add_scaled;
use crate::support::numerics::weights::{largest, smallest};
use std::collections::BTreeMap;

/// The efficiency is a whole number of steps out of this many.
const STEPS: usize = 100;
/// Each window ends this many times as late as the one before.
const GROWTH: f64 = 1.1;
/// A run has no bias on its way over the barrier, so a window must hold far more than that: at least this many spans.
const FEWEST_SPANS: usize = 100;

#[derive(Clone)]
struct Window {
    arrivals: f64,
    spans: usize,
    /// Its rescaled time at each step of the efficiency.
    times: Vec<f64>,
}

/// The windows of one or more sets.
#[derive(Clone, Default)]
pub struct Windows(Vec<Window>);

/// How well each efficiency explains the arrivals, with the best rate for it.
pub struct Likelihood {
    logarithms: Vec<f64>,
    /// The whole rescaled time at each.
    totals: Vec<f64>,
    arrivals: f64,
    best: usize,
}

impl Windows {
    pub fn of_set(set: &Set) -> Self {
        let durations = set.attempts.iter().map(Attempt::duration).filter(|&duration| duration > 0.0);
        // The first window ends before any run does, so that its lack of arrivals counts.
        let first_end = smallest(&Vec::from_iter(durations)) / 2.0;
        let number_at = |time: f64| (time / first_end).log(GROWTH).ceil().max(0.0) as u32;
        let mut windows = BTreeMap::new();
        for attempt in &set.attempts {
            let mut time = 0.0;
            for span in attempt.spans.iter().filter(|span| span.duration > 0.0) {
                time += span.duration;
                windows.entry(number_at(time)).or_insert_with(Window::empty).add(span.duration, span.bias);
            }
            windows.entry(number_at(time)).or_insert_with(Window::empty).arrivals += f64::from(attempt.has_arrived());
        }
        Self::merging(windows.into_values().collect())
    }

    /// Joins neighbours that have too few spans. The last window is cut short, and always joins the one before.
    fn merging(mut windows: Vec<Window>) -> Self {
        let mut merged = Vec::new();
        let mut open = windows.pop().unwrap_or_else(Window::empty);
        for earlier in windows.iter().rev() {
            open.take_in(earlier);
            if open.spans >= FEWEST_SPANS {
                merged.push(std::mem::replace(&mut open, Window::empty()));
            }
        }
        match merged.last_mut() {
            Some(earliest) => earliest.take_in(&open),
            None => merged.push(open),
        }
        Self(merged)
    }

    pub fn joined(parts: &[Self]) -> Self {
        Self(parts.iter().flat_map(|part| part.0.clone()).collect())
    }

    /// There must be an arrival.
    pub fn likelihood(&self) -> Likelihood {
        let arrivals: f64 = self.0.iter().map(|window| window.arrivals).sum();
        let mut logarithms = Vec::new();
        let mut totals = Vec::new();
        for step in 0..=STEPS {
            let total: f64 = self.0.iter().map(|window| window.times[step]).sum();
            logarithms.push(self.0.iter().map(|window| window.arrivals * (window.times[step] / total).ln()).sum());
            totals.push(total);
        }
        Likelihood { best: position_of_largest(&logarithms), logarithms, totals, arrivals }
    }

    /// The standard error that the efficiency would have if it were 1. It is large unless the bias changes.
    pub fn resolution(&self) -> f64 {
        let arrivals: f64 = self.0.iter().map(|window| window.arrivals).sum();
        let mean_bias = |window: &Window| STEPS as f64 * (window.times[STEPS] / window.times[STEPS - 1]).ln();
        let biases: Vec<f64> = self.0.iter().map(mean_bias).collect();
        let weights: Vec<f64> = self.0.iter().map(|window| window.times[STEPS]).collect();
        (arrivals * covariance(&biases, &biases, &weights)).sqrt().recip()
    }

    /// By how many standard deviations these have fewer arrivals than the `others` predict. This is a test of
    /// likelihood ratios: the root of twice what the log-likelihood gains if these have a rate of their own.
    pub fn shortfall(&self, others: &Self) -> f64 {
        let [own, of_others] = [self, others].map(Self::likelihood);
        let joint = Self::joined(&[self.clone(), others.clone()]).likelihood();
        // Apart, they still share the efficiency.
        let apart: Vec<f64> =
            own.logarithms.iter().zip(&of_others.logarithms).map(|(one, other)| one + other).collect();
        let of_count = |part: &Likelihood| part.arrivals * (part.arrivals / joint.arrivals).max(f64::MIN_POSITIVE).ln();
        let gain = largest(&apart) + of_count(&own) + of_count(&of_others) - joint.logarithms[joint.best];
        let expected = joint.arrivals * own.totals[joint.best] / joint.totals[joint.best];
        (2.0 * gain).max(0.0).sqrt().copysign(expected - own.arrivals)
    }
}

impl Window {
    fn empty() -> Self {
        Self { arrivals: 0.0, spans: 0, times: vec![0.0; STEPS + 1] }
    }

    fn take_in(&mut self, other: &Self) {
        self.arrivals += other.arrivals;
        self.spans += other.spans;
        add_scaled(&mut self.times, 1.0, &other.times);
    }

    fn add(&mut self, duration: f64, bias: f64) {
        self.spans += 1;
        let factor = (bias / STEPS as f64).exp();
        let mut rescaled = duration;
        for time in &mut self.times {
            *time += rescaled;
            rescaled *= factor;
        }
    }
}

impl Likelihood {
    pub fn efficiency(&self) -> f64 {
        self.best as f64 / STEPS as f64
    }

    /// By how many standard deviations the efficiency is under 1.
    pub fn evidence_of_poor_cv(&self) -> f64 {
        self.squared_deviations(STEPS).sqrt()
    }

    fn squared_deviations(&self, step: usize) -> f64 {
        2.0 * (self.logarithms[self.best] - self.logarithms[step])
    }

    /// The interval holds every rate that, with some efficiency, explains the arrivals nearly as well as the best.
    pub fn rate(&self) -> Interval {
        let value = self.arrivals / self.totals[self.best];
        let mut rate = Interval { value, low: value, high: value };
        for (step, total) in self.totals.iter().enumerate() {
            let slack = DEVIATIONS.powi(2) - self.squared_deviations(step);
            if slack > 0.0 {
                let factor = (slack / self.arrivals).sqrt().exp();
                rate.low = rate.low.min(self.arrivals / total / factor);
                rate.high = rate.high.max(self.arrivals / total * factor);
            }
        }
        rate
    }
}
