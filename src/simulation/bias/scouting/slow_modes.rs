//! All slow motions of the features that have scouts, however many CVs the model has.
//!
//! Each feature is expanded in *waves*: the sines and cosines of its phase, and of small multiples of that. A mode is a
//! sum of waves that changes little across a lag. No weights are used, so this finds what is still slow under the bias.
//!
//! This is time-lagged independent component analysis (TICA) of the waves. A *line* is a periodic feature with its
//! circle, and a *scout* is a bias along one. A *pair* is two samples of one trajectory that lie a lag apart.

use super::line::Line;
use crate::data::samples::{Pair, Samples, pairs_across_intervals};
use crate::simulation::bias::tuning::{
    BARELY_SLOW, CLEARLY_SLOW, FEWEST_PAIRS, HARMONICS, MAX_MODE_FEATURES, MAX_MODES, MOST_PAIRS, RIDGE, SLOW, Slowness,
};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, covariance_matrix};
use crate::support::numerics::modes::{Mode, slowest_modes};
use crate::support::numerics::order::ascending;
use crate::support::numerics::simd::{add_scaled, dot};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// The sine and the cosine of each harmonic, in turn.
const WAVES_PER_LINE: usize = 2 * HARMONICS;

#[derive(Serialize, Deserialize)]
pub struct SlowModes {
    /// What the modes are made from.
    lines: Vec<Line>,
    /// A row per mode and a column per wave. Each mode has the variance 1.
    coefficients: Matrix,
    /// The waves at the last point, and room for a gradient with respect to them.
    waves: Vec<f64>,
    by_wave: Vec<f64>,
}

/// All the modes across one lag, the slowest first, and the lines that they are made from.
struct Candidates {
    lines: Vec<Line>,
    modes: Vec<Mode>,
}

impl SlowModes {
    /// Finds the slow modes of these lines. There are none if nothing is slow, or if the run is too short to tell.
    ///
    /// The long lag of `SLOW` is tried first. If no mode is clearly slow across it, as when the bias has made them all
    /// fast, the shorter one of `BARELY_SLOW` is used.
    pub fn find(lines: &[Line], samples: &Samples) -> Option<Self> {
        let candidates = Candidates::across(SLOW.lag, lines, samples)?;
        if autocorrelation(candidates.modes.first()?) > CLEARLY_SLOW {
            candidates.keep(SLOW)
        } else {
            Candidates::across(BARELY_SLOW.lag, lines, samples)?.keep(BARELY_SLOW)
        }
    }

    pub fn count(&self) -> usize {
        self.coefficients.rows()
    }

    /// Whether the modes depend on the feature at this position.
    pub fn uses(&self, feature: usize) -> bool {
        self.lines.iter().any(|line| line.feature == feature)
    }

    /// Fills in the value of each mode at a point.
    #[inline(always)]
    pub fn evaluate(&mut self, features: &[f64], modes: &mut [f64]) {
        fill_waves(&self.lines, features, &mut self.waves);
        for (mode, coefficients) in modes.iter_mut().zip(self.coefficients.each_row()) {
            *mode = dot(coefficients, &self.waves);
        }
    }

    /// Adds a gradient with respect to the modes, at the last point, to one with respect to the features.
    #[inline(always)]
    pub fn pull_back(&mut self, by_mode: &[f64], by_feature: &mut [f64]) {
        self.by_wave.fill(0.0);
        for (&slope, coefficients) in by_mode.iter().zip(self.coefficients.each_row()) {
            add_scaled(&mut self.by_wave, slope, coefficients);
        }
        for (index, line) in self.lines.iter().enumerate() {
            let mut by_phase = 0.0;
            for harmonic in 0..HARMONICS {
                let sine = index * WAVES_PER_LINE + 2 * harmonic;
                let cosine = sine + 1;
                let multiple = (harmonic + 1) as f64;
                // The derivative of sin(n phase) is n cos(n phase), and that of cos(n phase) is -n sin(n phase).
                by_phase +=
                    multiple * (self.by_wave[sine] * self.waves[cosine] - self.by_wave[cosine] * self.waves[sine]);
            }
            by_feature[line.feature] += by_phase * line.domain.phase_per_unit();
        }
    }
}

impl Candidates {
    /// Finds the modes across a lag, in sampling intervals. There are none if too few pairs lie that far apart.
    fn across(lag: usize, lines: &[Line], samples: &Samples) -> Option<Self> {
        let pairs = evenly_thinned(pairs_across_intervals(&samples.sources, lag));
        if pairs.len() < FEWEST_PAIRS {
            return None;
        }
        let lines = slowest_lines(lines, &samples.values, &pairs);
        let motion = Motion::of_waves(&lines, &samples.values, &pairs);
        // This solves `change v = rate spread v`. The ridge is added to both diagonals, as if each wave had some noise,
        // so that one which hardly varies cannot seem slow by chance.
        let modes = slowest_modes(&motion.spread, &motion.change, RIDGE);
        Some(Self { lines, modes })
    }

