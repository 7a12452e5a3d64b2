//! The header of a table, as in PLUMED: a `#! FIELDS` line with the names, and `#! SET` lines with a key and a value.
//!
//! A column `x` is periodic if the keys `min_x` and `max_x` give its bounds.

use super::numbers::parse_number;
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use std::collections::HashMap;
use std::f64::consts::PI;

#[derive(Default)]
pub struct Header {
    pub names: Vec<String>,
    /// The value of each key in the SET lines.
    pub settings: HashMap<String, String>,
}

impl Header {
    /// The columns, each with its period, and marked as bookkeeping if its name is one such as `time` or `metad.bias`.
    pub fn columns(&self) -> Result<Vec<Feature>> {
        let mut columns = Vec::with_capacity(self.names.len());
        for name in &self.names {
            columns.push(Feature::named(name, self.period(name)?).in_role_of_name());
        }
        Ok(columns)
    }

    fn period(&self, name: &str) -> Result<Option<f64>> {
        let low = bound(&self.settings, "min", name);
        let high = bound(&self.settings, "max", name);
        match (low, high) {
            (None, None) => Ok(None),
            (Some(low), Some(high)) => period_between(low, high, name).map(Some),
            _ => fail!(Data, "'{name}' has only one of min_{name} and max_{name}; add the other SET line"),
        }
    }
}

/// The period of the column `name`, from its bounds as they are written.
fn period_between(low: &str, high: &str, name: &str) -> Result<f64> {
    if let Some(start) = parse_bound(low)
        && let Some(end) = parse_bound(high)
        && end > start
    {
        return Ok(end - start);
    }
    fail!(Data, "'{name}' is periodic from '{low}' to '{high}', which is no range; correct its SET lines")
}

/// A bound of the periodic column `name`, as it is written. `end` is `min` or `max`.
pub fn bound<'a>(settings: &'a HashMap<String, String>, end: &str, name: &str) -> Option<&'a str> {
    for key in [format!("{end}_{name}"), format!("{}_{name}", end.to_uppercase())] {
        if let Some(text) = settings.get(&key) {
            return Some(text);
        }
    }
    // For the elements `t.1` and `t.2` of a vector, PLUMED gives the bounds of `t`.
    let (vector, element) = name.rsplit_once('.')?;
    if element.parse::<u32>().is_ok() { bound(settings, end, vector) } else { None }
}

/// Reads a bound as PLUMED writes it: `0.5`, `-pi`, `2pi`, `2*pi` or `pi/2`.
pub fn parse_bound(text: &str) -> Option<f64> {
    let text = text.to_lowercase();
    let (numerator, denominator) = text.split_once('/').unwrap_or((&text, "1"));
    let factor_of_pi = numerator.strip_suffix("pi").map(|factor| factor.trim_end_matches('*'));
    let numerator = match factor_of_pi {
        Some("" | "+") => PI,
        Some("-") => -PI,
        Some(factor) => parse_number(factor)? * PI,
        None => parse_number(numerator)?,
    };
    let value = numerator / parse_number(denominator)?;
    if value.is_finite() { Some(value) } else { None }
}
