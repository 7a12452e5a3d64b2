//! The smoothed density of weighted samples along one coordinate, with the bounds that chance sets on it.
//!
//! The coordinate is cut into bins, which lie on a circle if it is periodic and on a line if not. Bin k starts at node
//! k of the domain. Densities are not normalised, so only their ratios mean something.

use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::{Histogram, Kernel};
use crate::support::numerics::order::position_of_largest;

pub const BINS: usize = 128;
/// The standard deviation of the Gaussian kernel, in bins. It is the narrowest from [`AMPLE_SAMPLES`] on. With fewer it
/// grows as their number to the power of -1/5, as in Silverman's rule.
const NARROWEST_KERNEL: f64 = 2.0;
const WIDEST_KERNEL: f64 = 5.0;
const AMPLE_SAMPLES: f64 = 3000.0;
const SILVERMAN_POWER: f64 = 0.2;
/// The kernel ends after this many standard deviations.
const KERNEL_REACH: f64 = 4.0;
/// The bounds on a density lie this many standard deviations of its noise away from it.
const NOISE_MARGIN: f64 = 2.0;
/// Fewer samples around a peak are a stray excursion.
const FEWEST_AT_PEAK: f64 = 6.0;
/// Fewer samples around a bin do not tell what one there would weigh.
const FEWEST_FOR_MEAN_WEIGHT: f64 = 0.01;
/// A bin with fewer samples around it is empty.
const FEWEST_IF_OCCUPIED: f64 = 0.5;
/// A line leaves out this many values at each end, so that a stray frame cannot squeeze all others into one bin. It
/// leaves out only one for each [`VALUES_PER_STRAY`].
const MOST_STRAYS: usize = 2;
const VALUES_PER_STRAY: usize = 20;
/// No bin is narrower than this share of its values plus this width, so that a constant is not cut up by its rounding.
const ROUNDING: f64 = 1e-12;
const NARROWEST_BIN: f64 = 1e-100;

/// Sums over the samples around one bin, in which each counts by the kernel.
#[derive(Clone, Copy)]
pub struct Sums {
    /// The sum of their weights, which is the density.
    pub weight: f64,
    /// The variance of that sum, which is estimated by the sum of its squared terms.
    variance: f64,
    /// The number of samples.
    count: f64,
}

impl Sums {
    /// The least that the density at a peak can be, given its noise. It is 0 if the peak has too few samples.
    ///
    /// The relative noise r is the standard deviation of the logarithm of the density. So the margin is taken off the
    /// logarithm, which gives the factor exp(-2r) and keeps the bound positive. That holds only for a small r. The
    /// further factor 1 + r is a rule of thumb: it changes little where many samples share the weight, and doubles the
    /// margin where one sample carries the peak, since r is then 1.
    pub fn at_least(&self) -> f64 {
        if self.count < FEWEST_AT_PEAK {
            return 0.0;
        }
        let relative_noise = self.variance.sqrt() / self.weight;
        self.weight * (-NOISE_MARGIN * relative_noise * (1.0 + relative_noise)).exp()
    }

    /// The most that the density in a gap beside `peak` can be, given that one more sample might have fallen there.
    /// That sample would weigh as much as those nearby, but no more than those at the peak.
    pub fn at_most(&self, peak: &Self) -> f64 {
        // The variance sums the squared weights, so this is sum(w^2) / sum(w): the weight of a typical sample at the
        // peak, if samples are picked by their weight.
        let mut weight_of_one_more = peak.variance / peak.weight;
        if self.count > FEWEST_FOR_MEAN_WEIGHT {
            // This is the mean weight of the samples around the gap.
            weight_of_one_more = weight_of_one_more.min(self.weight / self.count);
        }
        self.weight + NOISE_MARGIN * self.variance.sqrt() + weight_of_one_more
    }
}

pub struct Density {
    domain: Domain,
    /// One for each bin.
    pub sums: Vec<Sums>,
}

impl Density {
    /// Bins the samples, each with its value and weight, and smooths the sums with a Gaussian kernel.
    pub fn new(values: &[f64], weights: &[f64], period: Option<f64>) -> Self {
        let domain = match period {
            Some(period) => Domain::circle(-period / 2.0, period, BINS),
            None => line_through(values),
        };
        let mut of_weights = Histogram::new(domain);
        let mut of_squares = Histogram::new(domain);
        let mut of_counts = Histogram::new(domain);
        for (&value, &weight) in values.iter().zip(weights) {
            let bin = bin_in(&domain, value);
            of_weights.weights[bin] += weight;
            of_squares.weights[bin] += weight * weight;
            of_counts.weights[bin] += 1.0;
        }
        let kernel = kernel_for(values.len());
        let densities = of_weights.smoothed(&kernel);
        let variances = of_squares.smoothed(&kernel.squared());
        let counts = of_counts.smoothed(&kernel);
        let sums = (0..BINS).map(|bin| Sums { weight: densities[bin], variance: variances[bin], count: counts[bin] });
        Self { domain, sums: sums.collect() }
    }

