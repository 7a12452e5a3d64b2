//! Finds the samples at the two ends of each CV, which set its range, without computing the CVs of all samples exactly.
//!
//! That is called screening. A sketch, which is a quick and rough version of the mapping, estimates the CVs of all
//! samples. Its errors on the landmarks, where the CVs are known, say how far off an estimate may be. Only the samples
//! that could then be among the outermost are computed exactly, and on those the sketch is checked again.

use super::sketch::{Estimates, PIVOTS, Sketch};
use crate::data::samples::Points;
use crate::model::Mapping;
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::order::nth_largest;
use crate::support::numerics::{Matrix, parallel};
use crate::support::progress::Progress;

const SAMPLES_PER_JOB: usize = 96;
/// Screening pays if the landmarks outnumber the sketch's own few points, its pivots, by this factor, and the samples
/// outnumber the landmarks by the same.
const WORTHWHILE_RATIO: usize = 8;
/// A sample is allowed this many times the largest error on the landmarks.
const SAFETY: f64 = 2.0;
/// An estimate may always be off by this much.
const ROUNDING: f64 = 1e-12;

/// Some samples, among which are the outermost of each CV.
pub struct Ends {
    pub samples: Vec<usize>,
    /// A row for each, with its CVs before they are scaled.
    pub cvs: Matrix,
}

impl Ends {
    /// For when the CVs of all samples are known anyway.
    pub fn of_all(cvs: Matrix) -> Self {
        Self { samples: (0..cvs.rows()).collect(), cvs }
    }
}

/// Whether [`screen`] is likely to save time.
pub fn is_worth_screening(mapping: &Mapping, samples: usize) -> bool {
    let Mapping::Kernel(map) = mapping else { return false };
    let landmarks = map.landmarks.rows();
    landmarks > WORTHWHILE_RATIO * PIVOTS && samples > WORTHWHILE_RATIO * landmarks
}

/// Gives samples that include the `count` highest and lowest of each CV, or nothing if the sketch fails its check.
///
/// `on_landmarks` has a row with the exact CVs of each landmark. This runs on the current thread pool.
pub fn screen(
    mapping: &Mapping,
    on_landmarks: &Matrix,
    points: &Points,
    count: usize,
    progress: &dyn Progress,
) -> Option<Ends> {
    let Mapping::Kernel(map) = mapping else { return None };
    let sketch = Sketch::new(map)?;
    let at_landmarks = sketch.estimate(&map.landmarks, &mut Matrix::default());
    let screening = Screening {
        errors_per_doubt: allowed_errors_per_doubt(&at_landmarks, on_landmarks),
        estimates: estimate_all(&sketch, points, mapping.outputs()),
    };
    let samples = screening.candidates(count);
    let cvs = mapping.project_some(points, &samples, progress);
    if samples.len() < count {
        return None;
    }
    for (&sample, exact) in samples.iter().zip(cvs.each_row()) {
        if !screening.was_right(sample, exact) {
            return None;
        }
    }
    Some(Ends { samples, cvs })
}

/// For each CV, the factor that turns a doubt into an error bar: the largest ratio of error to doubt on the landmarks,
/// with a margin.
///
/// The sketch gives each point a doubt, which is large where few landmarks are near. Its error is taken to grow in
/// proportion. `estimates` and `exact` are the CVs of the landmarks.
fn allowed_errors_per_doubt(estimates: &Estimates, exact: &Matrix) -> Vec<f64> {
    let mut factors = Vec::new();
    for cv in 0..estimates.outputs.columns() {
        let mut largest = f64::NEG_INFINITY;
        for (landmark, doubt) in estimates.doubts.iter().enumerate() {
            let error = (estimates.outputs[(landmark, cv)] - exact[(landmark, cv)]).abs();
            largest = largest.max(error / doubt);
        }
        factors.push(SAFETY * largest);
    }
    factors
}

/// The sketch's estimates of the `dim` CVs of all samples, computed in parallel.
fn estimate_all(sketch: &Sketch, points: &Points, dim: usize) -> Estimates {
    let jobs = blocks(points.count(), SAMPLES_PER_JOB);
    let parts = parallel::map_with_space(jobs, |space, samples| sketch.estimate(&points.gather(samples), space));
    let mut outputs = Matrix::with_room(points.count(), dim);
    let mut doubts = Vec::with_capacity(points.count());
    for part in parts {
        outputs.extend(part.outputs.values());
        doubts.extend_from_slice(&part.doubts);
    }
    Estimates { outputs, doubts }
}

/// The estimated CVs of all samples, with their error bars.
struct Screening {
    estimates: Estimates,
    errors_per_doubt: Vec<f64>,
}

/// One end of one CV. A sample's height towards it is the CV times `sign`.
#[derive(Clone, Copy)]
pub struct End {
    pub cv: usize,
    /// 1 for the upper end, and -1 for the lower.
    pub sign: f64,
}

impl End {
    /// Both ends of each of `dim` CVs.
    pub fn all(dim: usize) -> Vec<Self> {
        let mut ends = Vec::new();
        for cv in 0..dim {
            ends.push(Self { cv, sign: 1.0 });
            ends.push(Self { cv, sign: -1.0 });
        }
        ends
    }
}

impl Screening {
    fn error_bar(&self, sample: usize, cv: usize) -> f64 {
        self.errors_per_doubt[cv] * self.estimates.doubts[sample]
    }

    fn estimated_height(&self, sample: usize, end: End) -> f64 {
        end.sign * self.estimates.outputs[(sample, end.cv)]
    }

    /// The samples that may be among the `count` outermost at any end, in ascending order.
    fn candidates(&self, count: usize) -> Vec<usize> {
        let ends = End::all(self.errors_per_doubt.len());
        let sure_heights = parallel::map(&ends, |&end| self.surely_reached(end, count));
        let mut candidates = Vec::new();
        for sample in 0..self.estimates.doubts.len() {
            for (&end, &sure_height) in ends.iter().zip(&sure_heights) {
                if self.estimated_height(sample, end) + self.error_bar(sample, end.cv) >= sure_height {
                    candidates.push(sample);
                    break;
                }
            }
        }
        candidates
    }

    /// A height that `count` samples reach even if all estimates are as much too high as they can be.
    fn surely_reached(&self, end: End, count: usize) -> f64 {
        let samples = self.estimates.doubts.len();
        let mut least_heights = Vec::with_capacity(samples);
        for sample in 0..samples {
            least_heights.push(self.estimated_height(sample, end) - self.error_bar(sample, end.cv));
        }
        nth_largest(&mut least_heights, count - 1)
    }

    /// Whether the `exact` CVs of a sample lie within its error bars.
    fn was_right(&self, sample: usize, exact: &[f64]) -> bool {
        let estimates = self.estimates.outputs.row(sample);
        (0..exact.len()).all(|cv| (estimates[cv] - exact[cv]).abs() <= self.error_bar(sample, cv) + ROUNDING)
    }
}
