//! A function of the features, along which a state is left.

use crate::data::features::ReactivePair;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

#[derive(Clone, Serialize, Deserialize)]
pub struct Coordinate {
    /// What the log calls it.
    pub name: String,
    /// It is their sum.
    pub terms: Vec<Term>,
}

/// Features are given by their positions.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Term {
    Linear {
        feature: usize,
        factor: f64,
    },
    /// The sine and the cosine of a periodic feature, each times a factor.
    Wave {
        feature: usize,
        period: f64,
        factors: [f64; 2],
    },
    /// A periodic feature from 0 to its period, counted from a cut. That lies in the product, where no bias acts.
    Angle {
        feature: usize,
        period: f64,
        cut: f64,
    },
    /// The length of a bond, times a sign.
    Length {
        pair: ReactivePair,
        sign: f64,
    },
}

impl Term {
    pub fn feature(&self) -> usize {
        match *self {
            Self::Linear { feature, .. } | Self::Wave { feature, .. } | Self::Angle { feature, .. } => feature,
            Self::Length { pair, .. } => pair.feature,
        }
    }

    fn value(&self, values: &[f64]) -> f64 {
        match *self {
            Self::Linear { feature, factor } => factor * values[feature],
            Self::Wave { feature, period, factors: [of_sine, of_cosine] } => {
                let (sine, cosine) = (TAU / period * values[feature]).sin_cos();
                of_sine * sine + of_cosine * cosine
            }
            Self::Angle { feature, period, cut } => (values[feature] - cut).rem_euclid(period),
            Self::Length { pair, sign } => sign * pair.length(values),
        }
    }

    /// The derivative by its feature.
    fn slope(&self, values: &[f64]) -> f64 {
        match *self {
            Self::Linear { factor, .. } => factor,
            Self::Wave { feature, period, factors: [of_sine, of_cosine] } => {
                let (sine, cosine) = (TAU / period * values[feature]).sin_cos();
                TAU / period * (of_sine * cosine - of_cosine * sine)
            }
            Self::Angle { .. } => 1.0,
            Self::Length { pair, sign } => sign * pair.slope(values),
        }
    }
}

impl Coordinate {
    /// `values` has one for each feature.
    pub fn value(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|term| term.value(values)).sum()
    }

    /// Adds its gradient, times a factor.
    pub fn add_gradient(&self, values: &[f64], factor: f64, by_feature: &mut [f64]) {
        for term in &self.terms {
            by_feature[term.feature()] += factor * term.slope(values);
        }
    }

    /// How much of its change between two points comes from waves.
    pub fn share_of_waves(&self, from: &[f64], to: &[f64]) -> f64 {
        let change = |term: &Term| (term.value(to) - term.value(from)).abs();
        let waves = self.terms.iter().filter(|term| matches!(term, Term::Wave { .. }));
        let of_waves: f64 = waves.map(change).sum();
        let of_all: f64 = self.terms.iter().map(change).sum();
        if of_all > 0.0 { of_waves / of_all } else { 0.0 }
    }

    /// Whether the product lies at both of its ends.
    pub fn is_cut_circle(&self) -> bool {
        matches!(self.terms[..], [Term::Angle { .. }])
    }
}
