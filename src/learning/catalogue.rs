//! Joins the options of all methods, and settles which method and which defaults a fit has.
//!
//! `given` holds options as text, by name. What the user leaves open is filled in from a previous model, and from the
//! chosen method. A method has a second set of defaults for CVs that the built-in bias will use,
//! which `BARRIER` turns on.

use super::method::{Defaults, Method};
use super::methods::METHODS;
use super::options::FitOptions;
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::options::kinds::Kind;
use crate::support::options::{Declaration, GivenOptions, declare_options};
use once_cell::sync::Lazy;

/// The kind of value that `METHOD` takes: the name of a method, in any case.
struct MethodName;

impl Kind for MethodName {
    type Value = &'static dyn Method;

    fn parse(&self, text: &str) -> Option<Self::Value> {
        METHODS.iter().copied().find(|method| method.name().eq_ignore_ascii_case(text))
    }

    fn range(&self) -> String {
        let names: Vec<_> = METHODS.iter().map(|method| method.name()).collect();
        format!("one of {}", names.join(", "))
    }
}

declare_options! {
    /// The choice among the methods.
    pub struct MethodOption {
        /// The method that learns the CVs.
        Fit method: &'static dyn Method = "DMAP", MethodName;
    }
}

/// Every option of a fit, each once. The list is made when it is first used.
pub static FIT_OPTIONS: Lazy<Vec<Declaration>> = Lazy::new(all_options);

/// Collects the shared options and those of each method, and adds the methods' defaults to their help.
fn all_options() -> Vec<Declaration> {
    let mut all = [MethodOption::declarations(), FitOptions::declarations()].concat();
    // An option that not all methods share notes which ones read it.
    for method in METHODS {
        for option in method.options() {
            match all.iter_mut().find(|known| known.name == option.name) {
                Some(known) => known.methods.push(method.name()),
                None => all.push(option.only_for(method.name())),
            }
        }
    }
    for option in &mut all {
        option.help += &describe_defaults(option.name, "auto is", |method| method.defaults());
        option.help +=
            &describe_defaults(option.name, "Under `BARRIER` the default is", |method| method.defaults_for_biasing());
    }
    all
}

/// A sentence for the help on the values that methods give to an option, or nothing if none does.
///
/// It begins with `opening`, and `defaults` picks one of a method's two sets.
fn describe_defaults(option: &str, opening: &str, defaults: fn(&dyn Method) -> Defaults) -> String {
    let mut values = Vec::new();
    for &method in METHODS {
        if let Some((_, value)) = defaults(method).iter().find(|(name, _)| *name == option) {
            values.push(format!("{value} for {}", method.name()));
        }
    }
    if values.is_empty() { String::new() } else { format!(" {opening} {}.", values.join(", ")) }
}

/// The method that the options name, or the default one.
pub fn chosen_method(given: &GivenOptions) -> Result<&'static dyn Method> {
    Ok(MethodOption::read(given)?.method)
}

/// Fills in what `auto` means for the chosen method.
pub fn apply_method_defaults(given: &mut GivenOptions) -> Result<()> {
    let is_open = |text: Option<&str>| text.is_none_or(|text| text.eq_ignore_ascii_case("auto"));
    apply_defaults(given, chosen_method(given)?.defaults(), is_open)
}

/// Fills in the chosen method's defaults under `BARRIER`.
pub fn apply_biasing_defaults(given: &mut GivenOptions) -> Result<()> {
    apply_defaults(given, chosen_method(given)?.defaults_for_biasing(), |text| text.is_none())
}

/// Sets each option of `defaults` that is still open. `is_open` decides that from the option's text so far, if any.
fn apply_defaults(given: &mut GivenOptions, defaults: Defaults, is_open: fn(Option<&str>) -> bool) -> Result<()> {
    let has_radius = FitOptions::read(given)?.radius.is_some();
    for (name, text) in defaults {
        // A radius says how landmarks are selected and how many there are, and a default could contradict it.
        let follows_from_radius = has_radius && ["select", "landmarks"].contains(name);
        if is_open(given.get(name)) && !follows_from_radius {
            given.set(&FIT_OPTIONS, name, text)?;
        }
    }
    Ok(())
}

/// Takes over the options that a model was fitted with, except those that were given.
pub fn inherit_options(given: &mut GivenOptions, model: &Model) -> Result<()> {
    let changes_method = given.get("method").is_some_and(|name| !name.eq_ignore_ascii_case(model.method()));
    for (name, text) in &model.options {
        // What suited one method need not suit another, but the number of CVs must stay.
        let still_applies = !changes_method || name == "dim";
        if still_applies && !given.contains(name) {
            given.set(&FIT_OPTIONS, name, text)?;
        }
    }
    let dim = FitOptions::read(given)?.dim;
    if dim != model.dim() {
        fail!(Usage, "the model has {} CVs, but `DIM` is {dim}; leave `DIM` out", model.dim());
    }
    Ok(())
}

/// A warning for each option that was given but that the method does not use.
pub fn unused_options(given: &GivenOptions, method: &str) -> Vec<String> {
    let mut warnings = Vec::new();
    for option in FIT_OPTIONS.iter().filter(|option| given.contains(option.name)) {
        let is_for_all_methods = option.methods.is_empty();
        if !is_for_all_methods && !option.methods.contains(&method) {
            let keyword = option.keyword();
            let users = option.methods.join(" and ");
            warnings.push(format!("`{keyword}` has no effect on {method}; it is for {users}"));
        }
    }
    warnings
}
