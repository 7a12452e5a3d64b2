//! The free-energy difference between two regions, in kT, and whether the data can tell its error.
//!
//! A region is a list that says for each row whether it is inside. Its free energy F is minus the logarithm of the
//! summed weights of those rows. The influence of a row is how much it moves the difference, to first order. The error
//! comes from the scatter of the influences, summed over blocks of time.

use super::crossings::Traffic;
use super::doubt::Doubt;
use crate::analysis::blocks::Blocking;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::tails::has_heavy_tail;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::kish;

/// The effective samples that each region needs for an error.
const FEWEST_SAMPLES: f64 = 10.0;
/// The start of a walker is this share of its rows that count. It differs from the rest if it does so by this many
/// standard deviations of chance.
const START: f64 = 0.2;
const LEAST_SIGNIFICANCE_OF_START: f64 = 2.0;

pub struct Difference {
    /// F(first) - F(second).
    pub value: f64,
    /// Its standard error, unless there is a doubt about it or about the weights.
    pub error: Option<f64>,
    pub doubt: Option<Doubt>,
    /// The blocks that the error comes from.
    pub(super) blocking: Blocking,
}

impl Difference {
    /// The difference between two regions, neither of which may be empty. `blocks` is the number of blocks for the
    /// error. Without it, that number follows the correlation in time.
    pub fn new(ensemble: &Ensemble, [first, second]: [&[bool]; 2], blocks: Option<usize>) -> Result<Self> {
        Self::with_weights(ensemble, &ensemble.weights, [first, second], blocks)
    }

    /// The same with other weights, which are those of the ensemble times a function of the row's place.
    pub fn with_weights(
        ensemble: &Ensemble,
        weights: &[f64],
        [first, second]: [&[bool]; 2],
        blocks: Option<usize>,
    ) -> Result<Self> {
        let first = counted_rows(ensemble, first, "first")?;
        let second = counted_rows(ensemble, second, "second")?;
        let first_weights = weights_inside(weights, &first);
        let second_weights = weights_inside(weights, &second);
        let first_total: f64 = first_weights.iter().sum();
        let second_total: f64 = second_weights.iter().sum();

        // A row moves the logarithm of a region's weight by its share of that weight. The sign is left aside, since
        // only the scatter counts.
        let mut influences = Vec::with_capacity(first_weights.len());
        for (in_first, in_second) in first_weights.iter().zip(&second_weights) {
            influences.push(in_first / first_total - in_second / second_total);
        }
        // If several runs were matched, a row also moves their free energies, and with those all weights.
        ensemble.add_influence_of_matching(&mut influences);
        let automatic = ensemble.timeline.blocking(&influences);
        let blocking = match blocks {
            Some(count) => Blocking::given(count),
            None => automatic,
        };

        // Only the first doubt is named.
        let traffic = Traffic::between(ensemble, weights, &first, &second);
        let doubt = doubt_about_weights(&first_weights, &second_weights)
            .or(traffic.doubt())
            .or(automatic.drifts.then_some(Doubt::Drift));
        let mut error = None;
        if doubt.is_none() && ensemble.doubts.is_empty() {
            let scatter = blocking.error(&ensemble.timeline.sums(&influences, blocking.count));
            let from_start = traffic.imbalance().max(pull_of_start(ensemble, &influences, scatter));
            // The user who gives the blocks asks for their plain error.
            error = Some(if blocks.is_some() { scatter } else { scatter.hypot(from_start) });
        }
        Ok(Self { value: second_total.ln() - first_total.ln(), error, doubt, blocking })
    }

    pub fn blocks(&self) -> usize {
        self.blocking.count
    }
}

/// By how much the result would change without the start of the walkers, if that is beyond chance. Walkers lie end to
/// end in the blocks, whose `scatter` therefore misses a relaxation that all of them share.
fn pull_of_start(ensemble: &Ensemble, influences: &[f64], scatter: f64) -> f64 {
    if ensemble.mixture.is_some() || ensemble.rows_of_trajectories().len() == 1 {
        return 0.0;
    }
    let end_of_start = ensemble.left_out + START * (1.0 - ensemble.left_out);
    let mut of_start = 0.0;
    for (influence, progress) in influences.iter().zip(ensemble.progress()) {
        if progress <= end_of_start {
            of_start += influence;
        }
    }
    let pull = of_start.abs() / (1.0 - START);
    let by_chance = scatter * (START / (1.0 - START)).sqrt();
    if pull > LEAST_SIGNIFICANCE_OF_START * by_chance { pull } else { 0.0 }
}

/// The region without the rows that are left out at the start. It is refused if that leaves none.
fn counted_rows(ensemble: &Ensemble, region: &[bool], which: &str) -> Result<Vec<bool>> {
    if !region.contains(&true) {
        fail!(Data, "no row lies in the {which} region; check its ranges, or sample for longer");
    }
    let counted: Vec<bool> = (0..region.len()).map(|row| region[row] && ensemble.counts(row)).collect();
    if !counted.contains(&true) {
        fail!(
            Data,
            "the {which} region has rows only at the start, which is left out; sample for longer, or give --from"
        );
    }
    Ok(counted)
}

