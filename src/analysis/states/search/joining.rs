//! Joins the parts that belong to one state. A cut may have passed through a basin that its coordinate cannot see.

use super::coordinates::Coordinate;
use super::cut::Cut;
use super::cuts::Search;
use super::traces::Traces;
use crate::support::numerics::order::{descending, rearranged};
use crate::support::numerics::weights::largest;

/// A part's neighbours are the states that it exchanges with, for their size, at least this share as often as with any.
const SHARE_OF_EXCHANGES: f64 = 0.5;
/// A few heavy rows can be divided from nothing, and must not swallow a light state. So a part that joins a state has
/// at most this many times its rows.
const MOST_ROWS_OVER_THOSE_OF_STATE: usize = 4;

/// Some rows that belong together.
#[derive(Default)]
pub struct Part {
    /// In the order of time.
    pub rows: Vec<usize>,
    /// The coordinates that divide it from the others.
    pub coordinates: Vec<Coordinate>,
}

/// From the heaviest part on, each joins a neighbour that nothing divides it from, or else starts a new state.
///
/// A part with few rows can be divided from nothing. That is why only neighbours are tried.
pub fn join(search: &Search, parts: Vec<Part>) -> Vec<Part> {
    let traces = search.traces;
    let weights: Vec<f64> = parts.iter().map(|part| traces.weights_of(&part.rows).iter().sum()).collect();
    let parts = rearranged(parts, &descending(&weights));
    let mut ranks = vec![0; traces.order.len()];
    for (rank, &row) in traces.order.iter().enumerate() {
        ranks[row] = rank;
    }
    let neighbours = neighbours_of_parts(traces, &parts);

    let mut states: Vec<Part> = Vec::new();
    let mut state_of_part: Vec<usize> = Vec::new();
    for (number, part) in parts.into_iter().enumerate() {
        let heavier_neighbours = neighbours[number].iter().filter(|&&other| other < number);
        let mut candidates = heavier_neighbours.map(|&other| state_of_part[other]);
        let may_join = |state: &Part| {
            part.rows.len() <= MOST_ROWS_OVER_THOSE_OF_STATE * state.rows.len()
                && !are_apart(search, state, &part, &ranks)
        };
        match candidates.find(|&state| may_join(&states[state])) {
            Some(state) => {
                states[state].rows = merged(&states[state].rows, &part.rows, &ranks).rows;
                state_of_part.push(state);
            }
            None => {
                state_of_part.push(states.len());
                states.push(part);
            }
        }
    }
    states
}

/// For each part, those that it often exchanges with from one row to the next.
fn neighbours_of_parts(traces: &Traces, parts: &[Part]) -> Vec<Vec<usize>> {
    let mut part_of_row = vec![0; traces.order.len()];
    for (number, part) in parts.iter().enumerate() {
        for &row in &part.rows {
            part_of_row[row] = number;
        }
    }
    let mut rates = vec![vec![0.0; parts.len()]; parts.len()];
    for pair in traces.order.windows(2) {
        let from = part_of_row[pair[0]];
        let to = part_of_row[pair[1]];
        if from != to && traces.trajectories[pair[0]] == traces.trajectories[pair[1]] {
            rates[from][to] += (parts[to].rows.len() as f64).recip();
            rates[to][from] += (parts[from].rows.len() as f64).recip();
        }
    }
    let mut neighbours = Vec::new();
    for (number, rates) in rates.iter().enumerate() {
        let least = SHARE_OF_EXCHANGES * largest(&rates[..number]);
        neighbours.push((0..parts.len()).filter(|&other| rates[other] > least.max(0.0)).collect());
    }
    neighbours
}

/// The rows of two parts in the order of time.
struct Merged {
    rows: Vec<usize>,
    /// For each of them, whether it comes from the second part.
    is_second: Vec<bool>,
}

/// `ranks` has each row's place in the order of time.
fn merged<'a>(mut first: &'a [usize], mut second: &'a [usize], ranks: &[usize]) -> Merged {
    let mut both = Merged { rows: Vec::new(), is_second: Vec::new() };
    while !first.is_empty() || !second.is_empty() {
        let takes_second = first.is_empty() || second.first().is_some_and(|&row| ranks[row] < ranks[first[0]]);
        let source = if takes_second { &mut second } else { &mut first };
        both.rows.push(source[0]);
        both.is_second.push(takes_second);
        *source = &source[1..];
    }
    both
}

/// Whether two parts have most of their weight on different sides of a cut, along a coordinate that made them
/// or that divides all rows.
fn are_apart(search: &Search, first: &Part, second: &Part, ranks: &[usize]) -> bool {
    let both = merged(&first.rows, &second.rows, ranks);
    let weights = search.traces.weights_of(&both.rows);
    let separates = |cut: &Cut| {
        // For each part, its weight on side 1 less that on side 0.
        let mut leanings = [0.0; 2];
        for ((place, weight), &is_second) in cut.places.iter().zip(&weights).zip(&both.is_second) {
            leanings[usize::from(is_second)] += if place.side == 1 { *weight } else { -weight };
        }
        (leanings[0] > 0.0) != (leanings[1] > 0.0)
    };
    // The latest cuts are the likeliest to lie between two neighbours.
    let mut coordinates: Vec<&Coordinate> = Vec::new();
    for coordinate in second.coordinates.iter().rev().chain(first.coordinates.iter().rev()).chain(&search.judge.known) {
        if !coordinates.contains(&coordinate) {
            coordinates.push(coordinate);
        }
    }
    coordinates.into_iter().any(|coordinate| search.cuts_along(coordinate, &both.rows, &weights).iter().any(separates))
}
