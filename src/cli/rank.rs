//! `lowlearner rank`: the features that carry the slow motions.

use super::arguments::json_argument;
use super::subject;
use super::terminal::Terminal;
use crate::analysis::Ranking;
use crate::support::error::Result;
use clap::{ArgMatches, Command};
use serde_json::json;

pub fn command() -> Command {
    let about = "Rank features by how much of the slow motions they carry, and select a few that keep the timescales";
    subject::with_arguments(Command::new("rank").about(about).arg(json_argument()))
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let samples = subject::read(matches, terminal)?.1.samples;
    let Ranking { scores, is_related, selected, timescales: [all, kept], is_kept } = Ranking::of(&samples, terminal)?;
    if !is_kept {
        log::warn!(
            "no small set of features keeps the slow modes, so this is the best that was found; sample for longer"
        );
    }
    let (features, mut order) = (&samples.features, Vec::from_iter(0..scores.len()));
    order.sort_by(|&a, &b| is_related[b].cmp(&is_related[a]).then(scores[b].total_cmp(&scores[a])));
    if matches.get_flag("json") {
        let describe = |&at: &usize| json!({"name": features[at].name, "label": features[at].title(), "score": scores[at], "related": is_related[at]});
        let description = json!({
            "features": Vec::from_iter(order.iter().map(describe)),
            "selected": Vec::from_iter(selected.iter().map(|&at| &features[at].name)),
            "timescales": all,
            "selected_timescales": kept,
        });
        return terminal.deliver(&format!("{description}\n"), None);
    }
    let names = Vec::from_iter(selected.iter().map(|&at| features[at].title())).join(",");
    let mut text = format!(
        "selected {names}\ntimescales {kept:.3?} from these, and {all:.3?} from all related features\n\nscore  feature\n"
    );
    for at in order {
        text += &format!(
            "{:5.3}  {}{}\n",
            scores[at],
            features[at].title(),
            if is_related[at] { "" } else { " (unrelated)" }
        );
    }
    terminal.deliver(&text, None)
}
