//! The periodic features, as angles from 0 to 2 pi.

use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

#[derive(Serialize, Deserialize)]
pub struct Angles {
    /// The position of each among the features.
    pub features: Vec<usize>,
    periods: Vec<f64>,
}

impl Angles {
    pub fn among(features: &[Feature]) -> Self {
        let periodic = features.iter().enumerate().filter_map(|(index, feature)| Some((index, feature.period?)));
        let (features, periods) = periodic.unzip();
        Self { features, periods }
    }

    pub fn count(&self) -> usize {
        self.features.len()
    }

    #[inline(always)]
    pub fn read(&self, values: &[f64], angles: &mut [f64]) {
        for ((angle, &feature), period) in angles.iter_mut().zip(&self.features).zip(&self.periods) {
            let turns = values[feature] / period;
            *angle = TAU * (turns - turns.floor());
        }
    }

    pub fn read_all(&self, values: &Matrix) -> Matrix {
        let mut angles = Matrix::zeros(values.rows(), self.count());
        for (values, angles) in values.each_row().zip(angles.each_row_mut()) {
            self.read(values, angles);
        }
        angles
    }

    /// Adds `factor` times a gradient with respect to the angles to one with respect to the features.
    pub fn pull_back(&self, factor: f64, by_angle: &[f64], by_feature: &mut [f64]) {
        for ((slope, &feature), period) in by_angle.iter().zip(&self.features).zip(&self.periods) {
            by_feature[feature] += factor * slope * TAU / period;
        }
    }
}
