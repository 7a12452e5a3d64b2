//! Which rows of the data belong to each of the trajectories that the user has given.
//!
//! A frame is found by its time, and all walkers have the same times. So only the order of the trajectories tells whose
//! they are, and a wrong order would give the structures of other states.

use crate::analysis::states::Presentation;
use crate::data::trajectories::Trajectory;
use crate::simulation::{Recording, order_of_names};
use crate::support::error::{Result, fail};
use crate::support::numerics::order::{ascending, rearranged};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// For each of the trajectories in `paths`, the rows of its walker in the order of time. Several walkers need one
/// trajectory each. A single one may have several, from its jobs.
pub fn rows_of_trajectories(paths: &[PathBuf], runs: &[Recording], states: &Presentation) -> Result<Vec<Vec<usize>>> {
    let walkers = rows_of_walkers(states);
    if let [only] = walkers.as_slice() {
        check_are_jobs(paths)?;
        return Ok(vec![only.clone(); paths.len()]);
    }
    if !runs.iter().all(Recording::has_walkers_in_known_order) {
        fail!(Data, "this state file lacks the names of its walkers, so their order is unknown; give their folder");
    }
    if paths.len() != walkers.len() {
        let count = walkers.len();
        fail!(Usage, "there are {count} walkers and {} trajectories; give one for each, in their order", paths.len());
    }
    // Several files may have come from the same glob as the trajectories, but the walkers of one run have not.
    if runs.len() == 1 {
        check_are_counted(paths)?;
    }
    Ok(walkers)
}

/// The rows of each walker of each file, in the order of time.
fn rows_of_walkers(states: &Presentation) -> Vec<Vec<usize>> {
    let mut walkers = Vec::new();
    for rows_of_file in &states.table.files {
        let mut by_number: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        for row in rows_of_file.clone() {
            by_number.entry(states.walker(row)).or_default().push(row);
        }
        for rows in by_number.into_values() {
            let times: Vec<f64> = rows.iter().map(|&row| states.table.times[row]).collect();
            walkers.push(rearranged(rows, &ascending(&times)));
        }
    }
    walkers
}

/// Refuses two trajectories that begin at the same time, since they cannot be jobs of one walker.
fn check_are_jobs(paths: &[PathBuf]) -> Result<()> {
    let mut starts = Vec::new();
    for path in paths {
        let start = Trajectory::open(path)?.read()?.and_then(|frame| frame.time);
        if start.is_some()
            && let Some(other) = starts.iter().position(|&known| known == start)
        {
            fail!(
                Usage,
                "{} and {} begin at the same time, but the data has one walker; give only the trajectory of that one",
                paths[other].display(),
                path.display()
            );
        }
        starts.push(start);
    }
    Ok(())
}

/// Refuses trajectories that are sorted as a shell sorts them, with 10 before 2.
fn check_are_counted(paths: &[PathBuf]) -> Result<()> {
    let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    if names.is_sorted() && !order_of_names(&names).is_sorted() {
        fail!(Usage, "the trajectories are sorted as text, with 10 before 2; give them in the order of their numbers");
    }
    Ok(())
}
