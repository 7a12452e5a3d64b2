//! The centres of hills as weighted samples. Each hill lies where the run was, under the bias of the earlier hills.
//!
//! A centre's log-weight is `log(h) + g V / (g - 1) - c(t)`, where h is its hill's height, V the bias there in kT, g
//! the bias factor and c(t) the offset. In an ordinary run, h falls as `exp(-V / (g - 1))`, so this is the usual
//! `V - c(t)`. In one file of a parallel bias, h also carries what the other members add to the weight.

use super::file::Hills;
use super::offsets::GrowingBias;
use super::sequence::{Order, Sequence};
use crate::data::features::{Feature, Role};
use crate::data::samples::Source;
use crate::data::tables::NamedRows;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use std::collections::HashMap;

/// For each file, the log-weight of each hill's centre. `runs` has the order of the hills of each run.
pub fn log_weights_of_centers(files: &[Hills], runs: &[Order]) -> Result<Vec<Vec<f64>>> {
    let mut log_weights: Vec<Vec<f64>> = files.iter().map(|file| vec![0.0; file.hills.len()]).collect();
    for &order in runs {
        let sequence = Sequence::new(files, order);
        let of_run = log_weights_in_order(&sequence).map_err(|error| error.at(sequence.file.path.display()))?;
        for (place, log_weight) in sequence.places.iter().zip(of_run) {
            log_weights[place.file][place.row] = log_weight;
        }
    }
    Ok(log_weights)
}

fn log_weights_in_order(sequence: &Sequence) -> Result<Vec<f64>> {
    let hills = &sequence.hills;
    let exponents = sequence.file.exponents;
    // Heights count from the first, so that the weights of each run average about 1.
    let Some(first) = hills.iter().find(|hill| hill.height > 0.0) else {
        fail!(Data, "all hills have the height 0; give the run's other columns as data")
    };
    let mut bias = GrowingBias::new(hills, &sequence.file.cvs, exponents, &[])?;
    let mut added = 0;
    let mut log_weights = Vec::with_capacity(hills.len());
    for (hill, felt) in hills.iter().zip(sequence.felt_by_hills()) {
        for earlier in &hills[added..felt] {
            bias.add(earlier)?;
        }
        added = felt;
        let log_height = (hill.height / first.height).ln();
        log_weights.push(log_height + exponents.numerator * bias.at(&hill.center) - bias.offset());
    }
    Ok(log_weights)
}

/// A row for each centre of a file, with the columns `time`, `logweight` and the CVs.
pub fn rows_of_centers(file: &Hills, log_weights: &[f64]) -> NamedRows {
    let mut columns =
        vec![Feature::new("time").in_role(Role::Recorded), Feature::new("logweight").in_role(Role::Weight)];
    columns.extend_from_slice(&file.cvs);
    let mut values = Matrix::with_room(file.hills.len(), columns.len());
    let mut sources = Vec::new();
    for (row, is_abandoned) in abandoned(file).into_iter().enumerate() {
        let hill = &file.hills[row];
        // A height that was printed as 0 gives no weight.
        if !is_abandoned && hill.height > 0.0 {
            values.extend(&[&[hill.time, log_weights[row]], hill.center.as_slice()].concat());
            sources.push(Source { time: hill.time, walker: hill.trajectory, ..Source::of_row(row) });
        }
    }
    NamedRows { columns, values, sources }
}

/// For each hill, whether a later job went back before it. It is then part of the bias, but not of the trajectory.
fn abandoned(file: &Hills) -> Vec<bool> {
    let mut is_abandoned = vec![false; file.hills.len()];
    let mut rows_of_trajectories: HashMap<u32, Vec<usize>> = HashMap::new();
    for (row, hill) in file.hills.iter().enumerate() {
        let rows = rows_of_trajectories.entry(hill.trajectory).or_default();
        let is_undone = |earlier: &mut usize| {
            let earlier = &file.hills[*earlier];
            earlier.job < hill.job && earlier.time >= hill.time
        };
        while let Some(earlier) = rows.pop_if(is_undone) {
            is_abandoned[earlier] = true;
        }
        rows.push(row);
    }
    is_abandoned
}
