//! The states of a run and the verdict on them: as text for people, and as JSON for scripts and the report.

use super::barriers::{Barrier, barriers};
use super::binding::Binding;
use super::census::{Census, State};
use super::fragments::Separated;
use super::verdict::Verdict;
use crate::analysis::digits::decimals_of_energy;
use crate::data::tables::Table;
use crate::support::error::listing;
use serde_json::{Value, json};

/// For their history, the free energies are worked out after each of this many parts of a run.
const PARTS: u32 = 40;
/// The text lists the barriers among this many of the lowest states.
const STATES_WITH_BARRIERS: usize = 6;

pub struct Presentation<'a> {
    /// The states with their figures, in kT.
    pub census: &'a Census<'a>,
    pub verdict: &'a Verdict,
    /// The file that the samples came from. It has their times, and perhaps their steps and walkers.
    pub table: &'a Table,
    /// kT in the unit that energies are given in. Without it, they are given in kT.
    pub thermal_energy: Option<f64>,
    /// The name of that unit.
    pub unit: &'a str,
    /// The name of the unit of the times, if it is known.
    pub time_unit: Option<&'a str>,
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

    fn feature_name(&self, feature: usize) -> &str {
        self.census.run.samples.features[feature].title()
    }

    /// The verdict, the states, the barriers between them, and the amount of sampling.
    pub fn to_json(&self) -> Value {
        let states: Vec<Value> = self.census.states.iter().map(|state| self.state_as_json(state)).collect();
        let barriers: Vec<Value> = barriers(self.census).iter().map(|barrier| self.barrier_as_json(barrier)).collect();
        let mut description = json!({
            "converged": self.verdict.is_converged(),
            "reasons": self.verdict.reasons,
            "remarks": self.verdict.remarks,
            "states": states,
            "barriers": barriers,
            "samples": self.census.all_weights.len(),
            "effective_samples": self.census.run.ensemble.effective_samples(),
            "left_out": self.census.transient(),
            "thermal_energy": self.thermal_energy,
            "unit": self.unit,
            "time_unit": self.time_unit,
        });
        if let Some(binding) = Binding::of(self.census) {
            description["binding"] = self.binding_as_json(&binding);
        }
        for state in 0..self.census.states.len() {
            self.add_species_to_json(state, &mut description["states"][state]);
        }
        description
    }

    fn add_species_to_json(&self, state: usize, object: &mut Value) {
        let Some(reactants) = &self.census.partition.reactants else { return };
        let bonds = &self.census.partition.states[state].bonds;
        object["smiles"] = reactants.smiles(bonds).into();
        object["bonds"] = reactants.names_of(bonds).into();
        if let Some(Separated { free_energy, error }) = Separated::of(self.census, state) {
            let error = error.map(|error| self.in_unit(error));
            object["separated"] = json!({"free_energy": self.in_unit(free_energy), "error": error});
        }
    }

    /// A line for each state of two molecules that has a standard free energy.
    fn separated_as_text(&self) -> String {
        let mut text = String::new();
        for state in 0..self.census.states.len() {
            let Some(Separated { free_energy, error }) = Separated::of(self.census, state) else { continue };
            let [energy, error] = [Some(free_energy), error].map(|energy| self.energy_or_unknown(energy, error));
            let number = state + 1;
            text += &format!(
                "\nThe molecules of state {number}, apart at 1 mol/L: {energy} +- {error} {} above state 1.\n",
                self.unit
            );
        }
        text
    }

    fn binding_as_json(&self, binding: &Binding) -> Value {
        json!({
            "free_energy": binding.free_energy.map(|energy| self.in_unit(energy)),
            "error": binding.error.map(|error| self.in_unit(error)),
            "constant": binding.constant(),
            "constant_error": binding.constant().zip(binding.error).map(|(constant, error)| constant * error),
            "border": binding.border,
            "exits": binding.exits,
            "entries": binding.entries,
            "plateau_tilt": binding.tilt.map(|tilt| self.in_unit(tilt)),
        })
    }

    /// A paragraph on the binding of the ligand, if the run has any figure for that.
    fn binding_as_text(&self) -> Option<String> {
        let binding = Binding::of(self.census)?;
        let constant = binding.constant()?;
        let [energy, error] =
            [binding.free_energy, binding.error].map(|energy| self.energy_or_unknown(energy, binding.error));
        let certainty = match binding.error {
            Some(error) => format!("within a factor of {:.2}", error.exp()),
            None => "which is not to be trusted".into(),
        };
        let bound_states = self.census.states.iter().filter(|state| !state.is_unbound);
        let bound = listing(bound_states.map(|state| state.name.as_str()));
        Some(format!(
            "\nBinding at 1 mol/L: {energy} +- {error} {}, from {} exits and {} entries. K = {constant:.2e} L/mol, {certainty}.\n\
             Counted as bound: {bound}. In the table, the unbound state has only the volume within the wall.\n",
            self.unit, binding.exits, binding.entries
        ))
    }

    fn barrier_as_json(&self, barrier: &Barrier) -> Value {
        let mut object = json!({
            "from": barrier.from,
            "to": barrier.to,
            "height": barrier.height.map(|height| self.in_unit(height)),
            "error": barrier.error.map(|error| self.in_unit(error)),
            "passages": barrier.passages,
        });
        if let Some((change, reactants)) = barrier.change.as_ref().zip(self.census.partition.reactants.as_ref()) {
            object["breaks"] = reactants.names_of(&change.breaks).into();
            object["forms"] = reactants.names_of(&change.forms).into();
        }
        object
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
            "walker": self.table.walker(state.typical_row),
        });
        json!({
            "name": state.name,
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
            let start = self.census.transient() * end;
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
        text += &format!("\nstate {energy_heading:>22}  visits  first seen  typical at walker  name: features\n");
        for (index, state) in self.census.states.iter().enumerate() {
            text += &self.state_as_line(index + 1, state);
        }
        text += &self.binding_as_text().unwrap_or_default();
        text += &self.separated_as_text();
        text += &self.barriers_as_text();
        if self.census.transient() > 0.0 {
            let percent = 100.0 * self.census.transient();
            text += &format!("\nThe free energies leave out the first {percent}% of the run; --from overrules that.\n");
        }
        text
    }

    /// A table of the barriers among the lowest states, if there are any.
    fn barriers_as_text(&self) -> String {
        let mut lines = String::new();
        for Barrier { from, to, height, error, passages, change, .. } in barriers(self.census) {
            if from.max(to) < STATES_WITH_BARRIERS {
                let [height, error] = [height, error].map(|energy| self.energy_or_unknown(energy, error));
                lines += &format!("{:5} {:3} {height:>18} {error:>10} {passages:9}", from + 1, to + 1);
                if let Some((change, reactants)) = change.zip(self.census.partition.reactants.as_ref()) {
                    lines += &format!("  {}", reactants.describe(&change));
                }
                lines += "\n";
            }
        }
        if lines.is_empty() {
            return lines;
        }
        let height_heading = format!("barrier ({})", self.unit);
        format!("\n from  to {height_heading:>18}      error  passages\n{lines}")
    }

    /// An energy in the unit of the output, with as many decimals as that unit and its `error` need.
    fn energy_or_unknown(&self, energy: Option<f64>, error: Option<f64>) -> String {
        let Some(energy) = energy else { return "?".into() };
        let mut decimals = decimals_of_energy(self.in_unit(1.0), error.map(|error| self.in_unit(error)));
        // A figure without an error should not look precise.
        decimals -= usize::from(error.is_none());
        format!("{:.decimals$}", self.in_unit(energy))
    }

    /// One row of the table of states.
    fn state_as_line(&self, number: usize, state: &State) -> String {
        let free_energy = self.energy_or_unknown(Some(state.free_energy), state.error);
        let energy = format!("{free_energy} +- {}", self.energy_or_unknown(state.error, state.error));
        let visits = state.visits;
        // In single precision, a time is printed without the digits of its rounding.
        let first_time = self.table.times[state.first_row] as f32;
        let typical_time = self.table.times[state.typical_row] as f32;
        let walker = self.table.walker(state.typical_row);
        let mut marks = Vec::new();
        for &feature in &state.marks {
            marks.push(format!("{} {:.2}", self.feature_name(feature), state.traits.means[feature]));
        }
        let marks = marks.join(", ");
        let name = &state.name;
        let description = if marks.is_empty() { name.clone() } else { format!("{name}: {marks}") };
        format!("{number:5} {energy:>22} {visits:7} {first_time:11} {typical_time:11} {walker:6}  {description}\n")
    }
}
