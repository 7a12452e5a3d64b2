//! Why a time is not to be trusted. Each reason says what to run next.

use super::attempt::Attempt;
use super::estimate::Estimate;
use super::exponential::share;
use std::collections::HashSet;

/// With fewer, the interval reaches past a factor of 2.
const FEWEST_ARRIVALS: usize = 10;
const LEAST_CHANCE: f64 = 0.05;
/// A bias that speeds the runs up by less than this cannot do more harm, wherever it acts.
const HARMLESS_ACCELERATION: f64 = 1.5;
/// A corrected time needs this many sets, and an interval within this factor of it.
const SETS_FOR_CORRECTION: usize = 3;
const WIDEST_CORRECTION: f64 = 2.0;
/// A correction by less than this factor would not matter.
const HARMLESS_CORRECTION: f64 = 2.0;
/// An escape that leaves the bias fewer times than this spends a good part of its time in crossing the filled state.
const FEWEST_SHORES: f64 = 3.0;
/// From the true top of a barrier, half of the excursions go on. If under the first share do, the true top may lie under
/// the bias. If under the second, even an arrival may be a mere fluctuation.
const LEAST_COMMITMENT: f64 = 0.1;
const COMMITMENT_OF_NOISE: f64 = 0.02;

pub fn doubts(estimate: &Estimate) -> Vec<String> {
    let checks = [
        few_arrivals,
        same_runs,
        not_exponential,
        poor_cv,
        suspicious_cv,
        unchecked_cv,
        hidden_barrier,
        filled_too_high,
    ];
    checks.into_iter().filter_map(|check| check(estimate)).collect()
}

fn few_arrivals(estimate: &Estimate) -> Option<String> {
    let arrivals = estimate.arrivals();
    let runs = estimate.waits.len();
    let advice = if arrivals < runs { "Go on with the others, or add runs." } else { "Add runs." };
    let needed = format!("a time needs {FEWEST_ARRIVALS}");
    (arrivals < FEWEST_ARRIVALS).then(|| format!("{arrivals} of {runs} runs have arrived, and {needed}. {advice}"))
}

fn is_biased(estimate: &Estimate) -> bool {
    estimate.highest_set().acceleration() > HARMLESS_ACCELERATION
}

/// Unbiased runs may be equally long by chance, but no two have the same bias throughout.
fn same_runs(estimate: &Estimate) -> Option<String> {
    let mut seen = HashSet::new();
    let mut repeats = 0;
    for attempt in estimate.attempts().filter(|attempt| attempt.has_arrived()) {
        let has_own_course = attempt.spans.windows(2).any(|pair| pair[1].bias < pair[0].bias);
        repeats += usize::from(has_own_course && !seen.insert(attempt.rescaled(1.0).to_bits()));
    }
    (repeats > 0).then(|| format!("{repeats} runs repeat another. Give each once, and run each with its own seed."))
}

fn not_exponential(estimate: &Estimate) -> Option<String> {
    let chance = estimate.chance_of_exponential.filter(|&chance| chance < LEAST_CHANCE)?;
    let of_bias = if is_biased(estimate) { ", or the bias may be too high or grow too fast" } else { "" };
    Some(format!(
        "The times are not exponential (p = {chance:.1e}). The start may hold several states{of_bias}. One in twenty \
         good sets fails this test, so first add as many runs again."
    ))
}

fn poor_cv(estimate: &Estimate) -> Option<String> {
    let time = estimate.rate.inverse();
    let is_narrow = time.high / time.value < WIDEST_CORRECTION && time.value / time.low < WIDEST_CORRECTION;
    let is_well_corrected = estimate.sets_used >= SETS_FOR_CORRECTION && is_narrow;
    (estimate.is_corrected() && !is_well_corrected).then(|| {
        format!(
            "The CV is poor: only {:.0}% of the bias speeds the escapes up, and the correction for that is uncertain. \
             Add sets with a lower or slower bias, each in a --group, or use a better CV.",
            100.0 * estimate.efficiency
        )
    })
}

fn suspicious_cv(estimate: &Estimate) -> Option<String> {
    let correction = estimate.fitted_rate?.value / estimate.rate.value;
    (estimate.is_suspicious && correction > HARMLESS_CORRECTION).then(|| {
        format!(
            "The CV may be poor: the arrivals hint that the time is {correction:.0} times too long. Add a set with a much \
             lower or slower bias, and give each in a --group."
        )
    })
}

fn unchecked_cv(estimate: &Estimate) -> Option<String> {
    let has_tallies = estimate.attempts().all(|attempt| attempt.tally.is_some());
    let is_unchecked = is_biased(estimate) && !estimate.is_checked() && !has_tallies;
    (is_unchecked && estimate.arrivals() >= FEWEST_ARRIVALS).then(|| {
        "The bias hardly differs among the arrivals, so nothing shows whether it has acted on the barrier, and the time \
         is an upper bound. Add a set whose bias is 2 to 3 kT lower, and give each in a --group."
            .into()
    })
}

fn hidden_barrier(estimate: &Estimate) -> Option<String> {
    let tops: usize = estimate.attempts().filter_map(|attempt| attempt.tally).map(|tally| tally.tops as usize).sum();
    if tops == 0 || estimate.arrivals() < FEWEST_ARRIVALS {
        return None;
    }
    let arrivals = estimate.arrivals().min(tops);
    let commitment = share(arrivals, tops);
    let may_be_under_bias = is_biased(estimate) && !estimate.is_checked();
    let advice = if commitment.low < COMMITMENT_OF_NOISE {
        "Repeat the first run with more features."
    } else if commitment.low < LEAST_COMMITMENT && may_be_under_bias {
        "Add a set whose `BARRIER` is 2 to 3 kT lower, to show whether that matters."
    } else {
        return None;
    };
    Some(format!("The features hide a part of the barrier: {arrivals} of {tops} visits to its top went on. {advice}"))
}

fn filled_too_high(estimate: &Estimate) -> Option<String> {
    let highest = estimate.highest_set();
    let shores: Option<u32> = highest.attempts.iter().map(|attempt: &Attempt| Some(attempt.tally?.shores)).sum();
    let is_too_high = f64::from(shores?) < FEWEST_SHORES * highest.arrivals() as f64;
    (is_too_high && is_biased(estimate)).then(|| {
        "The bias leaves hardly any barrier, so the time is too long. Repeat the escapes with a `BARRIER` that is 2 kT \
         lower."
            .into()
    })
}
