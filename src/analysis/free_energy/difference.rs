//! The free-energy difference between two regions, and whether the data can tell its error.

use crate::analysis::blocks::Blocking;
use crate::analysis::ensemble::Ensemble;
use crate::support::error::{Result, fail};
use crate::support::numerics::simd::add_scaled;
use crate::support::numerics::weights::kish;
use std::ops::Range;

const FEWEST_SAMPLES: f64 = 10.0;
const FEWEST_CROSSINGS: usize = 6;
/// Of effective visits to each region. A crossing that wavers adds many short visits, which count for little.
/// Matched runs need fewer, since the overlap of the others adds to what they show.
const FEWEST_VISITS: (f64, f64) = (3.0, 1.5);
/// A matched run should cross if at least this share of it belongs in each region.
const SHARE_TO_CROSS: f64 = 0.02;

pub struct Difference {
    /// F(first) - F(second).
    pub value: f64,
    /// Its standard error, unless there is a doubt about it or about the weights.
    pub error: Option<f64>,
    pub doubt: Option<String>,
    pub(super) blocking: Blocking,
}

impl Difference {
    /// `regions` say for each row whether it is inside. Without `blocks`, their number follows the correlation in time.
    pub fn new(ensemble: &Ensemble, regions: [&[bool]; 2], blocks: Option<usize>) -> Result<Self> {
        if let Some(which) = regions.iter().position(|region| !region.contains(&true)) {
            let which = ["first", "second"][which];
            fail!(Data, "no row lies in the {which} region; check its ranges, or sample for longer");
        }
        let [first, second] = regions.map(|region| {
            Vec::from_iter(ensemble.weights.iter().zip(region).map(|(weight, &inside)| weight * f64::from(inside)))
        });
        let [first_total, second_total]: [f64; 2] = [&first, &second].map(|weights| weights.iter().sum());
        let mut influences = Vec::from_iter(first.iter().zip(&second).map(|(a, b)| a / first_total - b / second_total));
        ensemble.add_influence_of_matching(&mut influences);
        let automatic = ensemble.timeline.blocking(&influences);
        let blocking = blocks.map_or(automatic, Blocking::given);

        let effective = kish(&first).min(kish(&second));
        let few_samples = (effective < FEWEST_SAMPLES).then(|| {
            format!(
                "a region has only {effective:.1} effective samples, too few for an error; sample for longer, leave out \
                 the start, and check the temperature and the units of the bias"
            )
        });
        let drift =
            "the result drifts over the whole run, so it has no error yet; sample for longer, or leave out the start";
        let doubt =
            few_samples.or_else(|| doubt_about_crossings(ensemble, regions)).or(automatic.drifts.then(|| drift.into()));
        let error = blocking.error(ensemble.timeline.sums(&influences, blocking.count).into_iter());
        let error = Some(error).filter(|_| doubt.is_none() && ensemble.doubts.is_empty());
        Ok(Self { value: second_total.ln() - first_total.ln(), error, doubt, blocking })
    }

    pub fn blocks(&self) -> usize {
        self.blocking.count
    }
}

/// The runs that would be in both regions if they were at equilibrium. The others are linked by their overlap instead.
fn runs_that_should_cross(ensemble: &Ensemble, regions: [&[bool]; 2]) -> Vec<Range<usize>> {
    let runs = &ensemble.timeline.runs;
    let Some(mixture) = &ensemble.mixture else { return runs.clone() };
    let mut expected = [0, 1].map(|_| vec![0.0; runs.len()]);
    mixture.each_row(|row, probabilities, _| {
        (0..2).filter(|&side| regions[side][row]).for_each(|side| add_scaled(&mut expected[side], 1.0, probabilities));
    });
    let should_cross = |&run: &usize| expected[0][run].min(expected[1][run]) > SHARE_TO_CROSS * runs[run].len() as f64;
    (0..runs.len()).filter(should_cross).map(|run| runs[run].clone()).collect()
}

fn doubt_about_crossings(ensemble: &Ensemble, regions: [&[bool]; 2]) -> Option<String> {
    let (mut visits, mut crossings, mut trajectories) = ([Vec::new(), Vec::new()], 0, 0);
    // The weights of matched runs differ by orders of magnitude, although each run counts.
    let weight = |&row: &usize| if ensemble.mixture.is_some() { 1.0 } else { ensemble.weights[row] };
    // Rows that are in both regions count for the smaller one.
    let smaller = regions.into_iter().min_by_key(|region| region.iter().filter(|&&inside| inside).count())?;
    let side = |row: usize| usize::from(smaller[row]);
    for run in runs_that_should_cross(ensemble, regions) {
        let rows = ensemble.timeline.order[run].iter().copied();
        let rows = Vec::from_iter(rows.filter(|&row| regions[0][row] || regions[1][row]));
        for trajectory in rows.chunk_by(|&a, &b| ensemble.trajectories[a] == ensemble.trajectories[b]) {
            for (number, visit) in trajectory.chunk_by(|&a, &b| side(a) == side(b)).enumerate() {
                visits[side(visit[0])].push(visit.iter().map(weight).sum());
                crossings += usize::from(number > 0);
            }
            trajectories += 1;
        }
    }
    let effective = kish(&visits[0]).min(kish(&visits[1]));
    let fewest = if ensemble.mixture.is_some() { FEWEST_VISITS.1 } else { FEWEST_VISITS.0 };
    let is_short = crossings < FEWEST_CROSSINGS.max(trajectories) || effective < fewest;
    (is_short && trajectories > 0).then(|| {
        format!(
            "there are too few crossings between the regions for a free energy: {crossings}, which make {effective:.1} \
             effective visits; sample for longer, or bias the motion between them"
        )
    })
}

/// F(first) - F(second) from the start of all trajectories to the end of each of `count` parts, with the time at
/// which that part ends. It is not finite until both regions have been visited.
pub fn running_difference(ensemble: &Ensemble, regions: [&[bool]; 2], times: &[f64], count: usize) -> Vec<(f64, f64)> {
    let order = &ensemble.timeline.order;
    let mut parts = vec![(f64::NAN, [0.0; 2]); count];
    for rows in order.chunk_by(|&a, &b| ensemble.trajectories[a] == ensemble.trajectories[b]) {
        for (rank, &row) in rows.iter().enumerate() {
            let (end, sums) = &mut parts[rank * count / rows.len()];
            *end = end.max(times[row]);
            (0..2).for_each(|side| sums[side] += ensemble.weights[row] * f64::from(regions[side][row]));
        }
    }
    let add = |totals: &mut [f64; 2], (end, sums): (f64, [f64; 2])| {
        add_scaled(totals, 1.0, &sums);
        Some((end, totals[1].ln() - totals[0].ln()))
    };
    parts.into_iter().scan([0.0; 2], add).collect()
}
