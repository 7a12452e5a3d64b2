//! Holds the columns that make up the weights against the biases that the files have printed. Each bias should be undone
//! once, unless it is a wall or the user means to keep it.
//!
//! A *term* is a column that is part of the weights. One that an action printed holds that action's bias alone. Any
//! other, such as a log-weight, may hold several, and a fit shows which.

use super::columns::{Positions, Setup};
use super::series::{ROUNDING, acting_share, are_copies, factors_of_parts, looks_like_wall, steps};
use super::terms::{action_of, doubt_about_units, is_energy_of_action, is_form_of_bias};
use crate::data::tables::Table;
use crate::support::error::listing;
use crate::support::numerics::weights::largest;

/// A bias acts on a row if it is this many kT from its median there.
const ACTING_BIAS: f64 = 0.25;
/// It matters if it acts on this share of the rows.
const SHARE_THAT_MATTERS: f64 = 0.05;
/// Beside other weights, a wall is mentioned only if it acts on this share. So is a force, which may be a wall's.
const SHARE_OF_BUSY_WALL: f64 = 1.0 / 3.0;
/// A term holds a bias if the fitted factor is within this share of the right one.
const FACTOR_TOLERANCE: f64 = 0.1;

/// A column of biases that changes enough to matter.
struct Printed<'a> {
    name: &'a str,
    values: Vec<f64>,
    acting_share: f64,
}

pub struct Audit<'a> {
    pub setup: &'a Setup<'a>,
    pub table: &'a Table,
    pub positions: &'a Positions,
    /// For each row, the sum of the terms in kT.
    pub log_weights: &'a [f64],
    /// For each row, the bias in kT of its own window or run, if those are known.
    pub own_biases: Option<Vec<f64>>,
}

