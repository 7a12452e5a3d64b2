//! What a learner with `REACTIVE` does besides: it runs the trials that look for reactions, and logs new species.

use super::parts::Learner;
use crate::data::features::Change;
use crate::data::samples::Species;
use crate::simulation::events::Event;
use crate::simulation::trials::{Circumstances, Surroundings, next_trial};
use crate::support::error::Result;

impl Learner {
    /// Begins a trial or moves it on, at a step that is due for a sample. The log-weights are those of the built-in
    /// bias, and of all biases.
    pub(super) fn steer_trials(
        &mut self,
        step: i64,
        values: &[f64],
        own_log_weight: f64,
        log_weight: f64,
    ) -> Result<()> {
        let Some(reactants) = &self.reactants else { return Ok(()) };
        let Some(recipe) = self.settings.recipe() else { return Ok(()) };
        let state = &self.state;
        let Some(bias) = state.current.as_ref().and_then(|current| current.bias.as_ref()) else { return Ok(()) };
        let bonds = reactants.bonds(values);
        let next_launch = match state.launched {
            Some(began) => Some(began).filter(|began| step - began <= self.settings.options.stride),
            None => Some(state.next_fit),
        };
        let next_bias = next_launch.map(|launch| launch.saturating_add(self.settings.options.fit_delay.unwrap_or(0)));
        let now =
            Surroundings { step, values, is_known: bias.species().any(|known| *known == bonds), bonds, next_bias };

        let record = &state.position.trials;
        let trial = match record.under_way.clone() {
            Some(trial) => trial.moved_on(&now),
            None => {
                let samples = state.store.samples();
                let species = &Vec::from_iter(bias.species());
                let circumstances =
                    Circumstances { reactants, recipe: &recipe, samples, species, own_log_weight, log_weight };
                let Some(trial) = next_trial(record, &now, &circumstances) else { return Ok(()) };
                Some(trial)
            }
        };
        self.record(Event::Trial { step, trial })
    }

    /// Logs each species of the samples that this job has not named yet.
    pub(super) fn announce_species(&mut self, step: i64) {
        let Some(reactants) = &self.reactants else { return };
        let samples = self.state.store.samples();
        let species = Species::find(reactants, samples, &samples.log_weights);
        for (number, bonds) in species.bonds.iter().enumerate() {
            if self.announced_species.contains(bonds) {
                continue;
            }
            let mut line = format!("new species by step {step}: {}", reactants.formulas(bonds));
            if let Some(smiles) = reactants.smiles(bonds) {
                line += &format!(" ({smiles})");
            }
            if let Some(reaction) = species.reactions.iter().find(|reaction| reaction.sides[1] == number) {
                let change = Change::between(&species.bonds[reaction.sides[0]], bonds);
                line += &format!("; the reaction to it {}", reactants.describe(&change));
            }
            log::info!("{line}");
            self.announced_species.push(bonds.clone());
        }
    }
}
