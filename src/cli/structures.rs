//! Finds a typical frame of each state in trajectories, and writes it as a PDB file.

use super::arguments::{check_output, values};
use super::inputs::Inputs;
use super::trajectories::FrameFeatures;
use crate::analysis::states::Presentation;
use crate::data::features::wrap;
use crate::data::trajectories::{Frame, Trajectory, format_pdb};
use crate::support::error::{Result, fail};
use crate::support::storage::{back_up, write_atomically};
use clap::ArgMatches;
use std::path::{Path, PathBuf};

/// For each state, the best frame so far and its distance from the state's centre.
type Choices = Vec<Option<(f64, Frame)>>;

fn offer(choice: &mut Option<(f64, Frame)>, distance: f64, frame: &Frame) {
    if choice.as_ref().is_none_or(|best| distance < best.0) {
        *choice = Some((distance, frame.clone()));
    }
}

/// Compares the frames' own features with those of the states, which needs no times.
fn by_features(paths: &[PathBuf], features: &mut FrameFeatures, states: &Presentation) -> Result<Choices> {
    let (census, samples) = (states.census, states.census.run.samples);
    let mut choices: Choices = vec![None; census.states.len()];
    for path in paths {
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            let values = features.of(&frame, path)?;
            for (choice, state) in choices.iter_mut().zip(&census.states) {
                offer(choice, state.traits.distance(samples, values), &frame);
            }
        }
    }
    // The trajectory may have no frame of a state. The nearest is then one of another.
    let labels = census.partition.labels();
    for (state, choice) in choices.iter_mut().enumerate() {
        let Some((_, frame)) = choice else { continue };
        let (values, spreads) = (features.of(frame, &paths[0])?, &census.states[state].traits.spreads);
        let distance = |row: &[f64]| {
            let offset = |at: usize| wrap(row[at] - values[at], samples.features[at].period) / spreads[at];
            (0..row.len()).map(|feature| offset(feature).powi(2)).sum::<f64>()
        };
        let nearest = samples.values.each_row().map(distance).zip(&labels).min_by(|a, b| a.0.total_cmp(&b.0));
        choice.take_if(|_| nearest.is_some_and(|nearest| *nearest.1 != state));
    }
    Ok(choices)
}

/// Takes a frame for the row of the same time. With several walkers, each has the trajectory of its number.
fn by_times(paths: &[PathBuf], time_unit: f64, states: &Presentation) -> Result<Choices> {
    let (census, samples, times) = (states.census, states.census.run.samples, &states.table.times);
    let (labels, mut choices) = (census.partition.labels(), vec![None; census.states.len()]);
    let walkers = (0..times.len()).map(|row| states.walker(row)).max().unwrap_or(0) + 1;
    if walkers > 1 && paths.len() as i64 != walkers {
        fail!(Usage, "there are {walkers} walkers and {} trajectories; give one for each, in their order", paths.len());
    }
    for (path, walker) in paths.iter().zip(0..) {
        let mut rows = Vec::from_iter((0..times.len()).filter(|&row| walkers == 1 || states.walker(row) == walker));
        rows.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let mut trajectory = Trajectory::open(path)?;
        while let Some(frame) = trajectory.read()? {
            let Some(time) = frame.time.map(|time| time / time_unit) else {
                fail!(
                    Data,
                    "{} has no times, and the features are not made from atoms; give an XTC or TRR file",
                    path.display()
                );
            };
            // Trajectories have their times in single precision.
            let slack = 3e-7 * time.abs();
            let next = rows.get(rows.partition_point(|&row| times[row] < time - slack));
            if let Some(&row) = next.filter(|&&row| times[row] <= time + slack) {
                offer(
                    &mut choices[labels[row]],
                    census.states[labels[row]].traits.distance(samples, samples.values.row(row)),
                    &frame,
                );
            }
        }
    }
    Ok(choices)
}

/// Gives the name of each state's file, if the trajectories have a frame of it.
pub fn write_structures(
    matches: &ArgMatches,
    inputs: &Inputs,
    states: &Presentation,
    prefix: &Path,
    read: &[PathBuf],
) -> Result<Vec<Option<String>>> {
    let (paths, run) = (values::<PathBuf>(matches, "trajectory"), inputs.runs.first());
    let units = run.map(|run| run.units).unwrap_or_default();
    let named =
        matches.get_one::<PathBuf>("structure").map(|path| Trajectory::open(path)?.read()).transpose()?.flatten();
    let choices = match FrameFeatures::new(matches, &states.census.run.samples.features, units) {
        Ok(mut features) => by_features(&paths, &mut features, states)?,
        Err(_) if run.is_some_and(|run| run.time_step.is_none()) => {
            fail!(Data, "this run does not record its time step, so no frame can be found for it; give its COLVAR file")
        }
        Err(_) => by_times(&paths, units.time, states)?,
    };
    let mut files = Vec::new();
    for (choice, number) in choices.into_iter().zip(1..) {
        let file = format!("{}-{number}.pdb", prefix.display());
        files.push(choice.is_some().then(|| file.clone()));
        let Some((_, mut frame)) = choice else {
            log::warn!(
                "the trajectory has no frame of state {number}; write frames more often, and check that it is this run's"
            );
            continue;
        };
        frame.length_unit = matches.get_one("length-unit").copied().or(frame.length_unit).or(Some(units.length));
        if let Some(named) = &named {
            frame.names.clone_from(&named.names);
        }
        check_output(Path::new(&file), read)?;
        back_up(Path::new(&file))?;
        write_atomically(Path::new(&file), format_pdb(&frame, &format!("state {number}")).as_bytes())?;
    }
    Ok(files)
}
