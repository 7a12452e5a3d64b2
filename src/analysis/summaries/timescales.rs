//! The slowest relaxation times as they are reported: with the doubts about them, and with errors only where those
//! hold.

use crate::analysis::timescales::Timescales;
use serde_json::{Value, json};

const ASSUMPTIONS: &[&str] = &[
    "The features move by overdamped diffusion, with neither inertia nor memory.",
    "They include every slow coordinate. If one is missing, the true times are longer.",
    "The weights have converged, which lowlearner states can tell.",
];

pub struct TimescaleSummary {
    /// The slowest first, in the data's unit of time.
    times: Vec<f64>,
    /// One for each time, unless that time is not to be trusted.
    errors: Vec<Option<f64>>,
    /// The diffusion coefficient of each feature.
    diffusion: Vec<f64>,
    /// Whether the user gave those. Otherwise they were estimated.
    is_diffusion_given: bool,
    /// What speaks against all the times, or against the slowest.
    pub doubts: Vec<String>,
}

impl TimescaleSummary {
    /// Gathers the doubts, and withholds the error of each time that one of them touches.
    pub fn new(timescales: Timescales, is_diffusion_given: bool) -> Self {
        let mut doubts = Vec::new();
        if let Some(doubt) = &timescales.doubt {
            doubts.push(doubt.clone());
        }
        if let Some(slowest) = timescales.relaxations.first()
            && let Some(doubt) = &slowest.doubt
        {
            doubts.push(format!("the slowest time is in doubt, since {doubt}"));
        }
        let mut times = Vec::new();
        let mut errors = Vec::new();
        for relaxation in &timescales.relaxations {
            let is_trusted = timescales.doubt.is_none() && relaxation.doubt.is_none();
            times.push(relaxation.time);
            // The error of a relaxation is relative.
            errors.push(if is_trusted { Some(relaxation.time * relaxation.error) } else { None });
        }
        Self { times, errors, diffusion: timescales.diffusion, is_diffusion_given, doubts }
    }

    pub fn to_json(&self) -> Value {
        json!({
            "timescales": self.times,
            "errors": self.errors,
            "diffusion": self.diffusion,
            "doubts": self.doubts,
            "assumptions": ASSUMPTIONS,
        })
    }

    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for (time, error) in self.times.iter().zip(&self.errors) {
            text += &match error {
                Some(error) => format!("relaxation time {time:.3e} +- {error:.1e}\n"),
                None => format!("relaxation time {time:.0e}, which is not to be trusted\n"),
            };
        }
        let coefficients: Vec<String> = self.diffusion.iter().map(|coefficient| format!("{coefficient:.3e}")).collect();
        let origin = if self.is_diffusion_given { "given" } else { "estimated" };
        text += &format!("diffusion {} ({origin})\n\nThis assumes:\n", coefficients.join(" "));
        for assumption in ASSUMPTIONS {
            text += &format!("  - {assumption}\n");
        }
        text
    }
}
