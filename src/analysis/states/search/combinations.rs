//! Linear combinations of traces that may show a barrier which no single feature shows.
//!
//! Two kinds are tried. The modes of time-lagged independent component analysis (TICA) take the motions apart by their
//! speed. Other combinations best tell two clusters of samples apart. Both are made of terms, which are traces scaled
//! to the variance 1.

use super::clusters::Clusters;
use super::coordinates::{Coordinate, Term};
use super::density::Density;
use super::profile::{LOWEST_BARRIER, highest_barrier};
use super::traces::Traces;
use crate::support::numerics::covariance::{correlation, covariance, covariance_matrix};
use crate::support::numerics::modes::{Mode, diagonalize, slowest_modes};
use crate::support::numerics::order::{descending, rearranged};
use crate::support::numerics::simd::{add_scaled, vectorized};
use crate::support::numerics::weights::mean;
use crate::support::numerics::{Matrix, parallel};
use nalgebra::{DMatrix, DVector};

/// In rows. Across the long lag, fast noise on a slow motion no longer makes that look fast.
pub const SHORT_LAG: usize = 1;
pub const LONG_LAG: usize = 10;
/// The most terms in a mode, and in a combination that tells clusters apart.
const MOST_TERMS: usize = 400;
const MOST_TERMS_OF_CLUSTERS: usize = 24;
/// With fewer samples for each term, a combination could be fitted to chance.
const SAMPLES_PER_TERM: usize = 20;
const SAMPLES_PER_TERM_OF_CLUSTERS: usize = 40;
/// Combinations are fitted to this many rows, or to as many as their terms need.
const USUAL_ROWS: usize = 4000;
/// The modes that are kept: the slowest, and those with the highest barriers. Slow noise may be slower than any state.
const SLOWEST_MODES: usize = 3;
const MODES_WITH_BARRIERS: usize = 6;
/// In degrees, in the plane of two modes.
const ANGLES_OF_BLENDS: [f64; 6] = [-67.5, -45.0, -22.5, 22.5, 45.0, 67.5];
/// Modes are also made of this many principal components, if there are so many terms for each.
const PRINCIPAL_COMPONENTS: usize = 6;
const TERMS_PER_COMPONENT: usize = 2;
const CLUSTERS: usize = 6;
/// Each term is taken to have noise of this variance, so that two that nearly cancel do not make a combination.
const NOISE_VARIANCE: f64 = 1e-3;
/// A trace is constant if its standard deviation is under this share of its mean plus this amount.
const ROUNDING: f64 = 1e-12;
const SMALLEST_DEVIATION: f64 = 1e-50;
/// The samples avoid a place on a circle that lies more than this many kT above their lowest.
const GAP_DEPTH: f64 = 2.0 * LOWEST_BARRIER;

/// The terms within a set of rows, and their values at the rows that combinations are fitted to.
pub struct Basis {
    /// The one that changes least from row to row comes first.
    terms: Vec<Term>,
    /// A column for each term: at the chosen rows, and a lag after each.
    points: Matrix,
    next_points: Matrix,
    /// The weights of the chosen rows.
    weights: Vec<f64>,
}

/// The rows that combinations are fitted to, each with the row that is a lag later.
struct Steps {
    rows: Vec<usize>,
    next_rows: Vec<usize>,
}

impl Steps {
    /// Pairs each of `rows` with the one that is `lag` later in its trajectory, and keeps at least `wanted` of those
    /// pairs if there are so many, evenly spread.
    fn among(traces: &Traces, rows: &[usize], lag: usize, wanted: usize) -> Self {
        let mut steps = Self { rows: Vec::new(), next_rows: Vec::new() };
        for stretch in rows.windows(lag + 1).step_by((rows.len() / wanted).max(1)) {
            if traces.trajectories[stretch[0]] == traces.trajectories[stretch[lag]] {
                steps.rows.push(stretch[0]);
                steps.next_rows.push(stretch[lag]);
            }
        }
        steps
    }
}

