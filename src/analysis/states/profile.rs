//! The barriers of the free energy along one coordinate, as far as the samples prove them.
//!
//! The free energy, in kT, is minus the logarithm of the density in the bins of the coordinate. So a peak of the
//! density is the bottom of a basin, and the emptiest bin between two peaks is the top of a barrier. The flanks of a
//! barrier belong to it. What is left of a basin is its core.

use super::density::{BINS, Density};
use crate::support::numerics::order::position_of_smallest;
use crate::support::numerics::weights::smallest;

/// A state lies behind a barrier of at least this many kT.
const LOWEST_BARRIER: f64 = 2.0;
/// This many kT of that barrier must be beyond what chance could explain.
const LOWEST_CERTAIN_BARRIER: f64 = 1.0;
/// A sample this many kT above its basin, towards a barrier, is on its way rather than in a state.
const CORE_DEPTH: f64 = 3.0;
/// The samples avoid a place that lies more than this many kT above their lowest.
const GAP_DEPTH: f64 = 2.0 * LOWEST_BARRIER;

/// Directions along the bins.
const DOWN: isize = -1;
const UP: isize = 1;

#[derive(Clone, Copy)]
pub struct Barrier {
    /// In kT above the shallower side, less what chance could explain. At least 1 kT is taken off.
    pub height: f64,
    /// The bin of its top.
    top: usize,
    /// How many bins below the top belong to it, and how many above.
    lower_flank: usize,
    upper_flank: usize,
}

/// Where a value lies among some barriers.
#[derive(Debug, PartialEq)]
pub struct Place {
    /// The number of its basin, counted from 0.
    pub basin: usize,
    pub is_in_core: bool,
}

pub struct Profile {
    density: Density,
}

impl Profile {
    /// Takes the value of the coordinate and the weight for each sample.
    pub fn new(values: &[f64], weights: &[f64], period: Option<f64>) -> Self {
        Self { density: Density::new(values, weights, period) }
    }

    /// The value on a circle that the samples avoid most, if they avoid any. An angle can be cut open there.
    pub fn gap(&self) -> Option<f64> {
        let peak = self.density.densest_bin();
        let emptiest = self.density.emptiest_between(peak, peak);
        let is_deep = self.density_at(emptiest) < self.density_at(peak) * (-GAP_DEPTH).exp();
        if is_deep { Some(self.density.center(emptiest)) } else { None }
    }

    /// The share of the range that no sample comes near.
    pub fn empty_share(&self) -> f64 {
        self.density.empty_share()
    }

    /// The barriers between the peaks whose density is surely over `lightest`. A circle has none, or two or more.
    ///
    /// While the lowest barrier is too low, the weaker of the two peaks beside it is dropped.
    pub fn barriers(&self, lightest: f64) -> Vec<Barrier> {
        let mut peaks: Vec<usize> = (0..BINS).filter(|&bin| self.is_peak(bin, lightest)).collect();
        while peaks.len() > 1 {
            let barriers = self.barriers_between(&peaks);
            let heights: Vec<f64> = barriers.iter().map(|barrier| barrier.height).collect();
            let lowest = position_of_smallest(&heights);
            if heights[lowest] >= LOWEST_CERTAIN_BARRIER {
                return barriers;
            }
            // Barrier k lies between peak k and the next.
            let next = (lowest + 1) % peaks.len();
            if self.density.sums[peaks[lowest]].at_least() < self.density.sums[peaks[next]].at_least() {
                peaks.remove(lowest);
            } else {
                peaks.remove(next);
            }
        }
        Vec::new()
    }

    /// Which of the basins between `barriers` a value is in, and whether it is in the core of that.
    pub fn locate(&self, barriers: &[Barrier], value: f64) -> Place {
        let bin = self.density.bin(value);
        let mut basin = barriers.iter().filter(|barrier| barrier.top < bin).count();
        if self.density.is_circle() && basin == barriers.len() {
            // Past the last barrier, the first basin begins again.
            basin = 0;
        }
        let is_on_barrier = barriers.iter().any(|barrier| self.is_on(barrier, bin));
        Place { basin, is_in_core: !is_on_barrier }
    }

