//! From names and globs to columns.

use super::names::{is_bookkeeping, looks_like_bookkeeping, plain};
use crate::data::features::Feature;
use crate::support::error::{Error, Result, fail, listing, suggestion};
use std::collections::{HashMap, HashSet};
use wildmatch::WildMatch;

/// Finds columns by name. Where none has a name exactly, the letter case and a unit in brackets do not count.
pub struct Index<'a> {
    columns: &'a [Feature],
    exact: HashMap<&'a str, Vec<usize>>,
    plain: HashMap<String, Vec<usize>>,
}

impl<'a> Index<'a> {
    pub fn new(columns: &'a [Feature]) -> Self {
        let mut index = Self { columns, exact: HashMap::new(), plain: HashMap::new() };
        for (position, column) in columns.iter().enumerate() {
            index.exact.entry(&column.name).or_default().push(position);
            index.plain.entry(plain(&column.name)).or_default().push(position);
        }
        index
    }

    /// The positions of the columns that have this name.
    pub fn find(&self, name: &str) -> Result<&[usize]> {
        if let Some(positions) = self.exact.get(name) {
            return Ok(positions);
        }
        let name_at = |&position: &usize| self.columns[position].name.as_str();
        // A name that states a unit must not match a column in another.
        let Some(positions) = self.plain.get(&name.to_lowercase()) else {
            let names = || self.columns.iter().map(Feature::title);
            let (hint, names) = (suggestion(name, names()), listing(names()));
            return Err(Error::Data(format!("there is no column '{name}'{hint}; the columns are {names}")));
        };
        if positions.iter().any(|position| name_at(position) != name_at(&positions[0])) {
            fail!(Data, "'{name}' could be any of {}; write it as in the file", listing(positions.iter().map(name_at)));
        }
        Ok(positions)
    }

    /// The names that a glob matches, in the file's order.
    fn glob(&self, pattern: &str) -> Vec<&'a str> {
        let names = self.columns.iter().map(|column| column.name.as_str());
        let (exact, lower) = (WildMatch::new(pattern), WildMatch::new(&pattern.to_lowercase()));
        let fits = |column: &&Feature| exact.matches(&column.name) || exact.matches(column.title());
        let matches = Vec::from_iter(self.columns.iter().filter(fits).map(|column| column.name.as_str()));
        if matches.is_empty() { names.filter(|name| lower.matches(&plain(name))).collect() } else { matches }
    }
}

/// The columns that `patterns` name or label, each once. A glob gives its matches in the file's order.
pub fn expand_names(patterns: &[String], columns: &[Feature]) -> Result<Vec<String>> {
    expand(patterns, columns, |_, matches| Ok(matches))
}

/// As [`expand_names`], but a glob never matches the time, bookkeeping, or the columns in `weights`.
pub fn expand_features(patterns: &[String], columns: &[Feature], weights: &[String]) -> Result<Vec<String>> {
    expand(patterns, columns, |pattern, mut matches| {
        matches.retain(|name| !is_bookkeeping(name) && !weights.iter().any(|weight| weight.eq_ignore_ascii_case(name)));
        if matches.is_empty() {
            fail!(Data, "'{pattern}' matches only the time, biases or bookkeeping; name a column in full to use it");
        }
        let (doubtful, features): (Vec<_>, Vec<_>) = matches.into_iter().partition(|name| looks_like_bookkeeping(name));
        // A glob such as E_* can only be meant for them.
        if features.is_empty() {
            return Ok(doubtful);
        }
        if !doubtful.is_empty() {
            log::info!("'{pattern}' leaves out {}, as times, biases or bookkeeping", listing(doubtful));
        }
        Ok(features)
    })
}

fn expand<'a>(
    patterns: &'a [String],
    columns: &'a [Feature],
    narrow: impl Fn(&str, Vec<&'a str>) -> Result<Vec<&'a str>>,
) -> Result<Vec<String>> {
    let (index, mut names) = (Index::new(columns), Vec::new());
    for pattern in patterns {
        let is_glob = pattern.contains(['*', '?']) && !index.exact.contains_key(pattern.as_str());
        let is_label = columns.iter().any(|column| column.label.as_ref() == Some(pattern));
        let matches = if is_glob || is_label { index.glob(pattern) } else { Vec::new() };
        if matches.is_empty() {
            index.find(pattern)?;
            names.push(pattern.as_str());
        } else {
            names.extend(narrow(pattern, matches)?);
        }
    }
    let mut seen = HashSet::new();
    Ok(names.into_iter().filter(|name| seen.insert(*name)).map(str::to_owned).collect())
}
