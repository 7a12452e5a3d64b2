//! `lowlearner rank`: the features that carry the slow motions.

use super::arguments::json_argument;
use super::data::TRAJECTORY_AS_DATA;
use super::subject;
use super::terminal::Terminal;
use crate::analysis::{Ranking, RankingSummary};
use crate::support::error::Result;
use clap::{ArgMatches, Command};

pub fn command() -> Command {
    let about = "Rank features by how much of the slow motions they carry, and select a few that keep the timescales";
    subject::with_arguments(Command::new("rank").about(about).arg(json_argument()), TRAJECTORY_AS_DATA)
}

/// Reads and weighs the data, ranks its features, and prints the ranking.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let samples = subject::read(matches, terminal)?.weighted.samples;
    let ranking = Ranking::of(&samples, terminal)?;
    let summary = RankingSummary { ranking: &ranking, features: &samples.features };
    if let Some(doubt) = summary.doubt() {
        log::warn!("{doubt}");
    }
    let text = if matches.get_flag("json") { format!("{}\n", summary.to_json()) } else { summary.to_text() };
    // Without a file, the text goes to standard output.
    terminal.deliver(&text, None)
}
