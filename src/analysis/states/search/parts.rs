//! Divides the samples into parts: it makes the slowest cut along any coordinate, and then searches each side again.
//!
//! A border is judged in one dimension at a time, where the weighted density is reliable however many features there
//! are. The core of a part is what lies on none of the borders that it was cut at.

use super::combinations::{Basis, LONG_LAG, SHORT_LAG};
use super::coordinates::Coordinate;
use super::cut::Cut;
use super::cuts::Search;
use super::joining::{Part, join};
use super::traces::{Trace, Traces};
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::parallel;
use crate::support::numerics::weights::smallest;

pub const MAX_STATES: usize = 100;
/// Fewer rows cannot show two basins.
const FEWEST_ROWS_TO_CUT: usize = 13;
/// More parts than this are a crowd, like the conformers of an unfolded chain. No coordinate is then a main one.
/// If that still leaves a crowd, its cuts are left out from a gap in their stays on, where those shorten by this factor.
const CROWD: usize = 32;
const GAP_IN_STAYS: f64 = 4.0;

pub struct Parts {
    pub parts: Vec<Part>,
    /// For each row, whether it is well inside its part.
    pub in_core: Vec<bool>,
    /// Whether there were more than [`MAX_STATES`].
    pub is_cut_short: bool,
    /// Whether the parts hold a crowd of much faster states.
    pub hides_crowd: bool,
    /// The stay of each cut, in the order in which they were made.
    stays: Vec<f64>,
}

/// A part, and where it is best cut, if it holds more than one state.
struct Waiting {
    part: Part,
    next_cut: Option<Cut>,
}

impl Parts {
    /// Adds the slow modes to the traces, and finds the states.
    pub fn find(traces: &mut Traces) -> Self {
        add_slow_modes(traces);
        let mut search = Search::new(traces);
        let mut found = Self::cut_up(&mut search, CROWD);
        if found.is_cut_short {
            search.judge.demands.is_crowded = true;
            found = Self::cut_up(&mut search, MAX_STATES);
        }
        if let Some(stay) = found.stay_within_gap() {
            search.judge.demands.least_stay = stay;
            found = Self { hides_crowd: true, ..Self::cut_up(&mut search, MAX_STATES) };
        }
        // A cut that was made before a much slower one showed must not now seem too fast to divide states.
        search.judge.demands.count_as_slow(smallest(&found.stays));
        found.parts = join(&search, found.parts);
        found
    }

    /// Starts from all rows, and makes the cut with the longest stay until none is left or there are `most_parts`.
    fn cut_up(search: &mut Search, most_parts: usize) -> Self {
        let order = &search.traces.order;
        let mut in_core = vec![true; order.len()];
        let mut stays = Vec::new();
        let mut waiting = vec![Waiting::new(search, Part { rows: order.clone(), coordinates: Vec::new() })];
        while waiting.len() < most_parts {
            let next_stays: Vec<f64> = waiting.iter().map(Waiting::stay).collect();
            let slowest = position_of_largest(&next_stays);
            let Some(cut) = waiting[slowest].next_cut.take() else { break };
            stays.push(cut.stay);
            search.judge.demands.note_cut(cut.stay);
            let sides = split(waiting.swap_remove(slowest).part, &cut, &mut in_core);
            waiting.extend(parallel::map(sides, |side| Waiting::new(search, side)));
        }
        let is_cut_short = waiting.iter().any(|part| part.next_cut.is_some());
        let parts = waiting.into_iter().map(|waiting| waiting.part).collect();
        Self { parts, in_core, is_cut_short, hides_crowd: false, stays }
    }

    /// If the parts are a crowd, a stay within the last gap that leaves fewer.
    fn stay_within_gap(&self) -> Option<f64> {
        if self.parts.len() <= CROWD {
            return None;
        }
        // A slow cut may show only after a faster one, so each cut counts as slow as the slowest that follows it.
        let mut stays = self.stays.clone();
        for cut in (1..stays.len()).rev() {
            stays[cut - 1] = stays[cut - 1].max(stays[cut]);
        }
        let gap = stays[..CROWD].windows(2).rfind(|pair| pair[0] >= GAP_IN_STAYS * pair[1])?;
        Some((gap[0] * gap[1]).sqrt())
    }
}

impl Waiting {
    fn new(search: &Search, part: Part) -> Self {
        let next_cut = if part.rows.len() >= FEWEST_ROWS_TO_CUT { search.best_cut(&part.rows) } else { None };
        Self { part, next_cut }
    }

    /// The stay of its next cut; 0 if there is none.
    fn stay(&self) -> f64 {
        self.next_cut.as_ref().map_or(0.0, |cut| cut.stay)
    }
}

/// The two sides of a cut. Rows that lie on its border are taken out of `in_core`.
fn split(mut part: Part, cut: &Cut, in_core: &mut [bool]) -> [Part; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    for (&row, place) in part.rows.iter().zip(&cut.places) {
        sides[usize::from(place.side)].push(row);
        in_core[row] &= place.is_in_core;
    }
    if !part.coordinates.contains(&cut.coordinate) {
        part.coordinates.push(cut.coordinate.clone());
    }
    sides.map(|rows| Part { rows, coordinates: part.coordinates.clone() })
}

/// The modes of all rows become traces, so that even a part with too few rows for modes of its own can use them.
fn add_slow_modes(traces: &mut Traces) {
    let all_rows = Vec::from_iter(0..traces.order.len());
    let of_modes = parallel::map([SHORT_LAG, LONG_LAG], |lag| {
        let modes = Basis::within(traces, &traces.order, lag).map(|basis| basis.modes());
        Coordinate::values_of_combinations(&modes.unwrap_or_default(), traces, &all_rows)
    });
    for values in of_modes.into_iter().flatten() {
        traces.traces.push(Trace { values, period: None, is_switching_function: false });
    }
}
