//! Regions, as boxes in some of the columns. A user writes one as `phi=0:2.2,psi=:0`.

use crate::data::features::Feature;
use crate::data::tables::parse_bound;
use crate::support::numerics::weights::quantile;

/// Reads `LOW:HIGH` as the low and the high bound. A bound that is left out is infinite.
pub fn parse_range(text: &str) -> Result<(f64, f64), String> {
    if let Some((low_text, high_text)) = text.split_once(':')
        && let Some(low) = parse_bound_or(low_text, f64::NEG_INFINITY)
        && let Some(high) = parse_bound_or(high_text, f64::INFINITY)
    {
        return Ok((low, high));
    }
    Err(format!("'{text}' is no range; write it as LOW:HIGH, such as 0:2.2 or -pi:0"))
}

fn parse_bound_or(text: &str, if_empty: f64) -> Option<f64> {
    if text.is_empty() { Some(if_empty) } else { parse_bound(text) }
}

/// A column must lie between two bounds.
#[derive(Clone)]
pub struct Condition {
    pub column: String,
    low: f64,
    high: f64,
}

/// The rows for which all conditions hold.
#[derive(Clone)]
pub struct Region {
    pub conditions: Vec<Condition>,
}

impl Region {
    /// Reads conditions of the form `COLUMN=LOW:HIGH`, with commas between them.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut conditions = Vec::new();
        for condition in text.split(',') {
            let Some((name, range)) = condition.rsplit_once('=') else {
                return Err("write a region as COLUMN=LOW:HIGH, with commas between several".into());
            };
            let (low, high) = parse_range(range)?;
            conditions.push(Condition { column: name.to_owned(), low, high });
        }
        Ok(Self { conditions })
    }

    /// Whether each row is inside. `column` takes a name, and gives the feature of that name with its values.
    pub fn contains(&self, column: impl Fn(&str) -> (Feature, Vec<f64>)) -> Vec<bool> {
        let mut is_inside = Vec::new();
        for (number, condition) in self.conditions.iter().enumerate() {
            let (feature, values) = column(&condition.column);
            if number == 0 {
                is_inside = vec![true; values.len()];
            }
            // A row that has no value in this column is not in the region.
            is_inside.truncate(values.len());
            for (is_inside, &value) in is_inside.iter_mut().zip(&values) {
                *is_inside &= is_in_range(value, condition.low, condition.high, feature.period);
            }
        }
        is_inside
    }

    /// The region with each finite bound moved inwards, past a `share` of the `rows` that lie in it.
    pub fn core(&self, rows: &[usize], share: f64, column: impl Fn(&str) -> (Feature, Vec<f64>)) -> Self {
        let mut core = self.clone();
        for condition in &mut core.conditions {
            let (feature, values) = column(&condition.column);
            let mut inside: Vec<f64> = rows.iter().map(|&row| values[row]).collect();
            // A range that wraps round is laid out from its low bound on.
            if let Some(period) = feature.period.filter(|period| (condition.high - condition.low).abs() < *period) {
                for value in &mut inside {
                    *value = condition.low + (*value - condition.low).rem_euclid(period);
                }
            }
            // The bounds are outside, and the value at each quantile must stay inside.
            if condition.low.is_finite() {
                condition.low = quantile(&inside, share).next_down();
            }
            if condition.high.is_finite() {
                condition.high = quantile(&inside, 1.0 - share).next_up();
            }
        }
        core
    }
}

/// Whether a value lies between two bounds. With a period, the range goes upward from `low` until it meets `high`, and
/// so may wrap round. A range of a whole period or more, such as one with an infinite bound, does not wrap.
fn is_in_range(value: f64, low: f64, high: f64, period: Option<f64>) -> bool {
    if let Some(period) = period
        && (high - low).abs() < period
    {
        return (value - low).rem_euclid(period) < (high - low).rem_euclid(period);
    }
    low < value && value < high
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows_inside(region: &str) -> Vec<bool> {
        let column = |name: &str| match name {
            "angle" => (Feature::periodic(name, 360.0), vec![-170.0, -10.0, 10.0, 170.0]),
            _ => (Feature::new(name), vec![1.0, 2.0, 3.0, 4.0]),
        };
        Region::parse(region).unwrap().contains(column)
    }

    #[test]
    fn a_range_may_lack_a_bound_but_not_its_colon() {
        assert_eq!(parse_range("-pi:"), Ok((-std::f64::consts::PI, f64::INFINITY)));
        assert_eq!(parse_range(":2"), Ok((f64::NEG_INFINITY, 2.0)));
        assert!(parse_range("2").unwrap_err().contains("LOW:HIGH"));
        assert!(parse_range("1:x").is_err());
        assert!(Region::parse("0:1").is_err());
    }

    #[test]
    fn bounds_are_outside_and_all_conditions_must_hold() {
        assert_eq!(rows_inside("distance=1:4"), [false, true, true, false]);
        assert_eq!(rows_inside("distance=1:4,angle=0:"), [false, false, true, false]);
    }

    #[test]
    fn only_a_periodic_range_wraps_round() {
        assert_eq!(rows_inside("angle=160:-160"), [true, false, false, true]);
        assert_eq!(rows_inside("angle=180:360"), [true, true, false, false]);
        assert_eq!(rows_inside("distance=3.5:1.5"), [false; 4]);
    }
}
