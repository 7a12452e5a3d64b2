//! The default bandwidth of an axis: the standard deviation of the Gaussian kernel that smooths the samples along it.
//!
//! Silverman's rule suits one basin, and smears a barrier that is narrower than the rest of the profile. So the
//! bandwidth is lowered from there for as long as halving it would change a well or a barrier by more than the noise.
//! That is tried on a histogram with far more bins than the axis will have. A `width` is a bandwidth in those bins.

use super::axis::Axis;
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::{Histogram, Kernel, gaussian};
use crate::support::numerics::weights::bounds;
use std::f64::consts::{FRAC_1_SQRT_2, PI};

/// The bins of the histogram on which bandwidths are tried, and of that from which the width of a basin is taken.
pub const FINE_BINS: usize = 4000;
const BASIN_BINS: usize = 200;
/// The change in kT that does not matter.
const TOLERANCE: f64 = 0.05;
/// No width of this many fine bins or fewer is tried, since the bins could not show half of it.
const NARROWEST_WIDTH: f64 = 4.0;
/// A kernel ends after this many widths.
const KERNEL_REACH: f64 = 6.0;
/// A well or a barrier whose density has a higher relative noise than this shows nothing.
const HIGHEST_NOISE: f64 = 0.3;
/// On a single axis, a change counts if it is beyond the tolerance by this many times the noise.
const NOISE_MARGIN: f64 = 1.5;

/// Silverman's rule for one axis of a surface that has `dim` of them, with the width of a basin for the spread.
pub fn silverman_bandwidth(values: &[f64], weights: &[f64], effective_samples: f64, dim: usize) -> f64 {
    // For n samples of a Gaussian in d dimensions, the best bandwidth is (n (d + 2) / 4)^(-1 / (d + 4)) of its spread.
    let shrinkage = (effective_samples * (dim + 2) as f64 / 4.0).powf(-1.0 / (dim + 4) as f64);
    basin_width(values, weights) * shrinkage
}

/// The width of a basin: the standard deviation of the Gaussian in which two samples share a bin as often as these do.
/// Unlike the standard deviation of the samples, it does not grow with the distance between basins.
fn basin_width(values: &[f64], weights: &[f64]) -> f64 {
    let (least, most) = bounds(values.iter().copied());
    let domain = Domain::interval(least, (most - least) / BASIN_BINS as f64, BASIN_BINS);
    let mut histogram = Histogram::new(domain);
    for (&value, weight) in values.iter().zip(weights) {
        let bin = domain.node_or_end(domain.position(value) as isize);
        histogram.weights[bin] += weight;
    }
    let total: f64 = weights.iter().sum();
    let squares: f64 = histogram.weights.iter().map(|weight| weight * weight).sum();
    let chance_of_same_bin = squares / total.powi(2);
    // In a Gaussian, that chance is the spacing over 2 sqrt(pi) standard deviations.
    domain.spacing() / chance_of_same_bin / (2.0 * PI.sqrt())
}

/// The samples along one axis, on which bandwidths are tried.
pub struct FineHistogram {
    weights: Histogram,
    /// The sums of the squared weights, which give the noise.
    squares: Histogram,
    /// The number of axes of the surface.
    dim: usize,
}

/// A change of the free energy, in kT.
struct Change {
    size: f64,
    /// This much of it may be noise.
    allowance: f64,
}

impl FineHistogram {
    /// Each sample goes to the nearest point of `fine_axis`.
    pub fn new(fine_axis: &Axis, values: &[f64], weights: &[f64], dim: usize) -> Self {
        let empty = Histogram::new(fine_axis.domain());
        let mut fine = Self { weights: empty.clone(), squares: empty, dim };
        for (&value, weight) in values.iter().zip(weights) {
            if let Some(bin) = fine_axis.nearest(value) {
                fine.weights.weights[bin] += weight;
                fine.squares.weights[bin] += weight * weight;
            }
        }
        fine
    }

    /// Lowers a bandwidth until it keeps the wells and barriers.
    ///
    /// The width shrinks in steps for as long as halving it makes a change that shows above the noise. Each such change
    /// also predicts the width at which it would be down to the tolerance, and the least prediction is taken.
    pub fn narrowed(&self, bandwidth: f64) -> f64 {
        let spacing = self.weights.domain.spacing();
        let mut width = bandwidth / spacing;
        let mut tolerable_width = width;
        while width > NARROWEST_WIDTH
            && let Some(change) = self.changes_by_halving(width).iter().map(|change| change.size).reduce(f64::max)
        {
            // Smoothing changes a density in proportion to the square of the width, even once the noise hides that.
            tolerable_width = tolerable_width.min(width * (TOLERANCE / change).sqrt());
            width *= FRAC_1_SQRT_2;
        }
        // The prediction is kept between the width at which the steps ended and half of that.
        tolerable_width.clamp(0.5 * width, width) * spacing
    }

