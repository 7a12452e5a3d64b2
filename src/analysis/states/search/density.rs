//! The smoothed density of weighted samples along one coordinate, with the bounds that chance sets on it.
//!
//! The coordinate is cut into bins, which lie on a circle if it is periodic and on a line if not. Bin k starts at node
//! k of the domain. Densities are not normalised, so only their ratios mean something.

use super::memory::memory;
use crate::data::features::wrap;
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::{Histogram, Kernel};
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::simd::vectorized;
use crate::support::numerics::weights::quantile;

pub const BINS: usize = 128;
/// Directions along the bins.
pub const DOWN: isize = -1;
pub const UP: isize = 1;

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
/// The relative noise of a density is taken to be no more than this, which is that of a single sample.
const HIGHEST_NOISE: f64 = 1.0;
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
/// The bulk of the samples leaves out this share at each end. It gets a density of its own if it fills fewer bins than
/// this.
const SHARE_BEYOND_BULK: f64 = 0.05;
const FEWEST_BINS_OF_BULK: usize = 24;
/// No bin is narrower than this share of its values plus this width, so that a constant is not cut up by its rounding.
const ROUNDING: f64 = 1e-12;
const NARROWEST_BIN: f64 = 1e-100;

/// Sums over the samples around one bin, in which each counts by the kernel.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// The sum of their weights, which is the density.
    pub weight: f64,
    /// The variance of that sum, which is estimated by the sum of its squared terms.
    variance: f64,
    /// The number of samples.
    pub count: f64,
}

impl Sums {
    pub fn mean_weight(&self) -> f64 {
        self.weight / self.count
    }

    /// The least that the density at a peak can be, given its noise. It is 0 if the peak has too few samples.
    /// `memory` is how many of its samples make an independent one.
    ///
    /// The relative noise r is the standard deviation of the logarithm of the density. So the margin is taken off the
    /// logarithm, which gives the factor exp(-2r) and keeps the bound positive. That holds only for a small r. The
    /// further factor 1 + r is a rule of thumb: it changes little where many samples share the weight, and doubles the
    /// margin where one sample carries the peak, since r is then 1.
    pub fn at_least(&self, memory: f64) -> f64 {
        if self.count < FEWEST_AT_PEAK {
            return 0.0;
        }
        let relative_noise = ((memory * self.variance).sqrt() / self.weight).min(HIGHEST_NOISE);
        self.weight * (-NOISE_MARGIN * relative_noise * (1.0 + relative_noise)).exp()
    }

    /// The most that the density in a gap beside `peak` can be, given that the run might have passed once more, and
    /// left `memory` samples. Those would weigh as much as the ones nearby, but no more than the ones at the peak.
    pub fn at_most(&self, peak: &Self, memory: f64) -> f64 {
        // The variance sums the squared weights, so this is sum(w^2) / sum(w): the weight of a typical sample at the
        // peak, if samples are picked by their weight.
        let mut weight_of_one_more = peak.variance / peak.weight;
        if self.count > FEWEST_FOR_MEAN_WEIGHT {
            weight_of_one_more = weight_of_one_more.min(self.mean_weight());
        }
        self.weight + NOISE_MARGIN * (memory * self.variance).sqrt() + memory * weight_of_one_more
    }
}

/// How long the system was in a basin.
#[derive(Clone, Copy)]
pub struct Dwelling {
    /// How many times it moved all about the basin.
    pub independent_samples: f64,
    /// How many of the samples around the peak make an independent one.
    pub memory_at_peak: f64,
}

impl Dwelling {
    /// For a first look, which takes all samples to be independent and ample.
    pub const UNQUESTIONED: Self = Self { independent_samples: f64::INFINITY, memory_at_peak: 1.0 };
}

pub struct Density {
    domain: Domain,
    /// One for each bin.
    pub sums: Vec<Sums>,
    /// The same without smoothing.
    pub unsmoothed: Vec<Sums>,
    /// The bin of each sample. One that lies past the end of a line has the bin at that end.
    pub bins: Vec<u8>,
}

