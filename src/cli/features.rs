//! `lowlearner features`: what `FEATURES` would choose for a structure.

use super::arguments::{check_output, flag, json_argument, path_argument, value, values};
use super::terminal::Terminal;
use super::trajectories::{frame_arguments, length_unit};
use crate::data::atoms::{Atom, BondSource, Structure, Topology, Vector, check_atom_count, format_bonds};
use crate::data::features::{
    Definition, Feature, Kinds, choose_features, describe_features, format_atom_list, parse_atom_list,
};
use crate::data::trajectories::{Frame, Trajectory};
use crate::support::error::{Result, fail};
use crate::support::options::kinds::Kind;
use crate::support::storage::write_atomically;
use clap::{ArgMatches, Command};
use serde_json::json;
use std::path::PathBuf;

pub fn command() -> Command {
    let kinds = |text: &str| {
        let chosen = Kinds::default().parse(text).filter(|kinds| !kinds.are_distances());
        chosen.ok_or("it must be auto, or a list with commas from torsions, contacts and coordination")
    };
    let atoms = |text: &str| parse_atom_list(text, ',', 1_000_000).ok_or("it must be a list such as 1-42,50");
    Command::new("features")
        .about("Show the features that LOWLEARNER would choose for a structure")
        .arg(path_argument("structure", "A PDB, GRO or XYZ file, or the first frame of a trajectory").required(true))
        .arg(
            flag("atoms", "LIST", "The atoms, counted from 1 [default: all but water and its ions]")
                .value_parser(atoms),
        )
        .arg(flag("features", "KINDS", "As the keyword FEATURES").value_parser(kinds).default_value("auto"))
        .arg(
            flag("bonds", "FILE", "As the keyword BONDS")
                .value_parser(|text: &str| BondSource::default().parse(text).ok_or("it must be a file, none or auto"))
                .default_value("auto"),
        )
        .arg(
            path_argument("write-bonds", "Where to write the bonds, in the form that --bonds reads")
                .long("write-bonds"),
        )
        .args(frame_arguments())
        .arg(json_argument())
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let (path, bond_file) = (value::<PathBuf>(matches, "structure"), matches.get_one::<PathBuf>("write-bonds"));
    bond_file.map_or(Ok(()), |file| check_output(file, &values(matches, "structure")))?;
    let frame = Trajectory::open(path)?.read()?.unwrap_or_default();
    let numbers = matches.get_one::<Vec<usize>>("atoms").cloned().unwrap_or_else(|| frame.solute());
    let topology = Topology::new(structure(&frame, &numbers, matches)?, value(matches, "bonds"))?;
    if let Some(file) = bond_file {
        write_atomically(file, format_bonds(&topology.structure, &topology.graph).as_bytes())?;
    }
    let selection = choose_features(&topology, *value(matches, "features"), 1.0)?;
    let atoms = format_atom_list(&numbers, ",");
    let text = if matches.get_flag("json") {
        let features = Vec::from_iter(selection.features.iter().map(describe));
        json!({"atoms": atoms, "notes": selection.notes, "features": features}).to_string()
    } else {
        let notes = selection.notes.iter().map(|note| format!("# {note}"));
        let lines = [format!("# ATOMS={atoms}")].into_iter().chain(notes).chain(describe_features(&selection.features));
        Vec::from_iter(lines).join("\n")
    };
    terminal.deliver(&(text + "\n"), None)
}

fn structure(frame: &Frame, numbers: &[usize], matches: &ArgMatches) -> Result<Structure> {
    check_atom_count(numbers.len())?;
    if let Some(number) = numbers.iter().find(|&&number| number > frame.positions.len()) {
        fail!(Usage, "there is no atom {number}, since the file has {}; change --atoms", frame.positions.len());
    }
    let unit = length_unit(matches, frame).unwrap_or(1.0);
    let atom = |&number: &usize| Atom {
        number,
        position: Vector::from(frame.positions[number - 1]) * unit,
        mass: frame.masses.get(number - 1).copied().flatten(),
        name: frame.names.get(number - 1).cloned(),
    };
    let cell = if matches.get_flag("nopbc") { [0.0; 9] } else { frame.cell.map(|length| length * unit) };
    Structure::new(numbers.iter().map(atom).collect(), &cell)
}

fn describe(feature: &Feature) -> serde_json::Value {
    let Feature { name, label, period, definition, .. } = feature;
    let radius = match definition {
        Definition::Contact { radius, .. } | Definition::Coordination { radius, .. } => Some(radius),
        _ => None,
    };
    let kind = name.split('.').next();
    json!({"label": label, "name": name, "kind": kind, "atoms": definition.atoms(), "period": period, "radius": radius})
}
