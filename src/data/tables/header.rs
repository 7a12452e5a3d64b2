//! A `#! FIELDS` line and the `#! SET` lines that follow it.

use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use std::collections::HashMap;
use std::f64::consts::PI;

#[derive(Default)]
pub struct Header {
    pub names: Vec<String>,
    pub settings: HashMap<String, String>,
}

impl Header {
    /// The columns, with the periods that `min_` and `max_` settings give them.
    pub fn columns(&self) -> Result<Vec<Feature>> {
        self.names.iter().map(|name| Ok(Feature::named(name, self.period(name)?))).collect()
    }

    fn period(&self, name: &str) -> Result<Option<f64>> {
        match (bound(&self.settings, "min", name), bound(&self.settings, "max", name)) {
            (None, None) => Ok(None),
            (Some(low), Some(high)) => match parse_bound(low).zip(parse_bound(high)) {
                Some((low, high)) if high > low => Ok(Some(high - low)),
                _ => fail!(
                    Data,
                    "'{name}' is periodic from '{low}' to '{high}', which is no range; correct its SET lines"
                ),
            },
            _ => fail!(Data, "'{name}' has only one of min_{name} and max_{name}; add the other SET line"),
        }
    }
}

/// The `min` or `max` of a periodic column. For the elements `t.1` and `t.2` of a vector, PLUMED gives that of `t`.
pub fn bound<'a>(settings: &'a HashMap<String, String>, end: &str, name: &str) -> Option<&'a str> {
    let spellings = [format!("{end}_{name}"), format!("{}_{name}", end.to_uppercase())];
    spellings.iter().find_map(|spelling| settings.get(spelling)).map(String::as_str).or_else(|| {
        let (vector, _) = name.rsplit_once('.').filter(|(_, element)| element.parse::<u32>().is_ok())?;
        bound(settings, end, vector)
    })
}

/// Reads a bound as PLUMED writes it: `0.5`, `-pi`, `2pi`, `2*pi` or `pi/2`.
pub fn parse_bound(text: &str) -> Option<f64> {
    let text = text.to_lowercase();
    let (numerator, denominator) = text.split_once('/').unwrap_or((&text, "1"));
    let value = match numerator.strip_suffix("pi").map(|factor| factor.trim_end_matches('*')) {
        Some("" | "+") => PI,
        Some("-") => -PI,
        Some(factor) => factor.parse::<f64>().ok()? * PI,
        None => numerator.parse().ok()?,
    };
    Some(value / denominator.parse::<f64>().ok()?).filter(|value| value.is_finite())
}
