//! For `lowlearner states`: writes the pictures of the states and of the tops of barriers as PDB files.

use super::arguments::check_output;
use crate::analysis::frames::Gallery;
use crate::data::trajectories::{Picture, format_pdb};
use crate::support::error::Result;
use crate::support::storage::{back_up, write_atomically};
use std::path::{Path, PathBuf};

/// The names of the files that were written. There is none where the trajectories have no frame.
pub struct StructureFiles {
    pub of_states: Vec<Option<String>>,
    /// Each with the places of its two states, the lower first.
    pub of_barriers: Vec<([usize; 2], Option<String>)>,
}

/// Writes the states to `PREFIX-1.pdb`, `PREFIX-2.pdb` and so on, and the top between two species to `PREFIX-1-2.pdb`.
/// None of `files_read` is written over.
pub fn write_structures(gallery: &Gallery, prefix: &Path, files_read: &[PathBuf]) -> Result<StructureFiles> {
    let write = |picture: &Option<Picture>, title: String, suffix: String| -> Result<Option<String>> {
        let Some(picture) = picture else { return Ok(None) };
        let name = format!("{}-{suffix}.pdb", prefix.display());
        let file = Path::new(&name);
        check_output(file, files_read)?;
        // The user did not choose this name, so a file that has it already is kept.
        back_up(file)?;
        write_atomically(file, format_pdb(picture, &title).as_bytes())?;
        Ok(Some(name))
    };
    let mut files = StructureFiles { of_states: Vec::new(), of_barriers: Vec::new() };
    for (state, picture) in gallery.of_states.iter().enumerate() {
        files.of_states.push(write(picture, Gallery::title_of_state(state), format!("{}", state + 1))?);
    }
    for &([from, to], ref picture) in &gallery.of_barriers {
        let file = write(picture, Gallery::title_of_top([from, to]), format!("{}-{}", from + 1, to + 1))?;
        files.of_barriers.push(([from, to], file));
    }
    Ok(files)
}
