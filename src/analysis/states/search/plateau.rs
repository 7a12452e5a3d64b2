//! A plateau beside a well: a wide and nearly flat stretch, such as a free ligand or an unfolded chain.
//!
//! No barrier of the free energy holds the system there, but the width does. That shows as a barrier if distance from
//! the well is measured on a logarithmic scale, on which the density is the plain one times the distance. This product
//! is called the spread density here. It falls along the tail of a well, and rises along a plateau.

use super::density::{DOWN, Density, UP};
use super::division::{Border, CoreEdge, Division, Standards};

/// A plateau lies at least this many kT above the bottom of its well.
const LEAST_DEPTH: f64 = 2.0;
/// The logarithm of the spread density rises by at least this much, so a flat plateau reaches e times as far from the
/// well as it begins. This much of the rise must be beyond chance.
const LEAST_RISE: f64 = 1.0;
const LEAST_CERTAIN_RISE: f64 = 0.3;
/// A chance bump in a tail rises too, but not by its width. So a plateau reaches this many times as far as it begins.
const LEAST_WIDENING: f64 = 2.0;
/// On a circle, the way leads down to the well again. It ends where it has come down by this many kT from its top.
const DESCENT_FROM_TOP: f64 = 0.3;
/// However wide it is, it needs this many independent samples.
const FEWEST_SWEEPS: f64 = 4.0;
/// The core of the well reaches this many kT up, and that of the plateau leaves out this share of its samples.
const DEPTH_OF_CORE: f64 = 1.0;
const SHARE_BEFORE_CORE: f64 = 0.3;

/// Where the spread density is lowest, and where it then is highest, in bins from the bottom of the well.
#[derive(Clone, Copy)]
struct Rise {
    near: usize,
    far: usize,
    size: f64,
}

/// The border between a well and a plateau.
struct Edge {
    border: Border,
    rise: f64,
}

/// The divisions between the deepest well and a plateau on either side. `values` are those that the density is made of,
/// in the order of time.
pub fn plateau_divisions(density: &Density, values: &[f64], standards: Standards) -> Vec<Division> {
    let well = density.densest_bin();
    let below = edge_towards(density, values, well, DOWN, standards);
    let above = edge_towards(density, values, well, UP, standards);
    let edges: Vec<Edge> = [below, above].into_iter().flatten().collect();
    if !density.is_circle() {
        return edges.iter().map(|edge| Division::at(density, edge.border, None, edge.rise)).collect();
    }
    let Some(first) = edges.first() else { return Vec::new() };
    // A plateau that does not reach round to the well again ends where the circle is emptiest.
    let at_emptiest = Border { top: density.emptiest_between(well, well), lower_flank: 0, upper_flank: 0 };
    let second = edges.get(1).map_or(at_emptiest, |edge| edge.border);
    vec![Division::at(density, first.border, Some(second), first.rise)]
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
        let at_top = bins.iter().map(|&bin| density.at(bin)).fold(f64::INFINITY, f64::min);
        let last = bins.iter().rposition(|&bin| density.at(bin) <= at_top * DESCENT_FROM_TOP.exp())?;
        bins.truncate(last + 1);
    }
    let rise = largest_rise(density, &bins, first);
    let widening = rise.far as f64 / rise.near as f64;
    if rise.size < LEAST_RISE || widening < LEAST_WIDENING {
        return None;
    }

    let plateau = &bins[rise.near..];
    let samples: f64 = plateau.iter().map(|&bin| density.counts[bin]).sum();
    let far = bins[rise.far - 1];
    // The wider it is, the less it can be a chance excursion into a tail.
    let needed = FEWEST_SWEEPS.max(standards.fewest_independent * LEAST_WIDENING / widening);
    if density.dwelling(far, plateau, values).independent_samples < needed {
        return None;
    }
    // One sweep passes both ends, so their noise is that of single samples.
    let memory = 1.0;
    let at_far = density.sums[far];
    let at_near = density.sums[bins[rise.near - 1]];
    let certain_rise = (widening * at_far.at_least(memory) / at_near.at_most(&at_far, memory)).ln();
    if certain_rise.is_nan() || certain_rise < LEAST_CERTAIN_RISE {
        return None;
    }

    let top = bins[rise.near - 1];
    let of_well = CoreEdge { density: density.at(well) * (-DEPTH_OF_CORE).exp(), samples_before: 0.0, bottom: well };
    let of_plateau = CoreEdge { density: 0.0, samples_before: SHARE_BEFORE_CORE * samples, bottom: far };
    let [lower, upper] = if direction == UP { [of_well, of_plateau] } else { [of_plateau, of_well] };
    let border =
        Border { top, lower_flank: lower.flank(density, top, DOWN), upper_flank: upper.flank(density, top, UP) };
    Some(Edge { border, rise: certain_rise.min(widening.ln()) })
}

/// The largest rise of the spread density among `bins`, from the one at position `first` on.
fn largest_rise(density: &Density, bins: &[usize], first: usize) -> Rise {
    let spread_density = |distance: usize| density.at(bins[distance - 1]) * distance as f64;
    let mut near = first + 1;
    let mut largest = Rise { near, far: near, size: 0.0 };
    for far in first + 1..=bins.len() {
        // An empty bin ends a plateau. What lies beyond is a matter of barriers.
        if spread_density(far) == 0.0 {
            break;
        }
        if spread_density(far) < spread_density(near) {
            near = far;
        }
        let size = (spread_density(far) / spread_density(near)).ln();
        if size > largest.size {
            largest = Rise { near, far, size };
        }
    }
    largest
}
