//! All slow motions of the angles, however many CVs the model has.
//!
//! This is time-lagged independent component analysis of the angles' harmonics. It uses no weights, so it finds what is
//! still slow under the bias.

use super::tuning::{CLEARLY_SLOW, HARMONICS, LAG, MAX_MODE_ANGLES, MAX_MODES, PAIRS, RIDGE, SHORT_LAG};
use crate::data::samples::{Source, pairs_across_intervals};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// The sine and the cosine of each harmonic.
const TERMS: usize = 2 * HARMONICS;

#[derive(Serialize, Deserialize)]
pub struct SlowModes {
    /// The angles that the modes are made from.
    pub angles: Vec<usize>,
    /// A row per mode, scaled to unit variance.
    coefficients: Matrix,
    /// The harmonics of the last point, and a gradient with respect to them.
    terms: Vec<f64>,
    by_term: Vec<f64>,
}

impl SlowModes {
    /// Takes a row of angles per sample. There are no modes if nothing is slow, or the run is too short to tell.
    pub fn find(angles: &Matrix, sources: &[Source]) -> Option<Self> {
        let (modes, slowest) = Self::across(LAG, angles, sources)?;
        let modes = if slowest > CLEARLY_SLOW { modes } else { Self::across(SHORT_LAG, angles, sources)?.0 };
        (modes.count() > 0).then_some(modes)
    }

    /// The modes that are slow across a lag, and the highest autocorrelation.
    fn across((lag, threshold): (usize, f64), angles: &Matrix, sources: &[Source]) -> Option<(Self, f64)> {
        let pairs = spread_pairs(sources, lag);
        if pairs.len() < PAIRS.0 {
            return None;
        }
        let chosen = slowest_angles(angles, &pairs);
        let (spread, change) = covariances(angles, &chosen, &pairs);
        let whitening = spread.cholesky()?.l().try_inverse()?;
        let eigen = (&whitening * change * whitening.transpose()).try_symmetric_eigen(1e-14, 100_000)?;
        // An eigenvalue is 1 minus the mode's autocorrelation.
        let mut slow = Vec::from_iter(0..eigen.eigenvalues.len());
        slow.retain(|&mode| 1.0 - eigen.eigenvalues[mode] > threshold);
        slow.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        slow.truncate(MAX_MODES);
        let coefficients = Matrix::from(&(eigen.eigenvectors.select_columns(&slow).transpose() * whitening));
        let terms = vec![0.0; coefficients.columns()];
        Some((Self { angles: chosen, coefficients, by_term: terms.clone(), terms }, 1.0 - eigen.eigenvalues.min()))
    }

    pub fn count(&self) -> usize {
        self.coefficients.rows()
    }

    #[inline(always)]
    pub fn evaluate(&mut self, angles: &[f64], modes: &mut [f64]) {
        harmonics(angles, &self.angles, &mut self.terms);
        for (mode, coefficients) in modes.iter_mut().zip(self.coefficients.each_row()) {
            *mode = dot(coefficients, &self.terms);
        }
    }

    /// Adds a gradient with respect to the modes, at the last point, to one with respect to the angles.
    #[inline(always)]
    pub fn pull_back(&mut self, by_mode: &[f64], by_angle: &mut [f64]) {
        self.by_term.fill(0.0);
        for (&slope, coefficients) in by_mode.iter().zip(self.coefficients.each_row()) {
            add_scaled(&mut self.by_term, slope, coefficients);
        }
        let of_each = self.terms.as_chunks::<TERMS>().0.iter().zip(self.by_term.as_chunks::<TERMS>().0);
        for (&angle, (terms, by_term)) in self.angles.iter().zip(of_each) {
            for harmonic in 0..HARMONICS {
                let (sine, cosine) = (2 * harmonic, 2 * harmonic + 1);
                let slope = by_term[sine] * terms[cosine] - by_term[cosine] * terms[sine];
                by_angle[angle] += (harmonic + 1) as f64 * slope;
            }
        }
    }
}

#[inline(always)]
fn harmonics(angles: &[f64], chosen: &[usize], terms: &mut [f64]) {
    for (&angle, terms) in chosen.iter().zip(terms.as_chunks_mut::<TERMS>().0) {
        let first = angles[angle].sin_cos();
        let (mut sine, mut cosine) = first;
        for pair in terms.as_chunks_mut::<2>().0 {
            *pair = [sine, cosine];
            (sine, cosine) = (sine * first.1 + cosine * first.0, cosine * first.1 - sine * first.0);
        }
    }
}

/// As many lagged pairs as are needed, spread evenly over the run.
fn spread_pairs(sources: &[Source], lag: usize) -> Vec<[usize; 2]> {
    let pairs = pairs_across_intervals(sources, lag);
    let kept = pairs.len().min(PAIRS.1);
    (0..kept).map(|pair| pairs[pair * pairs.len() / kept]).collect()
}

/// The angles whose own autocorrelation is highest, in their order.
fn slowest_angles(angles: &Matrix, pairs: &[[usize; 2]]) -> Vec<usize> {
    let mut chosen = Vec::from_iter(0..angles.columns());
    if chosen.len() > MAX_MODE_ANGLES {
        let decorrelation = |angle: usize| {
            let (spread, change) = covariances(angles, &[angle], pairs);
            (change[(0, 0)] + change[(1, 1)]) / (spread[(0, 0)] + spread[(1, 1)])
        };
        let decorrelations: Vec<_> = (0..angles.columns()).map(decorrelation).collect();
        chosen.sort_by(|&a, &b| decorrelations[a].total_cmp(&decorrelations[b]));
        chosen.truncate(MAX_MODE_ANGLES);
        chosen.sort_unstable();
    }
    chosen
}

/// The covariance of the harmonics, and half that of their change across the lag, each with the ridge.
fn covariances(angles: &Matrix, chosen: &[usize], pairs: &[[usize; 2]]) -> (DMatrix<f64>, DMatrix<f64>) {
    let (width, count) = (TERMS * chosen.len(), pairs.len() as f64);
    let [mut changes, mut values] = [0, 1].map(|end| {
        let mut terms = Matrix::zeros(pairs.len(), width);
        for (pair, terms) in pairs.iter().zip(terms.each_row_mut()) {
            harmonics(angles.row(pair[end]), chosen, terms);
        }
        terms
    });
    add_scaled(changes.values_mut(), -1.0, values.values());
    let mut mean = vec![0.0; width];
    values.each_row().for_each(|terms| add_scaled(&mut mean, 1.0 / count, terms));
    values.each_row_mut().for_each(|terms| add_scaled(terms, -1.0, &mean));
    let moments = |rows: &Matrix, factor: f64| {
        let sums = Matrix::product(rows.view().transpose(), rows.view());
        DMatrix::from_row_slice(width, width, sums.values()) * factor + DMatrix::identity(width, width) * RIDGE
    };
    (moments(&values, 1.0 / count), moments(&changes, 0.5 / count))
}
