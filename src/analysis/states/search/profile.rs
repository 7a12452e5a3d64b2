//! The barriers of the free energy along one coordinate, as far as the samples prove them.
//!
//! The free energy, in kT, is minus the logarithm of the density in the bins of the coordinate. So a peak of the
//! density is the bottom of a basin, and the emptiest bin between two peaks is the top of a barrier. A barrier is proven
//! only if the system stayed in both basins for much longer than it takes to move about in them.

use super::density::{BINS, DOWN, Density, Dwelling, UP};
use super::division::{Border, CoreEdge, Division, Evidence, Standards};
use crate::support::numerics::order::{position_of_largest, position_of_smallest};
use crate::support::numerics::weights::smallest;

/// A state lies behind a barrier of at least this many kT.
pub const LOWEST_BARRIER: f64 = 2.0;
/// This many kT of that barrier must be beyond what chance could explain.
const LOWEST_CERTAIN_BARRIER: f64 = 1.0;
/// A barrier is clear from this height on, which is 1 kT under the apparent one. A lower one needs more independent
/// samples, in inverse proportion to its height.
pub const CLEAR_BARRIER: f64 = 3.0;
/// A bias has flattened a barrier if the weights fall by this many kT from both sides towards its top, and if the top
/// has this share of the samples of a peak.
const LEAST_FALL_OF_WEIGHTS: f64 = 1.25;
const LEAST_SHARE_AT_TOP: f64 = 0.1;
/// Under a bias, the system does not dwell in a basin. The weights prove the barrier instead, if they fall by this many
/// kT from a peak that has this many samples around it.
const PROVING_FALL_OF_WEIGHTS: f64 = 4.0;
const FEWEST_AT_FLATTENED_PEAK: f64 = 25.0;
/// A sample this many kT above its basin, towards a barrier, is on its way rather than in a state.
const CORE_DEPTH: f64 = 3.0;
/// So is this share of the samples of a basin, however low the barrier is.
const SHARE_BEFORE_CORE: f64 = 0.1;
const NO_STANDARDS: Standards = Standards { lightest: 0.0, fewest_independent: 0.0, lowest_unflattened: 0.0 };

#[derive(Clone, Copy)]
struct Peak {
    bin: usize,
    dwelling: Dwelling,
}

#[derive(Clone, Copy)]
struct Barrier {
    /// The bin of its top.
    top: usize,
    /// In kT above the shallower side, as the densities have it.
    apparent_height: f64,
    /// The same, less what chance could explain. At least 1 kT is taken off.
    height: f64,
    was_flattened: bool,
}

/// The basins along a coordinate. Barrier k lies between peak k and the next, which on a circle may be the first.
struct Profile<'a> {
    density: &'a Density,
    peaks: Vec<Peak>,
    barriers: Vec<Barrier>,
    standards: Standards,
}

/// Whether the density has a barrier, if all its samples are independent.
pub fn has_barrier(density: &Density) -> bool {
    highest_barrier(density) > 0.0
}

/// The height of its highest barrier, if all its samples are independent; 0 if there is none.
pub fn highest_barrier(density: &Density) -> f64 {
    let profile = Profile::at_first_look(density, NO_STANDARDS);
    profile.barriers.iter().map(|barrier| barrier.height).fold(0.0, f64::max)
}

/// From 0 to 1, how clear a barrier of this height is.
pub fn clarity(height: f64) -> f64 {
    (height / CLEAR_BARRIER).min(1.0)
}

/// A division for each proven barrier. `values` are those that the density is made of, in the order of time.
pub fn barrier_divisions(density: &Density, values: &[f64], standards: Standards) -> Vec<Division> {
    // Most coordinates have no barrier even so, and their memory is never needed.
    let mut profile = Profile::at_first_look(density, standards);
    if profile.barriers.is_empty() {
        return Vec::new();
    }
    for peak in 0..profile.peaks.len() {
        profile.peaks[peak].dwelling = density.dwelling(profile.peaks[peak].bin, &profile.basin(peak), values);
    }
    profile.drop_unproven_peaks();
    profile.divisions()
}

