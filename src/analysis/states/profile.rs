//! The barriers of the free energy along one coordinate, as far as the samples prove them.

use crate::support::numerics::weights::bounds;

const BINS: usize = 128;
/// A state lies behind a barrier of at least this many kT, of which the second number must be beyond doubt.
const LOWEST_BARRIER: (f64, f64) = (2.0, 1.0);
/// Fewer samples around a peak are a stray excursion.
const FEWEST_SAMPLES: f64 = 6.0;
/// A sample this many kT above its basin, towards a barrier, is on its way rather than in a state.
const CORE_DEPTH: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Barrier {
    /// In kT above the shallower side, less what chance could explain.
    pub height: f64,
    /// The bin of its top, and how many bins before and after that belong to it.
    top: usize,
    reach: [usize; 2],
}

/// The sums under a kernel of the weights, of their squares, and of the samples.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f64,
    squares: f64,
    count: f64,
}

pub struct Profile {
    start: f64,
    width: f64,
    is_periodic: bool,
    sums: Vec<Sums>,
}

impl Sums {
    /// The least that the density at a peak can be. It is far lower if one sample carries the peak.
    fn at_least(&self) -> f64 {
        let noise = self.squares.sqrt() / self.weight;
        if self.count < FEWEST_SAMPLES { 0.0 } else { self.weight * (-2.0 * noise * (1.0 + noise)).exp() }
    }

    /// The most that the density in a gap can be, given that one more sample might have fallen there.
    fn at_most(&self, peak: &Self) -> f64 {
        let nearby = if self.count > 0.01 { self.weight / self.count } else { f64::INFINITY };
        self.weight + 2.0 * self.squares.sqrt() + nearby.min(peak.squares / peak.weight)
    }
}

impl Profile {
    pub fn new(values: &[f64], weights: &[f64], period: Option<f64>) -> Self {
        let (start, end) = period.map_or_else(|| range(values), |period| (-period / 2.0, period / 2.0));
        let width = ((end - start) / BINS as f64).max(1e-12 * start.abs() + 1e-100);
        let mut profile = Self { start, width, is_periodic: period.is_some(), sums: vec![Sums::default(); BINS] };
        let mut binned = profile.sums.clone();
        for (&value, &weight) in values.iter().zip(weights) {
            let sums = &mut binned[profile.bin(value)];
            (sums.weight, sums.squares, sums.count) =
                (sums.weight + weight, sums.squares + weight * weight, sums.count + 1.0);
        }
        let spread = (2.0 * (3000.0 / values.len() as f64).powf(0.2)).clamp(2.0, 5.0);
        for offset in -(4.0 * spread) as isize..=(4.0 * spread) as isize {
            let kernel = (-0.5 * (offset as f64 / spread).powi(2)).exp();
            for bin in 0..BINS {
                let Some(source) = profile.shifted(bin, offset).map(|other| binned[other]) else { continue };
                let sums = &mut profile.sums[bin];
                sums.weight += kernel * source.weight;
                sums.squares += kernel * kernel * source.squares;
                sums.count += kernel * source.count;
            }
        }
        profile
    }

    fn bin(&self, value: f64) -> usize {
        let place = ((value - self.start) / self.width).floor() as isize;
        (if self.is_periodic { place.rem_euclid(BINS as isize) } else { place.clamp(0, BINS as isize - 1) }) as usize
    }

    fn shifted(&self, bin: usize, offset: isize) -> Option<usize> {
        if self.is_periodic {
            return Some((bin as isize + offset).rem_euclid(BINS as isize) as usize);
        }
        bin.checked_add_signed(offset).filter(|&other| other < BINS)
    }

    /// The emptiest bin on the way up from one to another. In a gap, it is the middle.
    fn top_between(&self, first: usize, last: usize) -> usize {
        let bins = (first + 1..if last > first { last } else { last + BINS }).map(|bin| bin % BINS);
        let (least, _) = bounds(bins.clone().map(|bin| self.sums[bin].weight));
        let emptiest = Vec::from_iter(bins.filter(|&bin| self.sums[bin].weight == least));
        emptiest.get(emptiest.len() / 2).copied().unwrap_or(last)
    }

