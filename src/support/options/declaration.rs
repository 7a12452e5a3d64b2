//! An option's name, default, range and help text. Keywords, flags, Python arguments and the manual come from these.

use super::kinds::Kind;
use std::fmt::Debug;
use std::sync::Arc;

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

/// See [`Declaration::normal_form`].
type Normalize = Arc<dyn Fn(&str) -> Option<String> + Send + Sync>;

/// All that a front end needs to offer an option.
#[derive(Clone)]
pub struct Declaration {
    /// In lower case, with underscores.
    pub name: &'static str,
    /// As a user would write it.
    pub default: &'static str,
    pub scope: Scope,
    /// The methods that use it; empty for all.
    pub methods: Vec<&'static str>,
    /// Whether naming it without a value turns it on.
    pub is_switch: bool,
    /// The values that it takes, in words.
    pub range: String,
    pub help: String,
    normalize: Normalize,
}

impl Declaration {
    /// Declares an option for all methods. `kind` parses its text and describes its range, as a whole number between
    /// two bounds or a choice of words does.
    pub fn new<K>(name: &'static str, default: &'static str, scope: Scope, help: &str, kind: K) -> Self
    where
        K: Kind<Value: Debug> + Send + Sync + 'static,
    {
        Self {
            name,
            default,
            scope,
            methods: Vec::new(),
            is_switch: K::IS_SWITCH,
            range: kind.range(),
            help: help.trim().to_owned(),
            normalize: Arc::new(move |text| kind.parse(text).map(|value| format!("{value:?}"))),
        }
    }

    /// The same option, marked as one that only this method uses.
    pub fn only_for(self, method: &'static str) -> Self {
        Self { methods: vec![method], ..self }
    }

    /// A form that all spellings of one value share, such as 5e4 and 50000. A text that is out of range has none.
    pub fn normal_form(&self, text: &str) -> Option<String> {
        (self.normalize)(text)
    }

    /// Its name in a PLUMED input.
    pub fn keyword(&self) -> String {
        self.name.to_uppercase()
    }

    /// Its name on the command line, without the two dashes.
    pub fn flag(&self) -> String {
        self.name.replace('_', "-")
    }
}
