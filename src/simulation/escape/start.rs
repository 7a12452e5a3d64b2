//! Which states of the first run count as the start of an escape, and which exits lead from them.
//!
//! A start may have several states. The bias does not speed up the passages among those that are filled, so they must
//! mix sooner than the escape ends. Any other is a *detour*: its barrier is kept clear, and it gets no bias.

use super::candidates::Ends;
use super::exit::Exit;
use crate::data::features::{Change, Reactants};
use crate::data::samples::Samples;
use crate::model::Model;
use crate::simulation::atlas::{Atlas, Portrait, likeliest};
use crate::support::error::{Result, fail};
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::weights::largest;

/// The default level is this far under the lowest exit. Crossing the filled state then takes a few percent of the time.
pub const MARGIN: f64 = 4.0;
/// A state that lies less than this under its barrier is only a shoulder of another.
pub const LEAST_DEPTH: f64 = 1.0;
/// Two states that are parted by less than this in both directions count as one, if there are others.
const FAST_EXCHANGE: f64 = 4.0;
/// The barriers among the filled states are at least this far under what the bias leaves of the way to a product.
const MARGIN_OF_MIXING: f64 = 1.0;
/// A frame lies in a state if its squared distance is at most this many times that of the farthest sample.
const FARTHEST_START: f64 = 1.5;

/// The earlier run.
pub struct FirstRun<'a> {
    pub samples: &'a Samples,
    pub model: Option<&'a Model>,
    pub atlas: &'a Atlas,
}

/// States are given by their positions in the atlas.
pub(super) struct Start {
    /// That of the first frame.
    home: usize,
    /// All that count as the start.
    pub states: Vec<usize>,
}

/// A state of the start, besides that of the first frame, with the barrier to it and the higher of both directions.
struct Member {
    state: usize,
    barrier_to_it: f64,
    barrier_of_mixing: f64,
}

impl Start {
    fn alone(home: usize) -> Self {
        Self { home, states: vec![home] }
    }
}

