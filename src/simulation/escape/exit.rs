//! The way from the start to one product: a coordinate, and the free energy along it.
//!
//! Any coordinate may hide a part of a barrier, so the one that shows most of it is taken.

use super::candidates::{Ends, candidates};
use super::coordinate::Coordinate;
use crate::model::Model;
use crate::simulation::bias::{Reading, Spline};
use crate::support::numerics::domain::Domain;
use crate::support::numerics::histogram::{Histogram, Kernel};
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::weights::{LOG_WEIGHT_RANGE, bounds, largest, relative};
use serde::{Deserialize, Serialize};
use std::ops::Range;

const NODES: usize = 400;
/// The kernel is at most this share of the start's range between its quartiles, and of the way to the product.
const WIDTH_PER_RANGE: f64 = 0.2;
const WIDTH_PER_WAY: f64 = 1.0 / 30.0;
const QUARTILES: [f64; 2] = [0.25, 0.75];
const MEDIAN: f64 = 0.5;
/// The free energy is known where the kernel holds this many rows.
const FEWEST_ROWS: f64 = 3.0;
/// Beyond the goal, the start has under this share of the product's weight. Else it would seem to arrive by itself.
const LARGEST_OVERLAP: f64 = 0.05;
/// A wave crowds the samples at its crest, which can make a barrier seem this much higher.
const HANDICAP_OF_WAVES: f64 = 3.0;

#[derive(Serialize, Deserialize)]
pub struct Exit {
    pub coordinate: Coordinate,
    /// The name of the product.
    pub product: String,
    /// Whether that is only a detour: a state from which the escape goes on.
    pub is_detour: bool,
    /// How far the middle of the product lies under the barrier. Only the plan needs it.
    #[serde(skip)]
    pub depth_of_product: f64,
    domain: Domain,
    /// The free energy above the bottom at each node. It stays level beyond a top. On a side without a barrier it is 0,
    /// so that the bias stays level there too, and cannot dig a pit where the samples end.
    profile: Vec<f64>,
    /// The coordinate at the bottom of the start.
    bottom: f64,
    /// One, or two on a circle. The lower comes first.
    ways: Vec<Way>,
}

#[derive(Serialize, Deserialize)]
struct Way {
    /// 1 if the coordinate rises towards the product, and -1 if it falls.
    sign: f64,
    /// That of the barrier, as far as the samples show it.
    height: f64,
    /// Where diffusion would go on as often as back.
    top: f64,
    /// The middle of the product.
    goal: f64,
}

/// The samples of both ends along a coordinate.
struct Histograms {
    start: Histogram,
    product: Histogram,
    rows: Histogram,
}

impl Histograms {
    /// There are none if the coordinate is constant.
    fn new(coordinate: &Coordinate, ends: &Ends) -> Option<Self> {
        let rows = [ends.rows_of_start, &ends.product.rows].concat();
        let places: Vec<f64> = rows.iter().map(|&row| coordinate.value(ends.samples.values.row(row))).collect();
        let (least, most) = bounds(places.iter().copied());
        let spacing = (most - least) / (NODES - 1) as f64;
        if !spacing.is_normal() {
            return None;
        }
        let empty = Histogram::new(Domain::interval(least, spacing, NODES));
        let mut histograms = Self { start: empty.clone(), product: empty.clone(), rows: empty };
        for (number, (&row, &place)) in rows.iter().zip(&places).enumerate() {
            let own = if number < ends.rows_of_start.len() { &mut histograms.start } else { &mut histograms.product };
            own.add(place, ends.weights[row]);
            histograms.rows.add(place, 1.0);
        }
        Some(histograms)
    }

    /// The node of each goal. There are none if the start overlaps the product.
    fn goals(&self, is_cut_circle: bool) -> Option<Vec<usize>> {
        let middle = node_at_share(&self.start, 0..NODES, MEDIAN);
        let all_nodes = 0..NODES;
        let halves = if is_cut_circle { vec![0..middle, middle + 1..NODES] } else { vec![all_nodes] };
        let mut goals = Vec::new();
        for nodes in halves {
            let goal = node_at_share(&self.product, nodes, MEDIAN);
            let beyond = if goal > middle { goal..NODES } else { 0..goal + 1 };
            if weight_in(&self.start, beyond.clone()) >= LARGEST_OVERLAP * weight_in(&self.product, beyond) {
                return None;
            }
            goals.push(goal);
        }
        Some(goals)
    }

    fn kernel(&self, goals: &[usize]) -> Kernel {
        let [low, high] = QUARTILES.map(|share| node_at_share(&self.start, 0..NODES, share));
        let mut width = WIDTH_PER_RANGE * (high - low) as f64;
        for goal in goals {
            width = width.min(WIDTH_PER_WAY * goal.abs_diff(low.midpoint(high)) as f64);
        }
        Kernel::gaussian(width.max(1.0), NODES - 1)
    }
}

