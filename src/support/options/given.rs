//! The options that a user has set, as text.
//!
//! A `Declaration` has an option's name, default and range. A `Kind` parses its text into a value.

use super::declaration::Declaration;
use super::kinds::Kind;
use crate::support::error::{Error, Result, fail, suggestion};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub struct GivenOptions {
    /// By the name of each option, in lower case.
    texts: BTreeMap<String, String>,
}

fn out_of_range(name: &str, range: &str, text: &str) -> Error {
    Error::Usage(format!("`{}` must be {range}, not '{text}'", name.to_uppercase()))
}

impl GivenOptions {
    /// Sets one of the `known` options. The name may be spelt `weight_power`, `WEIGHT_POWER` or `weight-power`.
    pub fn set(&mut self, known: &[Declaration], name: &str, text: &str) -> Result<()> {
        let plain_name = name.to_lowercase().replace('-', "_");
        let Some(option) = known.iter().find(|option| option.name == plain_name) else {
            let hint = suggestion(name, known.iter().map(|option| option.name));
            fail!(Usage, "there is no option '{name}'{hint}");
        };
        // A text has no normal form if it cannot be parsed or is out of range.
        if option.normal_form(text.trim()).is_none() {
            return Err(out_of_range(option.name, &option.range, text));
        }
        self.texts.insert(plain_name, text.trim().to_owned());
        Ok(())
    }

    /// The text of an option, if it was set.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.texts.get(name).map(String::as_str)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.texts.contains_key(name)
    }

    /// An option as it was given, or its default.
    pub fn text(&self, option: &Declaration) -> &str {
        self.get(option.name).unwrap_or(option.default)
    }

    /// The value of an option as it was given, or of its default.
    pub fn read<K: Kind>(&self, name: &str, default: &str, kind: &K) -> Result<K::Value> {
        let text = self.get(name).unwrap_or(default);
        kind.parse(text).ok_or_else(|| out_of_range(name, &kind.range(), text))
    }

    /// Those of `options` that were set, in the form in which files keep them.
    pub fn stored<'a>(&self, options: impl IntoIterator<Item = &'a Declaration>) -> BTreeMap<String, String> {
        let mut stored = BTreeMap::new();
        for option in options {
            if let Some(text) = self.get(option.name) {
                stored.insert(option.name.to_owned(), text.to_owned());
            }
        }
        stored
    }
}
