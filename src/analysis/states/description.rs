//! The states of a run and the verdict on them: as text for people, and as JSON for scripts and the report.

use super::census::{Census, State};
use super::verdict::Verdict;
use crate::data::tables::Table;
use crate::support::numerics::weights::kish;
use serde_json::{Value, json};

/// For their history, the free energies are worked out after each of this many parts of a run.
const PARTS: u32 = 40;

pub struct Presentation<'a> {
    /// The states with their figures, in kT. Its `transient` is the share of the run that is left out at the start.
    pub census: &'a Census<'a>,
    pub verdict: &'a Verdict,
    /// The file that the samples came from. It has their times, and perhaps their steps and walkers.
    pub table: &'a Table,
    /// kT in the unit that energies are given in. Without it, they are given in kT.
    pub thermal_energy: Option<f64>,
    /// The name of that unit.
    pub unit: &'a str,
}

impl Presentation<'_> {
    /// Converts an energy from kT.
    fn in_unit(&self, energy: f64) -> f64 {
        energy * self.thermal_energy.unwrap_or(1.0)
    }

    /// The value of a column in one row, if the table has it.
    fn whole_number(&self, column: &str, row: usize) -> Option<i64> {
        let values = self.table.complete_column(column, row..row + 1)?;
        Some(values[0] as i64)
    }

    /// The walker that took a row. If no column says, it is the number of the row's trajectory.
    pub fn walker(&self, row: usize) -> i64 {
        self.whole_number("walker", row).unwrap_or(self.table.origins[row].trajectory.into())
    }

    fn feature_name(&self, feature: usize) -> &str {
        self.census.run.samples.features[feature].title()
    }

    /// The verdict, the states, and the amount of sampling. Kish's formula gives the effective number of samples.
    pub fn to_json(&self) -> Value {
        let states: Vec<Value> = self.census.states.iter().map(|state| self.state_as_json(state)).collect();
        json!({
            "converged": self.verdict.is_converged(),
            "reasons": self.verdict.reasons,
            "remarks": self.verdict.remarks,
            "states": states,
            "samples": self.census.weights.len(),
            "effective_samples": kish(&self.census.weights),
            "left_out": self.census.transient,
            "thermal_energy": self.thermal_energy,
            "unit": self.unit,
        })
    }

    fn state_as_json(&self, state: &State) -> Value {
        // The features that tell this state from the others.
        let mut marks = Vec::new();
        for &feature in &state.marks {
            marks.push(json!({
                "name": self.feature_name(feature),
                "mean": state.traits.means[feature],
                "spread": state.traits.spreads[feature],
            }));
        }
        let representative = json!({
            "time": self.table.times[state.typical_row],
            "step": self.whole_number("step", state.typical_row),
            "walker": self.walker(state.typical_row),
        });
        json!({
            "free_energy": self.in_unit(state.free_energy),
            "error": state.error.map(|error| self.in_unit(error)),
            "population": state.population,
            "visits": state.visits,
            "effective_visits": state.effective_visits,
            "effective_samples": state.effective_samples,
            "transitions": state.link,
            "drift": self.in_unit(state.drift),
            "first_seen": self.table.times[state.first_row],
            "features": marks,
            "representative": representative,
        })
    }

    /// The free energies of the lowest states, as they would have been reported had the run ended earlier. There is a
    /// list of times, and a list of energies for each state.
    pub fn history(&self, most_states: usize) -> Value {
        let mut times = Vec::new();
        let mut energies = vec![Vec::new(); most_states.min(self.census.states.len())];
        for part in 1..=PARTS {
            // Both are shares of the whole run. A shorter run would have left out a shorter start.
            let end = f64::from(part) / f64::from(PARTS);
            let start = self.census.transient * end;
            times.push(self.time_reached(end));
            for (state, of_state) in energies.iter_mut().enumerate() {
                of_state.push(self.in_unit(self.census.free_energy_within(state, start, end)));
            }
        }
        json!({"times": times, "energies": energies})
    }

    /// The latest time within a share of the run. It is no number if no row is that early.
    fn time_reached(&self, share: f64) -> f64 {
        let mut latest = f64::NAN;
        for (&time, &progress) in self.table.times.iter().zip(&self.census.progress) {
            if progress <= share {
                latest = latest.max(time);
            }
        }
        latest
    }

    /// The verdict, and then a table of the states.
    pub fn to_text(&self) -> String {
        let mut text = String::from(if self.verdict.is_converged() { "Converged.\n" } else { "NOT CONVERGED.\n" });
        for reason in &self.verdict.reasons {
            text += &format!("  - {reason}\n");
        }
        for remark in &self.verdict.remarks {
            text += &format!("  Remark: {remark}\n");
        }
        let energy_heading = format!("free energy ({})", self.unit);
        text += &format!("\nstate {energy_heading:>22}  visits  first seen  typical at walker  features\n");
        for (index, state) in self.census.states.iter().enumerate() {
            text += &self.state_as_line(index + 1, state);
        }
        if self.census.transient > 0.0 {
            let percent = 100.0 * self.census.transient;
            text += &format!("\nThe free energies leave out the first {percent}% of the run; --from overrules that.\n");
        }
        text
    }

    /// One row of the table of states.
    fn state_as_line(&self, number: usize, state: &State) -> String {
        let free_energy = self.in_unit(state.free_energy);
        let energy = match state.error {
            Some(error) => format!("{free_energy:.2} +- {:.2}", self.in_unit(error)),
            None => format!("{free_energy:.1}  +- ?   "),
        };
        let visits = state.visits;
        // In single precision, a time is printed without the digits of its rounding.
        let first_time = self.table.times[state.first_row] as f32;
        let typical_time = self.table.times[state.typical_row] as f32;
        let walker = self.walker(state.typical_row);
        let mut marks = Vec::new();
        for &feature in &state.marks {
            marks.push(format!("{} {:.2}", self.feature_name(feature), state.traits.means[feature]));
        }
        let marks = marks.join(", ");
        format!("{number:5} {energy:>22} {visits:7} {first_time:11} {typical_time:11} {walker:6}  {marks}\n")
    }
}
