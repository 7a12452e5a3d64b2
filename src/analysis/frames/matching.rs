//! Finds the row of the data that has the time of each frame.
//!
//! All walkers have the same times. So only the order of the trajectories tells whose they are, and a wrong order would
//! give the rows of other states. Some engines count from 0 in each job, while the time of a run goes on. Each such job
//! has an *origin*: the run's time at which the engine's was 0.

use super::features::FrameRequest;
use crate::data::tables::Table;
use crate::data::trajectories::{Frame, Trajectory, first_frame};
use crate::simulation::{Recording, order_of_names};
use crate::support::error::{Result, fail};
use crate::support::numerics::order::{ascending, rearranged};
use crate::support::numerics::weights::largest;
use crate::support::progress::Progress;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Trajectories have their times in single precision, so a time may be off by this share. Tables round theirs to this.
const TIME_PRECISION: f64 = 3e-7;
const PRINTED_PRECISION: f64 = 1e-6;

/// Gives `visit` each frame that has a row, after that row and before its file. Returns the number of all frames.
///
/// `runs` has those of LOWLEARNER that the table comes from, if it does.
pub fn visit_frames_with_rows(
    paths: &[PathBuf],
    mut request: FrameRequest,
    runs: &[Recording],
    table: &Table,
    progress: &dyn Progress,
    visit: &mut dyn FnMut(usize, &Frame, &Path) -> Result<()>,
) -> Result<usize> {
    if runs.iter().any(|run| run.time_step.is_none()) {
        fail!(Data, "this run does not record its time step, so no frame can be found for it; give its COLVAR file");
    }
    let time_unit = runs.first().map_or(1.0, |run| run.units.time);
    request.time_step = request.time_step.or_else(|| Some(runs.first()?.time_step? * time_unit));
    let time_of = |frame: &Frame, path: &Path| match request.time_of(frame) {
        Some(picoseconds) => Ok(picoseconds / time_unit),
        None if frame.step.is_some() => {
            fail!(Usage, "{} has steps, but no times to find their rows by; give --time-step", path.display())
        }
        None => fail!(
            Data,
            "{} has no times to find its rows by; give a trajectory that has, such as XTC or NetCDF",
            path.display()
        ),
    };

    let walkers = rows_of_walkers(table);
    let mut origins = vec![0.0];
    if let [run] = runs
        && walkers.len() == 1
    {
        origins = origins_of_trajectories(paths, run.time_origins(), largest(&table.times), &time_of)?;
    }
    let has_later_origins = origins.len() > 1;
    let mut job = 0;
    let mut previous_time = f64::NEG_INFINITY;
    let mut frame_count = 0;
    progress.start("reading frames", None);
    for (path, rows) in paths.iter().zip(rows_of_trajectories(paths, runs, walkers, has_later_origins)?) {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            let time = time_of(&frame, path)?;
            job += usize::from(time < previous_time);
            previous_time = time;
            if let Some(row) = row_at(origins[job.min(origins.len() - 1)] + time, &rows, &table.times) {
                visit(row, &frame, path)?;
            }
            frame_count += 1;
            progress.advance(1);
        }
    }
    Ok(frame_count)
}

/// An origin for each time that the trajectories start over. It must be clear which of the run's `origins` that is.
/// The run goes on to the time `end`.
fn origins_of_trajectories(
    paths: &[PathBuf],
    origins: Vec<f64>,
    end: f64,
    time_of: &dyn Fn(&Frame, &Path) -> Result<f64>,
) -> Result<Vec<f64>> {
    if origins.len() == 1 {
        return Ok(origins);
    }
    let mut starts = 0;
    let mut last_time = f64::INFINITY;
    for path in paths {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            let time = time_of(&frame, path)?;
            starts += usize::from(time < last_time);
            last_time = time;
        }
    }
    // What lasts longer than any later job has the times of the first, or of the whole run.
    let later_lengths = origins[1..].iter().zip(origins[2..].iter().chain([&end])).map(|(start, end)| end - start);
    let longest_later = later_lengths.fold(0.0, f64::max);
    if starts == 1 && last_time > (1.0 + TIME_PRECISION) * longest_later {
        return Ok(vec![origins[0]]);
    }
    if starts != origins.len() {
        fail!(
            Data,
            "the engine has counted from its start {} times in this run, and the trajectories do so {starts} times; give \
             those of all its jobs, in their order",
            origins.len()
        );
    }
    Ok(origins)
}

/// For each of the trajectories in `paths`, the rows of its walker. Several walkers need one trajectory each. A single
/// one may have several, from its jobs.
fn rows_of_trajectories(
    paths: &[PathBuf],
    runs: &[Recording],
    walkers: Vec<Vec<usize>>,
    has_later_origins: bool,
) -> Result<Vec<Vec<usize>>> {
    if let [only] = walkers.as_slice() {
        if !has_later_origins {
            check_are_jobs(paths)?;
        }
        return Ok(vec![only.clone(); paths.len()]);
    }
    if runs.iter().any(|run| run.time_origins().len() > 1) {
        fail!(
            Data,
            "the walkers have counted their steps afresh in later jobs, so the time of a frame does not tell its row"
        );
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
fn rows_of_walkers(table: &Table) -> Vec<Vec<usize>> {
    let mut walkers = Vec::new();
    for rows_of_file in &table.files {
        let mut by_number: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        for row in rows_of_file.clone() {
            by_number.entry(table.walker(row)).or_default().push(row);
        }
        for rows in by_number.into_values() {
            let times: Vec<f64> = rows.iter().map(|&row| table.times[row]).collect();
            walkers.push(rearranged(rows, &ascending(&times)));
        }
    }
    walkers
}

/// Refuses two trajectories that begin at the same time, since they cannot be jobs of one walker.
fn check_are_jobs(paths: &[PathBuf]) -> Result<()> {
    let mut starts = Vec::new();
    for path in paths {
        let first = first_frame(path)?;
        let start = first.time.or(first.step.map(|step| step as f64));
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

/// The first of `rows`, which are in the order of their `times`, that has this time.
fn row_at(time: f64, rows: &[usize], times: &[f64]) -> Option<usize> {
    let slack = PRINTED_PRECISION.max(TIME_PRECISION * time.abs());
    let earlier_rows = rows.partition_point(|&row| times[row] < time - slack);
    let row = *rows.get(earlier_rows)?;
    if times[row] <= time + slack { Some(row) } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_finds_the_row_of_its_time_in_single_precision() {
        let times = [1000.3, 1000.1, 1000.2];
        let rows = [1, 2, 0];
        assert_eq!(row_at(f64::from(1000.2_f32), &rows, &times), Some(2));
        assert_eq!(row_at(1000.25, &rows, &times), None);
        assert_eq!(row_at(1000.4, &rows, &times), None);
    }
}
