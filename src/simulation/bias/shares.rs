//! The one rule by which the terms of the bias share the time of a run.
//!
//! Fixed time comes off the top, and then reserved time. Of what is left, the terms that push get what they ask for, within limits, and the
//! terms that rest get the remainder.
//!
//! The bias is a mixture of *terms*, each a bias in its own right. A term's *share* is the fraction of the run that
//! samples its ensemble. The terms that *push* are those that explore or cross barriers.

use super::tuning::{CROSSING_SHARE, MAX_PUSHING_SHARE};

/// What a term wants time for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    /// This share of the whole run. The shares below are those of what such terms leave.
    Fixed(f64),
    /// This share of the whole run, as far as no term that leads has a clear way.
    Reserved(f64),
    /// This share of the unreserved time, to push a feature to where it has not been.
    Exploring(f64),
    /// Help with a known barrier, from 0 to 1. All such terms together get at most [`CROSSING_SHARE`].
    Crossing(f64),
    /// The same help. `clarity` is from 0 to 1, and says how clearly the term's coordinate tells the states apart.
    Leading { help: f64, clarity: f64 },
    /// Whatever time is left, to sample each state as it is at equilibrium.
    Resting,
}

/// The needs of all terms, added up by their kind.
#[derive(Default)]
struct Totals {
    fixed: f64,
    reserved: f64,
    /// The largest, and no sum.
    clarity: f64,
    exploring: f64,
    crossing: f64,
    resting_terms: f64,
}

impl Totals {
    fn of(needs: &[Need]) -> Self {
        let mut totals = Self::default();
        for need in needs {
            match need {
                Need::Fixed(share) => totals.fixed += share,
                Need::Reserved(share) => totals.reserved += share,
                Need::Exploring(share) => totals.exploring += share,
                Need::Crossing(help) => totals.crossing += help,
                Need::Leading { help, clarity } => {
                    totals.crossing += help;
                    totals.clarity = totals.clarity.max(*clarity);
                }
                Need::Resting => totals.resting_terms += 1.0,
            }
        }
        totals
    }
}

/// The share of the time of each term. They add up to 1.
pub fn share_time(needs: &[Need]) -> Vec<f64> {
    let totals = Totals::of(needs);
    let unclear = 1.0 - totals.clarity;
    let unreserved = (1.0 - unclear * totals.reserved).max(0.0);
    let crossing_per_help = CROSSING_SHARE / totals.crossing.max(1.0);
    let asked_for_pushing = totals.exploring + crossing_per_help * totals.crossing;
    // If the terms that push ask for too much, each gets the same fraction of its wish.
    let granted = (MAX_PUSHING_SHARE / asked_for_pushing).min(1.0);
    let for_resting = 1.0 - granted * asked_for_pushing;

    let mut shares = Vec::with_capacity(needs.len());
    for need in needs {
        shares.push(match *need {
            Need::Fixed(_) => 0.0,
            Need::Reserved(share) => unclear * share,
            Need::Exploring(share) => unreserved * granted * share,
            Need::Crossing(help) | Need::Leading { help, .. } => unreserved * granted * crossing_per_help * help,
            Need::Resting => unreserved * for_resting / totals.resting_terms,
        });
    }
    let mut shares = scaled_to_one(shares);
    for (share, need) in shares.iter_mut().zip(needs) {
        *share = if let Need::Fixed(fixed) = need { *fixed } else { (1.0 - totals.fixed) * *share };
    }
    shares
}

/// Scales the shares so that they add up to 1. They fall short of that if no term rests, and exceed it if too much is
/// reserved. If all are 0, all get the same.
fn scaled_to_one(shares: Vec<f64>) -> Vec<f64> {
    let total: f64 = shares.iter().sum();
    if total == 0.0 {
        return vec![1.0 / shares.len() as f64; shares.len()];
    }
    shares.iter().map(|share| share / total).collect()
}

#[cfg(test)]
mod tests {
    use super::Need::*;
    use super::*;

    #[track_caller]
    fn assert_shares(needs: &[Need], expected: &[f64]) {
        let shares = share_time(needs);
        assert_eq!(shares.len(), expected.len());
        assert!(shares.iter().zip(expected).all(|(share, expected)| (share - expected).abs() < 1e-15), "{shares:?}");
    }

    #[test]
    fn modest_needs_are_met_from_the_unreserved_time() {
        assert_shares(&[Reserved(0.5), Resting, Exploring(0.1), Crossing(0.5)], &[0.5, 0.275, 0.05, 0.175]);
    }

    #[test]
    fn greedy_terms_are_cut_down_alike_and_leave_time_to_rest() {
        // They ask for 0.3 + 0.7 of the time, and get 0.8.
        assert_shares(&[Resting, Exploring(0.3), Crossing(1.0), Crossing(1.0)], &[0.2, 0.24, 0.28, 0.28]);
    }

    #[test]
    fn reserved_time_goes_to_a_term_that_leads_clearly() {
        assert_shares(&[Reserved(0.2), Resting, Leading { help: 1.0, clarity: 0.0 }], &[0.2, 0.24, 0.56]);
        assert_shares(&[Reserved(0.2), Resting, Leading { help: 1.0, clarity: 1.0 }], &[0.0, 0.3, 0.7]);
    }

    #[test]
    fn a_fixed_share_is_kept_whatever_the_others_ask() {
        assert_shares(
            &[Fixed(0.6), Reserved(0.2), Resting, Leading { help: 1.0, clarity: 1.0 }],
            &[0.6, 0.0, 0.12, 0.28],
        );
    }

    #[test]
    fn a_lone_term_has_all_the_time() {
        assert_shares(&[Reserved(0.1)], &[1.0]);
        assert_shares(&[Reserved(0.0)], &[1.0]);
    }

    #[test]
    fn no_more_than_the_whole_run_is_reserved() {
        assert_shares(&[Reserved(1.5), Reserved(0.5), Resting], &[0.75, 0.25, 0.0]);
    }
}
