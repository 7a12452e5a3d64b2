//! The states and the verdict, for people and for scripts.

use super::census::{Census, State};
use super::verdict::Verdict;
use crate::data::tables::Table;
use crate::support::numerics::weights::kish;
use serde_json::{Value, json};

/// The free energies are worked out after each of this many parts of a run.
const PARTS: u32 = 40;

pub struct Presentation<'a> {
    pub census: &'a Census<'a>,
    pub verdict: &'a Verdict,
    /// It has the times, and perhaps the steps and the walkers.
    pub table: &'a Table,
    /// In the unit that energies are given in. Without it, that is kT.
    pub thermal_energy: Option<f64>,
    pub unit: &'a str,
}

impl Presentation<'_> {
    fn energy(&self, in_kt: f64) -> f64 {
        in_kt * self.thermal_energy.unwrap_or(1.0)
    }

    fn whole_number(&self, column: &str, row: usize) -> Option<i64> {
        self.table.complete_column(column, row..row + 1).map(|values| values[0] as i64)
    }

    pub fn walker(&self, row: usize) -> i64 {
        self.whole_number("walker", row).unwrap_or(self.table.origins[row].trajectory.into())
    }

    fn describe(&self, state: &State) -> Value {
        let mark = |&feature: &usize| {
            let name = self.census.run.samples.features[feature].title();
            json!({"name": name, "mean": state.traits.means[feature], "spread": state.traits.spreads[feature]})
        };
        let row = state.typical_row;
        json!({
            "free_energy": self.energy(state.free_energy),
            "error": state.error.map(|error| self.energy(error)),
            "population": state.population,
            "visits": state.visits,
            "effective_visits": state.effective_visits,
            "effective_samples": state.effective_samples,
            "transitions": state.link,
            "drift": self.energy(state.drift),
            "first_seen": self.table.times[state.first_row],
            "features": Value::from_iter(state.marks.iter().map(mark)),
            "representative": {"time": self.table.times[row], "step": self.whole_number("step", row), "walker": self.walker(row)},
        })
    }

    pub fn to_json(&self) -> Value {
        json!({
            "converged": self.verdict.is_converged(),
            "reasons": self.verdict.reasons,
            "remarks": self.verdict.remarks,
            "states": Value::from_iter(self.census.states.iter().map(|state| self.describe(state))),
            "samples": self.census.weights.len(),
            "effective_samples": kish(&self.census.weights),
            "left_out": self.census.transient,
            "thermal_energy": self.thermal_energy,
            "unit": self.unit,
        })
    }

    /// The free energies of the lowest states, as they would have been reported had the run ended earlier.
    pub fn history(&self, states: usize) -> Value {
        let Census { progress, transient, .. } = self.census;
        let ends = Vec::from_iter((1..=PARTS).map(|part| f64::from(part) / f64::from(PARTS)));
        let time_at = |&end: &f64| {
            let reached = self.table.times.iter().zip(progress).filter(|row| *row.1 <= end);
            reached.map(|row| *row.0).fold(f64::NAN, f64::max)
        };
        let of_state = |state| {
            Value::from_iter(
                ends.iter().map(|&end| self.energy(self.census.free_energy_within(state, transient * end, end))),
            )
        };
        let energies = (0..states.min(self.census.states.len())).map(of_state);
        json!({"times": Value::from_iter(ends.iter().map(time_at)), "energies": Value::from_iter(energies)})
    }

    pub fn to_text(&self) -> String {
        let Self { census, verdict, table, unit, .. } = *self;
        let mut text = String::from(if verdict.is_converged() { "Converged.\n" } else { "NOT CONVERGED.\n" });
        text.extend(verdict.reasons.iter().map(|reason| format!("  - {reason}\n")));
        text.extend(verdict.remarks.iter().map(|remark| format!("  Remark: {remark}\n")));
        let heading = format!("free energy ({unit})");
        text += &format!(
            "\nstate {heading:>22} {:>7} {:>11} {:>11} walker  features\n",
            "visits", "first seen", "typical at"
        );
        for (state, number) in census.states.iter().zip(1..) {
            let energy = match state.error.map(|error| self.energy(error)) {
                Some(error) => format!("{:.2} +- {error:.2}", self.energy(state.free_energy)),
                None => format!("{:.1}  +- ?   ", self.energy(state.free_energy)),
            };
            let mark =
                |&at: &usize| format!("{} {:.2}", census.run.samples.features[at].title(), state.traits.means[at]);
            let marks = Vec::from_iter(state.marks.iter().map(mark)).join(", ");
            let [first, typical] = [state.first_row, state.typical_row].map(|row| table.times[row] as f32);
            let (visits, walker) = (state.visits, self.walker(state.typical_row));
            text += &format!("{number:5} {energy:>22} {visits:7} {first:11} {typical:11} {walker:6}  {marks}\n");
        }
        if census.transient > 0.0 {
            text += &format!(
                "\nThe free energies leave out the first {}% of the run; --from overrules that.\n",
                100.0 * census.transient
            );
        }
        text
    }
}
