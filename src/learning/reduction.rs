//! Reduces many features to their few slowest combinations, from which a method then learns.
//!
//! Every method goes by distances. Among the contacts of a protein, those are mostly between the countless shapes of
//! the unfolded chain, which it forgets at once. Among the slow combinations, a long distance means a long time.
//!
//! This is time-lagged independent component analysis without weights, so it finds what is still slow under a bias. It
//! works within the leading principal components, so that hundreds of features cannot fit noise. Periodic features take
//! no part: a side chain that seldom turns would hide the fold.

use crate::data::samples::{Pair, Points, Samples, Source, origins, pairs_across_intervals};
use crate::support::numerics::Matrix;
use crate::support::numerics::covariance::{column_products, covariance_matrix};
use crate::support::numerics::matrix::{blocks, rows_in_block};
use crate::support::numerics::modes::{Mode, diagonalize, slowest_modes};
use crate::support::numerics::order::thinned;
use crate::support::numerics::principal::Deviations;
use crate::support::numerics::simd::add_scaled;

/// There are at most this many principal components, and one for this many samples.
pub const MOST_COMPONENTS: usize = 32;
const SAMPLES_PER_COMPONENT: usize = 5;
/// They are found from at most this many samples.
const MOST_SAMPLES: usize = 2000;
/// Changes are measured on at most this many pairs of samples.
const MOST_PAIRS: usize = 5000;
/// Each component is taken to have this share of the largest variance as noise, so that a faint one cannot seem slow.
const NOISE_SHARE: f64 = 0.002;
/// The lag is doubled while the slowest combination keeps this autocorrelation, and the run lasts for this many lags.
const STILL_SLOW: f64 = 0.8;
const FEWEST_LAGS_IN_RUN: usize = 100;
/// The lag cancels in a ratio of timescales.
const ANY_LAG: f64 = 1.0;

pub struct Reduction {
    /// A row for each combination, the slowest first, with its coefficient for each coordinate.
    pub axes: Matrix,
    /// The combinations of each sample.
    pub points: Points<'static>,
}

impl Reduction {
    /// The `count` slowest combinations, each scaled by its timescale over that of the first. There is no reduction if the samples
    /// span fewer dimensions.
    pub fn find(samples: &Samples, points: &Points, count: usize) -> Option<Self> {
        let components = components_without_angles(samples, points, count);
        if components.rows() < count {
            return None;
        }
        let modes = modes_at_fitting_lag(&combine(points, &components), &samples.sources)?;
        let slowest = modes.get(..count)?;
        let mut axes = Matrix::zeros(count, points.width());
        for (axis, mode) in axes.each_row_mut().zip(slowest) {
            let width = mode.timescale(ANY_LAG) / slowest[0].timescale(ANY_LAG);
            for (component, coefficient) in components.each_row().zip(&mode.coefficients) {
                add_scaled(axis, width * coefficient, component);
            }
        }
        Some(Self { points: Points::of_coordinates(combine(points, &axes)), axes })
    }
}

/// The axes of the leading principal components. At least `fewest` are asked for.
fn components_without_angles(samples: &Samples, points: &Points, fewest: usize) -> Matrix {
    let mut scales = Vec::new();
    for origin in origins(&samples.features) {
        scales.push(if samples.features[origin].period.is_some() { 0.0 } else { 1.0 });
    }
    let rows = thinned(&Vec::from_iter(0..points.count()), MOST_SAMPLES);
    let fetch = |rows: &[usize]| points.gather(rows.iter().copied());
    Deviations::new(&rows, &fetch, &scales)
        .principal_axes((points.count() / SAMPLES_PER_COMPONENT).clamp(fewest, MOST_COMPONENTS))
}

/// A row for each point, with a column for each of the `axes`.
fn combine(points: &Points, axes: &Matrix) -> Matrix {
    let mut combinations = Matrix::with_room(points.count(), axes.rows());
    for rows in blocks(points.count(), rows_in_block(points.width())) {
        combinations.extend(Matrix::product(points.gather(rows).view(), axes.view().transpose()).values());
    }
    combinations
}

/// The modes of the components, across a lag that follows the time scale of the system. Across a shorter one, fast
/// fraying would count for as much as folding.
fn modes_at_fitting_lag(components: &Matrix, sources: &[Source]) -> Option<Vec<Mode>> {
    let spread = covariance_matrix(components);
    let noise = NOISE_SHARE * diagonalize(spread.clone())?.eigenvalues.max();
    let modes_across = |pairs: &[Pair]| {
        let changes = changes_within(components, &thinned(pairs, MOST_PAIRS));
        // Without any pairs, only the noise changes, and the widest components count as the slowest.
        let change = column_products(&changes) * (0.5 / changes.rows().max(1) as f64);
        slowest_modes(&spread, &change, noise)
    };
    let mut lag = 1;
    let mut modes = modes_across(&pairs_across_intervals(sources, lag));
    while 1.0 - modes.first()?.rate > STILL_SLOW {
        lag *= 2;
        let pairs = pairs_across_intervals(sources, lag);
        if pairs.len() < FEWEST_LAGS_IN_RUN * lag {
            break;
        }
        modes = modes_across(&pairs);
    }
    Some(modes)
}

/// A row for each pair, with how far each column has moved in it.
fn changes_within(values: &Matrix, pairs: &[Pair]) -> Matrix {
    Matrix::from_fn(pairs.len(), values.columns(), |pair, column| {
        let [earlier, later] = pairs[pair];
        values[(later, column)] - values[(earlier, column)]
    })
}
