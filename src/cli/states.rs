//! `lowlearner states`: the states of a run, and whether it has converged.

use super::arguments::{check_output, json_argument, output_argument, path_argument, value, values};
use super::structures::write_structures;
use super::terminal::Terminal;
use super::trajectories::frame_arguments;
use super::{subject, weights};
use crate::analysis::states::{Census, Presentation, Verdict};
use crate::data::tables::ColvarWriter;
use crate::support::error::Result;
use clap::{ArgAction, ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    let trajectory =
        path_argument("trajectory", "Write a typical frame of each state from this; repeat it for each walker or job");
    let command = Command::new("states")
        .about("Find the metastable states with their free energies, and say whether the run has converged")
        .arg(trajectory.long("trajectory").action(ArgAction::Append))
        .arg(
            path_argument("structure", "A PDB or GRO file with the names of the atoms")
                .long("structure")
                .requires("trajectory"),
        )
        .arg(
            output_argument("The start of the names of those frames' PDB files")
                .value_name("PREFIX")
                .default_value("state"),
        )
        .arg(path_argument("table", "Write each row's time, walker, state and log-weight").long("table"))
        .args(frame_arguments())
        .arg(json_argument());
    subject::with_arguments(command)
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let table_file = matches.get_one::<PathBuf>("table");
    let read = [weights::inputs(matches)?, values(matches, "trajectory"), values(matches, "structure")].concat();
    table_file.map_or(Ok(()), |file| check_output(file, &read))?;
    let (inputs, weighted) = subject::read(matches, terminal)?;
    let census = Census::take(subject::run_of(matches, &inputs, &weighted));
    let (verdict, table) = (&Verdict::of(&census), &weighted.table);
    let presentation =
        Presentation { census: &census, verdict, table, thermal_energy: weighted.thermal_energy, unit: weighted.unit };

    if table_file.is_some() {
        let mut writer = ColvarWriter::new(["walker", "state", "logweight"].map(String::from));
        for (row, state) in census.partition.labels().into_iter().enumerate() {
            writer.row(
                table.times[row],
                [presentation.walker(row) as f64, state as f64 + 1.0, weighted.samples.log_weights[row]],
            );
        }
        terminal.deliver(&writer.finish(), table_file)?;
    }
    let (mut description, mut text) = (presentation.to_json(), presentation.to_text());
    if matches.contains_id("trajectory") {
        let files = write_structures(matches, &inputs, &presentation, value::<PathBuf>(matches, "output"), &read)?;
        text += &format!("Typical frames: {}\n", Vec::from_iter(files.iter().flatten().cloned()).join(" "));
        files.into_iter().enumerate().for_each(|(state, file)| description["states"][state]["structure"] = file.into());
    }
    terminal.deliver(&if matches.get_flag("json") { format!("{description}\n") } else { text }, None)
}