impl FirstRun<'_> {
    pub(super) fn state_of(&self, values: &[f64]) -> Result<usize> {
        let features = &self.samples.features;
        let portraits: Vec<&Portrait> = self.atlas.states.iter().map(|state| &state.portrait).collect();
        let is_within = |&state: &usize| {
            let distance_of = |&row: &usize| portraits[state].distance(features, self.samples.values.row(row));
            let farthest = largest(&Vec::from_iter(self.atlas.states[state].rows.iter().map(distance_of)));
            portraits[state].distance(features, values) <= FARTHEST_START * farthest
        };
        let Some(state) = likeliest(&portraits, features, values).filter(is_within) else {
            fail!(
                Data,
                "the first frame lies in no known state; start from a frame that lowlearner states --trajectory writes, \
                 or make a first run from this one"
            );
        };
        Ok(state)
    }

    /// All but the user's products are the start, or else all but an unbound or unfolded state. Without either, it is
    /// the state of the first frame, with those that it exchanges with too fast for a bias to matter.
    pub(super) fn choose_start(&self, home: usize, wanted: &[usize]) -> Result<Start> {
        let states = &self.atlas.states;
        if let Some(number) = wanted.iter().find(|&&number| number > states.len()) {
            fail!(Usage, "`PRODUCTS` has state {number}, but that run has {}; see lowlearner states", states.len());
        }
        let mut products: Vec<usize> = wanted.iter().map(|number| number - 1).collect();
        if products.contains(&home) {
            fail!(Usage, "the first frame lies in state {}, which is in `PRODUCTS`; leave it out there", home + 1);
        }
        if products.is_empty() && !states[home].is_loose {
            products.extend((0..states.len()).filter(|&state| states[state].is_loose));
        }
        if !products.is_empty() {
            return Ok(Start { home, states: (0..states.len()).filter(|state| !products.contains(state)).collect() });
        }
        let mut start = Start::alone(home);
        while start.states.len() + 1 < states.len()
            && let Some(other) = self.neighbours(&start).into_iter().find(|&other| self.is_fast(&start, other))
        {
            start.states.push(other);
        }
        Ok(start)
    }

    fn is_fast(&self, start: &Start, other: usize) -> bool {
        self.member(start, other).barrier_of_mixing < FAST_EXCHANGE
    }

    /// States that no coordinate parts have no barrier. A shoulder holds no run, and so needs no time to mix.
    fn member(&self, start: &Start, state: usize) -> Member {
        let height_of = |exit: Option<Exit>| exit.map_or(0.0, |exit| exit.height());
        let barrier_to_it = height_of(self.exit(start, state));
        let barrier_back = height_of(self.exit(&Start::alone(state), start.home));
        let barrier_of_mixing = if barrier_back < LEAST_DEPTH { 0.0 } else { barrier_to_it.max(barrier_back) };
        Member { state, barrier_to_it, barrier_of_mixing }
    }

    /// The states of the start that allow the highest level if they are filled, and the level up to which they mix.
    pub(super) fn choose_filled(&self, start: &Start) -> (Start, f64) {
        let home = Start::alone(start.home);
        let others = start.states.iter().filter(|&&state| state != start.home);
        let mut members: Vec<Member> = others.map(|&state| self.member(&home, state)).collect();
        if members.is_empty() {
            return (home, f64::INFINITY);
        }
        members.sort_by(|one, other| one.barrier_of_mixing.total_cmp(&other.barrier_of_mixing));
        let mut choices = Vec::new();
        let mut levels = Vec::new();
        for count in 0..=members.len() {
            let (fast, detours) = members.split_at(count);
            let mut filled = Start::alone(start.home);
            filled.states.extend(fast.iter().map(|member| member.state));
            // To fill so much that a product has no exit is the worst choice.
            let exits = self.exits(&filled, start).unwrap_or_default();
            let heights = exits.iter().filter(|exit| !exit.is_detour).map(Exit::height);
            let way_out = heights.reduce(f64::min).unwrap_or(f64::NEG_INFINITY);
            let level_for_mixing = match fast.last() {
                Some(slowest) => (way_out - slowest.barrier_of_mixing - MARGIN_OF_MIXING).max(0.0),
                None => f64::INFINITY,
            };
            let lowest = detours.iter().map(|detour| detour.barrier_to_it).fold(way_out, f64::min);
            levels.push(level_for_mixing.min(lowest - MARGIN));
            choices.push((filled, level_for_mixing));
        }
        choices.swap_remove(position_of_largest(&levels))
    }

    /// The other states that the run reached directly. If it saw no such passage, all others count.
    fn neighbours(&self, start: &Start) -> Vec<usize> {
        let states = &self.atlas.states;
        let others = (0..states.len()).filter(|state| !start.states.contains(state));
        let is_direct = |other: &usize| start.states.iter().any(|&state| states[state].neighbours.contains(other));
        let direct: Vec<usize> = others.clone().filter(is_direct).collect();
        if direct.is_empty() { others.collect() } else { direct }
    }

    pub(super) fn rows_of(&self, states: &[usize]) -> Vec<usize> {
        states.iter().flat_map(|&state| self.atlas.states[state].rows.iter().copied()).collect()
    }

    fn exit(&self, start: &Start, product: usize) -> Option<Exit> {
        let states = &self.atlas.states;
        let rows_of_start = &self.rows_of(&start.states);
        let ends = Ends {
            samples: self.samples,
            weights: &self.atlas.weights,
            start: &states[start.home],
            rows_of_start,
            product: &states[product],
        };
        Exit::best(&ends, self.model)
    }

    /// Those from the filled states to their neighbours, and to the products beside any detour.
    pub(super) fn exits(&self, filled: &Start, start: &Start) -> Result<Vec<Exit>> {
        let mut others = self.neighbours(start);
        others.extend(self.neighbours(filled).into_iter().filter(|state| start.states.contains(state)));
        let mut exits = Vec::new();
        let mut without_exit = Vec::new();
        for product in others {
            match self.exit(filled, product) {
                Some(mut exit) => {
                    exit.is_detour = start.states.contains(&product);
                    exits.push(exit);
                }
                None => without_exit.push(product),
            }
        }
        let is_lost = |&state: &usize| start.states.contains(&state) || !self.lies_beyond(&exits, state);
        if let Some(state) = without_exit.into_iter().find(is_lost) {
            fail!(
                Data,
                "no feature or sum of them parts the start from state {}; choose others in `PRODUCTS`, or repeat the \
                 first run with more features",
                state + 1
            );
        }
        Ok(exits)
    }

    /// Whether most samples of a state have arrived by the exits to others, so that it needs none of its own.
    fn lies_beyond(&self, exits: &[Exit], state: usize) -> bool {
        let has_arrived = |row: &&usize| {
            let values = self.samples.values.row(**row);
            exits.iter().any(|exit| !exit.is_detour && exit.is_past_goal(exit.coordinate.value(values)))
        };
        let rows = &self.atlas.states[state].rows;
        2 * rows.iter().filter(has_arrived).count() > rows.len()
    }

    /// Says so if symmetry has twins of a reaction that the run has not seen. They would be neither sped up nor counted.
    pub(super) fn doubt_about_twins(&self, start: &Start) -> Option<String> {
        let reactants = Reactants::among(&self.samples.features)?;
        let bonds_of = |state: usize| &self.atlas.states[state].portrait.bonds;
        let mut changed = Vec::new();
        for other in (0..self.atlas.states.len()).filter(|&other| other != start.home) {
            changed.extend(Change::between(bonds_of(start.home), bonds_of(other)).signed_bonds().map(|(pair, _)| pair));
        }
        let kinds = reactants.kinds_of_pairs(bonds_of(start.home));
        let is_twin = |pair: &usize| !changed.contains(pair) && changed.iter().any(|&seen| kinds[seen] == kinds[*pair]);
        let twin = (0..kinds.len()).find(is_twin)?;
        Some(format!(
            "Symmetry allows reactions that the first run did not see, such as one of {}, so the true time is shorter. \
             Name the products that you mean in `PRODUCTS`, and count their twins yourself.",
            reactants.names_of(&vec![twin]).concat()
        ))
    }
}