    pub fn is_circle(&self) -> bool {
        self.domain.is_circle()
    }

    /// The bin of a value. One that lies past the end of a line is in the bin at that end.
    pub fn bin(&self, value: f64) -> usize {
        bin_in(&self.domain, value)
    }

    /// The value in the middle of a bin.
    pub fn center(&self, bin: usize) -> f64 {
        self.domain.value(bin as f64 + 0.5)
    }

    /// The bin that lies `offset` bins further up. A line has none past its ends.
    pub fn shifted(&self, bin: usize, offset: isize) -> Option<usize> {
        self.domain.node(bin as isize + offset)
    }

    /// How many steps up lead from one bin to another. On a line, this gives `None` if `to` is below `from`.
    pub fn steps_up(&self, from: usize, to: usize) -> Option<usize> {
        // The way is as long as that from bin 0 to the bin at this difference, whose number is thus the answer. The
        // domain takes a negative difference round a circle, and has no node for it on a line.
        self.domain.node(to as isize - from as isize)
    }

    pub fn densest_bin(&self) -> usize {
        let densities: Vec<f64> = self.sums.iter().map(|sums| sums.weight).collect();
        position_of_largest(&densities)
    }

    /// The emptiest bin on the way up from `first` to `last`, both of which are left out. If they are the same, the way
    /// goes once round a circle. Of several bins that are equally empty, this gives the middle one. If no bin lies
    /// between the two, it gives `last`.
    pub fn emptiest_between(&self, first: usize, last: usize) -> usize {
        let mut least = f64::INFINITY;
        let mut emptiest = Vec::new();
        let mut bin = first;
        while let Some(next) = self.shifted(bin, 1)
            && next != last
        {
            bin = next;
            let density = self.sums[bin].weight;
            if density < least {
                least = density;
                emptiest.clear();
            }
            if density == least {
                emptiest.push(bin);
            }
        }
        if emptiest.is_empty() { last } else { emptiest[emptiest.len() / 2] }
    }

    /// The share of the bins that no sample comes near.
    pub fn empty_share(&self) -> f64 {
        let empty = self.sums.iter().filter(|sums| sums.count < FEWEST_IF_OCCUPIED).count();
        empty as f64 / BINS as f64
    }
}

#[inline(always)]
fn bin_in(domain: &Domain, value: f64) -> usize {
    domain.node_or_end(domain.position(value).floor() as isize)
}

/// Bins that cover all values but a few strays.
fn line_through(values: &[f64]) -> Domain {
    let strays = MOST_STRAYS.min(values.len() / VALUES_PER_STRAY);
    let mut reordered = values.to_vec();
    let (_, &mut low, _) = reordered.select_nth_unstable_by(strays, f64::total_cmp);
    let (_, &mut high, _) = reordered.select_nth_unstable_by(values.len() - 1 - strays, f64::total_cmp);
    let spacing = (high - low) / BINS as f64;
    Domain::interval(low, spacing.max(ROUNDING * low.abs() + NARROWEST_BIN), BINS)
}

/// The Gaussian that smooths the bins. It is wider for fewer samples, whose density is noisier.
fn kernel_for(samples: usize) -> Kernel {
    let widening = (AMPLE_SAMPLES / samples as f64).powf(SILVERMAN_POWER);
    let width = (NARROWEST_KERNEL * widening).clamp(NARROWEST_KERNEL, WIDEST_KERNEL);
    Kernel::gaussian(width, (KERNEL_REACH * width) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_spreads_round_the_ends_of_a_circle() {
        // The bins are 1 wide. So few samples get the widest kernel, which reaches 20 bins to each side.
        let density = Density::new(&[-63.5], &[2.0], Some(128.0));
        assert_eq!(density.densest_bin(), 0);
        assert_eq!(density.center(0), -63.5);
        let one_width_below = density.sums[123];
        assert!((one_width_below.weight - 2.0 * (-0.5_f64).exp()).abs() < 1e-15);
        assert!((one_width_below.variance - 4.0 * (-1.0_f64).exp()).abs() < 1e-15);
        assert_eq!(density.emptiest_between(0, 0), 64);
        // The kernel is over a half within 5.9 bins.
        assert_eq!(density.empty_share(), (128.0 - 11.0) / 128.0);
    }

    #[test]
    fn two_strays_at_each_end_do_not_stretch_a_line() {
        let mut values: Vec<f64> = (0..=128).map(f64::from).collect();
        values.extend([-1e6, -1e3, 1e3, 1e6]);
        let density = Density::new(&values, &vec![1.0; values.len()], None);
        assert_eq!([-1e6, 0.5, 64.5, 127.5, 1e6].map(|value| density.bin(value)), [0, 0, 64, 127, 127]);
    }
}