impl<'a> Profile<'a> {
    fn at_first_look(density: &'a Density, standards: Standards) -> Self {
        let bins = (0..BINS).filter(|&bin| is_peak(density, bin, standards.lightest));
        let peaks = bins.map(|bin| Peak { bin, dwelling: Dwelling::UNQUESTIONED }).collect();
        let mut profile = Self { density, peaks, barriers: Vec::new(), standards };
        profile.drop_unproven_peaks();
        profile
    }

    /// While the lowest barrier is too low, the weaker of the two peaks beside it is dropped.
    fn drop_unproven_peaks(&mut self) {
        while self.peaks.len() > 1 {
            let count = if self.density.is_circle() { self.peaks.len() } else { self.peaks.len() - 1 };
            self.barriers = (0..count).map(|barrier| self.measure_barrier(barrier)).collect();
            let heights: Vec<f64> = self.barriers.iter().map(|barrier| barrier.height).collect();
            let lowest = position_of_smallest(&heights);
            if heights[lowest] >= LOWEST_CERTAIN_BARRIER {
                return;
            }
            let next = self.next_peak(lowest);
            let weaker = if self.strength(lowest) < self.strength(next) { lowest } else { next };
            self.peaks.remove(weaker);
        }
        self.barriers.clear();
    }

    fn next_peak(&self, peak: usize) -> usize {
        (peak + 1) % self.peaks.len()
    }

    /// The least that a peak's density can be, or 0 if the system did not dwell there.
    fn strength(&self, peak: usize) -> f64 {
        let peak = self.peaks[peak];
        if self.was_dwelt_in(peak) { self.density.sums[peak.bin].at_least(peak.dwelling.memory_at_peak) } else { 0.0 }
    }

    fn was_dwelt_in(&self, peak: Peak) -> bool {
        peak.dwelling.independent_samples >= self.standards.fewest_independent
    }

    /// How many kT the weights fall from a peak to the top at this bin. It is 0 if the top has too few samples to tell.
    fn fall_of_weights(&self, peak: Peak, top: usize) -> f64 {
        let [at_peak, at_top] = [peak.bin, top].map(|bin| self.density.sums[bin]);
        let has_samples = at_top.count >= LEAST_SHARE_AT_TOP * at_peak.count;
        if has_samples { (at_peak.mean_weight() / at_top.mean_weight()).ln() } else { 0.0 }
    }

    /// Whether the weights alone prove a barrier between a peak and the top at this bin.
    fn is_proven_by_weights(&self, peak: Peak, top: usize) -> bool {
        let has_samples = self.density.sums[peak.bin].count >= FEWEST_AT_FLATTENED_PEAK;
        has_samples && self.fall_of_weights(peak, top) >= PROVING_FALL_OF_WEIGHTS
    }

    /// The barrier on the way up from one peak to the next.
    fn measure_barrier(&self, lower: usize) -> Barrier {
        let sides = [self.peaks[lower], self.peaks[self.next_peak(lower)]];
        let top = self.density.emptiest_between(sides[0].bin, sides[1].bin);
        let gap = &self.density.sums[top];
        // The apparent height takes the densities as they are. The certain one sets the least that a peak's density can
        // be, given its noise, against the most that the gap's can be. Both are measured from the shallower side.
        let apparent_height = smallest(&sides.map(|peak| (self.density.at(peak.bin) / gap.weight).ln()));
        let was_flattened = sides.iter().all(|&peak| self.fall_of_weights(peak, top) >= LEAST_FALL_OF_WEIGHTS);
        if (LOWEST_BARRIER..self.standards.lowest_unflattened).contains(&apparent_height) && !was_flattened {
            return Barrier { top, apparent_height, height: 0.0, was_flattened };
        }
        // Each of the two has its own limit. The apparent height is lowered by the difference between the limits, so
        // that one comparison tests both.
        let highest = apparent_height - (LOWEST_BARRIER - LOWEST_CERTAIN_BARRIER);
        let height = smallest(&sides.map(|peak| {
            let sums = &self.density.sums[peak.bin];
            let memory = peak.dwelling.memory_at_peak;
            let certain_height = (sums.at_least(memory) / gap.at_most(sums, memory)).ln();
            let height = certain_height.min(highest);
            let is_proven = clarity(height) * peak.dwelling.independent_samples >= self.standards.fewest_independent;
            if is_proven || self.is_proven_by_weights(peak, top) { height } else { 0.0 }
        }));
        Barrier { top, apparent_height, height, was_flattened }
    }