    /// By how many kT a bandwidth flattens a well or a barrier at least, if that is beyond the noise.
    pub fn flattening(&self, bandwidth: f64) -> Option<f64> {
        let changes = self.changes_by_halving(bandwidth / self.weights.domain.spacing());
        changes.iter().map(|change| change.size - change.allowance).reduce(f64::max)
    }

    /// What half the width does to each well or barrier, where that is beyond the noise.
    fn changes_by_halving(&self, width: f64) -> Vec<Change> {
        let narrow_kernel = kernel_of_fixed_area(0.5 * width);
        let wide_kernel = kernel_of_fixed_area(width);
        let wide_density = self.weights.smoothed(&wide_kernel);
        let wide_variance = self.squares.smoothed(&wide_kernel.squared());
        let narrow_density = self.weights.smoothed(&narrow_kernel);
        let narrow_variance = self.squares.smoothed(&narrow_kernel.squared());
        // Each further axis spreads the samples over more points, which is taken to double the noise.
        let noise_margin = NOISE_MARGIN * 2.0_f64.powi(self.dim as i32 - 1);

        let mut changes = Vec::new();
        for bin in 1..narrow_density.len() - 1 {
            let density = narrow_density[bin];
            if density == 0.0 {
                continue;
            }
            // The density has a maximum if it is above both neighbours, and a minimum if it is above neither.
            let is_well_or_barrier = (density > narrow_density[bin - 1]) == (density > narrow_density[bin + 1]);
            // Among many light samples, the wide kernel may reach a single heavy one, which shows nothing either.
            let noise = (narrow_variance[bin].sqrt() / density).max(wide_variance[bin].sqrt() / wide_density[bin]);
            let change = Change { size: (density / wide_density[bin]).ln().abs(), allowance: noise_margin * noise };
            let is_beyond_noise = noise < HIGHEST_NOISE && change.size > TOLERANCE + change.allowance;
            if is_well_or_barrier && is_beyond_noise {
                changes.push(change);
            }
        }
        changes
    }
}

/// A Gaussian whose area does not depend on its width, so that densities from two widths can be compared.
fn kernel_of_fixed_area(width: f64) -> Kernel {
    let reach = ((KERNEL_REACH * width) as isize).min(FINE_BINS as isize / 2);
    let factors: Vec<f64> = (-reach..=reach).map(|offset| gaussian(offset as f64, width) / width).collect();
    Kernel::of_factors(&factors)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Samples of equal weight, all at one place.
    fn spike(samples: usize) -> FineHistogram {
        let axis = Axis::of_whole_numbers(FINE_BINS, false, 1.0);
        FineHistogram::new(&axis, &vec![1000.0; samples], &vec![1.0; samples], 1)
    }

    #[test]
    fn the_width_of_a_basin_ignores_the_distance_to_the_next() {
        // Two boxes of length 1 coincide as often as one of length 2, wherever they are.
        for second_start in [3.0, 9.0] {
            let first_box = (0..=10_000).map(|step| f64::from(step) / 10_000.0);
            let values: Vec<f64> = first_box.flat_map(|value| [value, second_start + value]).collect();
            let width = basin_width(&values, &vec![1.0; values.len()]);
            assert!((width - 2.0 / (2.0 * PI.sqrt())).abs() < 1e-3, "{width}");
        }
    }

    #[test]
    fn half_the_width_doubles_a_spike_but_few_samples_cannot_show_it() {
        // A hundred samples have a noise of a tenth.
        assert!((spike(100).flattening(20.0).unwrap() - (2.0_f64.ln() - 0.1 * NOISE_MARGIN)).abs() < 1e-14);
        assert_eq!(spike(4).flattening(20.0), None);
    }

    #[test]
    fn a_few_heavy_samples_among_many_light_ones_make_no_barrier() {
        let values = Vec::from_iter((0..4000).map(f64::from));
        let weights: Vec<f64> = (0..4000).map(|sample| if sample % 150 == 0 { 1e6 } else { 1.0 }).collect();
        let histogram = FineHistogram::new(&Axis::of_whole_numbers(FINE_BINS, false, 1.0), &values, &weights, 1);
        assert_eq!(histogram.narrowed(20.0), 20.0);
    }

    #[test]
    fn a_bandwidth_is_lowered_only_for_what_the_samples_show() {
        assert_eq!(spike(4).narrowed(20.0), 20.0);
        // Five steps take the width below 4 bins, and half of that is the floor.
        assert!((spike(100).narrowed(20.0) - 0.5 * 20.0 / 32.0_f64.sqrt()).abs() < 1e-12);
    }
}
