//! A model in words and figures, for people and for scripts.
//!
//! Landmarks are the samples that stood for all in the fit, and `epsilon` is the bandwidth of a diffusion map's kernel.
//! Each figure is explained at its field in `summary.rs`.

use super::{Mapping, Model};
use serde_json::{Value, json};

impl Model {
    /// Describes the model and its fit as one JSON object, as `lowlearner info --json` does.
    pub fn to_json(&self) -> String {
        self.describe().to_string()
    }

    /// The object of [`Self::to_json`]. Figures that the method does not have are left out, except that `epsilon` is
    /// then null.
    pub(crate) fn describe(&self) -> Value {
        let diagnostics = &self.summary.diagnostics;
        let labels: Vec<&str> = self.features.iter().map(|feature| feature.title()).collect();
        let periods: Vec<Option<f64>> = self.features.iter().map(|feature| feature.period).collect();
        let mut description = json!({
            "format_version": self.format_version(),
            "method": self.method(),
            "dim": self.dim(),
            "features": self.feature_names(),
            "delays": self.delays(),
            "labels": labels,
            "periods": periods,
            "units": self.units,
            "options": self.options,
            "samples": self.summary.samples,
            "effective_samples": self.summary.effective_samples,
            "landmarks": self.landmarks.indices.len(),
            "radius": self.summary.radius,
            "epsilon": diagnostics.epsilon,
            "changes": self.summary.changes,
            "warnings": self.summary.warnings,
            "plumed_input": self.plumed_input("ll.model", None),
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
        let diagnostics = &self.summary.diagnostics;
        let mut figures = vec![
            ("samples", self.summary.samples.to_string()),
            ("effective samples", format!("{:.1}", self.summary.effective_samples)),
            ("landmarks", self.landmarks.indices.len().to_string()),
        ];
        if let Mapping::Reduced(map) = &self.mapping {
            figures.push(("slow combinations", map.axes.rows().to_string()));
        }
        if let Some(epsilon) = diagnostics.epsilon {
            figures.push(("bandwidth", format!("{epsilon:.5e}")));
        }
        if !diagnostics.eigenvalues.is_empty() {
            figures.push(("eigenvalues", with_spaces(&diagnostics.eigenvalues)));
            figures.push(("timescales", with_spaces(&diagnostics.timescales())));
        }
        if !diagnostics.kinetic_timescales.is_empty() {
            figures.push(("kinetic timescales", with_spaces(&diagnostics.kinetic_timescales)));
        }
        if let Some(loss) = &diagnostics.loss {
            figures.push(("epochs", loss.training.len().to_string()));
            if let Some(best) = loss.validation.get(loss.best_epoch) {
                figures.push(("held-out loss", format!("{best:.4}")));
            }
        }
        if let Some(change) = self.summary.changes.last() {
            figures.push(("change of the CVs", format!("{change:.4}")));
        }
        figures
    }
}

fn with_spaces(values: &[f64]) -> String {
    let numbers: Vec<String> = values.iter().map(|value| format!("{value:.6}")).collect();
    numbers.join(" ")
}
