//! Makes an axis of a surface from what the user has chosen, and takes the rest from the samples.

use super::axis::Axis;
use super::bandwidth::{FINE_BINS, FineHistogram, silverman_bandwidth};
use crate::analysis::steps::Steps;
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{bounds, effective_size, relative};

/// Values that span less than this are constant.
const SMALLEST_SPAN: f64 = 1e-100;
/// The search for the default bandwidth starts from no less than this share of a bin.
const LEAST_FIRST_BANDWIDTH: f64 = 0.5;
/// A default bandwidth is at least this share of the step of a count. The profile then has no ripple between its values.
const LEAST_SHARE_OF_STEP: f64 = 0.5;
/// It stays at half a bin, of at least this many, unless that flattens a well or a barrier by more than so many kT. A
/// narrower kernel misses the samples between the points, and its slopes are noise.
const FEWEST_BINS_OF_FLOOR: usize = 100;
const FLATTENING_AT_FLOOR: f64 = 0.25;
/// A bandwidth of the user's that flattens a well or a barrier by more than this many kT gets a warning.
const LARGEST_FLATTENING: f64 = 0.5;

/// What the user has chosen for an axis.
pub struct AxisRequest {
    pub bins: usize,
    /// The low and the high end. One that is not finite is that of the data. A periodic axis ignores both.
    pub range: (f64, f64),
    /// Where a periodic axis begins. It covers one period.
    pub start: Option<f64>,
    /// The standard deviation of the Gaussian that smooths the samples.
    pub bandwidth: Option<f64>,
}

impl AxisRequest {
    /// Leaves all but the number of bins to the samples.
    pub fn automatic(bins: usize) -> Self {
        Self { bins, range: (f64::NAN, f64::NAN), start: None, bandwidth: None }
    }

    /// Takes these as the ends that the user has not chosen.
    pub fn end_within(&mut self, low: f64, high: f64) {
        let (given_low, given_high) = self.range;
        self.range = (
            if given_low.is_finite() { given_low } else { low },
            if given_high.is_finite() { given_high } else { high },
        );
    }

    /// The axis for these values of a feature, in a surface of `dim` axes.
    ///
    /// Unless a bandwidth is given, it starts from Silverman's rule of thumb for a single basin. It is then narrowed on
    /// a fine histogram of the samples, until it no longer flattens a well or a barrier.
    pub fn axis(&self, feature: &Feature, values: &[f64], log_weights: &[f64], dim: usize) -> Result<Axis> {
        self.check(&feature.name, values)?;
        let weights = relative(log_weights);
        let narrowest = Steps::of(values).map_or(0.0, |steps| LEAST_SHARE_OF_STEP * steps.size);
        let silverman = silverman_bandwidth(values, &weights, effective_size(log_weights), dim).max(narrowest);
        let fine_axis = self.fine_axis(feature, values, silverman);
        let histogram = FineHistogram::new(&fine_axis, values, &weights, dim);
        let bandwidth = match self.bandwidth {
            Some(given) => {
                // A kernel that merely bridges the steps flattens no real well.
                if given > narrowest / LEAST_SHARE_OF_STEP {
                    warn_if_too_wide(&feature.name, given, &histogram);
                }
                given
            }
            None => self.default_bandwidth(&fine_axis, &histogram).max(narrowest),
        };

        let mut axis = Axis { points: self.bins, bandwidth, ..fine_axis };
        if !axis.periodic {
            // A line has a point at both ends.
            axis.points = self.bins.saturating_add(1);
            let (given_low, given_high) = self.range;
            if given_low.is_finite() {
                axis.low = given_low;
            }
            if given_high.is_finite() {
                axis.high = given_high;
            }
        }
        if axis.low >= axis.high {
            fail!(Usage, "the range of '{}' is empty; correct it", axis.name);
        }
        Ok(axis)
    }

