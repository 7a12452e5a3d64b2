//! `lowlearner features`: shows the features that the keyword `FEATURES` of the PLUMED action would choose for a
//! structure.

use super::arguments::{check_output, flag, json_argument, number_flag, path_argument, value, values};
use super::parsers::positive;
use super::terminal::Terminal;
use super::trajectories::{frame_arguments, length_unit};
use crate::data::atoms::{Atom, BondSource, Structure, Vector, check_atom_count, format_bonds};
use crate::data::features::{
    Feature, Kinds, Partners, Selection, describe_features, format_atom_list, parse_atom_list,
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
/// An ion is bound if this many atoms of the solute are within this range, in nm.
const FEWEST_HOLDING: usize = 3;
const RANGE_OF_HOLD: f64 = 0.34;

pub fn command() -> Command {
    let atoms = flag("atoms", "LIST", "The atoms, counted from 1 [default: all but water and its ions]");
    let write_bonds = path_argument("write-bonds", "Where to write the bonds, in the form that --bonds reads");
    Command::new("features")
        .about("Show the features that LOWLEARNER would choose for a structure")
        .arg(path_argument("structure", "A PDB, GRO or XYZ file, or the first frame of a trajectory").required(true))
        .arg(atoms.value_parser(parse_atoms))
        .arg(flag("ligand", "LIST", "As the keyword LIGAND").value_parser(parse_atoms))
        .arg(flag("site", "LIST", "As the keyword SITE").value_parser(parse_atoms))
        .arg(flag("solvent", "LIST", "As the keyword SOLVENT").value_parser(parse_atoms))
        .arg(flag("reactive", "LIST", "As the keyword REACTIVE").value_parser(parse_atoms))
        .arg(number_flag("reach", "NM", positive, "As the keyword REACH"))
        .arg(flag("features", "KINDS", "As the keyword FEATURES").value_parser(parse_kinds).default_value("auto"))
        .arg(flag("bonds", "FILE", "As the keyword BONDS").value_parser(parse_bonds).default_value("auto"))
        .arg(write_bonds.long("write-bonds"))
        .args(frame_arguments())
        .arg(json_argument())
}

fn parse_atoms(text: &str) -> std::result::Result<Vec<usize>, &'static str> {
    parse_atom_list(text, ',', MOST_LISTED_ATOMS).ok_or("it must be a list such as 1-42,50 or 141-3000:3")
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
    let list = |name: &str| matches.get_one::<Vec<usize>>(name).map_or(&[][..], Vec::as_slice);
    let partners = Partners::new(list("ligand"), list("site"), list("solvent"), list("reactive"));
    let reach = matches.get_one::<f64>("reach").copied();
    let numbers = match matches.get_one::<Vec<usize>>("atoms") {
        Some(numbers) => numbers.clone(),
        None => default_atoms(&frame, &partners, matches)?,
    };
    partners.check(&numbers, value(matches, "features"), reach.is_some())?;
    check_in_frame(&frame, &partners.solvent)?;
    let structure = structure(&frame, &[&numbers[..], &partners.ligand].concat(), matches)?;
    let topology = partners.topology(structure, value(matches, "bonds"))?;
    if let Some(file) = bond_file {
        write_atomically(file, format_bonds(&topology.structure, &topology.graph).as_bytes())?;
    }
    let selection = partners.choose(&topology, value(matches, "features"), reach, NANOMETRE)?;
    for warning in &selection.warnings {
        log::warn!("{warning}");
    }
    let atoms = format_atom_list(&numbers, ",");
    let text = if matches.get_flag("json") { as_json(&atoms, &selection) } else { as_text(&atoms, &selection) };
    // Without a file, the text goes to standard output.
    terminal.deliver(&(text + "\n"), None)
}

/// All atoms but water, its ions and the partners. An ion that the others hold gets a warning.
fn default_atoms(frame: &Frame, partners: &Partners, matches: &ArgMatches) -> Result<Vec<usize>> {
    let is_partner = |atom: &usize| partners.ligand.contains(atom) || partners.solvent.binary_search(atom).is_ok();
    let mut atoms = frame.solute();
    if partners.reactive.is_empty() && !partners.are_absent() && atoms.iter().any(|&atom| frame.is_of_solvent(atom)) {
        fail!(Usage, "the file has only water and ions; name those that matter in --atoms");
    }
    atoms.retain(|atom| !is_partner(atom));
    atoms.extend(&partners.reactive);
    atoms.sort_unstable();
    atoms.dedup();
    let solute = structure(frame, &atoms, matches)?;
    let unit = length_unit(matches, frame).unwrap_or(NANOMETRE);
    for ion in frame.ions().filter(|ion| !is_partner(ion) && !atoms.contains(ion)) {
        let position = Vector::from(frame.positions[ion - 1]) * unit;
        let is_near = |atom: &&Atom| solute.shortest(atom.position - position).norm() < RANGE_OF_HOLD;
        if solute.atoms.iter().filter(is_near).count() >= FEWEST_HOLDING {
            let name = &frame.names[ion - 1].atom;
            log::warn!(
                "the ion {name} is bound, but was left out with the solvent; give --ligand {ion}, or add it to --atoms"
            );
        }
    }
    Ok(atoms)
}

fn check_in_frame(frame: &Frame, numbers: &[usize]) -> Result<()> {
    if let Some(number) = numbers.iter().find(|&&number| number > frame.positions.len()) {
        fail!(
            Usage,
            "there is no atom {number}, since the file has {}; change --atoms or the other lists",
            frame.positions.len()
        );
    }
    Ok(())
}

/// The atoms of the frame that have these numbers, with lengths in nm.
fn structure(frame: &Frame, numbers: &[usize], matches: &ArgMatches) -> Result<Structure> {
    check_atom_count(numbers.len())?;
    check_in_frame(frame, numbers)?;
    let unit = length_unit(matches, frame).unwrap_or(NANOMETRE);
    let mut atoms = Vec::new();
    for &number in numbers {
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