impl Basis {
    /// There is none unless two terms can be combined. `rows` are in the order of time, and `lag` counts them.
    pub fn within(traces: &Traces, rows: &[usize], lag: usize) -> Option<Self> {
        let wanted_rows = USUAL_ROWS.max(SAMPLES_PER_TERM * traces.traces.len().min(MOST_TERMS));
        let steps = Steps::among(traces, rows, lag, wanted_rows);
        let most_terms = MOST_TERMS.min(steps.rows.len() / SAMPLES_PER_TERM);
        if most_terms < 2 {
            return None;
        }
        let weights = traces.weights_of(&steps.rows);
        // The slow modes are sums of the features, and add nothing unless some of those must be left out.
        let candidates = if traces.feature_count <= most_terms { traces.feature_count } else { traces.traces.len() };
        let mut terms = terms_by_slowness(traces, candidates, &steps, &weights);
        terms.truncate(most_terms);
        if terms.len() < 2 {
            return None;
        }
        let mut tables = parallel::map([&steps.rows, &steps.next_rows], |rows| table_of_terms(traces, &terms, rows));
        Some(Self { terms, next_points: tables.pop()?, points: tables.pop()?, weights })
    }

    /// The modes that are worth following through all rows.
    ///
    /// Half the mean squared change of a combination over its variance is 1 minus its autocorrelation. `slowest_modes`
    /// finds the combinations for which that ratio is stationary.
    pub fn modes(&self) -> Vec<Coordinate> {
        let mut changes = self.next_points.clone();
        vectorized!(add_scaled(changes.values_mut(), -1.0, self.points.values()));
        let covariances = parallel::map([&self.points, &changes], covariance_matrix);
        let (spread, half_squared_change) = (&covariances[0], &covariances[1] / 2.0);
        let mut kept = self.worth_following(&slowest_modes(spread, &half_squared_change, NOISE_VARIANCE));
        if self.terms.len() >= TERMS_PER_COMPONENT * PRINCIPAL_COMPONENTS {
            kept.extend(self.worth_following(&modes_of_principal_components(spread, &half_squared_change)));
        }
        kept
    }

    /// The slowest of these modes, and those with the highest barriers.
    fn worth_following(&self, modes: &[Mode]) -> Vec<Coordinate> {
        if modes.is_empty() {
            return Vec::new();
        }
        let mut coefficients =
            Matrix::from_fn(modes.len(), self.terms.len(), |mode, term| modes[mode].coefficients[term]);
        add_blends(&mut coefficients);
        let values = Matrix::product(coefficients.view(), self.points.view().transpose());
        let height = |values_of_mode| highest_barrier(&Density::new(values_of_mode, &self.weights, None));
        let heights = parallel::map(values.each_row().skip(SLOWEST_MODES), height);
        let mut kept = Vec::from_iter(0..SLOWEST_MODES.min(modes.len()));
        for faster_mode in descending(&heights).into_iter().take(MODES_WITH_BARRIERS) {
            if heights[faster_mode] > 0.0 {
                kept.push(SLOWEST_MODES + faster_mode);
            }
        }
        kept.into_iter().map(|mode| Coordinate::combining(&self.terms, coefficients.row(mode))).collect()
    }

    /// For each two clusters, the combination of the slowest terms that tells them apart best. That is Fisher's
    /// discriminant: the difference of their centres, divided by the covariance within clusters.
    pub fn between_clusters(&self) -> Vec<Coordinate> {
        let affordable = self.points.rows() / SAMPLES_PER_TERM_OF_CLUSTERS;
        let count = self.terms.len().min(MOST_TERMS_OF_CLUSTERS).min(affordable);
        if count < 2 {
            return Vec::new();
        }
        let points = self.points.select_columns(&Vec::from_iter(0..count));
        let Clusters { centers, offsets } = Clusters::find(&points, CLUSTERS);
        let mut within_clusters = covariance_matrix(&offsets);
        for term in 0..count {
            within_clusters[(term, term)] += NOISE_VARIANCE;
        }
        let Some(factorized) = within_clusters.cholesky() else { return Vec::new() };
        let mut coordinates = Vec::new();
        for first in 0..CLUSTERS {
            for second in 0..first {
                let mut difference = DVector::from_row_slice(centers.row(first));
                add_scaled(difference.as_mut_slice(), -1.0, centers.row(second));
                coordinates.push(Coordinate::combining(&self.terms[..count], factorized.solve(&difference).as_slice()));
            }
        }
        coordinates
    }
}