impl Density {
    /// Bins the samples, each with its value and weight, and smooths the sums with a Gaussian kernel.
    pub fn new(values: &[f64], weights: &[f64], period: Option<f64>) -> Self {
        let domain = match period {
            Some(period) => Domain::circle(-period / 2.0, period, BINS),
            None => line_through(values),
        };
        Self::on(domain, values, weights)
    }

    /// The density around the bulk of the same samples, if a few far ones have squeezed that into a few bins.
    pub fn of_bulk(&self, values: &[f64], weights: &[f64]) -> Option<Self> {
        if self.is_circle() || self.bins_of_bulk() >= FEWEST_BINS_OF_BULK {
            return None;
        }
        let low = quantile(values, SHARE_BEYOND_BULK);
        let high = quantile(values, 1.0 - SHARE_BEYOND_BULK);
        // The tails of the bulk get as much room on each side as it has itself.
        let width = high - low;
        Some(Self::on(line_between(low - width, high + width), values, weights))
    }

    /// The middle of the arc that has all samples, if that is no more than half of a circle.
    pub fn middle_of_short_arc(&self) -> Option<f64> {
        if !self.is_circle() {
            return None;
        }
        let occupied: Vec<usize> = (0..BINS).filter(|&bin| self.unsmoothed[bin].count > 0.0).collect();
        for (position, &last) in occupied.iter().enumerate() {
            let first = occupied[(position + 1) % occupied.len()];
            let length = (last + BINS - first) % BINS + 1;
            if length <= BINS / 2 {
                return Some(self.domain.value(first as f64 + length as f64 / 2.0));
            }
        }
        None
    }

    /// How many bins the bulk of the samples spans.
    fn bins_of_bulk(&self) -> usize {
        let beyond = SHARE_BEYOND_BULK * self.bins.len() as f64;
        let mut below = 0.0;
        let mut bins = 0;
        for Sums { count, .. } in &self.unsmoothed {
            let starts_in_bulk = below < self.bins.len() as f64 - beyond;
            below += count;
            bins += usize::from(starts_in_bulk && below > beyond);
        }
        bins
    }

    fn on(domain: Domain, values: &[f64], weights: &[f64]) -> Self {
        let mut unsmoothed = vec![Sums::default(); BINS];
        let mut bins = vec![0; values.len()];
        vectorized!(for ((&value, &weight), bin_of_sample) in values.iter().zip(weights).zip(&mut bins) {
            let position = domain.position(value).floor() as isize;
            let bin = domain.node_or_end(position);
            *bin_of_sample = bin as u8;
            // Samples beyond a line would pile up at its end, and look like a well. Its highest value is at BINS.
            if domain.is_circle() || (0..=BINS as isize).contains(&position) {
                unsmoothed[bin].weight += weight;
                unsmoothed[bin].variance += weight * weight;
                unsmoothed[bin].count += 1.0;
            }
        });
        let smoothed = |field: fn(&Sums) -> f64, kernel: &Kernel| {
            Histogram { domain, weights: unsmoothed.iter().map(field).collect() }.smoothed(kernel)
        };
        let kernel = kernel_for(values.len());
        let densities = smoothed(|sums| sums.weight, &kernel);
        let variances = smoothed(|sums| sums.variance, &kernel.squared());
        let counts = smoothed(|sums| sums.count, &kernel);
        let sums = (0..BINS).map(|bin| Sums { weight: densities[bin], variance: variances[bin], count: counts[bin] });
        Self { domain, sums: sums.collect(), unsmoothed, bins }
    }

    /// The sums over the samples in these bins.
    pub fn total(&self, bins: &[usize]) -> Sums {
        let mut total = Sums::default();
        for &bin in bins {
            total.weight += self.unsmoothed[bin].weight;
            total.variance += self.unsmoothed[bin].variance;
            total.count += self.unsmoothed[bin].count;
        }
        total
    }

