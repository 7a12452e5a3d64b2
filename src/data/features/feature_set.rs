//! What a kind of feature, such as the torsions or the contacts, must say of itself.
//!
//! To add a kind, implement [`FeatureSet`] in a new file of the folder `kinds`, and name that file in the list in
//! `kinds/mod.rs`. The action, the commands, the files and the analysis know of kinds only through this trait.

use super::calculator::{Calculator, Task};
use super::choice::{Chosen, Request};
use super::definition::Definition;
use crate::data::atoms::Topology;
use crate::support::error::Result;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

/// The scale group of the values that others compute, which a kind may join. See [`FeatureSet::scale_group`].
pub const COMMON_SCALE: &str = "common";

/// How a user gets a kind of feature with the keyword `FEATURES`.
#[derive(Clone, Copy, PartialEq)]
pub enum Offer {
    /// It is the default, and needs no bonds. Its word cannot be listed with others.
    ByDefault,
    /// By listing its word, or with `auto`.
    Automatic,
    /// Only by listing its word.
    OnRequest,
    /// With `LIGAND`, `SOLVENT` or `REACTIVE`, which choose its features. It has no word in a list, and may repeat atoms.
    WithPartners,
}

/// How an input of PLUMED gives the action a feature of a saved model.
pub enum InputForm {
    /// Its atoms are in `ATOMS`, and `FEATURES=auto` takes the feature from the model.
    FromModel,
    /// Its atoms are listed in `TORSIONS`.
    Listed,
}

/// A kind of feature. Every feature of a model refers to its kind, so a kind must be as safe to share between threads,
/// and to use after a caught panic, as a model is.
pub trait FeatureSet: Debug + Sync + RefUnwindSafe {
    /// Its word in `FEATURES`, such as `torsions`.
    fn word(&self) -> &'static str;

    /// The word for one feature, such as `torsion`. It is the `kind` of its definitions, and starts their names.
    fn noun(&self) -> &'static str;

    /// The part of a feature's name after the noun and its dot. It must hold all atoms and parameters exactly.
    fn spell(&self, definition: &Definition) -> String;

    /// The inverse of [`Self::spell`]. The text may come from any file, so it must refuse what cannot be computed.
    fn parse(&self, text: &str) -> Option<Definition>;

    /// The features that suit some atoms. Whatever the user should know of the choice is added to `notes`.
    fn choose(&self, _request: &Request, _notes: &mut Vec<String>) -> Result<Vec<Chosen>> {
        Ok(Vec::new())
    }

    /// Why [`Self::choose`] finds none, for an error that starts "among 22 atoms, ".
    fn reason_for_none(&self) -> &'static str {
        "these features are not chosen from the bonds"
    }

    /// Prepares to compute these features, which are all of this kind.
    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator>;

    /// Names of features on some of the atoms 1 to 9, on which the tests check the gradients and the spelling.
    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str];

    /// How a user gets it. A kind that joins `auto` changes the features of inputs that people already have.
    fn offer(&self) -> Offer {
        Offer::OnRequest
    }

    /// The period of its values, if they have one.
    fn period(&self) -> Option<f64> {
        None
    }

    /// Whether its features are worked out from the same links (vectors between atoms), so that one calculator must
    /// have them all.
    fn shares_links(&self) -> bool {
        false
    }

    /// The atoms, by their indices in the topology, that its features do not tell from others like them. No other
    /// kind should then tell them apart.
    fn interchangeable_atoms(&self, _topology: &Topology) -> Vec<usize> {
        Vec::new()
    }

    /// Whether two of its features follow the same motion. One that the user lists then replaces one that was chosen.
    fn follow_the_same_motion(&self, first: &Definition, second: &Definition) -> bool {
        first == second
    }

    /// The name of the group that it is scaled with. Where groups are mixed, each gets the same total variance.
    fn scale_group(&self) -> &'static str {
        self.word()
    }

    /// A value on the scale that the search for states uses. A kind whose formula crowds many configurations into a
    /// narrow range of values undoes that here, since the crowd would look like a well of the free energy.
    fn straightened(&self, value: f64) -> f64 {
        value
    }

    /// The distance between the two atoms of a feature that has this value, if it has two and that follows from it.
    fn distance(&self, _definition: &Definition, _value: f64) -> Option<f64> {
        None
    }

    /// Whether it goes from 0 to 1 as two parts come together, so that a sum of such features counts contacts.
    fn is_contact(&self) -> bool {
        false
    }

    /// Adds the parameters of a feature to the JSON object that has its name and its atoms.
    fn add_to_json(&self, _definition: &Definition, _object: &mut serde_json::Value) {}

    /// How a suggested input gives one of its features. `was_chosen` tells whether that came from [`Self::choose`].
    fn input_form(&self, _was_chosen: bool) -> InputForm {
        InputForm::FromModel
    }
}

impl PartialEq for dyn FeatureSet {
    fn eq(&self, other: &Self) -> bool {
        self.word() == other.word()
    }
}
