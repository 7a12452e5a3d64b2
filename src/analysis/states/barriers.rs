//! The heights of the barriers between states that the run passed between directly.
//!
//! A height is read from the free energy along one of the coordinates that divide the two states: from the bottom of
//! one to the highest place on the way to the other. Any coordinate may hide a part of a barrier, so the one that shows
//! most of it is taken. Between two species, it is the coordinate of their reaction.

use super::census::Census;
use super::search::{Coordinate, Density};
use crate::analysis::free_energy::Difference;
use crate::data::features::Change;
use crate::support::numerics::order::{ascending, position_of_largest, rearranged};

/// The bottom and the top are equally wide slabs, which reach this many bins to each side of the middle one.
const NARROWEST_REACH: isize = 1;
/// They are widened up to this, until each has this many rows.
const WIDEST_REACH: isize = 4;
const FEWEST_ROWS_IN_SLAB: usize = 30;

pub struct Barrier {
    pub from: usize,
    pub to: usize,
    /// In kT above the bottom of `from`. There is none if no row lies near the top, or at that bottom.
    pub height: Option<f64>,
    pub error: Option<f64>,
    pub passages: usize,
    /// Between two species: the bonds that change, and each one's mean length in nm at the top, if that is known.
    pub change: Option<Change>,
    pub lengths_at_top: Vec<(usize, f64)>,
}

/// The free energy of two states along one coordinate.
struct Path {
    density: Density,
    /// The bin at the bottom of each state, and that at the top between them.
    bottoms: [usize; 2],
    top: usize,
}

/// Both directions of each pair of states that has a direct passage, in the order of their numbers.
pub fn barriers(census: &Census) -> Vec<Barrier> {
    let passages = census.visits_after(0.0).passages;
    let labels = census.partition.labels();
    let mut barriers = Vec::new();
    for first in 0..census.states.len() {
        for second in first + 1..census.states.len() {
            if passages[(first, second)] + passages[(second, first)] == 0.0 {
                continue;
            }
            let pair = [first, second];
            // Rows between the user's states belong to none, and may well lie on the barrier.
            let is_on_path = |row: &usize| labels[*row].is_none_or(|state| pair.contains(&state));
            let counted = (0..labels.len()).filter(|&row| census.run.ensemble.counts(row));
            let rows: Vec<usize> = counted.filter(is_on_path).collect();
            let path = steepest_path(census, pair, &rows, &labels);
            for (side, [from, to]) in [[first, second], [second, first]].into_iter().enumerate() {
                // No rise and no error means that the bottom of the state has not been sampled.
                let is_known = |climb: &Difference| climb.value > 0.0 || climb.error.is_some();
                let difference = path.as_ref().and_then(|path| path.climb(census, &rows, side)).filter(is_known);
                let change = census.partition.change_between(from, to);
                let at_top = path.as_ref().map(|path| path.rows_near(path.top, NARROWEST_REACH, &rows));
                barriers.push(Barrier {
                    from,
                    to,
                    // The top of a plateau is the plateau itself, give or take its noise.
                    height: difference.as_ref().map(|difference| difference.value.max(0.0)),
                    error: difference.and_then(|difference| difference.error),
                    passages: passages[(from, to)] as usize,
                    lengths_at_top: mean_lengths(census, change.as_ref(), &at_top.unwrap_or_default()),
                    change,
                });
            }
        }
    }
    let places: Vec<f64> =
        barriers.iter().map(|barrier| (barrier.from * passages.nrows() + barrier.to) as f64).collect();
    rearranged(barriers, &ascending(&places))
}

/// That of each bond that changes, over some rows. There are none without such bonds or rows.
fn mean_lengths(census: &Census, change: Option<&Change>, rows: &[usize]) -> Vec<(usize, f64)> {
    let total: f64 = rows.iter().map(|&row| census.all_weights[row]).sum();
    let Some((change, reactants)) = change.zip(census.partition.reactants.as_ref()).filter(|_| total > 0.0) else {
        return Vec::new();
    };
    let mean_length = |bond: usize| {
        let length_in = |row: usize| reactants.pairs[bond].length(census.run.samples.values.row(row));
        rows.iter().map(|&row| census.all_weights[row] / total * length_in(row)).sum()
    };
    change.signed_bonds().map(|(bond, _)| (bond, mean_length(bond))).collect()
}

/// The density of some rows along each coordinate that divides two states.
fn densities(census: &Census, pair: [usize; 2], rows: &[usize], weights: &[f64]) -> Vec<Density> {
    let partition = &census.partition;
    if let Some((change, reactants)) = partition.change_between(pair[0], pair[1]).zip(partition.reactants.as_ref()) {
        let coordinate_of = |&row: &usize| change.coordinate(&reactants.pairs, census.run.samples.values.row(row));
        return vec![Density::new(&Vec::from_iter(rows.iter().map(coordinate_of)), weights, None)];
    }
    let mut coordinates: Vec<&Coordinate> = Vec::new();
    for coordinate in pair.iter().flat_map(|&state| &partition.states[state].coordinates) {
        if !coordinates.contains(&coordinate) {
            coordinates.push(coordinate);
        }
    }
    let density_of =
        |coordinate: &Coordinate| Density::new(&coordinate.values(&partition.traces, rows), weights, coordinate.period);
    coordinates.into_iter().map(density_of).collect()
}