fn weight_in(histogram: &Histogram, nodes: Range<usize>) -> f64 {
    histogram.weights[nodes].iter().sum()
}

/// The first of some nodes at which a share of their weight is reached.
fn node_at_share(histogram: &Histogram, nodes: Range<usize>, share: f64) -> usize {
    (nodes.start + position_at_share(&histogram.weights[nodes], share)).min(NODES - 1)
}

fn position_at_share(weights: &[f64], share: f64) -> usize {
    let mut missing = share * weights.iter().sum::<f64>();
    for (position, weight) in weights.iter().enumerate() {
        missing -= weight;
        if missing <= 0.0 {
            return position;
        }
    }
    0
}

impl Exit {
    /// There is none if no coordinate tells the product from the start.
    pub fn best(ends: &Ends, model: Option<&Model>) -> Option<Self> {
        let exits = candidates(ends, model).into_iter().filter_map(|coordinate| Self::along(coordinate, ends));
        let [from, to] = [ends.start, ends.product].map(|state| &state.portrait.means);
        let merit = |exit: &Self| exit.height() - HANDICAP_OF_WAVES * exit.coordinate.share_of_waves(from, to);
        exits.max_by(|one, other| merit(one).total_cmp(&merit(other)))
    }

    fn along(coordinate: Coordinate, ends: &Ends) -> Option<Self> {
        let histograms = Histograms::new(&coordinate, ends)?;
        let goals = histograms.goals(coordinate.is_cut_circle())?;
        let kernel = histograms.kernel(&goals);
        let of_start = histograms.start.smoothed(&kernel);
        let of_product = histograms.product.smoothed(&kernel);
        let rows = histograms.rows.smoothed(&kernel);
        let bottom = position_of_largest(&of_start);
        let density = |node: usize| of_start[node] + of_product[node];
        let free_energy = |node: usize| (density(bottom) / density(node)).ln().clamp(0.0, LOG_WEIGHT_RANGE);

        let domain = histograms.rows.domain;
        let mut profile = vec![0.0; NODES];
        let mut ways = Vec::new();
        let mut depth_of_product = f64::INFINITY;
        for goal in goals {
            let (sign, outwards): (f64, Vec<usize>) =
                if goal > bottom { (1.0, (bottom..NODES).collect()) } else { (-1.0, (0..=bottom).rev().collect()) };
            let climb: Vec<f64> = outwards[..=goal.abs_diff(bottom)].iter().map(|&node| free_energy(node)).collect();
            let known = outwards[..climb.len()].iter().take_while(|&&node| rows[node] >= FEWEST_ROWS).count();
            let highest = position_of_largest(&climb[..known]);
            for (steps, &node) in outwards.iter().enumerate() {
                profile[node] = climb[steps.min(highest)];
            }
            depth_of_product = depth_of_product.min(largest(&climb) - free_energy(goal));
            // Each place resists diffusion by exp(F), and the top halves the whole resistance.
            let top = outwards[position_at_share(&relative(&climb), MEDIAN)];
            let [top, goal] = [top, goal].map(|node| domain.value(node as f64));
            ways.push(Way { sign, height: largest(&climb[..=highest]), top, goal });
        }
        ways.sort_by(|one, other| one.height.total_cmp(&other.height));
        let product = ends.product.portrait.name.clone();
        let bottom = domain.value(bottom as f64);
        Some(Self { coordinate, product, is_detour: false, depth_of_product, domain, profile, bottom, ways })
    }

    /// That of the lowest barrier.
    pub fn height(&self) -> f64 {
        self.ways[0].height
    }

    /// Here and below, `place` is a value of the coordinate.
    pub fn free_energy(&self, place: f64) -> Reading {
        Spline::at(&self.domain, place).read(&self.profile)
    }

    pub fn faces_lowest_barrier(&self, place: f64) -> bool {
        self.ways[0].sign * (place - self.bottom) > 0.0
    }

    pub fn is_past_top(&self, place: f64) -> bool {
        self.ways.iter().any(|way| way.sign * (place - way.top) >= 0.0)
    }

    pub fn is_past_goal(&self, place: f64) -> bool {
        self.ways.iter().any(|way| way.sign * (place - way.goal) >= 0.0)
    }

    /// Whether one that came from a file can be used with this many features.
    pub fn is_valid(&self, features: usize) -> bool {
        let has_its_features = self.coordinate.terms.iter().all(|term| term.feature() < features);
        let has_all_nodes = self.domain.nodes() == NODES && self.profile.len() == NODES;
        has_its_features && has_all_nodes && !self.ways.is_empty()
    }
}