    fn default_bandwidth(&self, fine_axis: &Axis, histogram: &FineHistogram) -> f64 {
        let narrowed = histogram.narrowed(fine_axis.bandwidth);
        let floor =
            LEAST_FIRST_BANDWIDTH * (fine_axis.high - fine_axis.low) / self.bins.max(FEWEST_BINS_OF_FLOOR) as f64;
        let hides_something = || histogram.flattening(floor).is_some_and(|change| change > FLATTENING_AT_FLOOR);
        if narrowed >= floor || hides_something() { narrowed } else { floor }
    }

    /// Refuses constant values, too few bins, and a bandwidth that is not a positive number.
    fn check(&self, name: &str, values: &[f64]) -> Result<()> {
        let (least, most) = bounds(values.iter().copied());
        if most - least < SMALLEST_SPAN {
            fail!(Data, "'{name}' is constant; choose a column that changes");
        }
        let is_bandwidth_valid = self.bandwidth.is_none_or(|width| width > 0.0 && width.is_finite());
        if self.bins < 2 || !is_bandwidth_valid {
            fail!(Usage, "the axis '{name}' needs two bins or more, and a positive bandwidth");
        }
        Ok(())
    }

    /// An axis with many points, on which bandwidths are tried. Its own bandwidth is the first to try. It covers a
    /// period, or else the samples with a margin of `silverman`, which is the bandwidth by Silverman's rule.
    fn fine_axis(&self, feature: &Feature, values: &[f64], silverman: f64) -> Axis {
        let (least, most) = bounds(values.iter().copied());
        let mut low = least - silverman;
        let mut high = most + silverman;
        if let Some(period) = feature.period {
            low = self.start.unwrap_or(-period / 2.0);
            high = low + period;
        }
        let bandwidth = silverman.max(LEAST_FIRST_BANDWIDTH * (high - low) / self.bins as f64);
        Axis { name: feature.name.clone(), low, high, periodic: feature.period.is_some(), points: FINE_BINS, bandwidth }
    }
}

fn warn_if_too_wide(name: &str, bandwidth: f64, histogram: &FineHistogram) {
    if let Some(change) = histogram.flattening(bandwidth)
        && change > LARGEST_FLATTENING
    {
        log::warn!(
            "the bandwidth of '{name}' flattens a well or a barrier by over {change:.1} kT; give a lower one, or none"
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis(request: AxisRequest, feature: Feature) -> Result<Axis> {
        request.axis(&feature, &[1.0, 2.0, 3.0], &[0.0; 3], 1)
    }

    #[test]
    fn a_line_takes_the_ends_that_are_given_and_covers_the_samples_at_the_others() {
        let request = AxisRequest { range: (0.0, f64::INFINITY), bandwidth: Some(0.3), ..AxisRequest::automatic(10) };
        let line = axis(request, Feature::new("x")).unwrap();
        assert_eq!((line.low, line.points, line.bandwidth), (0.0, 11, 0.3));
        // Each sample has a bin of length 0.01 to itself, which makes a basin of 0.03 / (2 sqrt(pi)).
        let silverman = 0.015 / std::f64::consts::PI.sqrt() * (4.0_f64 / 9.0).powf(0.2);
        assert!((line.high - (3.0 + silverman)).abs() < 1e-14);
    }

    #[test]
    fn a_periodic_axis_covers_one_period() {
        let request = AxisRequest { range: (1.0, 2.0), start: Some(0.0), ..AxisRequest::automatic(100) };
        let circle = axis(request, Feature::periodic("x", 8.0)).unwrap();
        assert_eq!((circle.low, circle.high, circle.points), (0.0, 8.0, 100));
    }

    #[test]
    fn what_makes_no_axis_is_refused() {
        let backwards = AxisRequest { range: (2.0, 1.0), ..AxisRequest::automatic(10) };
        assert!(axis(backwards, Feature::new("x")).is_err());
        assert!(axis(AxisRequest::automatic(1), Feature::new("x")).is_err());
        assert!(AxisRequest::automatic(10).axis(&Feature::new("x"), &[1.0; 3], &[0.0; 3], 1).is_err());
    }
}
