//! Which kinds of feature a user wants: the value of the keyword `FEATURES`.

use super::feature::Feature;
use super::feature_set::{FeatureSet, Offer};
use super::kinds::KINDS;
use crate::support::options::kinds::{Kind, Several, Text};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Kinds {
    /// All distances between the atoms.
    #[default]
    Distances,
    /// `auto`: the usual kinds, any of which may be left out if the atoms do not call for it.
    Automatic,
    /// These kinds, by their words. Each must find some features.
    Listed(Vec<&'static str>),
}

impl Kinds {
    pub fn are_distances(&self) -> bool {
        *self == Self::Distances
    }

    /// The wanted kinds, each once, in the order of the list of all kinds.
    pub(super) fn each(&self) -> Vec<&'static dyn FeatureSet> {
        let mut kinds = KINDS.to_vec();
        kinds.retain(|kind| match self {
            Self::Distances => kind.offer() == Offer::ByDefault,
            Self::Automatic => kind.offer() == Offer::Automatic,
            Self::Listed(words) => words.contains(&kind.word()),
        });
        kinds
    }

    /// The words of the wanted kinds, each once, in the order of the list of all kinds.
    pub fn words(&self) -> Vec<&'static str> {
        self.each().iter().map(|kind| kind.word()).collect()
    }

    /// Whether a feature of a saved model or run is acceptable. `auto` accepts every kind.
    pub fn include(&self, feature: &Feature) -> bool {
        let Some(kind) = feature.kind else { return false };
        match self {
            Self::Automatic => true,
            _ => self.each().contains(&kind) || kind.offer() == Offer::WithPartners,
        }
    }

    /// Words for a message that list the values of `FEATURES` other than the default.
    pub fn range_without_distances() -> String {
        let words = listable_words();
        let (last, others) = words.split_last().expect("some kinds can be listed");
        format!("auto, or a list with commas from {} and {last}", others.join(", "))
    }
}

/// The words that may stand in a list.
fn listable_words() -> Vec<&'static str> {
    KINDS
        .iter()
        .filter(|kind| matches!(kind.offer(), Offer::Automatic | Offer::OnRequest))
        .map(|kind| kind.word())
        .collect()
}

/// The word that stands for the default.
fn default_word() -> &'static str {
    Kinds::Distances.words()[0]
}

/// How the value of the option is read, in any case, and how its range is described.
impl Kind for Kinds {
    type Value = Self;

    fn parse(&self, text: &str) -> Option<Self> {
        if text.eq_ignore_ascii_case(default_word()) {
            return Some(Self::Distances);
        }
        if text.eq_ignore_ascii_case("auto") {
            return Some(Self::Automatic);
        }
        let mut words = Vec::new();
        // `Several` splits the text at its commas. Each part must be the word of a kind.
        for given in Several(Text("a kind of feature")).parse(text)? {
            words.push(listable_words().into_iter().find(|word| word.eq_ignore_ascii_case(&given))?);
        }
        Some(Self::Listed(words))
    }

    fn range(&self) -> String {
        format!("{}, {}", default_word(), Self::range_without_distances())
    }
}
