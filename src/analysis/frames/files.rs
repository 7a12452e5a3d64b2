//! Tells the structure from the trajectories, among the files that the user has given.

use super::naming::mismatch;
use crate::data::trajectories::{Frame, Trajectory, first_frame};
use crate::support::error::{Result, fail};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct FrameFiles {
    /// It names the atoms, which most trajectories do not.
    pub structure: Option<PathBuf>,
    pub trajectories: Vec<PathBuf>,
}

impl FrameFiles {
    /// Adds files of either kind. A structure has one frame. So does, as a rule, a file that names its atoms and comes
    /// before one that does not, but it may have the several models of NMR.
    pub fn add(&mut self, paths: &[PathBuf]) -> Result<()> {
        for (position, path) in paths.iter().enumerate() {
            let names_the_next = match paths.get(position + 1) {
                Some(next) if position == 0 && self.structure.is_none() => has_names(path)? && !has_names(next)?,
                _ => false,
            };
            if !names_the_next && !has_one_frame(path)? {
                self.trajectories.push(path.clone());
            } else if let Some(other) = self.structure.replace(path.clone()) {
                fail!(
                    Usage,
                    "{} and {} both are structures; give one, and a trajectory",
                    other.display(),
                    path.display()
                );
            }
        }
        Ok(())
    }

    /// For a command that takes every frame of every file. A structure among them is easily taken to name the atoms only.
    pub fn warn_of_structure_among(paths: &[PathBuf]) -> Result<()> {
        if let [first, second, ..] = paths
            && has_one_frame(first)?
            && !has_one_frame(second)?
        {
            log::warn!("the frame in {} gets the first row; leave it out if it only names the atoms", first.display());
        }
        Ok(())
    }

    pub fn all(&self) -> Vec<PathBuf> {
        self.structure.iter().chain(&self.trajectories).cloned().collect()
    }

    /// The frame that names the atoms of the trajectories, if any does. A structure of another system gets a warning.
    pub fn names(&self) -> Result<Option<Frame>> {
        let structure = self.structure.as_deref().map(first_frame).transpose()?;
        let Some(path) = self.trajectories.first() else { return Ok(structure) };
        let first = first_frame(path)?;
        let Some(structure) = structure else { return Ok(Some(first)) };
        let Some(cause) = mismatch(&structure, &first) else { return Ok(Some(structure)) };
        log::warn!("the structure {cause}; give --structure a PDB or GRO file of this system, or names may be wrong");
        // The trajectory's own names are certain to be right.
        Ok(Some(if first.names.is_empty() { structure } else { first }))
    }

    /// The frame that features are chosen from: the structure, which must be of the trajectories' system, or else their
    /// first frame.
    pub(super) fn reference(&self) -> Result<Frame> {
        let first = first_frame(&self.trajectories[0])?;
        let Some(path) = &self.structure else { return Ok(first) };
        let structure = first_frame(path)?;
        if let Some(cause) = mismatch(&structure, &first) {
            fail!(
                Data,
                "{} {cause}; give a structure of this system, with its atoms in the same order",
                path.display()
            );
        }
        Ok(structure)
    }
}

fn has_names(path: &Path) -> Result<bool> {
    Ok(!first_frame(path)?.names.is_empty())
}

fn has_one_frame(path: &Path) -> Result<bool> {
    let mut trajectory = Trajectory::open(path)?;
    trajectory.read()?;
    Ok(trajectory.read()?.is_none())
}