/// Among many terms, chance mixes each slow feature into every mode. A motion that moves many terms at once lies in the
/// first principal components, and comes out clean from those alone.
fn modes_of_principal_components(spread: &DMatrix<f64>, change: &DMatrix<f64>) -> Vec<Mode> {
    let Some(eigen) = diagonalize(spread.clone()) else { return Vec::new() };
    let widest = &descending(eigen.eigenvalues.as_slice())[..PRINCIPAL_COMPONENTS];
    let components =
        DMatrix::from_fn(spread.nrows(), widest.len(), |term, rank| eigen.eigenvectors[(term, widest[rank])]);
    let among_components = |matrix: &DMatrix<f64>| components.transpose() * matrix * &components;
    let mut modes = slowest_modes(&among_components(spread), &among_components(change), NOISE_VARIANCE);
    for mode in &mut modes {
        mode.coefficients = &components * &mode.coefficients;
    }
    modes
}

/// Two motions of about the same speed come out mixed in their modes. So this adds a row for each of several blends of
/// each two of the slowest.
fn add_blends(coefficients: &mut Matrix) {
    for first in 0..SLOWEST_MODES.min(coefficients.rows()) {
        for second in 0..first {
            for angle in ANGLES_OF_BLENDS.map(f64::to_radians) {
                let mut blend = coefficients.row(first).to_vec();
                add_scaled(&mut blend, angle.tan(), coefficients.row(second));
                coefficients.extend(&blend);
            }
        }
    }
}

/// A row for each sample, and a column for each term.
fn table_of_terms(traces: &Traces, terms: &[Term], rows: &[usize]) -> Matrix {
    let mut by_term = Matrix::with_room(terms.len(), rows.len());
    for term in terms {
        by_term.extend(&term.values(traces, rows));
    }
    by_term.transposed()
}

/// A term for each of the first `count` traces that varies. Those that change least from row to row come first.
fn terms_by_slowness(traces: &Traces, count: usize, steps: &Steps, weights: &[f64]) -> Vec<Term> {
    let equal_weights = vec![1.0; steps.rows.len()];
    let term_with_autocorrelation = |trace: usize| {
        let mut term = on_a_line(traces, trace, &steps.rows, weights)?;
        let values = term.values(traces, &steps.rows);
        let next_values = term.values(traces, &steps.next_rows);
        let mean = mean(&values);
        let deviation = covariance(&values, &values, &equal_weights).sqrt();
        if deviation <= ROUNDING * mean.abs() + SMALLEST_DEVIATION {
            return None;
        }
        term.factor = deviation.recip();
        // The origin of an angle says where it is cut open, and must stay.
        if term.period.is_none() {
            term.origin = mean;
        }
        Some((term, correlation(&values, &next_values, &equal_weights)))
    };
    let (terms, autocorrelations): (Vec<Term>, Vec<f64>) =
        parallel::map(0..count, term_with_autocorrelation).into_iter().flatten().unzip();
    rearranged(terms, &descending(&autocorrelations))
}

/// A trace as a term that is not yet scaled. An angle is cut open at a place that the samples avoid. One that turns
/// freely gives no term, since a cut anywhere would make a false barrier.
fn on_a_line(traces: &Traces, trace: usize, rows: &[usize], weights: &[f64]) -> Option<Term> {
    let mut term = Term { trace, origin: 0.0, period: traces.traces[trace].period, factor: 1.0 };
    if let Some(period) = term.period {
        let density = Density::new(&Coordinate::of_trace(traces, trace).values(traces, rows), weights, term.period);
        let peak = density.densest_bin();
        let gap = density.emptiest_between(peak, peak);
        if density.at(gap) >= density.at(peak) * (-GAP_DEPTH).exp() {
            return None;
        }
        // A term is cut open half a period from its origin, so this puts the cut in the gap.
        term.origin = density.center(gap) + period / 2.0;
    }
    Some(term)
}