    pub fn at(&self, bin: usize) -> f64 {
        self.sums[bin].weight
    }

    fn period(&self) -> Option<f64> {
        self.is_circle().then(|| self.domain.length())
    }

    pub fn is_circle(&self) -> bool {
        self.domain.is_circle()
    }

    /// The value in the middle of a bin.
    pub fn center(&self, bin: usize) -> f64 {
        self.domain.value(bin as f64 + 0.5)
    }

    /// The bin that lies `offset` bins further up. A line has none past its ends.
    pub fn shifted(&self, bin: usize, offset: isize) -> Option<usize> {
        self.domain.node(bin as isize + offset)
    }

    /// The bins that follow one in a direction: up to the end of a line, or once round a circle.
    pub fn beyond(&self, bin: usize, direction: isize) -> Vec<usize> {
        (1..BINS as isize).map_while(|steps| self.shifted(bin, direction * steps)).collect()
    }

    /// What the order in time says of the basin around `peak`. `basin` has its bins in a row, and `values` are those
    /// that the density is made of, in the order of time.
    pub fn dwelling(&self, peak: usize, basin: &[usize], values: &[f64]) -> Dwelling {
        let mut is_in_basin = [false; BINS];
        for &bin in basin {
            is_in_basin[bin] = true;
        }
        let middle = self.center(basin[basin.len() / 2]);
        let period = self.period();
        let mut series = Vec::with_capacity(values.len());
        vectorized!(for (value, &bin) in values.iter().zip(&self.bins) {
            if is_in_basin[usize::from(bin)] {
                series.push(wrap(value - middle, period));
            }
        });
        // The kernel sees only its share of each sweep across the basin.
        let share_at_peak = (self.sums[peak].count / series.len() as f64).min(1.0);
        let samples = series.len() as f64;
        let memory = memory(&series);
        Dwelling { independent_samples: samples / memory, memory_at_peak: 1.0 + (memory - 1.0) * share_at_peak }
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

/// Bins that cover all values but a few strays.
fn line_through(values: &[f64]) -> Domain {
    let mut lowest = [f64::INFINITY; MOST_STRAYS + 1];
    let mut negated_highest = [f64::INFINITY; MOST_STRAYS + 1];
    for &value in values {
        keep_if_low(&mut lowest, value);
        keep_if_low(&mut negated_highest, -value);
    }
    let strays = MOST_STRAYS.min(values.len() / VALUES_PER_STRAY);
    line_between(lowest[strays], -negated_highest[strays])
}

/// Puts a value in its place among the lowest so far, which are in rising order, if it is one of them.
#[inline(always)]
fn keep_if_low(lowest: &mut [f64; MOST_STRAYS + 1], mut value: f64) {
    if value >= lowest[MOST_STRAYS] {
        return;
    }
    for kept in lowest {
        if value < *kept {
            std::mem::swap(kept, &mut value);
        }
    }
}

fn line_between(low: f64, high: f64) -> Domain {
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
        assert_eq!([0, 64, 128, 129, 132].map(|row| density.bins[row]), [0, 64, 127, 0, 127]);
        assert!(density.of_bulk(&values, &vec![1.0; values.len()]).is_none());
    }

    #[test]
    fn a_bulk_that_far_samples_squeeze_gets_a_third_of_the_bins() {
        let mut values: Vec<f64> = (0..990).map(|row| f64::from(row) / 1000.0).collect();
        values.extend([500.0; 10]);
        let weights = vec![1.0; values.len()];
        let density = Density::new(&values, &weights, None);
        assert_eq!(density.bins[949], 0);
        let bulk = density.of_bulk(&values, &weights).unwrap();
        assert_eq!([bulk.bins[50], bulk.bins[949]], [42, 85]);
        assert_eq!(bulk.unsmoothed[BINS - 1].count, 0.0);
    }
}