    /// Keeps the modes whose autocorrelation is above that of `slowness`, up to `MAX_MODES`. It gives `None` if none
    /// is.
    fn keep(self, slowness: Slowness) -> Option<SlowModes> {
        let waves = WAVES_PER_LINE * self.lines.len();
        let mut coefficients = Matrix::zeros(0, waves);
        for mode in self.modes.iter().take(MAX_MODES) {
            if autocorrelation(mode) > slowness.autocorrelation {
                coefficients.extend(mode.coefficients.as_slice());
            }
        }
        if coefficients.rows() == 0 {
            return None;
        }
        Some(SlowModes { lines: self.lines, coefficients, waves: vec![0.0; waves], by_wave: vec![0.0; waves] })
    }
}

/// The autocorrelation of a mode across the lag. Its rate is half its mean squared change over its variance, which is 1
/// minus that.
fn autocorrelation(mode: &Mode) -> f64 {
    1.0 - mode.rate
}

/// Fills in the waves of each line at a point.
fn fill_waves(lines: &[Line], features: &[f64], waves: &mut [f64]) {
    for (line, waves) in lines.iter().zip(waves.chunks_exact_mut(WAVES_PER_LINE)) {
        let (sine, cosine) = line.domain.phase(features[line.feature]).sin_cos();
        waves[0] = sine;
        waves[1] = cosine;
        // Each harmonic follows from the one below by the addition theorems, which spares more calls of sin_cos.
        for harmonic in 1..HARMONICS {
            let lower_sine = waves[2 * harmonic - 2];
            let lower_cosine = waves[2 * harmonic - 1];
            waves[2 * harmonic] = lower_sine * cosine + lower_cosine * sine;
            waves[2 * harmonic + 1] = lower_cosine * cosine - lower_sine * sine;
        }
    }
}

/// Keeps at most [`MOST_PAIRS`] of the pairs, evenly spread over the whole run.
fn evenly_thinned(pairs: Vec<Pair>) -> Vec<Pair> {
    let kept = pairs.len().min(MOST_PAIRS);
    (0..kept).map(|index| pairs[index * pairs.len() / kept]).collect()
}

/// At most [`MAX_MODE_FEATURES`] of the lines, in their order: those that change least by themselves.
fn slowest_lines(lines: &[Line], values: &Matrix, pairs: &[Pair]) -> Vec<Line> {
    if lines.len() <= MAX_MODE_FEATURES {
        return lines.to_vec();
    }
    // The first harmonic is enough to tell. This adds the diagonal entries of its sine and cosine, each with the ridge.
    let of_first_harmonic = |matrix: &DMatrix<f64>| matrix[(0, 0)] + matrix[(1, 1)] + 2.0 * RIDGE;
    let mut rates = Vec::new();
    for &line in lines {
        let motion = Motion::of_waves(&[line], values, pairs);
        rates.push(of_first_harmonic(&motion.change) / of_first_harmonic(&motion.spread));
    }
    let mut chosen = ascending(&rates);
    chosen.truncate(MAX_MODE_FEATURES);
    chosen.sort_unstable();
    chosen.into_iter().map(|index| lines[index]).collect()
}

/// How waves vary, with a row and a column for each.
struct Motion {
    /// Their covariance.
    spread: DMatrix<f64>,
    /// Half the mean product of their changes within the pairs.
    change: DMatrix<f64>,
}

impl Motion {
    /// Measures the waves of these lines on the pairs. The covariance is taken over the later sample of each pair.
    fn of_waves(lines: &[Line], values: &Matrix, pairs: &[Pair]) -> Self {
        let mut later_waves = Matrix::zeros(pairs.len(), WAVES_PER_LINE * lines.len());
        let mut changes = later_waves.clone();
        for (index, &[earlier, later]) in pairs.iter().enumerate() {
            fill_waves(lines, values.row(later), later_waves.row_mut(index));
            fill_waves(lines, values.row(earlier), changes.row_mut(index));
        }
        for (change, later) in changes.values_mut().iter_mut().zip(later_waves.values()) {
            *change = later - *change;
        }
        let change = column_products(&changes) * (0.5 / pairs.len() as f64);
        Self { spread: covariance_matrix(&later_waves), change }
    }
}