    /// Whether a bin is the top of a barrier, or on one of its flanks.
    fn is_on(&self, barrier: &Barrier, bin: usize) -> bool {
        let is_on_lower_flank =
            self.density.steps_up(bin, barrier.top).is_some_and(|steps| steps <= barrier.lower_flank);
        let is_on_upper_flank =
            self.density.steps_up(barrier.top, bin).is_some_and(|steps| steps <= barrier.upper_flank);
        is_on_lower_flank || is_on_upper_flank
    }

    fn density_at(&self, bin: usize) -> f64 {
        self.density.sums[bin].weight
    }

    /// The density in the next bin in a direction. Past the end of a line, it is 0.
    fn density_beside(&self, bin: usize, direction: isize) -> f64 {
        match self.density.shifted(bin, direction) {
            Some(neighbour) => self.density_at(neighbour),
            None => 0.0,
        }
    }

    /// Whether the density has a maximum here that is surely over `lightest`. A plateau has its peak in its first bin.
    fn is_peak(&self, bin: usize, lightest: f64) -> bool {
        let own = self.density_at(bin);
        let is_highest = own > self.density_beside(bin, DOWN) && own >= self.density_beside(bin, UP);
        is_highest && self.density.sums[bin].at_least() > lightest
    }

    /// The barrier from each peak to the next. On a circle, the first peak follows the last.
    fn barriers_between(&self, peaks: &[usize]) -> Vec<Barrier> {
        let mut barriers = Vec::with_capacity(peaks.len());
        for pair in peaks.windows(2) {
            barriers.push(self.barrier(pair[0], pair[1]));
        }
        if self.density.is_circle() {
            barriers.push(self.barrier(peaks[peaks.len() - 1], peaks[0]));
        }
        barriers
    }

    /// The barrier on the way up from one peak to the next.
    fn barrier(&self, lower_peak: usize, upper_peak: usize) -> Barrier {
        let top = self.density.emptiest_between(lower_peak, upper_peak);
        let gap = &self.density.sums[top];
        let sides = [self.density.sums[lower_peak], self.density.sums[upper_peak]];
        // The apparent height takes the densities as they are. The certain one sets the least that a peak's density can
        // be, given its noise, against the most that the gap's can be. Both are measured from the shallower side.
        let apparent_height = smallest(&sides.map(|peak| (peak.weight / gap.weight).ln()));
        let certain_height = smallest(&sides.map(|peak| (peak.at_least() / gap.at_most(&peak)).ln()));
        // Each of the two has its own limit. The apparent height is lowered by the difference between the limits, so
        // that one comparison with LOWEST_CERTAIN_BARRIER tests both.
        let height = certain_height.min(apparent_height - LOWEST_BARRIER + LOWEST_CERTAIN_BARRIER);

        // A core ends CORE_DEPTH above the bottom of its basin, or halfway up the barrier if that is lower.
        let core_depth = CORE_DEPTH.min(apparent_height / 2.0);
        let share_at_edge = (-core_depth).exp();
        let lower_flank = self.flank(top, DOWN, self.density_at(lower_peak) * share_at_edge);
        let upper_flank = self.flank(top, UP, self.density_at(upper_peak) * share_at_edge);
        Barrier { height, top, lower_flank, upper_flank }
    }