    /// The bins around a peak, in a row, up to the barriers or the ends of the line.
    fn basin(&self, peak: usize) -> Vec<usize> {
        let bottom = self.peaks[peak].bin;
        let is_no_top = |bin: &usize| self.barriers.iter().all(|barrier| barrier.top != *bin);
        let mut bins: Vec<usize> = self.density.beyond(bottom, DOWN).into_iter().take_while(is_no_top).collect();
        bins.reverse();
        bins.push(bottom);
        bins.extend(self.density.beyond(bottom, UP).into_iter().take_while(is_no_top));
        bins
    }

    /// One barrier does not divide a circle, so there each is paired with the highest.
    fn divisions(&self) -> Vec<Division> {
        let heights: Vec<f64> = self.barriers.iter().map(|barrier| barrier.height).collect();
        let partner = self.density.is_circle().then(|| position_of_largest(&heights));
        let mut divisions = Vec::new();
        for (barrier, &height) in heights.iter().enumerate() {
            if partner != Some(barrier) {
                let second = partner.map(|highest| self.border(highest));
                let sides = [barrier, self.next_peak(barrier)];
                let independent_samples = smallest(&sides.map(|peak| self.peaks[peak].dwelling.independent_samples));
                let was_flattened = self.barriers[barrier].was_flattened;
                let evidence = Evidence { height, independent_samples, was_flattened };
                divisions.push(Division::at(self.density, self.border(barrier), second, evidence));
            }
        }
        divisions
    }

    fn border(&self, barrier: usize) -> Border {
        let Barrier { top, apparent_height, .. } = self.barriers[barrier];
        // A core ends CORE_DEPTH above the bottom of its basin, or halfway up the barrier if that is lower.
        let core_depth = CORE_DEPTH.min(apparent_height / 2.0);
        let flank_towards = |peak: usize, direction: isize| {
            let bottom = self.peaks[peak].bin;
            let samples = self.density.total(&self.basin(peak)).count;
            let density = self.density.at(bottom) * (-core_depth).exp();
            CoreEdge { density, samples_before: SHARE_BEFORE_CORE * samples, bottom }.flank(
                self.density,
                top,
                direction,
            )
        };
        Border {
            top,
            lower_flank: flank_towards(barrier, DOWN),
            upper_flank: flank_towards(self.next_peak(barrier), UP),
        }
    }
}

/// Whether the density has a maximum here that is surely over `lightest`. A flat top has its peak in its first bin.
fn is_peak(density: &Density, bin: usize, lightest: f64) -> bool {
    // Past the end of a line, the density is 0.
    let beside = |direction: isize| density.shifted(bin, direction).map_or(0.0, |neighbour| density.at(neighbour));
    let is_highest = density.at(bin) > beside(DOWN) && density.at(bin) >= beside(UP);
    let independent = 1.0;
    is_highest && density.sums[bin].at_least(independent) > lightest
}

#[cfg(test)]
mod tests {
    use super::super::division::Place;
    use super::*;

    /// With this, the bins of a circle are 1 wide and start at -64.
    const PERIOD: Option<f64> = Some(128.0);
    const USUAL: Standards = Standards { fewest_independent: 10.0, ..NO_STANDARDS };
    /// Going round the bins in steps of this many leaves no memory from one sample to the next.
    const JUMP: usize = 39;

    /// A free energy of eight terraces, each 16 bins long, with 100 samples in the middle of every bin. The kernel
    /// reaches 8 bins, so two terraces of one level keep that level exactly in their 16 middle bins.
    fn terraces(free_energies: [f64; 8], period: Option<f64>, lightest: f64) -> Vec<Division> {
        let bins: Vec<usize> = (0..100 * BINS).map(|sample| sample * JUMP % BINS).collect();
        let values: Vec<f64> = bins.iter().map(|&bin| bin as f64 - 63.5).collect();
        let weights: Vec<f64> = bins.iter().map(|&bin| (-free_energies[bin / 16]).exp()).collect();
        barrier_divisions(&Density::new(&values, &weights, period), &values, Standards { lightest, ..USUAL })
    }

