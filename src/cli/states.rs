//! `lowlearner states`: the metastable states of a run, and whether it has converged.

use super::arguments::{check_output, flag, json_argument, output_argument, path, path_flag, value, values};
use super::data::Data;
use super::structures::{StructureFiles, write_structures};
use super::subject::{self, Subject};
use super::terminal::Terminal;
use super::trajectories::{atom_request, frame_request};
use super::unbound::{unbound_arguments, unbound_request};
use crate::analysis::frames::Gallery;
use crate::analysis::states::{Census, DefinedState, Partition, Presentation, Verdict};
use crate::analysis::weights::Inputs;
use crate::data::tables::ColvarWriter;
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use clap::{ArgAction, ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    let prefix = output_argument("The start of the names of the typical frames' PDB files");
    let state =
        flag("state", "NAME:COLUMN=LOW:HIGH,...", "A state of your own, in place of those that are found; repeat it");
    let command = Command::new("states")
        .about("Find the metastable states with their free energies, and say whether the run has converged")
        .arg(state.value_parser(DefinedState::parse).action(ArgAction::Append))
        .arg(prefix.value_name("PREFIX").default_value("state"))
        .arg(path_flag("table", "Write each row's time, walker, state and log-weight"))
        .args(unbound_arguments())
        .arg(json_argument());
    subject::with_arguments(command, "Write a typical frame of each state from this; repeat it for each walker or job")
}

/// Reads and weighs the data, finds its states, writes the files that were asked for, and describes the states on
/// standard output.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let data = Data::among(values(matches, "colvar"), matches, terminal)?;
    let trajectories = &data.frames.trajectories;
    if data.frames.structure.is_some() && trajectories.is_empty() {
        fail!(Usage, "a structure only names the atoms of a trajectory; give that too");
    }
    let files_read = data.all_files()?;
    let table_file = path(matches, "table");
    if let Some(file) = table_file {
        check_output(file, &files_read)?;
    }

    let defined: Vec<DefinedState> = values(matches, "state");
    let conditions = defined.iter().flat_map(|state| &state.region.conditions);
    let unbound = unbound_request(matches);
    let mut bounded: Vec<String> = conditions.map(|condition| condition.column.clone()).collect();
    bounded.extend(unbound.as_ref().map(|unbound| unbound.range.column.clone()));
    // Without the place of a ligand, the verdict would pass over its binding.
    let further = |inputs: &Inputs| [bounded.clone(), inputs.place_of_ligand()].concat();
    let Subject { inputs, mut weighted } = subject::read_with(matches, &data, &further, terminal)?;
    weighted.set_unbound(unbound.as_ref())?;
    terminal.start("finding states", None);
    let run = weighted.run();
    let partition = if defined.is_empty() { Partition::find(run) } else { Partition::of_defined(run, &defined)? };
    // The census measures the states, and the verdict says whether the run has converged.
    let census = Census::of(run, partition);
    let verdict = Verdict::of(&census);
    let states = weighted.presentation(&census, &verdict);

    if table_file.is_some() {
        terminal.deliver(&state_table(&states), table_file)?;
    }
    let mut structure_files = None;
    if !trajectories.is_empty() {
        let structure = data.frames.names()?;
        let (request, atoms) = (frame_request(matches), atom_request(matches));
        let gallery = Gallery::of(&states, &inputs, trajectories, structure.as_ref(), request, &atoms, terminal)?;
        structure_files = Some(write_structures(&gallery, value::<PathBuf>(matches, "output"), &files_read)?);
    }
    let description =
        if matches.get_flag("json") { as_json(&states, structure_files) } else { as_text(&states, structure_files) };
    terminal.deliver(&description, None)
}

/// The text of a COLVAR file that gives each row's state. States are numbered from 1, and a row in none has 0.
fn state_table(states: &Presentation) -> String {
    let mut writer = ColvarWriter::new(vec!["walker".to_owned(), "state".into(), "logweight".into()]);
    for (row, state) in states.census.partition.labels().into_iter().enumerate() {
        let walker = states.table.walker(row) as f64;
        let log_weight = states.census.run.samples.log_weights[row];
        let number = state.map_or(0, |state| state + 1);
        writer.row(states.table.times[row], vec![walker, number as f64, log_weight]);
    }
    writer.finish()
}

/// Describes the states as one JSON object, with their structures if those were asked for.
fn as_json(states: &Presentation, structure_files: Option<StructureFiles>) -> String {
    let mut description = states.to_json();
    let Some(StructureFiles { of_states, of_barriers }) = structure_files else { return format!("{description}\n") };
    for (state, file) in of_states.into_iter().enumerate() {
        description["states"][state]["structure"] = file.into();
    }
    for barrier in description["barriers"].as_array_mut().into_iter().flatten() {
        let is_end = |&state: &usize| barrier["from"] == state || barrier["to"] == state;
        if let Some((_, file)) = of_barriers.iter().find(|(pair, _)| pair.iter().all(is_end)) {
            barrier["structure"] = file.clone().into();
        }
    }
    format!("{description}\n")
}

fn as_text(states: &Presentation, structure_files: Option<StructureFiles>) -> String {
    let mut text = states.to_text();
    if let Some(StructureFiles { of_states, of_barriers }) = structure_files {
        let files = of_states.into_iter().chain(of_barriers.into_iter().map(|(_, file)| file));
        text += &format!("Typical frames: {}\n", Vec::from_iter(files.flatten()).join(" "));
    }
    text
}
