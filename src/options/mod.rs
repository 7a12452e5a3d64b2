//! Options by name. Keywords, flags, Python arguments and the reference page all come from [`declarations`].

mod declarations;
mod kinds;
mod reference;

pub use declarations::*;
pub use reference::keyword_reference;

use crate::error::{Result, fail, suggestion};
use std::collections::BTreeMap;

/// Where an option applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// It shapes a model, and is stored in it.
    Fit,
    /// It says how much of the machine a fit may use.
    Resources,
    /// It only makes sense inside a simulation.
    Action,
}

/// All that a front end needs to offer an option.
pub struct Declaration {
    pub name: &'static str,
    pub default: &'static str,
    pub scope: Scope,
    /// The methods that use it; empty for all.
    pub methods: &'static [&'static str],
    pub is_switch: bool,
    pub range: String,
    pub help: String,
}

impl Declaration {
    pub fn find(name: &str) -> Option<&'static Self> {
        let name = name.to_lowercase().replace('-', "_");
        DECLARATIONS.iter().find(|declaration| declaration.name == name)
    }

    pub fn keyword(&self) -> String {
        self.name.to_uppercase()
    }

    pub fn flag(&self) -> String {
        self.name.replace('_', "-")
    }
}

/// Rewrites each `` `KEYWORD` `` in a message.
pub fn respell(message: &str, spelling: impl Fn(&Declaration) -> String) -> String {
    DECLARATIONS.iter().fold(message.to_owned(), |message, declaration| {
        message.replace(&format!("`{}`", declaration.keyword()), &spelling(declaration))
    })
}

impl Options {
    /// Sets an option from its text. The name may be spelt `weight_power`, `WEIGHT_POWER` or `weight-power`.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let Some(declaration) = Declaration::find(name) else {
            fail!(Usage, "there is no option '{name}'{}", suggestion(name, DECLARATIONS.iter().map(|d| d.name)));
        };
        if self.assign(declaration.name, text.trim()).is_none() {
            fail!(Usage, "`{}` must be {}, not '{text}'", declaration.keyword(), declaration.range);
        }
        self.given.insert(declaration.name, text.trim().to_owned());
        Ok(())
    }

    pub(crate) fn is_given(&self, name: &str) -> bool {
        self.given.contains_key(name)
    }

    /// An option as it was given, or its default.
    pub(crate) fn text(&self, declaration: &Declaration) -> &str {
        self.given.get(declaration.name).map_or(declaration.default, String::as_str)
    }

    /// The options that were set, as text.
    pub(crate) fn given(&self) -> BTreeMap<String, String> {
        self.given.iter().map(|(name, text)| ((*name).to_owned(), text.clone())).collect()
    }

    /// The options of one scope that were set, as text.
    pub(crate) fn given_in(&self, scope: Scope) -> BTreeMap<String, String> {
        let declarations = DECLARATIONS.iter().filter(|declaration| declaration.scope == scope);
        declarations.filter_map(|d| Some((d.name.to_owned(), self.given.get(d.name)?.clone()))).collect()
    }

    /// Takes over the options that a model was fitted with, except those that were set here.
    pub(crate) fn inherit(&mut self, stored: &BTreeMap<String, String>) -> Result<()> {
        let other_method = stored.get("method").is_some_and(|name| !name.eq_ignore_ascii_case(self.method.name()));
        let changes_method = self.is_given("method") && other_method;
        for (name, text) in stored {
            // What suited one method need not suit another.
            if !self.is_given(name) && (!changes_method || name == "dim") {
                self.set(name, text)?;
            }
        }
        Ok(())
    }

    /// A warning for each option that was set but that the method does not use.
    pub(crate) fn unused(&self) -> Vec<String> {
        let method = self.method.name();
        DECLARATIONS
            .iter()
            .filter(|d| self.is_given(d.name) && !d.methods.is_empty() && !d.methods.contains(&method))
            .map(|d| format!("`{}` has no effect on {method}; it is for {}", d.keyword(), d.methods.join(" and ")))
            .collect()
    }

    /// Options from text such as `dim=1 alpha=0`.
    #[cfg(test)]
    pub(crate) fn parse(text: &str) -> Self {
        let mut options = Self::default();
        for (name, value) in text.split_whitespace().map(|word| word.split_once('=').unwrap()) {
            options.set(name, value).unwrap();
        }
        options
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_sets_the_same_option() {
        for name in ["weight_power", "WEIGHT_POWER", "weight-power"] {
            assert_eq!(Options::parse(&format!("{name}=0.25")).weight_power, Some(0.25));
        }
        assert_eq!(Options::parse("refit=5e4").refit, Some(50_000));
    }

    #[test]
    fn mistakes_are_explained() {
        let message = |name, text| Options::default().set(name, text).unwrap_err().to_string();
        assert_eq!(message("epsilom", "1"), "there is no option 'epsilom' (did you mean 'epsilon'?)");
        assert_eq!(message("alpha", "nan"), "`ALPHA` must be a number from 0 to 1, not 'nan'");
        assert!(message("dim", "1.5").contains("whole number"));
        assert!(message("reweighting", "yes").contains("exact, approx, none"));
    }
}
