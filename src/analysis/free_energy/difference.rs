//! The free-energy difference between two regions, in kT, and whether the data can tell its error.
//!
//! A region is a list that says for each row whether it is inside. Its free energy F is minus the logarithm of the
//! summed weights of those rows. The influence of a row is how much it moves the difference, to first order. The error
//! comes from the scatter of the influences, summed over blocks of time.

use super::crossings::doubt_about_crossings;
use crate::analysis::blocks::Blocking;
use crate::analysis::ensemble::Ensemble;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::kish;

/// The effective samples that each region needs for an error.
const FEWEST_SAMPLES: f64 = 10.0;

pub struct Difference {
    /// F(first) - F(second).
    pub value: f64,
    /// Its standard error, unless there is a doubt about it or about the weights.
    pub error: Option<f64>,
    pub doubt: Option<String>,
    /// The blocks that the error comes from.
    pub(super) blocking: Blocking,
}

impl Difference {
    /// The difference between two regions, neither of which may be empty. `blocks` is the number of blocks for the
    /// error. Without it, that number follows the correlation in time.
    pub fn new(ensemble: &Ensemble, [first, second]: [&[bool]; 2], blocks: Option<usize>) -> Result<Self> {
        check_has_rows(first, "first")?;
        check_has_rows(second, "second")?;
        let first_weights = weights_inside(ensemble, first);
        let second_weights = weights_inside(ensemble, second);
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
        let doubt = doubt_about_samples(&first_weights, &second_weights)
            .or_else(|| doubt_about_crossings(ensemble, first, second))
            .or_else(|| doubt_about_drift(automatic));
        let mut error = None;
        if doubt.is_none() && ensemble.doubts.is_empty() {
            error = Some(blocking.error(&ensemble.timeline.sums(&influences, blocking.count)));
        }
        Ok(Self { value: second_total.ln() - first_total.ln(), error, doubt, blocking })
    }

    pub fn blocks(&self) -> usize {
        self.blocking.count
    }
}

fn check_has_rows(region: &[bool], which: &str) -> Result<()> {
    if !region.contains(&true) {
        fail!(Data, "no row lies in the {which} region; check its ranges, or sample for longer");
    }
    Ok(())
}

/// The weight of each row, or 0 if it is outside.
fn weights_inside(ensemble: &Ensemble, region: &[bool]) -> Vec<f64> {
    ensemble.weights.iter().zip(region).map(|(&weight, &is_inside)| if is_inside { weight } else { 0.0 }).collect()
}

/// Says so if a region has too few effective samples, by Kish's sum(w)^2 / sum(w^2).
fn doubt_about_samples(first_weights: &[f64], second_weights: &[f64]) -> Option<String> {
    let effective = kish(first_weights).min(kish(second_weights));
    if effective < FEWEST_SAMPLES {
        return Some(format!(
            "a region has only {effective:.1} effective samples, too few for an error; sample for longer, leave out \
             the start, and check the temperature and the units of the bias"
        ));
    }
    None
}

fn doubt_about_drift(blocking: Blocking) -> Option<String> {
    let doubt =
        "the result drifts over the whole run, so it has no error yet; sample for longer, or leave out the start";
    if blocking.drifts { Some(doubt.into()) } else { None }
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
            assert!(found.doubt.unwrap().contains(words), "{words}");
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
