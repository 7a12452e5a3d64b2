//! What the heights of hills tell: the temperature of their run, and whether any hills are missing.
//!
//! A well-tempered hill is `exp(-V / (g - 1))` times as high as the first, where V is the bias in kT at its centre and
//! g is the bias factor. So the logarithms of the heights lie on a straight line against the sums of the earlier hills,
//! and its slope gives kT. If hills are missing, or in the wrong order, they scatter about it.
//!
//! A parallel bias also lowers each hill by `exp(-V_i)` of its own member, over a factor that is the same for all hills
//! of one step. There the line is drawn for the ratio of two hills of one step.

use super::file::Hills;
use super::sequence::{Order, Rule, Sequence};
use crate::support::numerics::weights::quantile;
use std::collections::HashMap;

/// About this many pairs of hills are compared, since each comparison sums all hills.
const PAIRS: usize = 128;
const FEWEST_PAIRS: usize = 8;
/// The two hills of a pair are this many places apart, among those that are looked at. A restart with another HEIGHT
/// thus spoils only a few pairs.
const PAIR_DISTANCE: usize = 16;
const MEDIAN: f64 = 0.5;
/// Heights that typically differ by less than this share tell nothing beyond their rounding.
const SMALLEST_CHANGE: f64 = 1e-3;
/// The sums explain the heights if they miss by no more than this in kT, and than this share of their own differences.
const LARGEST_MISS: f64 = 0.15;
const LARGEST_RELATIVE_MISS: f64 = 0.05;
/// With a miss under this share, no other order of the hills is tried.
const PERFECT_RELATIVE_MISS: f64 = 1e-4;
/// Two values of kT agree if they differ by less than this share, beyond what the scatter allows.
const SAME_THERMAL_ENERGY: f64 = 0.02;
/// Hills are at the same place if they are in one cell, of which this many make a width.
const CELLS_PER_WIDTH: f64 = 8.0;
/// Under a parallel bias, this quantile of the changes in the logarithm of the height at one place is above the rise.
const UPPER_QUARTILE: f64 = 0.75;
const RISE_OF_PARALLEL: f64 = 0.1;

/// The straight line through the heights.
#[derive(Clone, Copy)]
pub struct Tempering {
    /// kT of the run, over the kT with which the hills were read.
    pub ratio: f64,
    /// By how much the sums of the hills typically miss the bias that the heights show, in kT of the run.
    pub miss: f64,
    /// The same as a share of the differences in that bias.
    relative_miss: f64,
}

/// How two hills differ.
struct Contrast {
    /// In the bias that their heights show, in kT of the run.
    shown: f64,
    /// In the sum of the earlier hills, in the kT with which they were read.
    summed: f64,
}

impl Tempering {
    /// There is none if the hills are too few, or not tempered.
    fn of(sequence: &Sequence) -> Option<Self> {
        let contrasts = contrasts(sequence)?;
        let sizes: Vec<f64> = contrasts.iter().map(|contrast| contrast.shown.abs()).collect();
        let typical_size = quantile(&sizes, MEDIAN);
        // The larger half gives the slope, and a median keeps a few wrong pairs from moving it.
        let mut ratios = Vec::new();
        for contrast in contrasts.iter().filter(|contrast| contrast.shown.abs() >= typical_size) {
            ratios.push(contrast.summed / contrast.shown);
        }
        // Heights that rise with the bias fit no temperature, and are left to miss.
        let ratio = quantile(&ratios, MEDIAN).abs().max(f64::MIN_POSITIVE);
        let misses: Vec<f64> = contrasts.iter().map(|pair| (pair.summed / ratio - pair.shown).abs()).collect();
        let miss = quantile(&misses, MEDIAN);
        Some(Self { ratio, miss, relative_miss: miss / typical_size })
    }

    /// Whether the hills that are there account for the heights, at some temperature.
    pub fn explains_heights(self) -> bool {
        self.miss <= LARGEST_MISS && self.relative_miss <= LARGEST_RELATIVE_MISS
    }

    /// Whether the slope is that of this kT, given as a multiple of the one with which the hills were read.
    pub fn agrees_with(self, ratio: f64) -> bool {
        (self.ratio / ratio - 1.0).abs() <= SAME_THERMAL_ENERGY + self.relative_miss
    }

    fn is_closer_than(self, other: Self) -> bool {
        self.relative_miss < other.relative_miss
    }
}

/// The contrasts of pairs of hills from all parts of the sequence, unless they can tell nothing.
fn contrasts(sequence: &Sequence) -> Option<Vec<Contrast>> {
    let file = sequence.file;
    let exponent = if file.is_parallel { file.exponents.numerator } else { file.exponents.denominator };
    if exponent == 0.0 {
        return None;
    }
    let pairs = if file.is_parallel { pairs_of_one_step(sequence) } else { pairs_apart(sequence.hills.len()) };
    let felt = sequence.felt_by_hills();
    let sum_under = |position: usize| {
        let hill = sequence.hills[position];
        let of_member = sequence.hills[..felt[position]].iter().filter(|earlier| earlier.member == hill.member);
        of_member.map(|earlier| earlier.at(&hill.center, &file.cvs[hill.cvs()])).sum::<f64>()
    };
    let mut contrasts = Vec::new();
    let mut changes = Vec::new();
    for [first, second] in pairs {
        let fall = (sequence.hills[first].height / sequence.hills[second].height).ln();
        // A tiny height may have been printed as 0.
        if fall.is_finite() {
            changes.push(fall.abs());
            contrasts.push(Contrast { shown: fall / exponent, summed: sum_under(second) - sum_under(first) });
        }
    }
    let can_tell = contrasts.len() >= FEWEST_PAIRS && quantile(&changes, MEDIAN) > SMALLEST_CHANGE;
    if can_tell { Some(contrasts) } else { None }
}

