//! Turns the parts that the search has found into the bound poses of a ligand, and one unbound state.
//!
//! A part that reaches out to the bulk is *loose*. All such parts are one state, whatever the free ligand's shape is,
//! but for what they have of the wells in the profile along the distance.

use super::search::{Coordinate, Density, Part, Parts, Traces};
use super::wells::{Well, find_wells};
use crate::analysis::bulk::Bulk;
use crate::data::samples::Samples;
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::weights::largest;

/// A part is loose if this share of its rows is far from the site.
const LEAST_FAR_SHARE: f64 = 0.02;
/// A pose lies at most this many kT above the heaviest part. Higher ones are only places on the way.
const HIGHEST_POSE: f64 = 10.0;
/// The position of the unbound state among the new parts.
const UNBOUND: usize = 0;

pub fn sort_into_poses(samples: &Samples, bulk: &Bulk, traces: &Traces, found: &mut Parts) {
    let is_far: Vec<bool> = samples.values.each_row().map(|values| bulk.is_far(values)).collect();
    let along_distance = || Part { rows: Vec::new(), coordinates: vec![Coordinate::of_trace(traces, bulk.coordinate)] };
    let mut parts = vec![along_distance()];
    let mut part_of_row = vec![UNBOUND; samples.count()];
    let weight_of = |rows: &[usize]| traces.weights_of(rows).iter().sum::<f64>();
    let heaviest = largest(&Vec::from_iter(found.parts.iter().map(|part| weight_of(&part.rows))));
    let lightest_pose = heaviest * (-HIGHEST_POSE).exp();
    for Part { rows, coordinates } in std::mem::take(&mut found.parts) {
        let near_rows: Vec<usize> = rows.iter().copied().filter(|&row| !is_far[row]).collect();
        let is_loose = (rows.len() - near_rows.len()) as f64 >= LEAST_FAR_SHARE * rows.len() as f64;
        if !is_loose && weight_of(&near_rows) > lightest_pose {
            for row in near_rows {
                part_of_row[row] = parts.len();
            }
            parts.push(Part { rows: Vec::new(), coordinates });
        }
    }
    // Only a way out to the bulk counts as a passage.
    for row in (0..samples.count()).filter(|&row| part_of_row[row] == UNBOUND) {
        found.in_core[row] = is_far[row];
    }

    let density = Density::new(&samples.values.column(bulk.coordinate), &traces.weights, None);
    for Well { bottom, basin } in find_wells(&density, bulk) {
        let bin_of = |row: usize| usize::from(density.bins[row]);
        let mut rows: Vec<usize> = (0..samples.count()).filter(|&row| basin.contains(&bin_of(row))).collect();
        let mut weights_of_parts = vec![0.0; parts.len()];
        for &row in &rows {
            weights_of_parts[part_of_row[row]] += traces.weights[row];
        }
        let mut owner = position_of_largest(&weights_of_parts);
        let is_new = owner == UNBOUND;
        if is_new && weights_of_parts[UNBOUND] < lightest_pose {
            continue;
        } else if is_new {
            owner = parts.len();
            parts.push(along_distance());
        }
        let core = if basin.start == 0 { 0 } else { basin.start.midpoint(bottom) }..=bottom.midpoint(basin.end);
        rows.retain(|&row| part_of_row[row] == UNBOUND && !is_far[row]);
        for row in rows {
            part_of_row[row] = owner;
            found.in_core[row] = is_new && core.contains(&bin_of(row));
        }
    }

    for &row in &traces.order {
        parts[part_of_row[row]].rows.push(row);
    }
    parts.retain(|part| !part.rows.is_empty());
    found.parts = parts;
}