/// Of the coordinates of both states, the one along which the top lies highest above their bottoms.
fn steepest_path(census: &Census, pair: [usize; 2], rows: &[usize], labels: &[Option<usize>]) -> Option<Path> {
    if rows.is_empty() {
        return None;
    }
    let weights: Vec<f64> = rows.iter().map(|&row| census.run.ensemble.weights[row]).collect();
    let mut steepest: Option<Path> = None;
    for density in densities(census, pair, rows, &weights) {
        // The weight that each of the two states has in each bin.
        let mut own_weights = [vec![0.0; density.sums.len()], vec![0.0; density.sums.len()]];
        for ((&row, &bin), weight) in rows.iter().zip(&density.bins).zip(&weights) {
            if let Some(side) = pair.iter().position(|&state| labels[row] == Some(state)) {
                own_weights[side][usize::from(bin)] += weight;
            }
        }
        if let Some(path) = Path::through(density, &own_weights)
            && steepest.as_ref().is_none_or(|steepest| path.steepness() > steepest.steepness())
        {
            steepest = Some(path);
        }
    }
    steepest
}

impl Path {
    /// There is none unless the two states have their weight in different places.
    fn through(density: Density, own_weights: &[Vec<f64>; 2]) -> Option<Self> {
        let first = bottom_of(&density, &own_weights[0], &own_weights[1])?;
        let second = bottom_of(&density, &own_weights[1], &own_weights[0])?;
        let low = first.min(second);
        let high = first.max(second);
        let mut top = density.emptiest_between(low, high);
        // The run takes the easier way round a circle.
        if density.is_circle() {
            let other_way = density.emptiest_between(high, low);
            if density.at(other_way) > density.at(top) {
                top = other_way;
            }
        }
        Some(Self { density, bottoms: [first, second], top })
    }

    /// The product of the densities at the bottoms, each over that at the top.
    fn steepness(&self) -> f64 {
        self.bottoms.iter().map(|&bottom| self.density.at(bottom) / self.density.at(self.top)).product()
    }

    /// The free energy of the top above the bottom of one side. `rows` are those that the density is made of.
    fn climb(&self, census: &Census, rows: &[usize], side: usize) -> Option<Difference> {
        let bottom = self.bottoms[side];
        let has_enough = |reach: &isize| self.rows_near(self.top, *reach, rows).len() >= FEWEST_ROWS_IN_SLAB;
        let reach = (NARROWEST_REACH..WIDEST_REACH).find(has_enough).unwrap_or(WIDEST_REACH);
        let mut difference = self.climb_between_slabs(census, rows, bottom, reach)?;
        // A slab rounds off a sharp top, by about half of what one of twice the width adds to that.
        if let Some(coarse) = self.climb_between_slabs(census, rows, bottom, 2 * reach + 1) {
            let rounding = (difference.value - coarse.value) / 2.0;
            difference.error = difference.error.map(|error| error.hypot(rounding));
        }
        Some(difference)
    }

    fn climb_between_slabs(&self, census: &Census, rows: &[usize], bottom: usize, reach: isize) -> Option<Difference> {
        let [at_top, at_bottom] = [self.top, bottom].map(|middle| {
            let mut is_inside = vec![false; census.all_weights.len()];
            for row in self.rows_near(middle, reach, rows) {
                is_inside[row] = true;
            }
            is_inside
        });
        let mut difference = Difference::new(census.run.ensemble, [&at_top, &at_bottom], None).ok()?;
        // A slab at the end of a line has fewer bins.
        let widths = [self.top, bottom].map(|middle| self.bins_near(middle, reach).len() as f64);
        difference.value += (widths[0] / widths[1]).ln();
        Some(difference)
    }

    fn bins_near(&self, middle: usize, reach: isize) -> Vec<usize> {
        (-reach..=reach).filter_map(|offset| self.density.shifted(middle, offset)).collect()
    }

    fn rows_near(&self, middle: usize, reach: isize, rows: &[usize]) -> Vec<usize> {
        let bins = self.bins_near(middle, reach);
        let in_slab = rows.iter().zip(&self.density.bins).filter(|(_, bin)| bins.contains(&usize::from(**bin)));
        in_slab.map(|(&row, _)| row).collect()
    }
}

/// The densest of the bins in which a state outweighs the other.
fn bottom_of(density: &Density, own_weights: &[f64], other_weights: &[f64]) -> Option<usize> {
    let bins: Vec<usize> = (0..own_weights.len()).filter(|&bin| own_weights[bin] > other_weights[bin]).collect();
    let densities: Vec<f64> = bins.iter().map(|&bin| density.at(bin)).collect();
    bins.get(position_of_largest(&densities)).copied()
}