    /// How many bins in a row, from beside the top on, have a lower density than that at the edge of the core.
    fn flank(&self, top: usize, direction: isize, density_at_edge: f64) -> usize {
        let mut length = 0;
        let mut bin = top;
        while length < BINS - 1
            && let Some(next) = self.density.shifted(bin, direction)
            && self.density_at(next) < density_at_edge
        {
            bin = next;
            length += 1;
        }
        length
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With this, the bins of a circle are 1 wide and start at -64.
    const PERIOD: Option<f64> = Some(128.0);

    /// A free energy of eight terraces, each 16 bins long, with samples in the middle of every bin. The kernel of 3000
    /// samples or more reaches 8 bins, so two terraces of one level keep that level exactly in their 16 middle bins.
    fn terraces(free_energies: [f64; 8], samples_per_bin: usize, period: Option<f64>) -> Profile {
        let mut values = Vec::new();
        let mut weights = Vec::new();
        for bin in 0..BINS {
            values.extend(vec![bin as f64 - 63.5; samples_per_bin]);
            weights.extend(vec![(-free_energies[bin / 16]).exp(); samples_per_bin]);
        }
        Profile::new(&values, &weights, period)
    }

    /// With a hundred samples in each bin, chance explains under 0.2 kT. So a height is the true one less 1 kT.
    fn assert_barrier(barrier: &Barrier, top: usize, true_height: f64) {
        assert_eq!(barrier.top, top);
        assert!((barrier.height - (true_height - 1.0)).abs() < 1e-12, "{}", barrier.height);
    }

    #[test]
    fn a_barrier_on_a_line_is_measured_from_its_shallower_side() {
        let profile = terraces([0.0, 0.0, 0.0, 5.0, 5.0, 1.0, 1.0, 1.0], 100, None);
        let barriers = profile.barriers(0.0);
        assert_eq!(barriers.len(), 1);
        assert_barrier(&barriers[0], 64, 4.0);
        assert_eq!(profile.locate(&barriers, -100.0), Place { basin: 0, is_in_core: true });
        assert_eq!(profile.locate(&barriers, -10.0), Place { basin: 0, is_in_core: false });
        assert_eq!(profile.locate(&barriers, 10.0), Place { basin: 1, is_in_core: false });
        assert_eq!(profile.locate(&barriers, 20.0), Place { basin: 1, is_in_core: true });
    }

    #[test]
    fn two_wells_on_a_circle_have_two_barriers() {
        let profile = terraces([7.0, 0.0, 0.0, 5.0, 5.0, 0.0, 0.0, 7.0], 100, PERIOD);
        let barriers = profile.barriers(0.0);
        assert_eq!(barriers.len(), 2);
        assert_barrier(&barriers[0], 64, 5.0);
        assert_barrier(&barriers[1], 0, 7.0);
        assert_eq!(profile.gap(), Some(-63.5));
        assert_eq!(profile.locate(&barriers, -30.0), Place { basin: 1, is_in_core: true });
        assert_eq!(profile.locate(&barriers, 30.0 - 128.0), Place { basin: 0, is_in_core: true });
        assert_eq!(profile.locate(&barriers, 60.0), Place { basin: 0, is_in_core: false });
    }

    #[test]
    fn the_ends_are_two_wells_on_a_line_and_one_on_a_circle() {
        let free_energies = [0.0, 0.0, 0.0, 5.0, 5.0, 0.0, 0.0, 0.0];
        assert_eq!(terraces(free_energies, 100, None).barriers(0.0).len(), 1);
        assert!(terraces(free_energies, 100, PERIOD).barriers(0.0).is_empty());
    }

    #[test]
    fn a_barrier_counts_from_two_kt() {
        let count =
            |height: f64| terraces([0.0, 0.0, 0.0, height, height, 0.0, 0.0, 0.0], 100, None).barriers(0.0).len();
        assert_eq!([count(1.9), count(2.1)], [0, 1]);
    }

    #[test]
    fn a_well_that_is_too_light_is_none() {
        // The kernel sums about 5 bins, so the upper well has a density of about 500 exp(-10) = 0.023.
        let profile = terraces([0.0, 0.0, 0.0, 15.0, 15.0, 10.0, 10.0, 10.0], 100, None);
        assert_eq!([profile.barriers(0.01).len(), profile.barriers(0.03).len()], [1, 0]);
    }

    #[test]
    fn an_empty_gap_proves_only_as_much_as_there_are_samples() {
        let barriers_between = |samples: usize| {
            let values = [vec![0.0; samples], vec![1.0; samples]].concat();
            Profile::new(&values, &vec![1.0; values.len()], None).barriers(0.0)
        };
        // A peak of 100 has the relative noise 0.1, and the gap might have held 1.
        let expected = 100.0_f64.ln() - 2.0 * 0.1 * 1.1;
        assert!((barriers_between(100)[0].height - expected).abs() < 1e-12);
        assert!(barriers_between(5).is_empty());
    }
}