    /// On a circle, a place that the samples avoid, if there is one.
    pub fn gap(&self) -> Option<f64> {
        let peak = (0..BINS).max_by(|&a, &b| self.sums[a].weight.total_cmp(&self.sums[b].weight))?;
        let top = self.top_between(peak, peak);
        let is_deep = self.sums[top].weight < self.sums[peak].weight * (-2.0 * LOWEST_BARRIER.0).exp();
        is_deep.then_some(self.start + (top as f64 + 0.5) * self.width)
    }

    /// The share of the range that no sample comes near.
    pub fn empty_share(&self) -> f64 {
        self.sums.iter().filter(|sums| sums.count < 0.5).count() as f64 / BINS as f64
    }

    fn barrier(&self, peaks: [usize; 2]) -> Barrier {
        let top = self.top_between(peaks[0], peaks[1]);
        let (gap, sides) = (&self.sums[top], peaks.map(|peak| &self.sums[peak]));
        let (apparent, _) = bounds(sides.map(|peak| (peak.weight / gap.weight).ln()));
        let (certain, _) = bounds(sides.map(|peak| (peak.at_least() / gap.at_most(peak)).ln()));
        let reach = [(0, -1), (1, 1)].map(|(side, direction)| {
            let edge = sides[side].weight * (-CORE_DEPTH.min(apparent / 2.0)).exp();
            let outward = (1..BINS as isize).map_while(|steps| self.shifted(top, direction * steps));
            outward.take_while(|&bin| self.sums[bin].weight < edge).count()
        });
        Barrier { height: certain.min(apparent - LOWEST_BARRIER.0 + LOWEST_BARRIER.1), top, reach }
    }

    /// The barriers between the peaks that weigh more than `lightest`. A circle has none, or two or more.
    pub fn barriers(&self, lightest: f64) -> Vec<Barrier> {
        let weight_at = |bin: usize, offset| self.shifted(bin, offset).map_or(0.0, |other| self.sums[other].weight);
        let is_peak = |&bin: &usize| {
            let own = self.sums[bin].weight;
            own > weight_at(bin, -1) && own >= weight_at(bin, 1) && self.sums[bin].at_least() > lightest
        };
        let mut peaks = Vec::from_iter((0..BINS).filter(is_peak));
        while peaks.len() > 1 {
            let sides = |place: usize| [place, (place + 1) % peaks.len()];
            let places = 0..peaks.len() - usize::from(!self.is_periodic);
            let barriers = Vec::from_iter(places.clone().map(|place| self.barrier(sides(place).map(|at| peaks[at]))));
            let lowest = places.min_by(|&a, &b| barriers[a].height.total_cmp(&barriers[b].height)).unwrap_or(0);
            if barriers[lowest].height >= LOWEST_BARRIER.1 {
                return barriers;
            }
            let [first, second] = sides(lowest);
            let first_is_weaker = self.sums[peaks[first]].at_least() < self.sums[peaks[second]].at_least();
            peaks.remove(if first_is_weaker { first } else { second });
        }
        Vec::new()
    }

    /// Which of the basins between `barriers` a value is in, and whether it is in the core of that.
    pub fn locate(&self, barriers: &[Barrier], value: f64) -> (usize, bool) {
        let bin = self.bin(value);
        let passed = barriers.iter().filter(|barrier| barrier.top < bin).count();
        let is_on = |barrier: &Barrier| {
            let (before, after) = ((barrier.top + BINS - bin) % BINS, (bin + BINS - barrier.top) % BINS);
            before <= barrier.reach[0] || after <= barrier.reach[1]
        };
        (if self.is_periodic { passed % barriers.len() } else { passed }, !barriers.iter().any(is_on))
    }
}

/// Without the two outermost values on each side, so that a stray frame cannot squeeze all others into one bin.
fn range(values: &[f64]) -> (f64, f64) {
    let (mut values, skipped) = (values.to_vec(), 2.min(values.len() / 20));
    let mut at_rank = |rank: usize| *values.select_nth_unstable_by(rank, f64::total_cmp).1;
    let low = at_rank(skipped);
    values.iter_mut().for_each(|value| *value = -*value);
    (low, -*values.select_nth_unstable_by(skipped, f64::total_cmp).1)
}
