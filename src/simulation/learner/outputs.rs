//! The components that a learner gives on every step.

use super::Learner;
use crate::data::features::check_values;
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::simd::{add_scaled, vectorized};

impl Learner {
    /// The names of the outputs, in the order in which [`Self::evaluate`] gives them.
    pub fn components(&self) -> Vec<String> {
        let others = if self.settings.barrier.is_some() { &["epoch", "bias", "logweight"][..] } else { &["epoch"] };
        Model::cv_names(self.settings.fit.dim).chain(others.iter().map(|&name| name.into())).collect()
    }

    /// Computes each component and a row of its derivatives. Changes nothing but work space.
    /// `logweight` is that of the built-in bias alone.
    pub fn evaluate(&mut self, values: &[f64], outputs: &mut [f64], jacobian: &mut [f64]) -> Result<()> {
        let Some(current) = &mut self.state.current else {
            self.check_has_features()?;
            check_values(self.features(), values)?;
            outputs.fill(0.0);
            jacobian.fill(0.0);
            return Ok(());
        };
        let point = current.evaluator.evaluate(values)?;
        let (dim, width) = (point.cvs.len(), values.len());
        let (of_cvs, of_others) = jacobian.split_at_mut(dim * width);
        outputs[..dim].copy_from_slice(point.cvs);
        outputs[dim] = self.state.epoch.into();
        of_cvs.copy_from_slice(point.jacobian);
        of_others.fill(0.0);
        if let Some(bias) = &mut current.bias {
            let (of_bias, of_log_weight) = of_others[width..].split_at_mut(width);
            let (energy, thermal_energy) = (bias.energy(values, &point, of_log_weight), self.settings.thermal_energy);
            (outputs[dim + 1], outputs[dim + 2]) = (energy.bias * thermal_energy, energy.log_weight);
            vectorized!(add_scaled(of_bias, thermal_energy, of_log_weight));
        }
        Ok(())
    }

    /// The log-weight that goes with the sums of the values that `BIAS` and `LOGWEIGHTS` name.
    pub fn external_log_weight(&self, energy: f64, log_weight: f64) -> f64 {
        energy / self.settings.thermal_energy + log_weight
    }

    /// The log-weight that undoes the built-in bias at a point.
    pub(super) fn own_log_weight(&mut self, values: &[f64]) -> Result<f64> {
        let Some(current) = &mut self.state.current else { return Ok(0.0) };
        let Some(bias) = &mut current.bias else { return Ok(0.0) };
        Ok(bias.energy(values, &current.evaluator.evaluate(values)?, &mut vec![0.0; values.len()]).log_weight)
    }
}
