//! What Rust programs call. The other front ends build on it.

use crate::data::samples::Samples;
use crate::model::Model;
use crate::simulation::ALL_OPTIONS;
use crate::support::error::Result;
use crate::support::options::{Declaration, GivenOptions};

/// The settings of a fit. They are set by name, and listed in `docs/reference/keywords.md`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) given: GivenOptions,
}

impl Options {
    /// Sets an option from its text. The name may be spelt `weight_power`, `WEIGHT_POWER` or `weight-power`.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        self.given.set(&ALL_OPTIONS, name, text)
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

/// Learns CVs from samples.
///
/// With a `previous` model, the new CVs are aligned with its CVs, and its options are the defaults.
pub fn fit(samples: &Samples, options: &Options, previous: Option<&Model>) -> Result<Model> {
    let no_progress_bar = ();
    crate::learning::fit(samples, &options.given, previous, &no_progress_bar)
}

/// Messages name an option as `` `KEYWORD` ``. This replaces each such name by the `spelling` of a front end, such as a
/// flag of the command.
pub(crate) fn respell(message: &str, spelling: impl Fn(&Declaration) -> String) -> String {
    let mut message = message.to_owned();
    for option in ALL_OPTIONS.iter() {
        message = message.replace(&format!("`{}`", option.keyword()), &spelling(option));
    }
    message
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learning::FitOptions;

    #[test]
    fn every_spelling_sets_the_same_option() {
        for name in ["weight_power", "WEIGHT_POWER", "weight-power"] {
            assert_eq!(
                FitOptions::read(&Options::parse(&format!("{name}=0.25")).given).unwrap().weight_power,
                Some(0.25)
            );
        }
        assert_eq!(FitOptions::read(&Options::parse("seed=5e4").given).unwrap().seed, 50_000);
    }

    #[test]
    fn each_option_has_one_declaration_and_a_default_in_its_range() {
        for option in ALL_OPTIONS.iter() {
            assert!(option.normal_form(option.default).is_some(), "{}", option.name);
            assert_eq!(ALL_OPTIONS.iter().filter(|other| other.name == option.name).count(), 1, "{}", option.name);
        }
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