/// The positions of pairs among `count` hills.
fn pairs_apart(count: usize) -> Vec<[usize; 2]> {
    let step = count.div_ceil(PAIRS);
    let distance = (PAIR_DISTANCE * count).div_ceil(PAIRS);
    (distance..count).step_by(step).map(|second| [second - distance, second]).collect()
}

/// The positions of pairs of hills that one walker gave to the first two members of a parallel bias on one step.
fn pairs_of_one_step(sequence: &Sequence) -> Vec<[usize; 2]> {
    let hills = &sequence.hills;
    let of_member = |member: usize| (0..hills.len()).filter(move |&position| hills[position].member == member);
    let step = of_member(0).count().div_ceil(PAIRS);
    let mut pairs = Vec::new();
    for (first, second) in of_member(0).zip(of_member(1)).step_by(step) {
        if hills[first].time == hills[second].time {
            pairs.push([first, second]);
        }
    }
    pairs
}

/// An order of hills, and the line through their heights if these tell anything.
#[derive(Clone, Copy)]
pub struct Ordering {
    pub order: Order,
    pub tempering: Option<Tempering>,
}

/// The order that explains the heights best, or else the likeliest. `file` is the position of the one file whose hills
/// count, or `None` for all.
fn best_ordering(files: &[Hills], file: Option<usize>) -> Ordering {
    let mut rules = vec![Rule::JobByJob, Rule::ByTime];
    if file.is_none() && files.len() > 1 {
        rules.push(Rule::FileByFile);
    }
    if files.iter().all(Hills::has_clock) {
        rules.insert(0, Rule::ByComputerClock);
    }
    let ordering_by = |rule: Rule| {
        let order = Order::new(file, rule);
        Ordering { order, tempering: Tempering::of(&Sequence::new(files, order)) }
    };
    let mut best = ordering_by(rules[0]);
    for &rule in &rules[1..] {
        let Some(closest) = best.tempering.filter(|line| line.relative_miss > PERFECT_RELATIVE_MISS) else { break };
        let other = ordering_by(rule);
        if other.tempering.is_some_and(|line| line.is_closer_than(closest)) {
            best = other;
        }
    }
    best
}

/// The ordering of each run that the files are from. That is one for all, unless each file explains its own heights
/// better without the others, or their bias factors differ.
pub fn orderings_of_runs(files: &[Hills]) -> Vec<Ordering> {
    let together = best_ordering(files, None);
    if files.len() == 1 {
        return vec![together];
    }
    let have_one_factor = files.iter().all(|file| file.exponents == files[0].exponents);
    let mut separate = Vec::new();
    for file in 0..files.len() {
        let alone = best_ordering(files, Some(file));
        let stands_alone = alone.tempering.is_some_and(|own| {
            own.explains_heights() && together.tempering.is_none_or(|joint| own.is_closer_than(joint))
        });
        if have_one_factor && !stands_alone {
            return vec![together];
        }
        separate.push(alone);
    }
    separate
}

/// Says so if the heights show another kT than `thermal_energy`, with which the files were read.
pub fn doubt_about_temperature(files: &[Hills], thermal_energy: f64) -> Option<String> {
    for ordering in orderings_of_runs(files) {
        if let Some(tempering) = ordering.tempering
            && tempering.explains_heights()
            && !tempering.agrees_with(1.0)
        {
            return Some(describe_contradiction(tempering.ratio * thermal_energy, thermal_energy));
        }
    }
    None
}

/// The sentence for heights that show one kT, when another was given.
pub fn describe_contradiction(shown: f64, given: f64) -> String {
    format!(
        "the heights of the hills show that the run had kT = {shown:.4}, not {given:.4}; correct --temp or \
         --energy-unit, or give that in --kt"
    )
}

/// Whether a file is that of one member of a parallel bias. An ordinary hill is never higher than an earlier one at the
/// same place, but these rise and fall with the other members.
pub fn is_member_of_parallel(file: &Hills) -> bool {
    if file.cvs.len() != 1 {
        return false;
    }
    let widths: Vec<f64> = file.hills.iter().map(|hill| hill.width(0)).collect();
    let cell_size = quantile(&widths, MEDIAN) / CELLS_PER_WIDTH;
    let mut latest_in_cell = HashMap::new();
    let mut changes = Vec::new();
    for hill in file.hills.iter().filter(|hill| hill.height > 0.0) {
        let cell = (hill.center[0] / cell_size).floor() as i64;
        if let Some(earlier) = latest_in_cell.insert(cell, hill.height) {
            changes.push((hill.height / earlier).ln());
        }
    }
    changes.len() >= FEWEST_PAIRS && quantile(&changes, UPPER_QUARTILE) > RISE_OF_PARALLEL
}
