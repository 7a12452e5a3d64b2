//! For `lowlearner states --trajectory`: writes a typical frame of each state, and one at the top of each reaction's
//! barrier, as PDB files.

use super::arguments::{check_output, path, value, values};
use super::trajectories::frame_request;
use crate::analysis::frames::{frames_at_tops, mismatch, typical_frames};
use crate::analysis::states::{Barrier, Presentation, barriers};
use crate::analysis::weights::Inputs;
use crate::data::trajectories::{Frame, Trajectory, format_pdb};
use crate::support::error::Result;
use crate::support::storage::{back_up, write_atomically};
use clap::ArgMatches;
use std::path::{Path, PathBuf};

/// The names of the files that were written. There is none where the trajectories have no frame.
pub struct StructureFiles {
    pub of_states: Vec<Option<String>>,
    /// Each with the places of its two states, the lower first.
    pub of_barriers: Vec<([usize; 2], Option<String>)>,
}

/// Writes a typical frame of each state to `PREFIX-1.pdb`, `PREFIX-2.pdb` and so on, and the top between two species to
/// `PREFIX-1-2.pdb`. None of `files_read` is written over.
pub fn write_structures(
    matches: &ArgMatches,
    inputs: &Inputs,
    states: &Presentation,
    files_read: &[PathBuf],
) -> Result<StructureFiles> {
    let prefix: &PathBuf = value(matches, "output");
    let trajectories: Vec<PathBuf> = values(matches, "trajectory");
    // Most trajectories do not name their atoms.
    let mut frame_with_names = match path(matches, "structure") {
        Some(file) => Trajectory::open(file)?.read()?,
        None => None,
    };
    let frames = typical_frames(&trajectories, frame_request(matches), &inputs.runs, states)?;
    if let Some(structure) = &frame_with_names
        && let Some(frame) = frames.iter().flatten().next()
        && let Some(cause) = mismatch(structure, frame)
    {
        log::warn!("the structure {cause}; give --structure a PDB or GRO file of this system, or names may be wrong");
        // The trajectory's own names are certain to be right.
        if !frame.names.is_empty() {
            frame_with_names = None;
        }
    }

    let write = |frame: Option<Frame>, title: String, suffix: String| -> Result<Option<String>> {
        let Some(mut frame) = frame else {
            log::warn!(
                "the trajectory has no frame of {title}; write frames more often, and check that it is this run's"
            );
            return Ok(None);
        };
        if let Some(named) = &frame_with_names {
            frame.names.clone_from(&named.names);
        }
        let file = format!("{}-{suffix}.pdb", prefix.display());
        write_pdb(Path::new(&file), &frame, &title, files_read)?;
        Ok(Some(file))
    };
    let mut files = StructureFiles { of_states: Vec::new(), of_barriers: Vec::new() };
    for (number, frame) in (1..).zip(frames) {
        files.of_states.push(write(frame, format!("state {number}"), format!("{number}"))?);
    }
    if states.census.partition.reactants.is_some() {
        let all_barriers = barriers(states.census);
        let upwards: Vec<&Barrier> = all_barriers.iter().filter(|barrier| barrier.from < barrier.to).collect();
        let units = inputs.runs.first().map(|run| run.units).unwrap_or_default();
        let tops = frames_at_tops(&trajectories, frame_request(matches), units, states.census, &upwards)?;
        for (&&Barrier { from, to, .. }, frame) in upwards.iter().zip(tops) {
            let title = format!("the top between the states {} and {}", from + 1, to + 1);
            files.of_barriers.push(([from, to], write(frame, title, format!("{}-{}", from + 1, to + 1))?));
        }
    }
    Ok(files)
}

/// Writes one frame. The user did not choose this name, so a file that has it already is backed up.
fn write_pdb(file: &Path, frame: &Frame, title: &str, files_read: &[PathBuf]) -> Result<()> {
    check_output(file, files_read)?;
    back_up(file)?;
    write_atomically(file, format_pdb(frame, title).as_bytes())
}
