//! A ranking of features as it is reported: the selected ones, and then all with their scores.
//!
//! A feature's score is the share of the slow motions that it explains. It is "related" if it has to do with them at
//! all.

use crate::analysis::ranking::Ranking;
use crate::data::features::Feature;
use crate::support::numerics::order::descending;
use serde_json::{Value, json};

pub struct RankingSummary<'a> {
    pub ranking: &'a Ranking,
    /// The features that were ranked.
    pub features: &'a [Feature],
}

impl RankingSummary<'_> {
    /// What speaks against the selection, if anything does.
    pub fn doubt(&self) -> Option<&'static str> {
        if !self.ranking.follows_time {
            return Some(
                "no feature is correlated from row to row, so the ranking follows their spreads, in whatever units, and \
                 not their slowness; give rows in the order of time, and close enough in it",
            );
        }
        if self.ranking.is_kept {
            return None;
        }
        Some("no small set of features keeps the slow modes, so this is the best that was found; sample for longer")
    }

    /// The positions of the related features and then of the others, each from the highest score down.
    fn order(&self) -> Vec<usize> {
        let mut related = Vec::new();
        let mut unrelated = Vec::new();
        for position in descending(&self.ranking.scores) {
            if self.ranking.is_related[position] {
                related.push(position);
            } else {
                unrelated.push(position);
            }
        }
        [related, unrelated].concat()
    }

    /// The timescales are those of the slow modes of a diffusion map, in its steps. They are given for the map of all
    /// related features, and for that of the selected ones.
    pub fn to_json(&self) -> Value {
        let ranking = self.ranking;
        let mut features = Vec::new();
        for position in self.order() {
            features.push(json!({
                "name": self.features[position].name,
                "label": self.features[position].title(),
                "score": ranking.scores[position],
                "related": ranking.is_related[position],
            }));
        }
        let selected: Vec<&str> = ranking.selected.iter().map(|&at| self.features[at].name.as_str()).collect();
        let [from_related, from_selected] = &ranking.timescales;
        json!({
            "features": features,
            "selected": selected,
            "timescales": from_related,
            "selected_timescales": from_selected,
        })
    }

    pub fn to_text(&self) -> String {
        let ranking = self.ranking;
        let selected: Vec<&str> = ranking.selected.iter().map(|&at| self.features[at].title()).collect();
        let [from_related, from_selected] = &ranking.timescales;
        let mut text = format!("selected {}\n", selected.join(","));
        text +=
            &format!("timescales {from_selected:.3?} from these, and {from_related:.3?} from all related features\n");
        text += "\nscore  feature\n";
        for position in self.order() {
            let remark = if ranking.is_related[position] { "" } else { " (unrelated)" };
            text += &format!("{:5.3}  {}{remark}\n", ranking.scores[position], self.features[position].title());
        }
        text
    }
}
