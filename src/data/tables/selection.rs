//! From the names that a user gives to the columns of a file.
//!
//! A pattern is a column's name, its label (what a chemist calls it), or a glob, in which `*` and `?` are wildcards.
//!
//! A column's *role* says whether it is a coordinate of the system, or bookkeeping such as the time or a bias.

use super::names::plain;
use crate::data::features::{Feature, Role};
use crate::support::error::{Result, fail, listing, suggestion};
use std::collections::{HashMap, HashSet};
use wildmatch::WildMatch;

/// Finds columns by name. Where none has a name exactly, the letter case and a unit in brackets do not count.
pub struct Index<'a> {
    columns: &'a [Feature],
    /// The positions of the columns that have each name.
    by_exact_name: HashMap<String, Vec<usize>>,
    /// The same for the names in lower case and without their units.
    by_plain_name: HashMap<String, Vec<usize>>,
}

impl<'a> Index<'a> {
    pub fn new(columns: &'a [Feature]) -> Self {
        let mut index = Self { columns, by_exact_name: HashMap::new(), by_plain_name: HashMap::new() };
        for (position, column) in columns.iter().enumerate() {
            index.by_exact_name.entry(column.name.clone()).or_default().push(position);
            index.by_plain_name.entry(plain(&column.name)).or_default().push(position);
        }
        index
    }

    /// The positions of the columns that have this name. There is at least one.
    pub fn find(&self, name: &str) -> Result<&[usize]> {
        if let Some(positions) = self.by_exact_name.get(name) {
            return Ok(positions);
        }
        // The name keeps its own unit here, so that it cannot match a column in another.
        let Some(positions) = self.by_plain_name.get(&name.to_lowercase()) else {
            let titles: Vec<&str> = self.columns.iter().map(Feature::title).collect();
            let hint = suggestion(name, titles.clone());
            fail!(Data, "there is no column '{name}'{hint}; the columns are {}", listing(titles));
        };
        let found: Vec<&str> = positions.iter().map(|&position| self.columns[position].name.as_str()).collect();
        if found.iter().any(|other| *other != found[0]) {
            fail!(Data, "'{name}' could be any of {}; write it as in the file", listing(found));
        }
        Ok(positions)
    }

    /// The columns that a glob or a label matches, in the file's order. There are none for a mere name.
    fn matches(&self, pattern: &str) -> Vec<&'a Feature> {
        let is_glob = pattern.contains(['*', '?']) && !self.by_exact_name.contains_key(pattern);
        let is_label = self.columns.iter().any(|column| column.label.as_deref() == Some(pattern));
        if !is_glob && !is_label {
            return Vec::new();
        }
        let exact = WildMatch::new(pattern);
        let mut matches = Vec::new();
        for column in self.columns {
            if exact.matches(&column.name) || exact.matches(column.title()) {
                matches.push(column);
            }
        }
        if matches.is_empty() {
            let lower_case = WildMatch::new(&pattern.to_lowercase());
            matches.extend(self.columns.iter().filter(|column| lower_case.matches(&plain(&column.name))));
        }
        matches
    }
}

/// Which columns a glob may give.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Any,
    Coordinates,
}

/// The names of the columns that `patterns` stand for, each once. A glob gives its matches in the file's order.
pub fn expand_names(patterns: &[String], columns: &[Feature]) -> Result<Vec<String>> {
    expand(patterns, columns, Wanted::Any)
}

/// As [`expand_names`], but a glob matches only columns in the role of a coordinate.
pub fn expand_features(patterns: &[String], columns: &[Feature]) -> Result<Vec<String>> {
    expand(patterns, columns, Wanted::Coordinates)
}

/// Replaces each glob or label by the names that it matches, checks that other names exist, and drops repeats.
fn expand(patterns: &[String], columns: &[Feature], wanted: Wanted) -> Result<Vec<String>> {
    let index = Index::new(columns);
    let mut names: Vec<&str> = Vec::new();
    for pattern in patterns {
        let matches = index.matches(pattern);
        if matches.is_empty() {
            // A column that is named in full is taken whatever its role, if it is there.
            index.find(pattern)?;
            names.push(pattern);
        } else if wanted == Wanted::Coordinates {
            names.extend(coordinates_among(&matches, pattern)?);
        } else {
            names.extend(matches.iter().map(|column| column.name.as_str()));
        }
    }
    let mut seen = HashSet::new();
    let mut distinct = Vec::new();
    for name in names {
        if seen.insert(name) {
            distinct.push(name.to_owned());
        }
    }
    Ok(distinct)
}

/// The names of the coordinates among the `matches` of a glob. Columns that only look like bookkeeping are left out
/// with a note, unless there are no others.
fn coordinates_among<'a>(matches: &[&'a Feature], glob: &str) -> Result<Vec<&'a str>> {
    let mut coordinates = Vec::new();
    let mut doubtful = Vec::new();
    for column in matches {
        if column.role != Role::Coordinate {
            continue;
        }
        if column.likely_role() == Role::Coordinate {
            coordinates.push(column.name.as_str());
        } else {
            doubtful.push(column.name.as_str());
        }
    }
    if coordinates.is_empty() && doubtful.is_empty() {
        fail!(Data, "'{glob}' matches only the time, biases or bookkeeping; name a column in full to use it");
    }
    // A glob such as E_* can only be meant for the doubtful ones.
    if coordinates.is_empty() {
        return Ok(doubtful);
    }
    if !doubtful.is_empty() {
        log::info!("'{glob}' leaves out {}, as times, biases or bookkeeping", listing(doubtful));
    }
    Ok(coordinates)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glob_for_features_goes_by_the_roles() {
        let mut columns =
            Vec::from(["time", "d1", "E_pair", "E_bond"].map(|name| Feature::new(name).in_role_of_name()));
        columns.push(Feature::new("d2").in_role(Role::Recorded));
        columns.push(Feature::new("E_wall").in_role(Role::Recorded));
        let features = |pattern: &str| expand_features(&[pattern.into()], &columns);
        assert_eq!(features("*").unwrap(), ["d1"]);
        assert_eq!(features("E_*").unwrap(), ["E_pair", "E_bond"]);
        assert_eq!(features("d2").unwrap(), ["d2"]);
        assert!(features("E_w*").unwrap_err().to_string().contains("matches only the time"));
        assert_eq!(expand_names(&["d*".into(), "d1".into()], &columns).unwrap(), ["d1", "d2"]);
    }
}
