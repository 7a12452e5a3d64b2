//! A plateau beside a well: a wide and nearly flat stretch, such as a free ligand or an unfolded chain.
//!
//! No barrier of the free energy holds the system there, but the width does. Take any distance from the bottom of the
//! well. In the tail of a well, most of the weight beyond it lies within twice that distance. On a plateau, most lies
//! further out. The *excess* is the ratio of the outer weight to the inner, and the plateau begins where it is largest.

use super::density::{DOWN, Density, Sums, UP};
use super::division::{Border, CoreEdge, Division, Evidence, Standards};
use super::profile::CLEAR_BARRIER;
use crate::support::numerics::weights::{mean, smallest};

/// A plateau lies at least this many kT above the bottom of its well.
const LEAST_DEPTH: f64 = 2.0;
/// A flat plateau has this excess if it reaches 2.7 times as far from the well as it begins. It must be beyond chance.
const LEAST_EXCESS: f64 = 0.7;
/// A tail that falls as one over the distance has an excess too, as that of a switching function does. It keeps half
/// its density from one doubling of the distance to the next, and a plateau must keep this share.
const LEAST_FLATNESS: f64 = 0.6;
/// Where a curved path turns back along a coordinate, the density piles up in a shallow well, whose tail falls as one
/// over the root of the distance and so keeps 0.71. A plateau beside a well that is not clearly deep must keep this.
const LEAST_FLATNESS_IF_SHALLOW: f64 = 0.9;
/// On a circle, the way leads down to the well again. It ends where it has come down by this many kT from its top.
const DESCENT_FROM_TOP: f64 = 0.3;
/// The narrowest plateau could be a chance excursion into a tail, so it needs this many times the independent samples
/// of a well. A wider one needs fewer, in inverse proportion to its width.
const DWELLING_OVER_THAT_OF_WELL: f64 = 1.5;
/// The core of the well reaches this many kT up, and that of the plateau leaves out this share of its samples.
const DEPTH_OF_CORE: f64 = 1.0;
const SHARE_BEFORE_CORE: f64 = 0.3;

/// Where a plateau may begin.
struct Start {
    /// In bins from the bottom of the well.
    distance: usize,
    /// The samples from there to twice as far, and those further out.
    inner: Sums,
    outer: Sums,
}

/// The border between a well and a plateau.
struct Edge {
    border: Border,
    /// Its height is the barrier that a logarithmic scale of distance would show.
    evidence: Evidence,
}

/// The divisions between the deepest well and a plateau on either side. `values` are those that the density is made of,
/// in the order of time.
pub fn plateau_divisions(density: &Density, values: &[f64], standards: Standards) -> Vec<Division> {
    let well = density.densest_bin();
    let below = edge_towards(density, values, well, DOWN, standards);
    let above = edge_towards(density, values, well, UP, standards);
    let edges: Vec<Edge> = [below, above].into_iter().flatten().collect();
    if !density.is_circle() {
        return edges.iter().map(|edge| Division::at(density, edge.border, None, edge.evidence)).collect();
    }
    let Some(first) = edges.first() else { return Vec::new() };
    // A plateau that does not reach round to the well again ends where the circle is emptiest.
    let at_emptiest = Border { top: density.emptiest_between(well, well), lower_flank: 0, upper_flank: 0 };
    let second = edges.get(1).map_or(at_emptiest, |edge| edge.border);
    vec![Division::at(density, first.border, Some(second), first.evidence)]
}

/// The edge of a plateau on one side of the well, if the samples prove one.
fn edge_towards(
    density: &Density,
    values: &[f64],
    well: usize,
    direction: isize,
    standards: Standards,
) -> Option<Edge> {
    // Entry n lies n + 1 bins from the well.
    let mut bins = density.beyond(well, direction);
    let is_high_up = |bin: usize| density.at(bin) <= density.at(well) * (-LEAST_DEPTH).exp();
    let first = bins.iter().position(|&bin| is_high_up(bin))?;
    let length = bins[first..].iter().take_while(|&&bin| is_high_up(bin)).count();
    bins.truncate(first + length);
    if density.is_circle() {
        let at_top = smallest(&Vec::from_iter(bins.iter().map(|&bin| density.at(bin))));
        let last = bins.iter().rposition(|&bin| density.at(bin) <= at_top * DESCENT_FROM_TOP.exp())?;
        bins.truncate(last + 1);
    }
    let start = likeliest_start(density, &bins, first + 1)?;
    // One sweep passes both stretches, so their noise is that of single samples.
    let memory = 1.0;
    let excess = start.outer.at_least(memory) / start.inner.weight;
    if excess.is_nan() || excess < LEAST_EXCESS {
        return None;
    }
    let next = &bins[2 * start.distance..bins.len().min(4 * start.distance)];
    let flatness = (density.total(next).weight / next.len() as f64) / (start.inner.weight / start.distance as f64);
    let is_shallow = depth_below(density, well, &bins[start.distance..2 * start.distance]) < CLEAR_BARRIER;
    if flatness < if is_shallow { LEAST_FLATNESS_IF_SHALLOW } else { LEAST_FLATNESS } {
        return None;
    }
    let plateau = &bins[start.distance..];
    let far = bins[2 * start.distance];
    // This is how many times as far the plateau reaches as it begins, if it is flat.
    let widening = (2.0 + excess).min(bins.len() as f64 / start.distance as f64);
    let narrowness = (2.0 + LEAST_EXCESS) / widening;
    let needed = DWELLING_OVER_THAT_OF_WELL * narrowness * standards.fewest_independent;
    let independent_samples = density.dwelling(far, plateau, values).independent_samples;
    if independent_samples < needed {
        return None;
    }

    let samples = density.total(plateau).count;
    let top = bins[start.distance - 1];
    let of_well = CoreEdge { density: density.at(well) * (-DEPTH_OF_CORE).exp(), samples_before: 0.0, bottom: well };
    let of_plateau = CoreEdge { density: 0.0, samples_before: SHARE_BEFORE_CORE * samples, bottom: far };
    let [lower, upper] = if direction == UP { [of_well, of_plateau] } else { [of_plateau, of_well] };
    let border =
        Border { top, lower_flank: lower.flank(density, top, DOWN), upper_flank: upper.flank(density, top, UP) };
    Some(Edge { border, evidence: Evidence { height: widening.ln(), independent_samples, was_flattened: false } })
}

/// How many kT the bottom of a well lies below the mean density of these bins.
fn depth_below(density: &Density, well: usize, bins: &[usize]) -> f64 {
    let densities: Vec<f64> = bins.iter().map(|&bin| density.at(bin)).collect();
    (density.at(well) / mean(&densities)).ln()
}

/// The start with the largest excess along `bins`, from the distance `nearest` on.
fn likeliest_start(density: &Density, bins: &[usize], nearest: usize) -> Option<Start> {
    let mut likeliest = None;
    let mut largest_excess = 0.0;
    for distance in nearest..bins.len().div_ceil(2) {
        let inner = density.total(&bins[distance..2 * distance]);
        let outer = density.total(&bins[2 * distance..]);
        // The inner stretch might have had one sample more. So the nearest of several empty ones is taken.
        let excess = outer.weight / (inner.weight + outer.mean_weight());
        if excess > largest_excess {
            largest_excess = excess;
            likeliest = Some(Start { distance, inner, outer });
        }
    }
    likeliest
}
