//! `lowlearner features`: shows the features that the keyword `FEATURES` of the PLUMED action would choose for a
//! structure.

use super::arguments::{check_output, flag, json_argument, path_argument, value, values};
use super::terminal::Terminal;
use super::trajectories::{frame_arguments, length_unit};
use crate::data::atoms::{Atom, BondSource, Structure, Topology, Vector, check_atom_count, format_bonds};
use crate::data::features::{
    Feature, Kinds, Selection, choose_features, describe_features, format_atom_list, parse_atom_list,
};
use crate::data::trajectories::{Frame, Trajectory};
use crate::support::error::{Result, fail};
use crate::support::options::kinds::Kind;
use crate::support::storage::write_atomically;
use clap::{ArgMatches, Command};
use serde_json::json;
use std::path::PathBuf;

/// A longer list in `--atoms` is refused before it takes up memory.
const MOST_LISTED_ATOMS: usize = 1_000_000;
/// The command gives radii in nm, whatever the unit of the file.
const NANOMETRE: f64 = 1.0;

pub fn command() -> Command {
    let atoms = flag("atoms", "LIST", "The atoms, counted from 1 [default: all but water and its ions]");
    let write_bonds = path_argument("write-bonds", "Where to write the bonds, in the form that --bonds reads");
    Command::new("features")
        .about("Show the features that LOWLEARNER would choose for a structure")
        .arg(path_argument("structure", "A PDB, GRO or XYZ file, or the first frame of a trajectory").required(true))
        .arg(atoms.value_parser(parse_atoms))
        .arg(flag("features", "KINDS", "As the keyword FEATURES").value_parser(parse_kinds).default_value("auto"))
        .arg(flag("bonds", "FILE", "As the keyword BONDS").value_parser(parse_bonds).default_value("auto"))
        .arg(write_bonds.long("write-bonds"))
        .args(frame_arguments())
        .arg(json_argument())
}

fn parse_atoms(text: &str) -> std::result::Result<Vec<usize>, &'static str> {
    parse_atom_list(text, ',', MOST_LISTED_ATOMS).ok_or("it must be a list such as 1-42,50")
}

/// Reads the kinds of feature to choose. Distances are refused, since there is nothing to choose about them.
fn parse_kinds(text: &str) -> std::result::Result<Kinds, String> {
    match Kinds::default().parse(text) {
        Some(kinds) if !kinds.are_distances() => Ok(kinds),
        _ => Err(format!("it must be {}", Kinds::range_without_distances())),
    }
}

fn parse_bonds(text: &str) -> std::result::Result<BondSource, &'static str> {
    BondSource::default().parse(text).ok_or("it must be a file, none or auto")
}

/// Reads the first frame of the file, finds its bonds, and prints the features that are chosen from them.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let bond_file = matches.get_one::<PathBuf>("write-bonds");
    if let Some(file) = bond_file {
        check_output(file, &values(matches, "structure"))?;
    }
    let path = value::<PathBuf>(matches, "structure");
    let frame = Trajectory::open(path)?.read()?.unwrap_or_default();
    let numbers = match matches.get_one::<Vec<usize>>("atoms") {
        Some(numbers) => numbers.clone(),
        None => frame.solute(),
    };
    let topology = Topology::new(structure(&frame, &numbers, matches)?, value(matches, "bonds"))?;
    if let Some(file) = bond_file {
        write_atomically(file, format_bonds(&topology.structure, &topology.graph).as_bytes())?;
    }
    let selection = choose_features(&topology, value(matches, "features"), NANOMETRE)?;
    for warning in &selection.warnings {
        log::warn!("{warning}");
    }
    let atoms = format_atom_list(&numbers, ",");
    let text = if matches.get_flag("json") { as_json(&atoms, &selection) } else { as_text(&atoms, &selection) };
    // Without a file, the text goes to standard output.
    terminal.deliver(&(text + "\n"), None)
}

/// The atoms of the frame that have these numbers, with lengths in nm.
fn structure(frame: &Frame, numbers: &[usize], matches: &ArgMatches) -> Result<Structure> {
    check_atom_count(numbers.len())?;
    let unit = length_unit(matches, frame).unwrap_or(NANOMETRE);
    let mut atoms = Vec::new();
    for &number in numbers {
        if number > frame.positions.len() {
            fail!(Usage, "there is no atom {number}, since the file has {}; change --atoms", frame.positions.len());
        }
        let index = number - 1;
        atoms.push(Atom {
            number,
            position: Vector::from(frame.positions[index]) * unit,
            mass: frame.masses.get(index).copied().flatten(),
            name: frame.names.get(index).cloned(),
        });
    }
    // The cell is the three box vectors, and zeros stand for no periodic box.
    let cell = if matches.get_flag("nopbc") { [0.0; 9] } else { frame.cell.map(|length| length * unit) };
    Structure::new(atoms, &cell)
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
