//! The *components* that a learner gives on every step: the CVs, `epoch`, with the built-in bias or a wall `bias` and
//! `logweight`, and with a wall also `wall` and `separation`.
//!
//! `epoch` is the number of fits behind the CVs. `bias` is the energy of the built-in bias and the wall together, in
//! the host's unit. `logweight` is the logarithm of the weight that undoes the built-in bias, and leaves the wall in.

use super::parts::Learner;
use crate::data::features::check_values;
use crate::model::Model;
use crate::simulation::bias::Energy;
use crate::support::error::{Result, fail};
use crate::support::numerics::simd::{add_scaled, scale, vectorized};

/// The places of the other components, counted from the first after the CVs.
const EPOCH: usize = 0;
const BIAS: usize = 1;
const LOG_WEIGHT: usize = 2;
const WALL: usize = 3;
const SEPARATION: usize = 4;
const NAMES: [&str; 5] = ["epoch", "bias", "logweight", "wall", "separation"];

/// In kT. No ligand gets this far into the wall by itself.
const HIGHEST_WALL_ENERGY: f64 = 1000.0;

impl Learner {
    /// The names of the components, in the order in which [`Self::evaluate`] gives them.
    pub fn components(&self) -> Vec<String> {
        let mut names: Vec<String> = Model::cv_names(self.settings.fit.dim).collect();
        names.extend(NAMES[..self.component_count() - names.len()].iter().map(|&name| name.into()));
        names
    }

    pub fn component_count(&self) -> usize {
        let last = if self.settings.host.has_wall {
            SEPARATION
        } else if self.settings.applies_forces() {
            LOG_WEIGHT
        } else {
            EPOCH
        };
        self.settings.fit.dim + last + 1
    }

    /// The positions of `bias` and `logweight` among the components, if there are such.
    pub(super) fn components_of_bias(&self) -> Option<[usize; 2]> {
        self.settings.applies_forces().then_some([self.settings.fit.dim + BIAS, self.settings.fit.dim + LOG_WEIGHT])
    }

    /// From a value for each feature, computes each component and a row of its derivatives. It learns nothing.
    ///
    /// `logweight` is that of the built-in bias alone.
    pub fn evaluate(&mut self, values: &[f64], outputs: &mut [f64], jacobian: &mut [f64]) -> Result<()> {
        self.evaluate_learned(values, outputs, jacobian)?;
        let dim = self.settings.fit.dim;
        self.add_escape(values, &mut outputs[dim..], &mut jacobian[dim * values.len()..]);
        self.add_wall(values, &mut outputs[dim..], &mut jacobian[dim * values.len()..])
    }

    /// Puts the bias of an escape, if there is one, in the components after the CVs and in their rows of derivatives.
    fn add_escape(&self, values: &[f64], outputs: &mut [f64], rows: &mut [f64]) {
        let Some(course) = self.escape.as_ref().and_then(|escape| escape.course.as_ref()) else { return };
        let (row_of_bias, later_rows) = rows[BIAS * values.len()..].split_at_mut(values.len());
        let row_of_log_weight = &mut later_rows[..values.len()];
        outputs[LOG_WEIGHT] = course.energy(values, row_of_log_weight);
        outputs[BIAS] = outputs[LOG_WEIGHT] * self.settings.thermal_energy;
        add_scaled(row_of_bias, self.settings.thermal_energy, row_of_log_weight);
    }

    /// Adds the wall, if there is one, to the components after the CVs and to their rows of derivatives.
    fn add_wall(&self, values: &[f64], outputs: &mut [f64], rows: &mut [f64]) -> Result<()> {
        let Some((separation, wall)) = self.wall else { return Ok(()) };
        let energy = wall.energy(values[separation]);
        if energy.value > HIGHEST_WALL_ENERGY {
            let reach = wall.reach;
            let what = if self.reactants.is_some() { "a reactant" } else { "the ligand" };
            fail!(Data, "{what} is far beyond its wall at {reach}; start with it nearer, and check the box");
        }
        for component in [BIAS, WALL] {
            outputs[component] += energy.value * self.settings.thermal_energy;
            rows[component * values.len() + separation] += energy.slope * self.settings.thermal_energy;
        }
        outputs[SEPARATION] = values[separation];
        rows[SEPARATION * values.len() + separation] = 1.0;
        Ok(())
    }

    /// The components without the wall. Before the first fit, all are 0.
    fn evaluate_learned(&mut self, values: &[f64], outputs: &mut [f64], jacobian: &mut [f64]) -> Result<()> {
        let Some(current) = &mut self.state.current else {
            self.check_has_features()?;
            check_values(self.features(), values)?;
            outputs.fill(0.0);
            jacobian.fill(0.0);
            return Ok(());
        };
        let model = current.evaluator.evaluate(values)?;
        let (cvs, others) = outputs.split_at_mut(model.cvs.len());
        let (rows_of_cvs, other_rows) = jacobian.split_at_mut(model.jacobian.len());
        cvs.copy_from_slice(model.cvs);
        rows_of_cvs.copy_from_slice(model.jacobian);
        others.fill(0.0);
        others[EPOCH] = self.state.epoch.into();
        other_rows.fill(0.0);

        // The bias is worked out in kT, and the host wants it in its own unit.
        let thermal_energy = self.settings.thermal_energy;
        if let Some(trial) = &self.state.trial {
            let row_of_bias = &mut other_rows[BIAS * values.len()..][..values.len()];
            let energy = trial.energy(values, row_of_bias);
            others[BIAS] = energy.bias * thermal_energy;
            others[LOG_WEIGHT] = energy.log_weight;
            scale(row_of_bias, thermal_energy);
        } else if let Some(bias) = &mut current.bias {
            let (row_of_bias, row_of_log_weight) = other_rows[BIAS * values.len()..].split_at_mut(values.len());
            let row_of_log_weight = &mut row_of_log_weight[..values.len()];
            let energy = bias.energy(values, &model, row_of_log_weight);
            others[BIAS] = energy.bias * thermal_energy;
            others[LOG_WEIGHT] = energy.log_weight;
            vectorized!(add_scaled(row_of_bias, thermal_energy, row_of_log_weight));
        }
        Ok(())
    }

    /// The log-weight that goes with the sums of the values that `BIAS` and `LOGWEIGHTS` name.
    pub fn external_log_weight(&self, energy: f64, log_weight: f64) -> f64 {
        energy / self.settings.thermal_energy + log_weight
    }

    /// The built-in bias at a point, in kT. It is 0 while there is none.
    pub(super) fn built_in_energy(&mut self, values: &[f64]) -> Result<Energy> {
        let mut unused_gradient = vec![0.0; values.len()];
        if let Some(trial) = &self.state.trial {
            return Ok(trial.energy(values, &mut unused_gradient));
        }
        if let Some(current) = &mut self.state.current
            && let Some(bias) = &mut current.bias
        {
            let model = current.evaluator.evaluate(values)?;
            return Ok(bias.energy(values, &model, &mut unused_gradient));
        }
        Ok(Energy { bias: 0.0, log_weight: 0.0 })
    }
}
