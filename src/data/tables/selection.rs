//! From names and globs to columns.

use crate::data::features::Feature;
use crate::support::error::{Error, Result, fail, listing, suggestion};
use wildmatch::WildMatch;

fn component(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// Whether a column looks like a bias or a log-weight.
pub fn is_bias(name: &str) -> bool {
    ["bias", "rbias", "logweight"].contains(&component(name))
}

/// Whether a column describes the simulation rather than the molecule.
fn is_bookkeeping(name: &str) -> bool {
    const COMPONENTS: &[&str] = &["rct", "work", "maxbias", "force2", "zed", "neff", "nker", "acc", "epoch", "change"];
    is_bias(name)
        || ["time", "walker", "step"].contains(&name.to_lowercase().as_str())
        || (name.contains('.') && COMPONENTS.contains(&component(name)))
}

pub(super) fn missing(name: &str, columns: &[Feature]) -> Error {
    let names = || columns.iter().map(|column| column.name.as_str());
    Error::Data(format!(
        "there is no column '{name}'{}; the columns are {}",
        suggestion(name, names()),
        listing(names())
    ))
}

/// The columns that `patterns` name, each once. A glob gives its matches in the file's order.
pub fn expand_names(patterns: &[String], columns: &[Feature]) -> Result<Vec<String>> {
    expand(patterns, columns, |_| true)
}

/// As [`expand_names`], but a glob never matches the time, bookkeeping, or the columns in `weights`.
pub fn expand_features(patterns: &[String], columns: &[Feature], weights: &[String]) -> Result<Vec<String>> {
    expand(patterns, columns, |name| !is_bookkeeping(name) && !weights.iter().any(|weight| weight == name))
}

fn expand(patterns: &[String], columns: &[Feature], may_match: impl Fn(&str) -> bool) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for pattern in patterns {
        let glob = WildMatch::new(pattern);
        let matches: Vec<_> = columns.iter().map(|column| &column.name).filter(|name| glob.matches(name)).collect();
        match matches.iter().find(|name| **name == pattern) {
            Some(name) => names.push(*name),
            None if matches.is_empty() => return Err(missing(pattern, columns)),
            None if matches.iter().any(|name| may_match(name)) => {
                names.extend(matches.into_iter().filter(|name| may_match(name)))
            }
            None => {
                fail!(Data, "'{pattern}' matches only the time, biases or bookkeeping; name a column in full to use it")
            }
        }
    }
    let mut seen = std::collections::HashSet::new();
    Ok(names.into_iter().filter(|name| seen.insert(*name)).cloned().collect())
}
