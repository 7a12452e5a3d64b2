//! The arguments that name structures and trajectories, and say how to read their frames and what to compute from them.

use super::arguments::{flag, number_flag, path, path_flag, switch, value, values};
use super::parsers::positive;
use crate::analysis::frames::{AtomRequest, FrameFiles, FrameRequest};
use crate::data::atoms::BondSource;
use crate::data::features::{Kinds, Partners, parse_atom_list};
use crate::support::options::kinds::Kind;
use clap::{Arg, ArgAction, ArgMatches};

/// A longer list in `--atoms` is refused before it takes up memory.
const MOST_LISTED_ATOMS: usize = 1_000_000;
const HEADING: &str = "Structures and trajectories";

pub fn frame_arguments() -> [Arg; 3] {
    let arguments = [
        switch("nopbc", "Ignore the periodic box of the frames"),
        number_flag("length-unit", "NM", positive, "The unit of the frames' positions, if it is not their format's"),
        number_flag(
            "time-step",
            "PS",
            positive,
            "Gives times to frames that have only steps, as in DCD files and dumps",
        ),
    ];
    arguments.map(|argument| argument.help_heading(HEADING))
}

/// What the user gave for those arguments.
pub fn frame_request(matches: &ArgMatches) -> FrameRequest {
    FrameRequest {
        length_unit: matches.get_one("length-unit").copied(),
        ignores_box: matches.get_flag("nopbc"),
        time_step: matches.get_one("time-step").copied(),
    }
}

/// The action's keywords that decide on the features.
pub fn atom_arguments() -> [Arg; 8] {
    let list = |name, help| flag(name, "LIST", help).value_parser(parse_atoms);
    let arguments = [
        list("atoms", "The atoms, counted from 1 [default: all but water and its ions]"),
        list("ligand", "As the keyword LIGAND"),
        list("site", "As the keyword SITE"),
        list("solvent", "As the keyword SOLVENT"),
        list("reactive", "As the keyword REACTIVE"),
        number_flag("reach", "NM", positive, "As the keyword REACH"),
        flag("features", "KINDS", "As the keyword FEATURES").value_parser(parse_kinds).default_value("auto"),
        flag("bonds", "FILE", "As the keyword BONDS").value_parser(parse_bonds).default_value("auto"),
    ];
    arguments.map(|argument| argument.help_heading(HEADING))
}

pub fn atom_request(matches: &ArgMatches) -> AtomRequest {
    let list = |name: &str| matches.get_one::<Vec<usize>>(name).map_or(&[][..], Vec::as_slice);
    AtomRequest {
        atoms: matches.get_one("atoms").cloned(),
        partners: Partners::new(list("ligand"), list("site"), list("solvent"), list("reactive")),
        reach: matches.get_one("reach").copied(),
        kinds: value::<Kinds>(matches, "features").clone(),
        bonds: value::<BondSource>(matches, "bonds").clone(),
    }
}

/// For the files. `trajectory_help` says what the subcommand does with a trajectory.
pub fn file_arguments(trajectory_help: &'static str) -> [Arg; 2] {
    let arguments = [
        path_flag("trajectory", trajectory_help).action(ArgAction::Append),
        path_flag("structure", "A file with the names of the atoms: PDB, GRO, mmCIF, mol2 or SDF"),
    ];
    arguments.map(|argument| argument.help_heading(HEADING))
}

/// The files that those two flags name.
pub fn flagged_files(matches: &ArgMatches) -> FrameFiles {
    FrameFiles { structure: path(matches, "structure").cloned(), trajectories: values(matches, "trajectory") }
}

fn parse_atoms(text: &str) -> Result<Vec<usize>, &'static str> {
    parse_atom_list(text, ',', MOST_LISTED_ATOMS).ok_or("it must be a list such as 1-42,50 or 141-3000:3")
}

/// Reads the kinds of feature to choose. Distances are refused, since there is nothing to choose about them.
fn parse_kinds(text: &str) -> Result<Kinds, String> {
    match Kinds::default().parse(text) {
        Some(kinds) if !kinds.are_distances() => Ok(kinds),
        _ => Err(format!("it must be {}", Kinds::range_without_distances())),
    }
}

fn parse_bonds(text: &str) -> Result<BondSource, &'static str> {
    BondSource::default().parse(text).ok_or("it must be a file, none or auto")
}