    /// With a hundred samples in each bin, chance explains under 0.2 kT. So a height is the true one less 1 kT.
    fn assert_height(division: &Division, true_height: f64) {
        assert!((division.evidence.height - (true_height - 1.0)).abs() < 1e-12, "{}", division.evidence.height);
    }

    #[test]
    fn a_barrier_on_a_line_is_measured_from_its_shallower_side() {
        let divisions = terraces([0.0, 0.0, 0.0, 5.0, 5.0, 1.0, 1.0, 1.0], None, 0.0);
        assert_eq!(divisions.len(), 1);
        assert_height(&divisions[0], 4.0);
        let places = [0, 64, 65, 100].map(|bin| divisions[0].places[bin]);
        assert_eq!(places.map(|place| place.side), [0, 0, 1, 1]);
        assert_eq!(places.map(|place| place.is_in_core), [true, false, false, true]);
    }

    #[test]
    fn a_circle_is_divided_at_two_barriers_and_the_lower_gives_the_height() {
        let divisions = terraces([7.0, 0.0, 0.0, 5.0, 5.0, 0.0, 0.0, 7.0], PERIOD, 0.0);
        assert_eq!(divisions.len(), 1);
        assert_height(&divisions[0], 5.0);
        assert_eq!(divisions[0].places[34], Place { side: 0, is_in_core: true });
        assert_eq!(divisions[0].places[94], Place { side: 1, is_in_core: true });
        assert_eq!(divisions[0].places[124], Place { side: 1, is_in_core: false });
    }

    #[test]
    fn the_ends_are_two_wells_on_a_line_and_one_on_a_circle() {
        let free_energies = [0.0, 0.0, 0.0, 5.0, 5.0, 0.0, 0.0, 0.0];
        assert_eq!(terraces(free_energies, None, 0.0).len(), 1);
        assert!(terraces(free_energies, PERIOD, 0.0).is_empty());
    }

    #[test]
    fn a_barrier_counts_from_two_kt() {
        let count = |height: f64| terraces([0.0, 0.0, 0.0, height, height, 0.0, 0.0, 0.0], None, 0.0).len();
        assert_eq!([count(1.9), count(2.1)], [0, 1]);
    }

    #[test]
    fn a_well_that_is_too_light_is_none() {
        // The kernel sums about 5 bins, so the upper well has a density of about 500 exp(-10) = 0.023.
        let count = |lightest: f64| terraces([0.0, 0.0, 0.0, 15.0, 15.0, 10.0, 10.0, 10.0], None, lightest).len();
        assert_eq!([count(0.01), count(0.03)], [1, 0]);
    }

    #[test]
    fn an_empty_gap_proves_only_as_much_as_there_are_samples() {
        let divisions_between = |samples: usize| {
            let values = [vec![0.0; samples], vec![1.0; samples]].concat();
            barrier_divisions(&Density::new(&values, &vec![1.0; values.len()], None), &values, USUAL)
        };
        // A peak of 100 has the relative noise 0.1, and the gap might have held 1.
        let expected = 100.0_f64.ln() - 2.0 * 0.1 * 1.1;
        assert!((divisions_between(100)[0].evidence.height - expected).abs() < 1e-12);
        assert!(divisions_between(5).is_empty());
    }

    #[test]
    fn one_slow_sweep_through_a_place_proves_no_basin_there() {
        let main: Vec<f64> = (0..1000).map(|sample| (f64::from(sample) * 2.0_f64.sqrt()).fract()).collect();
        let count_with = |place_of: &dyn Fn(u32) -> u32| {
            let far = (0..200).map(|sample| 3.0 + f64::from(place_of(sample)) / 200.0);
            let values: Vec<f64> = main.iter().copied().chain(far).collect();
            barrier_divisions(&Density::new(&values, &vec![1.0; values.len()], None), &values, USUAL).len()
        };
        // The same 200 values, in a row and shuffled.
        assert_eq!([count_with(&|sample| sample), count_with(&|sample| sample * 77 % 200)], [0, 1]);
    }
}
