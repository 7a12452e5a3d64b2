//! A model in words and figures, for people and for scripts.

use super::{Model, Summary};
use serde_json::{Value, json};

impl Model {
    /// Describes the model and its fit as one JSON object, as `lowlearner info --json` does.
    pub fn to_json(&self) -> String {
        self.describe().to_string()
    }

    pub(crate) fn describe(&self) -> Value {
        let Summary { diagnostics, .. } = &self.summary;
        let mut description = json!({
            "format_version": self.format_version(),
            "method": self.method(),
            "dim": self.dim(),
            "features": self.feature_names(),
            "delays": self.delays(),
            "labels": self.features.iter().map(|feature| feature.title()).collect::<Vec<_>>(),
            "periods": self.features.iter().map(|feature| feature.period).collect::<Vec<_>>(),
            "units": self.units,
            "options": self.options,
            "samples": self.summary.samples,
            "effective_samples": self.summary.effective_samples,
            "landmarks": self.landmarks.indices.len(),
            "radius": self.summary.radius,
            "epsilon": diagnostics.epsilon,
            "changes": self.summary.changes,
            "warnings": self.summary.warnings,
            "plumed_input": self.plumed_input("ll.model"),
        });
        if !diagnostics.eigenvalues.is_empty() {
            description["eigenvalues"] = json!(diagnostics.eigenvalues);
            description["timescales"] = json!(diagnostics.timescales());
        }
        if !diagnostics.kinetic_timescales.is_empty() {
            description["kinetic_timescales"] = json!(diagnostics.kinetic_timescales);
        }
        if !diagnostics.perplexities.is_empty() {
            description["perplexities"] = json!(diagnostics.perplexities);
        }
        if let Some(loss) = &diagnostics.loss {
            description["loss"] = json!(loss);
        }
        description
    }

    /// The figures of the fit, each with its label, for logs and for people.
    pub(crate) fn figures(&self) -> Vec<(&'static str, String)> {
        let Summary { diagnostics, .. } = &self.summary;
        let join = |values: &[f64]| values.iter().map(|value| format!("{value:.6}")).collect::<Vec<_>>().join(" ");
        let mut figures = vec![
            ("samples", self.summary.samples.to_string()),
            ("effective samples", format!("{:.1}", self.summary.effective_samples)),
            ("landmarks", self.landmarks.indices.len().to_string()),
        ];
        figures.extend(diagnostics.epsilon.map(|epsilon| ("bandwidth", format!("{epsilon:.5e}"))));
        if !diagnostics.eigenvalues.is_empty() {
            figures.push(("eigenvalues", join(&diagnostics.eigenvalues)));
            figures.push(("timescales", join(&diagnostics.timescales())));
        }
        if !diagnostics.kinetic_timescales.is_empty() {
            figures.push(("kinetic timescales", join(&diagnostics.kinetic_timescales)));
        }
        if let Some(loss) = &diagnostics.loss {
            figures.push(("epochs", loss.training.len().to_string()));
            figures.extend(loss.validation.get(loss.best_epoch).map(|best| ("held-out loss", format!("{best:.4}"))));
        }
        figures.extend(self.summary.changes.last().map(|change| ("change of the CVs", format!("{change:.4}"))));
        figures
    }
}
