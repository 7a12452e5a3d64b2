//! Regions, as boxes in some of the columns.

use crate::data::features::Feature;
use crate::data::tables::parse_bound;

/// Reads `LOW:HIGH`. A bound that is left out is infinite.
pub fn parse_range(text: &str) -> Result<(f64, f64), String> {
    let bound = |text: &str, missing: f64| if text.is_empty() { Some(missing) } else { parse_bound(text) };
    let range =
        text.split_once(':').and_then(|(low, high)| bound(low, f64::NEG_INFINITY).zip(bound(high, f64::INFINITY)));
    range.ok_or(format!("'{text}' is no range; write it as LOW:HIGH, such as 0:2.2 or -pi:0"))
}

/// A box: an open range for each of some columns.
#[derive(Clone)]
pub struct Region(pub Vec<(String, (f64, f64))>);

impl Region {
    pub fn parse(text: &str) -> Result<Self, String> {
        let condition = |part: &str| {
            let (name, range) =
                part.rsplit_once('=').ok_or("write a region as COLUMN=LOW:HIGH, with commas between several")?;
            Ok((name.to_owned(), parse_range(range)?))
        };
        text.split(',').map(condition).collect::<Result<_, String>>().map(Self)
    }

    /// Whether each row is inside. `column` gives a column by name. In a periodic one, a range may wrap round.
    pub fn contains(&self, column: impl Fn(&str) -> (Feature, Vec<f64>)) -> Vec<bool> {
        let inside = |(name, (low, high)): &(String, (f64, f64))| {
            let (feature, values) = column(name);
            let test = |value: f64| match feature.period.filter(|period| (high - low).abs() < *period) {
                Some(period) => (value - low).rem_euclid(period) < (high - low).rem_euclid(period),
                None => *low < value && value < *high,
            };
            Vec::from_iter(values.into_iter().map(test))
        };
        self.0
            .iter()
            .map(inside)
            .reduce(|all, next| all.iter().zip(next).map(|(all, next)| *all && next).collect())
            .unwrap_or_default()
    }
}
