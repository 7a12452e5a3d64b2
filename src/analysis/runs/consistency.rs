//! Checks that the samples of each run can have come from the bias that it is said to have had.

use super::biases::Biases;
use super::set::{Runs, spread};
use crate::support::numerics::weights::quantile;
use nalgebra::{Matrix2, Vector2};

pub fn doubts_about(biases: &Biases, runs: &Runs) -> Vec<String> {
    let remedy = match biases {
        Biases::Cells(..) => return Vec::new(),
        Biases::Windows(_) => "degrees against radians, and the factor 1/2 in k x^2 / 2, which --spring-scale corrects",
        Biases::Given(_) => "and that the energies are not per atom",
    };
    let too_strong = excess_of_strength(biases, runs).map(|excess| {
        format!(
            "the biases are about {excess:.3} times what the samples show; check the temperature, the units, {remedy}"
        )
    });
    too_strong.into_iter().chain(rows_outside_their_window(biases, runs)).collect()
}

fn rows_outside_their_window(biases: &Biases, runs: &Runs) -> Option<String> {
    let Biases::Windows(windows) = biases else { return None };
    runs.rows.iter().enumerate().find_map(|(run, rows)| {
        let energies = Vec::from_iter(rows.clone().map(|row| windows.energy(row, run)));
        let excess = quantile(&energies, 0.999) - quantile(&energies, 0.1);
        (excess > 40.0).then(|| {
            format!(
                "some rows of {} lie {excess:.0} kT up the wall of their window; give a periodic coordinate its period, \
                 sort the rows of exchanging replicas by window, and leave out the start",
                runs.labels[run]
            )
        })
    })
}

/// How many times stronger the biases are than the samples show them to be, if most pairs of neighbours agree on that.
fn excess_of_strength(biases: &Biases, runs: &Runs) -> Option<f64> {
    let gaps = |[own, other]: [usize; 2], count: usize| {
        let gap = |row: usize| biases.of_run(row, other) - biases.of_run(row, own);
        [own, other].map(|run| Vec::from_iter(spread(runs.rows[run].clone(), count).map(gap)))
    };
    let mut ratios = Vec::new();
    for own in spread(0..runs.count(), 40).filter(|&run| runs.rows[run].len() >= 100) {
        // The partner is the nearest run that is about a standard deviation away, so that noise does not count.
        let separations = (0..runs.count()).filter(|&other| other != own).map(|other| {
            let [here, there] = gaps([own, other], 50).map(|gaps| mean_and_deviation(&gaps));
            ((here.0 - there.0).abs() / here.1.hypot(there.1), other)
        });
        let partner = separations.filter(|pair| pair.0 > 0.6).min_by(|a, b| a.0.total_cmp(&b.0));
        ratios.extend(partner.and_then(|(_, other)| slope_of_odds(gaps([own, other], 500))).map(f64::recip));
    }
    let [low, median, high] = [0.25, 0.5, 0.75].map(|share| (ratios.len() >= 4).then(|| quantile(&ratios, share)));
    median.filter(|&median| (median > 1.5 && low > Some(1.2)) || (median < 0.67 && high < Some(0.83)))
}

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt())
}

/// Takes the second run's bias minus the first's, at the samples of each. The log-odds that a sample is from the first
/// rise with that at a slope of 1, if the biases are right. Logistic regression finds the slope, unless the runs lie apart.
fn slope_of_odds(gaps: [Vec<f64>; 2]) -> Option<f64> {
    let ((mean, deviation), mut line) = (mean_and_deviation(&gaps.concat()), Vector2::zeros());
    for _ in 0..15 {
        let (mut gradient, mut hessian) = (Vector2::zeros(), Matrix2::zeros());
        for (gaps, is_first) in gaps.iter().zip([1.0, 0.0]) {
            for terms in gaps.iter().map(|gap| Vector2::new(1.0, (gap - mean) / deviation)) {
                let chance = 1.0 / (1.0 + f64::exp(-line.dot(&terms)));
                gradient += terms * (is_first - chance);
                hessian += terms * terms.transpose() * (chance * (1.0 - chance));
            }
        }
        let step: Vector2<f64> = hessian.try_inverse()? * gradient;
        line += step;
        if step.amax() < 1e-3 {
            return Some(line[1] / deviation);
        }
    }
    None
}