impl Audit<'_> {
    /// The reasons to think that the weights are wrong. What is only worth a warning is logged.
    pub fn doubts(&self) -> Vec<String> {
        let biases = self.names(&self.positions.biases);
        let log_weights = self.names(&self.positions.log_weights);
        let terms = [biases.as_slice(), &log_weights].concat();
        let printed = self.printed_biases();
        let held = self.held_in_sums(&printed);

        let mut doubts = Vec::new();
        doubts.extend(doubt_about_units(&biases, &log_weights, self.setup.known_thermal_energy));
        if let Some(name) = held.iter().find(|name| terms.iter().any(|term| action_of(term) == action_of(name))) {
            let sums = listing(terms.iter().copied().filter(|term| action_of(term) != action_of(name)));
            doubts.push(format!("{name} counts twice, since it is also part of {sums}; leave it out"));
        }
        if let Some(name) = biases.iter().find(|name| log_weights.contains(name)) {
            doubts.push(format!("{name} counts twice; give it in only one of --bias and --logweights"));
        }
        // Another component of an action, such as the `rct` of OPES, does not stand for its bias.
        let mut forms = terms;
        forms.retain(|name| !name.contains('.') || is_form_of_bias(name));
        let dealt_with =
            [forms, held, self.names(&self.positions.run_biases), self.names(&self.positions.kept)].concat();
        let mut left_out = Vec::new();
        for bias in &printed {
            if !dealt_with.iter().any(|name| action_of(name) == action_of(bias.name)) && !self.is_copy(bias) {
                left_out.push(bias);
            }
        }
        doubts.extend(self.doubt_about_left_out(&left_out));
        doubts.extend(self.doubt_about_forces());
        doubts
    }

    fn names(&self, columns: &[usize]) -> Vec<&str> {
        columns.iter().map(|&column| self.table.columns[column].name.as_str()).collect()
    }

    /// The values of a column, with 0 where a file lacks it.
    fn values(&self, column: usize) -> Vec<f64> {
        self.table.values.each_row().map(|row| if row[column].is_finite() { row[column] } else { 0.0 }).collect()
    }

    /// The printed biases that matter. Without kT, any change may.
    fn printed_biases(&self) -> Vec<Printed<'_>> {
        let margin = self.setup.known_thermal_energy.map_or(ROUNDING, |energy| ACTING_BIAS * energy);
        let mut printed = Vec::new();
        for &column in &self.positions.printed_biases {
            let values = self.values(column);
            let acting_share = acting_share(&values, margin);
            if acting_share >= SHARE_THAT_MATTERS {
                printed.push(Printed { name: &self.table.columns[column].name, values, acting_share });
            }
        }
        printed
    }

    /// The terms that may hold several biases.
    fn sums(&self) -> Vec<usize> {
        let mut terms = [self.positions.biases.as_slice(), &self.positions.log_weights].concat();
        terms.retain(|&column| !is_energy_of_action(&self.table.columns[column].name));
        terms
    }

    /// The names of the printed biases that are part of a term of another action.
    fn held_in_sums<'b>(&self, printed: &[Printed<'b>]) -> Vec<&'b str> {
        let mut held = Vec::new();
        for sum in self.sums() {
            let name = self.table.columns[sum].name.as_str();
            // One form of each action is enough, and two could not be told apart.
            let mut parts: Vec<&Printed> = Vec::new();
            let steps_of_sum = steps(self.table, &self.values(sum));
            for bias in printed.iter().filter(|bias| bias.name != name && !bias.name.ends_with("logweight")) {
                // A second sum of the same biases could not be told from its parts either.
                if !is_energy_of_action(bias.name) && are_copies(&steps_of_sum, &steps(self.table, &bias.values)) {
                    held.extend((action_of(bias.name) != action_of(name)).then_some(bias.name));
                } else if parts.iter().all(|part| action_of(part.name) != action_of(bias.name)) {
                    parts.push(bias);
                }
            }
            let steps_of_parts: Vec<Vec<f64>> = parts.iter().map(|part| steps(self.table, &part.values)).collect();
            let Some(factors) = factors_of_parts(&steps_of_sum, &steps_of_parts) else {
                continue;
            };
            let right_factor = match self.setup.known_thermal_energy {
                Some(_) if self.positions.biases.contains(&sum) => 1.0,
                Some(thermal_energy) => 1.0 / thermal_energy,
                None => largest(&factors),
            };
            for (part, factor) in parts.iter().zip(factors) {
                if (factor / right_factor - 1.0).abs() < FACTOR_TOLERANCE && action_of(part.name) != action_of(name) {
                    held.push(part.name);
                }
            }
        }
        held
    }

    /// Whether a printed bias only repeats what is undone: that of the windows or runs, or the sum of the terms.
    fn is_copy(&self, bias: &Printed) -> bool {
        let own_steps = steps(self.table, &bias.values);
        let repeats = |values: &[f64]| are_copies(&own_steps, &steps(self.table, values));
        // Two actions are two biases, even if they have the same shape.
        let may_be_sum = !is_energy_of_action(bias.name);
        self.own_biases.as_deref().is_some_and(repeats) || (may_be_sum && repeats(self.log_weights))
    }

    /// Biases that are not undone are a doubt. They get only a warning if they are walls, which leave the free energy
    /// right within them, or if a term might hold them.
    fn doubt_about_left_out(&self, left_out: &[&Printed]) -> Option<String> {
        let is_wall = |bias: &Printed| bias.name.to_lowercase().contains("wall") || looks_like_wall(&bias.values);
        let has_terms = !self.positions.biases.is_empty() || !self.positions.log_weights.is_empty();
        let is_weighted = has_terms || self.own_biases.is_some();
        let mut names = Vec::new();
        for bias in left_out {
            if !is_weighted || !is_wall(bias) || bias.acting_share >= SHARE_OF_BUSY_WALL {
                names.push(bias.name);
            }
        }
        if names.is_empty() {
            return None;
        }
        let names = listing(names);
        let finding = if is_weighted {
            format!("the weights leave out the bias in {names}, which acts on many rows; add it to --bias")
        } else {
            format!("the rows are taken to be unbiased, although there is {names}; give --bias or --logweights")
        };
        let sentence = format!("{finding}, or --keep-bias if it is part of the system");
        // A column that is labelled as a component of some action is no sum of biases.
        let may_hold_them = self.names(&self.sums()).iter().any(|name| !name.contains('.') || is_form_of_bias(name));
        if left_out.iter().all(|bias| is_wall(bias)) || may_hold_them {
            log::warn!("{sentence}");
            return None;
        }
        Some(sentence)
    }

    /// Colvars prints the force that its biases apply. ABF has no energy, so that force is the only sign of it.
    fn doubt_about_forces(&self) -> Option<String> {
        let mut forces = self.positions.applied_forces.clone();
        forces.retain(|column| !self.positions.kept.contains(column));
        let is_busy = |values: &[f64]| acting_share(values, ROUNDING) >= SHARE_OF_BUSY_WALL;
        let force = forces.into_iter().find(|&column| is_busy(&self.values(column)))?;
        // The force may be that of a bias whose energy is known.
        let has_energy = self.own_biases.is_some()
            || is_busy(self.log_weights)
            || self.positions.printed_biases.iter().any(|&column| is_busy(&self.values(column)));
        if has_energy {
            return None;
        }
        Some(format!(
            "the applied force {} shows a bias that the weights do not undo; give its energy in --bias, or take the \
             free energy of ABF from the .pmf file of Colvars",
            self.table.columns[force].name
        ))
    }
}
