//! `lowlearner features`: shows the features that the keyword `FEATURES` of the PLUMED action would choose for a
//! structure.

use super::arguments::{check_output, json_argument, path_argument, path_flag, value, values};
use super::terminal::Terminal;
use super::trajectories::{atom_arguments, atom_request, frame_arguments, frame_request};
use crate::data::atoms::format_bonds;
use crate::data::features::{Feature, Selection, describe_features, format_atom_list};
use crate::data::trajectories::{NANOMETRE, first_frame};
use crate::support::error::Result;
use crate::support::storage::write_atomically;
use clap::{ArgMatches, Command};
use serde_json::json;
use std::path::PathBuf;

pub fn command() -> Command {
    Command::new("features")
        .about("Show the features that LOWLEARNER would choose for a structure")
        .arg(path_argument("structure", "A PDB, GRO, mmCIF, mol2, SDF or XYZ file, or a trajectory").required(true))
        .arg(path_flag("write-bonds", "Where to write the bonds, in the form that --bonds reads"))
        .arg(json_argument())
        .args(atom_arguments())
        .args(frame_arguments())
}

/// Reads the first frame of the file, finds its bonds, and prints the features that are chosen from them.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let bond_file = matches.get_one::<PathBuf>("write-bonds");
    if let Some(file) = bond_file {
        check_output(file, &values(matches, "structure"))?;
    }
    let frame = first_frame(value::<PathBuf>(matches, "structure"))?;
    let request = atom_request(matches);
    let (numbers, topology) = request.topology(&frame, frame_request(matches))?;
    if let Some(file) = bond_file {
        write_atomically(file, format_bonds(&topology.structure, &topology.graph).as_bytes())?;
    }
    // Radii are given in nm, whatever the unit of the file.
    let selection = request.choose(&topology, NANOMETRE)?;
    let atoms = format_atom_list(&numbers, ",");
    let text = if matches.get_flag("json") { as_json(&atoms, &selection) } else { as_text(&atoms, &selection) };
    // Without a file, the text goes to standard output.
    terminal.deliver(&(text + "\n"), None)
}

fn as_json(atoms: &str, selection: &Selection) -> String {
    let features: Vec<_> = selection.features.iter().map(Feature::to_json).collect();
    json!({"atoms": atoms, "notes": selection.notes, "features": features}).to_string()
}

/// The atoms and the notes as comments, and then a line for each feature.
fn as_text(atoms: &str, selection: &Selection) -> String {
    let mut lines = vec![format!("# ATOMS={atoms}")];
    for note in &selection.notes {
        lines.push(format!("# {note}"));
    }
    lines.extend(describe_features(&selection.features));
    lines.join("\n")
}
