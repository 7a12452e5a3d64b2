//! The wells of a ligand's profile along its distance from the site, with the volume term taken out.
//!
//! The search for states asks for a barrier that the system seldom crosses. A bound pose needs none: it is enough that
//! the ligand is there more often than it would be if it were free.

use super::search::Density;
use crate::analysis::bulk::Bulk;
use std::ops::Range;

/// Beyond doubt, a well lies at least this many kT under the bulk.
const LEAST_DEPTH: f64 = 0.3;
/// Beyond doubt, the profile rises by this many kT between it and any deeper well.
const LEAST_RISE: f64 = 0.5;
/// The outermost well ends where the profile is within this many kT of the bulk.
const DEPTH_AT_EDGE: f64 = 0.1;

/// In bins of the density.
pub struct Well {
    pub bottom: usize,
    pub basin: Range<usize>,
}

/// From the site outwards. There are none unless the density reaches into the bulk.
pub fn find_wells(density: &Density, bulk: &Bulk) -> Vec<Well> {
    let bins = density.sums.len();
    let first_of_bulk = (0..bins).find(|&bin| density.center(bin) >= bulk.start).unwrap_or(bins);
    let end_of_bulk = (0..bins).find(|&bin| density.center(bin) >= bulk.end).unwrap_or(bins);
    if first_of_bulk == end_of_bulk {
        return Vec::new();
    }
    // The kernel spreads weight to the very centre, where there is no volume.
    let blur = 2.0 * (density.center(1) - density.center(0));
    let volume = |bin: usize| bulk.growth_at(density.center(bin).hypot(blur));
    let weight_of_bulk: f64 = (first_of_bulk..end_of_bulk).map(|bin| density.at(bin)).sum();
    let level_of_bulk = weight_of_bulk / (first_of_bulk..end_of_bulk).map(volume).sum::<f64>();
    let depth_of = |bin: usize, weight: f64| (weight / volume(bin) / level_of_bulk).ln();
    let depths: Vec<f64> = (0..bins).map(|bin| depth_of(bin, density.at(bin))).collect();
    let independent = 1.0;
    let least_depth = |bin: usize| depth_of(bin, density.sums[bin].at_least(independent));
    let highest_between =
        |from: usize, to: usize| (from..=to).min_by(|&a, &b| depths[a].total_cmp(&depths[b])).unwrap_or(from);

    let mut bottoms: Vec<usize> = Vec::new();
    for bin in (0..first_of_bulk).filter(|&bin| least_depth(bin) > LEAST_DEPTH) {
        let Some(&last) = bottoms.last() else {
            bottoms.push(bin);
            continue;
        };
        let top = highest_between(last, bin);
        if least_depth(last).min(least_depth(bin)) - depths[top] > LEAST_RISE {
            bottoms.push(bin);
        } else if depths[bin] > depths[last] {
            bottoms.pop();
            bottoms.push(bin);
        }
    }

    let mut wells: Vec<Well> = Vec::new();
    for (rank, &bottom) in bottoms.iter().enumerate() {
        let end = match bottoms.get(rank + 1) {
            Some(&next) => highest_between(bottom, next),
            None => (bottom..first_of_bulk).find(|&bin| depths[bin] < DEPTH_AT_EDGE).unwrap_or(first_of_bulk),
        };
        wells.push(Well { bottom, basin: wells.last().map_or(0, |inner| inner.basin.end)..end });
    }
    wells
}
