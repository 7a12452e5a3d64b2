//! Gives each row of a metadynamics run its offset c(t), by finding out which hills had been laid before it. The offset
//! is the general rise of the bias up to then, which has to be taken off the row's log-weight.
//!
//! A *pairing* says how many hills each row *felt*, that is, how many were laid before it. It is made *by clock*, from
//! the times of rows and hills, or *by bias*, from how many hills it takes to reach the bias of a row. A *job* is a
//! part of a run between two restarts, and its *checks* are some of its rows whose CVs are known.
//!
//! Times alone do not tell: jobs restart, clocks start over, and walkers share hills. So several orders of the hills
//! are tried, and the pairing is taken whose hills add up to the bias of the checks. The *mismatch* of a pairing is the
//! root mean square, in kT, by which they fail to.

use super::file::Hills;
use super::offsets::offsets;
use super::pairing::{Pairing, pair_by_bias, pair_by_clock};
use super::rows::{Job, Rows};
use super::sequence::{Order, Rule, Sequence};
use crate::support::error::{Result, fail, listing};

/// A pairing with no more mismatch than this is right.
const GOOD_MISMATCH: f64 = 0.1;
/// With no more than this, no other order of the hills is even tried.
const PERFECT_MISMATCH: f64 = 0.1 * GOOD_MISMATCH;
/// With more than this, the hills are those of another bias.
const HOPELESS_MISMATCH: f64 = 1.0;
/// A pairing that ignores the clocks is free to fit, so it must stay below this mismatch.
const MAX_MISMATCH_BY_BIAS: f64 = 0.3;
/// It must also stay below this share of the mismatch of the best pairing by clock.
const MAX_SHARE_BY_BIAS: f64 = 0.5;

/// c(t) in kT for each row. There is a HILLS file for each file of rows, or they belong to all of them together.
/// All have the same CVs.
///
/// `ranges` are those of the run's grid for each CV, if they are known.
pub fn offsets_of_rows(rows: &Rows, files: &[Hills], ranges: &[(f64, f64)]) -> Result<Vec<f64>> {
    let mut of_rows = vec![0.0; rows.table.times.len()];
    // Walkers share their hills, and c(t) is costly, so it is worked out only once for each order of the hills.
    let mut known_orders = Vec::new();
    let mut known_offsets = Vec::new();
    for file in 0..rows.table.files.len() {
        let jobs = rows.jobs(file, &files[file % files.len()]);
        let pairing = best_pairing(rows, file, &jobs, files)?;
        let position = known_orders.iter().position(|&order| order == pairing.order).unwrap_or(known_orders.len());
        if position == known_orders.len() {
            known_orders.push(pairing.order);
            known_offsets.push(offsets_in_order(files, pairing.order, ranges)?);
        }
        let rows_of_jobs = jobs.iter().flat_map(|job| &job.rows);
        for (&row, felt) in rows_of_jobs.zip(pairing.felt) {
            of_rows[row] = known_offsets[position][felt];
        }
    }
    Ok(of_rows)
}

/// c(t) before the first hill and after each, if they were laid in this order.
fn offsets_in_order(files: &[Hills], order: Order, ranges: &[(f64, f64)]) -> Result<Vec<f64>> {
    let file = &files[order.file.unwrap_or(0)];
    let sequence = Sequence::new(files, order);
    offsets(&sequence.hills, file, ranges).map_err(|error| error.at(file.path.display()))
}

/// Pairs the jobs of one file of rows with the hills: by clock if that fits, or else by bias. Warns of a poor fit.
fn best_pairing(rows: &Rows, file: usize, jobs: &[Job], files: &[Hills]) -> Result<Pairing> {
    let has_own_hills = files.len() == rows.table.files.len() || files.len() == 1;
    let own_hills = if has_own_hills { Some(file % files.len()) } else { None };
    let orders = orders_to_try(own_hills, files);
    let name = &rows.names[file];
    let hills = files[own_hills.unwrap_or(0)].path.display();
    if jobs.iter().all(|job| job.checks.is_empty()) {
        let cvs = listing(files[0].cvs.iter().map(|cv| cv.name.as_str()));
        log::warn!("{name} lacks {cvs}, so the hills cannot be checked against its bias, and are paired by time alone");
    }

    let by_clock = best_by_clock(rows, jobs, files, &orders);
    let mismatch = by_clock.mismatch;
    if mismatch <= GOOD_MISMATCH {
        return Ok(by_clock);
    }
    if let Some(by_bias) = best_by_bias(rows, jobs, files, &orders)
        && by_bias.mismatch < MAX_MISMATCH_BY_BIAS.min(MAX_SHARE_BY_BIAS * mismatch)
    {
        log::warn!(
            "{name} and the hills of {hills} have different clocks, so its rows were paired with them by their bias"
        );
        return Ok(by_bias);
    }
    let remedy = remedy_for_mismatch(&files[0]);
    if mismatch > HOPELESS_MISMATCH {
        fail!(
            Data,
            "the hills of {hills} do not add up to the bias in {name}, but miss it by {mismatch:.1} kT; {remedy}"
        );
    }
    log::warn!(
        "the hills of {hills} miss the bias in {name} by {mismatch:.2} kT, and c(t) may be off as far; {remedy}"
    );
    Ok(by_clock)
}

fn remedy_for_mismatch(file: &Hills) -> &'static str {
    if file.is_parallel {
        "files with different CVs are taken for those of one PBMETAD, so give all of its files, or analyse each run alone"
    } else if file.cvs.len() == 1 {
        "give the hills of this very run, from all its walkers and jobs, and for each CV of a PBMETAD"
    } else {
        "give the hills of this very run, from all its walkers and jobs"
    }
}

/// The orders in which the hills may have been laid, the likeliest first: those of the rows' own HILLS file, if they
/// have one, and then those of all files together. `own_hills` is the position of that file.
fn orders_to_try(own_hills: Option<usize>, files: &[Hills]) -> Vec<Order> {
    let mut orders = vec![Order::new(own_hills, Rule::JobByJob), Order::new(own_hills, Rule::ByTime)];
    if files.len() > 1 {
        for rule in [Rule::JobByJob, Rule::ByTime, Rule::FileByFile] {
            orders.push(Order::new(None, rule));
        }
    }
    if files[0].is_parallel {
        for order in orders.clone() {
            orders.push(Order { sums_members: true, ..order });
        }
    }
    orders
}

/// The pairing by clock with the least mismatch among these orders, or the first one that is perfect.
fn best_by_clock(rows: &Rows, jobs: &[Job], files: &[Hills], orders: &[Order]) -> Pairing {
    let mut best = pair_by_clock(rows, jobs, files, orders[0]);
    for &order in &orders[1..] {
        if best.mismatch <= PERFECT_MISMATCH {
            break;
        }
        let pairing = pair_by_clock(rows, jobs, files, order);
        if pairing.mismatch < best.mismatch {
            best = pairing;
        }
    }
    best
}

/// The pairing by bias with the least mismatch, among these orders and all columns that may be the bias of the hills.
/// There is none if a job has too few checks.
fn best_by_bias(rows: &Rows, jobs: &[Job], files: &[Hills], orders: &[Order]) -> Option<Pairing> {
    let mut best: Option<Pairing> = None;
    for &order in orders {
        for &column in rows.biases {
            let Some(pairing) = pair_by_bias(rows, jobs, files, order, column) else { continue };
            if best.as_ref().is_none_or(|best| pairing.mismatch < best.mismatch) {
                best = Some(pairing);
            }
        }
    }
    best
}