/// The weight of each row, or 0 if it is outside.
fn weights_inside(weights: &[f64], region: &[bool]) -> Vec<f64> {
    weights.iter().zip(region).map(|(&weight, &is_inside)| if is_inside { weight } else { 0.0 }).collect()
}

/// Says so if a region has too few effective samples, by Kish's sum(w)^2 / sum(w^2), or a heavy tail of weights.
fn doubt_about_weights(first_weights: &[f64], second_weights: &[f64]) -> Option<Doubt> {
    let effective = kish(first_weights).min(kish(second_weights));
    if effective < FEWEST_SAMPLES {
        return Some(Doubt::FewSamples(effective));
    }
    (has_heavy_tail(first_weights) || has_heavy_tail(second_weights)).then_some(Doubt::HeavyTail)
}

/// The same stretch of all trajectories, such as the first tenth of each.
#[derive(Clone)]
struct Part {
    end_time: f64,
    weight_in_first: f64,
    weight_in_second: f64,
}

/// Shows how the difference settles. All trajectories are cut into `count` parts. For each part, this gives the time at
/// which it ends, and F(first) - F(second) from all rows up to there. That is not finite until both regions were
/// visited.
pub fn running_difference(
    ensemble: &Ensemble,
    [first, second]: [&[bool]; 2],
    times: &[f64],
    count: usize,
) -> Vec<(f64, f64)> {
    let mut parts = vec![Part { end_time: f64::NAN, weight_in_first: 0.0, weight_in_second: 0.0 }; count];
    for rows in ensemble.rows_of_trajectories() {
        for (rank, &row) in rows.iter().enumerate() {
            let part = &mut parts[rank * count / rows.len()];
            part.end_time = part.end_time.max(times[row]);
            if first[row] {
                part.weight_in_first += ensemble.weights[row];
            }
            if second[row] {
                part.weight_in_second += ensemble.weights[row];
            }
        }
    }
    let mut first_total = 0.0;
    let mut second_total = 0.0;
    let mut history = Vec::new();
    for part in parts {
        first_total += part.weight_in_first;
        second_total += part.weight_in_second;
        history.push((part.end_time, second_total.ln() - first_total.ln()));
    }
    history
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter is a row: `a` lies in the first region, and `b` in the second.
    fn region(path: &str, letter: char) -> Vec<bool> {
        path.chars().map(|own| own == letter).collect()
    }

    fn difference(path: &str, weight_of_a: f64, blocks: Option<usize>) -> Result<Difference> {
        let log_weights: Vec<f64> = path.chars().map(|own| if own == 'a' { weight_of_a.ln() } else { 0.0 }).collect();
        Difference::new(&Ensemble::of_one_trajectory(&log_weights), [&region(path, 'a'), &region(path, 'b')], blocks)
    }

    #[test]
    fn three_times_the_weight_is_lower_by_the_logarithm_of_three() {
        let found = difference(&"ab".repeat(20), 3.0, None).unwrap();
        assert!((found.value + 3.0_f64.ln()).abs() < 1e-14);
        assert_eq!(found.doubt, None);
    }

    #[test]
    fn the_error_is_the_scatter_of_the_blocks() {
        // The first half has 30/50 of one region and 10/30 of the other. So the halves have the influences +-4/15.
        let found = difference(&("aaab".repeat(10) + &"ab".repeat(20)), 1.0, Some(2)).unwrap();
        assert!((found.value - 0.6_f64.ln()).abs() < 1e-14);
        assert!((found.error.unwrap() - 8.0 / 15.0).abs() < 1e-14);
    }

    #[test]
    fn each_doubt_withholds_the_error() {
        let mut shifting = String::new();
        for count in 0..16 {
            shifting += &("a".repeat(count) + &"b".repeat(16 - count)).repeat(2);
        }
        let cases = [
            ("ab".repeat(9), "only 9.0 effective samples"),
            ("a".repeat(20) + &"b".repeat(20), "too few crossings"),
            (shifting, "drifts"),
        ];
        for (path, words) in cases {
            let found = difference(&path, 1.0, None).unwrap();
            assert!(found.doubt.unwrap().to_string().contains(words), "{words}");
            assert_eq!(found.error, None);
        }
    }

    #[test]
    fn an_empty_region_is_named() {
        let Err(error) = difference("aaa", 1.0, None) else { panic!("an empty region has a free energy") };
        assert!(error.to_string().contains("no row lies in the second region"));
    }

    #[test]
    fn the_running_difference_counts_all_rows_so_far() {
        let path = "aaabbb";
        let ensemble = Ensemble::of_one_trajectory(&[0.0; 6]);
        let times = [10.0, 20.0, 30.0, 40.0, 50.0, 60.0];
        let history = running_difference(&ensemble, [&region(path, 'a'), &region(path, 'b')], &times, 3);
        assert_eq!(history, [(20.0, f64::NEG_INFINITY), (40.0, -(3.0_f64.ln())), (60.0, 0.0)]);
    }
}
